import math
from functools import partial

import numpy as np
import pytest
from scipy import special

import sdewidgets as sw
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.model.equations import TIME

A = np.array([[-0.5, -2.0], [2.0, 0.0]])
TIMES, VALUES = [0, 1, 2], [0, 2, 1]


def filled(x, t):
    out = np.zeros(2)
    out[0] = x[1]
    out[1] -= math.sin(x[0]) + friction(x[1])
    out *= 2
    return out


def friction(v, k=0.3):
    return k * math.tanh(float(v))


def unpacked(state, t):
    s, i = state
    return [-0.3 * s * i, 0.3 * s * i - np.sqrt(abs(i))]


class Spring:
    k = 4

    def drift(self, x, t):
        return np.array([x[1], -self.k * x[0]], dtype=float)


DRIFTS = {
    "matrix": lambda x, t: A.dot(x),
    "matmul": lambda x, t: A @ x + np.array([1.0, 0]) * np.cos(t),
    "filled": filled,
    "unpacked": unpacked,
    "method": Spring().drift,
    "partial": partial(lambda x, t, k: -k * x**3, k=2),
    "gravity": lambda x, t: -x / np.linalg.norm(x) ** 3,
    "mean field": lambda x, t: np.sin(x[:, None] - x).sum(axis=1) + x.mean() - np.roll(x, 1),
    "switches": lambda x, t: np.where((x > 0) & (t < 1), np.sqrt(np.abs(x)), t % 0.3) + (x < 0) * 2,
    "limits": lambda x, t: np.clip(x, -0.2, None) + np.maximum(x, 0.1) + np.heaviside(t - 1, 1),
    "mixed list": lambda x, t: np.exp(np.array([x[0], 1.0])) + np.sinc(x) + special.expit(x),
    "measured": lambda x, t: np.interp(t, TIMES, VALUES) - x + sw.Table(TIMES, VALUES, "step")(t),
    "repeated": lambda x, t: x * np.interp(t, [0.1, 0.4], [1, 2], period=0.7),
    "cut off": lambda x, t: np.square(x) * np.interp(t, [0.5, 1], [1, 2], left=0, right=-1),
    "masses": lambda x, t: np.linalg.solve(A, x),
    "joined": lambda x, t: np.concatenate([x[1:], -np.arctan2(x[:1], 2)]) * special.erf(t),
}


@pytest.mark.parametrize("name", DRIFTS)
def test_the_compiled_formulas_give_what_the_function_does(name):
    f = DRIFTS[name]
    equations = sw.SDE.from_functions(f, lambda x, t: np.diag(0.1 * x), ["p", "q"]).parsed.equations
    for p, q, t in np.random.default_rng(1).uniform([-2, -2, 0], 2, (12, 3)):
        found = evaluate(
            equations.entries, dict(zip((*equations.state, TIME), (p, q, t), strict=True))
        )
        np.testing.assert_allclose(
            found, [*f(np.array([p, q]), t), 0.1 * p, 0, 0, 0.1 * q], atol=1e-12
        )


@pytest.mark.parametrize(
    "g", [lambda x, t: 0.2 * np.eye(1), lambda x, t: 0.2, lambda x, t: np.array([[0.2 + 0 * x]])]
)
@pytest.mark.parametrize(
    "f", [lambda x, t: -np.sin(x), lambda x, t: [-np.sin(x[0])], lambda x, t: -math.sin(x)]
)
def test_one_state_may_be_a_number_or_an_array(f, g):
    assert sw.SDE.from_functions(f, g, state=["x"]) == sw.SDE(["x"], ["-sin(x)"], [[0.2]])


def test_further_arguments_stay_parameters_and_the_model_can_be_saved(tmp_path):
    model = sw.SDE.from_functions(
        lambda x, t, k: -k * x, lambda x, t: x, ["x"], {"k": 1}, calculus="stratonovich"
    )
    sw.Scenario(model=model, initial=[1], step=1e-4).save(tmp_path / "traced.toml")
    scenario = sw.load(tmp_path / "traced.toml").replace(k=2)
    assert scenario.moments().mean == pytest.approx(np.exp(-1.5), rel=1e-3)


def test_tracing_leaves_the_functions_as_they_were():
    sw.SDE.from_functions(filled, lambda x, t: np.eye(2), ["p", "q"])
    assert filled.__globals__["np"] is np
    assert filled(np.zeros(2), 0).dtype == float


def forgiving(x, t):
    try:
        return x if x[0] > 0 else -x
    except Exception:
        return x


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda x, t: x if x[0] > 0 else -x, r"branches on \(p > 0\).*np.where"),
        (lambda x, t: x if t < 1 else -x, "np.where"),
        (lambda x, t: [max(x[0], 0), 0], "np.maximum"),
        (lambda x, t: special.gamma(x), "calls gamma"),
        (lambda x, t: x * int(t), "plain number"),
        (lambda x, t: np.linalg.solve(np.diag(x), x), "cannot be traced"),
        (lambda x, t: x + np.random.default_rng().normal(), "no random numbers"),
        (forgiving, "but its trace gives"),
        (lambda x, t: 1j * x, "real and imaginary"),
        (lambda x, t: np.interp(x, TIMES, VALUES), "of time alone"),
        (lambda t, x: x, "takes the time first"),
        (lambda x: x, r"must take \(x, t\)"),
        (lambda x, t: x[2], "IndexError.*2 state"),
        (lambda x, t: x[0], r"one entry per state \(2\)"),
        (lambda x, t: None, "no finite number"),
        ("-x", "must be a function"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_what_to_write(f, cause):
    with pytest.raises(sw.InputError, match=cause):
        sw.SDE.from_functions(f, lambda x, t: np.eye(2), ["p", "q"])


def test_a_diffusion_may_be_a_constant_or_a_function_for_each_column():
    expected = sw.SDE(["p", "q"], ["p", "q"], [[1, 2], [0, 3]])
    for g in (np.array([[1, 2], [0, 3]]), [lambda x, t: [1, 0], lambda x, t: np.array([2, 3])]):
        assert sw.SDE.from_functions(lambda x, t: x, g, ["p", "q"]) == expected


def test_a_flat_diffusion_is_not_guessed():
    with pytest.raises(sw.InputError, match="ambiguous"):
        sw.SDE.from_functions(lambda x, t: -x, lambda x, t: 0.1 * x, ["p", "q"])
