import contextlib
import copy
import pickle
import random

import numpy as np
import pytest

import sdewidgets as sw
from sdewidgets.model.formulas.functions import FUNCTIONS

OU = {"theta": 1.5, "sigma": 0.4}


@pytest.mark.parametrize(
    "text",
    [
        r"dX_t = -\theta X_t\,dt + \frac{\sigma}{2}\,dW_t",
        r"$$\mathrm{d}X_t = -\theta X_{t}\,\mathrm{d}t + \tfrac12\sigma\,\mathrm{d}B_t.$$",
        r"\begin{equation} d X_{t}=-\theta X_{t} d t+\frac\sigma2 d W_{t} \label{ou}\end{equation}",
        r"{\rm d}X(t) = -\theta X(t)\,{\rm d}t + \left(\sigma/2\right){\rm d}W(t), \quad t \ge 0",
        r"{\displaystyle dX_{t}=-\theta \,X_{t}\,dt+{\frac {\sigma }{2}}\,dW_{t}}",
        "d[X] = -θ[X] dt + ½σdWt",
        "dXₜ = −θXₜdt + ½σdWₜ",
        "dX = -theta*X*dt + sigma/2*dW  # mean reversion",
        "dX = σ/2 dW\n  - θ X dt",
        "dX = (σ dW_1 - 2θX dt)/2",
        "2 dX = -2θX dt + σ dZ",
        "dX/dt = -θX + σ/2 * ξ(t)",
        r"\dot{X} = -\theta X + \frac{\sigma}{2}\frac{dW}{dt}",
        r"\frac{dX}{dt} = -\theta X + \frac{\sigma}{2}\eta(t)",
        "X' = -theta X + (sigma/2) xi",
    ],
)
def test_one_equation_in_many_hands(text):
    assert sw.SDE.from_text(text, OU) == sw.SDE(["X"], ["-theta*X"], [["sigma/2"]], OU)


@pytest.mark.parametrize(
    "text",
    [
        "dx = v dt\ndv = (-sin x - k v) dt + σ dW",
        "dx = v dt, dv = -(sin x + kv) dt + σ dW",
        r"dx = v\,dt \quad dv = (-\sin x - k v) dt + σ dW",
        "dx = v dt and dv = (-sin x - k v) dt + σ dW",
        "dx = v dt; dv = -sin x dt - k v dt + σ dW",
        r"\begin{cases} dx = v\,dt, \\ dv = [-\sin x - kv]\,dt + \sigma\,dW \end{cases}",
        r"""\begin{align} dx &= v dt \\
        dv &= -\sin(x) dt \\ & - k v dt + \sigma dW \end{align}""",
        r"\left\{\begin{array}{l} \dot x = v \\ \dot v = -\sin x - kv + σ\xi \end{array}\right.",
        "ẋ = v\nv̇ = -sin x - k v + σξ(t)",
    ],
)
def test_a_system_in_many_hands(text):
    parameters = {"k": 0.3, "σ": 0.2}
    pendulum = sw.SDE(["x", "v"], ["v", "-sin(x) - k*v"], [[0], ["σ"]], parameters)
    assert sw.SDE.from_text(text, parameters) == pendulum


def covariance(text, parameters=None, **options):
    model = sw.SDE.from_text(text, parameters, **options)
    return sw.Scenario(model=model, initial=[0] * len(model.state)).moments().cov


@pytest.mark.parametrize(
    ("first", "second", "correlation"),
    [
        ("dW", "dW", 1),
        ("dW_t", "dW(t)", 1),
        ("dW1", "dW_{1,t}", 1),
        ("dW", "dB", 0),
        ("dW_2", "dW₁", 0),
        ("dW_t^1", "dW^{(2)}_t", 0),
        ("dW^x", "dW^y", 0),
        ("dW", r"dZ, d\langle W, Z\rangle_t = 0.2\,dt", 0.2),
        ("dW_1", "dW_2, E[dW_1 dW_2] = ρ dt", 0.3),
        ("dW_1", "dW_2, dW_1 dW_2 = -0.6 dt", -0.6),
        ("dW_1", r"dW_2 \\ dW_2\,dW_1 = \rho\,dt", 0.3),
    ],
)
def test_one_name_for_a_noise_is_one_noise(first, second, correlation):
    found = covariance(f"dx = {first}\ndy = {second}", {"rho": 0.3})
    np.testing.assert_allclose(found, [[1, correlation], [correlation, 1]], atol=1e-12)


def test_numbered_noises_keep_their_order_and_others_are_named():
    text = "dx = dN_2, dy = dW_1"
    for noise in ([sw.Wiener(), sw.Poisson(3)], {"N_2": sw.Poisson(3)}, sw.Poisson(3)):
        assert np.diag(covariance(text, noise=noise)) == pytest.approx([3, 1])


@pytest.mark.parametrize("circle", ["∘ dW", r"\circ dW_t", "o dW", r"\circ\mathrm{d}B"])
def test_a_circle_is_stratonovichs(circle):
    model = sw.SDE.from_text(f"dS/S = 0.5 {circle}")
    scenario = sw.Scenario(model=model, initial=[1], step=1e-4)
    assert scenario.moments().mean == pytest.approx(np.exp(0.125), rel=1e-5)


def test_d_may_be_a_parameter_and_w_a_state():
    parameters = {"c": 1, "d": 2, "delta": 3}
    model = sw.SDE.from_text("dW = (cWy - dW) dt + dB\ndy = (delta - d y) dt", parameters)
    assert model == sw.SDE(["W", "y"], ["c*W*y - d*W", "delta - d*y"], [[1], [0]], parameters)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dx = 1 - x dt + dW", "the term 1 has no dt or dW"),
        ("dx = -x dt + 0.5", "has no dt or dW"),
        ("dx = -x dt + 0,5 dW", "Decimals take a point"),
        ("dx = -x dt + dW dW", "exactly one"),
        ("dx = -x dt + dW^2", "exactly one"),
        ("dx = -x dt + sqrt(dt)", "exactly one"),
        ("dx = -x dt + dW (2)", "label"),
        ("dx = -x dt + dy", "dy is neither dt nor a noise"),
        ("dx = dW, dy = x dx", "state's differential"),
        ("dx = dB_t^H", "fractional"),
        ("dx = x^1/2 dW", "could mean"),
        ("dX^1 = dW, dX^2 = dB", "subscripts"),
        ("dx = -x dt + dN", "Say what it is"),
        ("dx = -q x dt + dW", "'q' is neither a state nor a parameter"),
        ("dx = 1/2x dt", r"\(1/2\)\*x or 1/\(2\*x\)"),
        ("dx = dt\ndx = dW", "has an equation already"),
        ("dx = x dW_1 + x ∘ dW_2", "throughout"),
        ("dx/dt = x ξ(t)", "Itô's or Stratonovich's"),
        ("dx/dt = -x dt", "rate already"),
        ("x'' = -x", "second derivative"),
        ("d^2x/dt^2 = -x", "second derivative"),
        (r"d\ln S = dW", "left side"),
        ("d(log S) = dW", "left side"),
        ("dx = dW, x_0 = 1", "initial"),
        ("dx = dW, reflected at 0", "reflected up at 0 or reflected down at 0"),
        ("dx = dW_1, dW_1 dW_2 = 0.5 dt", "drives no state"),
        ("# nothing", "no equation"),
        ("dx = " + "x dt + " * 6000 + "dW", "characters"),
    ],
)
def test_refuses_with_the_cause(text, cause):
    with pytest.raises(sw.InputError, match=cause):
        sw.SDE.from_text(text)


def test_a_letter_that_books_use_for_a_step_is_not_taken_for_a_factor():
    with pytest.raises(sw.InputError, match="or a function theta of t"):
        sw.SDE.from_text("dx = θ(t - 1) dt + dW", OU)


def test_an_option_may_not_contradict_the_text():
    for text, options in (
        ("dx = x ∘ dW", {"calculus": "ito"}),
        ("dx = dW, reflected up at 0", {"walls": {"x": (1, None)}}),
        ("dx = dW + dB, dW dB = 0.5 dt", {"noise": sw.Wiener(0.4)}),
        (r"dx = d\tilde{N}", {"noise": sw.Poisson(1)}),
        ("dx = dW + dN", {"noise": [sw.Poisson(1), sw.Wiener()]}),
    ):
        with pytest.raises(sw.InputError):
            sw.SDE.from_text(text, **options)


def test_a_copy_keeps_the_text_that_was_typed():
    model = sw.SDE.from_text("dx = -kx dt + dW", {"k": 1}).with_parameters(k=2)
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert twin == model
        assert twin.parsed.source == "dx = -kx dt + dW"


@pytest.mark.parametrize("name", sw.models.names())
def test_the_gallery_reads_back(name):
    model = sw.models.scenario(name).model
    for text in (model.latex(), model.text()):
        assert sw.SDE.from_text(text, model.parameters, units=model.units, name=model.name) == model


NAMES = "x y v vx v_x x1 x_1 S I W B N e d pi σ sigma θ_0 omega0 xbar rate k_on sign x_t dt o xi"
NUMBERS = ["0", "1", "2", "10", "0.5", "1e-7", "2.5E+3", "0.1234567890123456"]
ONE_ARGUMENT = sorted(name for name, function in FUNCTIONS.items() if function.fewest == 1)


def formula(rng, names, depth):
    def inner():
        return formula(rng, names, depth - 1)

    def test():
        one = f"({inner()} {rng.choice(['<', '<=', '>', '>=', '==', '!='])} {inner()})"
        return (
            one
            if rng.random() < 0.7
            else f"({one} {rng.choice(['and', 'or', 'and not'])} {test()})"
        )

    if depth <= 0 or rng.random() < 0.2:
        return rng.choice([*names, *names, *NUMBERS, "t", "math.pi", "u", "u(t - 1)"])
    return rng.choice(
        [
            lambda: f"({inner()} {rng.choice('+-*/^')} {inner()})",
            lambda: f"{inner()} {rng.choice('+-*/')} {inner()}",
            lambda: f"{inner()} * ({inner()} {rng.choice('+-')} {inner()})",
            lambda: f"-{inner()}",
            lambda: f"{rng.choice(ONE_ARGUMENT)}({inner()})",
            lambda: f"{rng.choice(['max', 'mod', 'atan2'])}({inner()}, {inner()})",
            lambda: f"where({test()}, {inner()}, {inner()})" if rng.random() < 0.5 else test(),
        ]
    )()


def random_model(rng):
    """Its names are those most easily taken for something else."""
    while True:
        names, states, noises = rng.sample(NAMES.split(), 6), rng.randint(1, 3), rng.randint(1, 3)
        rows = [
            [formula(rng, names, rng.randint(0, 4)) for _ in range(noises + 1)]
            for _ in range(states)
        ]
        kinds = [sw.Poisson(2), [sw.Gamma(), sw.Wiener(), sw.Poisson(1)][:noises], sw.Wiener(0.2)]
        with contextlib.suppress(sw.InputError):  # such as a division by zero
            return sw.SDE(
                names[:states],
                [row[0] for row in rows],
                [row[1:] for row in rows],
                dict.fromkeys(names[states:], 0.3) | {"u": sw.Table([0, 1], [1, 2])},
                calculus=rng.choice(["ito", "stratonovich"]),
                noise=rng.choice([*kinds, None, None]),
                walls={names[0]: rng.choice([(None, None), (-1e-9, None), (None, 1), (0, 2)])},
            )


@pytest.mark.parametrize("seed", range(4))
def test_a_printed_model_reads_back_as_itself(seed):
    rng = random.Random(seed)
    for model in (random_model(rng) for _ in range(40)):
        noise = None if model.parsed.equations.is_wiener else model.noise
        for text in (model.latex(), model.text()):
            assert sw.SDE.from_text(text, model.parameters, noise=noise) == model, text
