import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import integrate, special, stats
from support import build, doubts_allowed, scalar, standard_errors

import sdewidgets as sw

ENZYME = """
dS = (-a S E + b C) dt - √(a S E) dW_1 + √(b C) dW_2
dE = (-a S E + (b + c) C) dt - √(a S E) dW_1 + √(b C) dW_2 + √(c C) dW_3
dC = (a S E - (b + c) C) dt + √(a S E) dW_1 - √(b C) dW_2 - √(c C) dW_3
dP = c C dt + √(c C) dW_3
"""


def enzyme(**options):
    model = sw.SDE.from_text(ENZYME, {"a": 0.001, "b": 0.0001, "c": 0.1})
    return sw.Scenario(model=model, initial=[300, 100, 0, 0], t_end=20, **options)


@pytest.mark.parametrize("options", [{}, {"order": 4, "scheme": "rk4"}, {"truncation": "paper"}])
def test_a_reaction_whose_complex_starts_at_zero(options):
    """The reference is Gillespie's algorithm on the reactions themselves."""
    moments = enzyme(**options).moments()
    assert moments.mean[3] == pytest.approx(113.9, abs=0.15)
    assert moments.std[3] == pytest.approx(7.95, abs=0.05)


def test_its_paths_are_kept_and_the_rule_is_named():
    with pytest.warns(sw.AccuracyWarning, match='went on under boundary="truncate"'):
        paths = enzyme().monte_carlo(4000)
    assert paths.failed == 0
    assert standard_errors(enzyme().moments(), paths) < 4
    assert enzyme(order=4, step=0.005).check() == []


def test_a_chain_of_species_at_zero_is_poisson():
    """Each molecule moves on alone, so a count's variance is its mean."""
    text = "dA = (50 - A) dt + √50 dW_0 - √A dW_1"
    for k, (source, name) in enumerate(zip("ABC", "BCD", strict=True), start=1):
        text += f"\nd{name} = ({source} - {name}) dt + √{source} dW_{k} - √{name} dW_{k + 1}"
    model = sw.SDE.from_text(text + "\ndy = -A y^2 dt")
    scenario = sw.Scenario(model=model, initial=[0] * 5, t_end=6, order=4, scheme="rk4", step=0.002)
    moments, expected = scenario.moments(), 50 * stats.gamma(np.arange(1, 5)).cdf(6)
    assert moments.truncation == "graded"
    assert moments.mean[:4] == pytest.approx(expected, rel=1e-6)
    assert moments.std[:4] ** 2 == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("drag", ["v|v|", "v sqrt(v^2 + w^2)", "sign(v) v^2", "max(v, 0)^2"])
def test_a_fall_from_rest(drag):
    scenario = build(
        ["x", "v", "w"],
        ["v", f"9.81 - 0.1 {drag}", "-w"],
        [[0], [0.1], [0]],
        [0] * 3,
        t_end=5,
        scheme="rk4",
    )
    moments = scenario.moments()
    assert moments.mean[0] == pytest.approx(42.592, abs=0.002)
    # A kick at the time s moves x(5) by cosh²(as)·(tanh 5a − tanh as)/a, where a² = 0.1·9.81.
    a, s = np.sqrt(0.981), np.linspace(0, 5, 5001)
    moves = np.cosh(a * s) ** 2 * (np.tanh(5 * a) - np.tanh(a * s)) / a
    assert moments.std[0] == pytest.approx(0.1 * np.sqrt(np.trapezoid(moves**2, s)), rel=1e-4)


@pytest.mark.parametrize("power", ["x^1.5", "x^n"])
def test_a_power_may_start_at_zero(power):
    scenario = scalar(f"1 - {power}", "0.01*x", 0, parameters={"n": 1.5}, order=4, scheme="rk4")
    path = integrate.solve_ivp(lambda t, x: 1 - x**1.5, (0, 1), [0], rtol=1e-9)
    assert scenario.moments().mean == pytest.approx(path.y[0, -1], abs=1e-4)


@pytest.mark.parametrize("boundary", ["drop", "truncate"])
def test_a_whole_exponent_is_no_root_for_being_a_parameter(boundary):
    named = scalar("-x^n", 0.5, 0.2, parameters={"n": 3}, boundary=boundary).monte_carlo(512)
    np.testing.assert_allclose(named.samples, scalar("-x^3", 0.5, 0.2).monte_carlo(512).samples)


def test_paths_that_start_on_a_jump_are_not_called_unstable():
    assert scalar("-sign(x)", 1, 0).monte_carlo(512).findings == []


def test_an_epidemic_that_dies_out_is_told_of_the_boundary_rule():
    with pytest.warns(sw.AccuracyWarning, match='boundary="truncate"'):
        scalar("0.4x", "sqrt(0.6x)", 1, t_end=10).monte_carlo(512)


def test_labels_in_another_order_than_the_states_are_not_ignored():
    labelled = pd.Series({"v": 1.0, "x": 2.0})
    for start in (labelled, sw.Gaussian(labelled, np.eye(2))):
        with pytest.raises(sw.InputError, match="labelled v, x, but the states are x, v"):
            build(["x", "v"], [0, 0], [[0], [0]], start)


def test_the_cube_root_of_a_negative_state_is_real():
    scenario = scalar("-cbrt(x)", 0.01, -8, scheme="rk4", order=4)
    assert scenario.moments().mean == pytest.approx(-6.0858, abs=1e-4)
    assert standard_errors(scenario.moments(), scenario.monte_carlo(2000)) < 4


@pytest.mark.parametrize(
    "rate",
    [
        "0.1(v + 40)/(1 - exp(-(v + 40)/10))",
        "(0.1v + 4)/(1 - e^(-0.1(v + 40)))",
        "-0.1(v + 40)/(exp(-4 - v/10) - 1)",
        "1/exprel(-(v + 40)/10)",
        "sin(v + 40)/(v + 40)",
        "where(v == -40, 1, (v + 40)/tanh(v + 40))",
    ],
)
def test_a_removable_zero_over_zero_has_its_limit(rate):
    scenario = build(["n", "v"], [rate, 0], [[0], [0]], [0, -40])
    assert scenario.moments().mean[0] == pytest.approx(1)
    assert scenario.monte_carlo(2).mean[0] == pytest.approx(1)


@pytest.mark.parametrize("function", ["exprel", "sinc"])
@pytest.mark.parametrize("centre", [0, 1e-7, -1.99, 2.01, 30])
def test_exprel_and_sinc_have_their_derivatives_everywhere(function, centre):
    """The second step adds the mean of the function over a normal x."""
    scenario = build(
        ["x", "y"],
        [0, f"(t >= 1) {function}(x)"],
        [[0.3], [0]],
        [centre, 0],
        t_end=2,
        step=1,
        order=8,
    )
    exact = special.exprel if function == "exprel" else lambda x: np.sinc(x / np.pi)
    with doubts_allowed():
        assert scenario.moments().mean[1] == pytest.approx(
            stats.norm(centre, 0.3).expect(exact, lb=centre - 4, ub=centre + 4), rel=1e-8
        )


@pytest.mark.parametrize(
    ("drift", "x0"),
    [
        ("(x + 40)/(exp(x/10 + 4) - exp(-x/10 - 4))", -40),
        ("x/tanh(x)", 0),
        ("(x - 0.3)/(0.1x - 0.03)^3", 0.3),
    ],
)
def test_another_zero_over_zero_is_named(drift, x0):
    with pytest.raises(sw.PropagationError, match=r"meets 0/0.*exprel"):
        scalar(drift, 0.1, x0).moments()


@pytest.mark.parametrize("end", [1, 0.7])
def test_a_bridges_singular_end_is_named(end):
    bridge = scalar("(2 - x)/(T - t)", 1, 0, parameters={"T": end}, t_end=end, scheme="rk4")
    for attempt in (
        bridge.moments,
        bridge.monte_carlo,
        bridge.solve,
        lambda: bridge.density("x", "mixture"),
    ):
        with pytest.raises(sw.InputError, match=f"singular at the end of the run, t = {end}"):
            attempt()
    middle = bridge.replace(t_end=0.99 * end).solve().at(end / 2)
    assert middle.std == pytest.approx(np.sqrt(end) / 2, rel=1e-4)
    assert "singular at the end" in bridge.replace(scheme="euler").check()[0].message


def test_a_pole_that_the_steps_pass_over_is_a_finding():
    with pytest.warns(sw.AccuracyWarning, match="singular at t = 0.505"):
        scalar("1/(t - 0.505)", 1, 0).moments()


def nearly_singular(seed):
    factor = np.random.default_rng(seed).normal(size=(6, 3)) * np.logspace(-4, 1, 6)[:, None]
    return factor @ factor.T


@pytest.mark.parametrize("digits", [4, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_printed_covariance_is_repaired_with_a_note(digits, seed):
    printed = np.vectorize(lambda x: float(f"{x:.{digits - 1}e}"))(nearly_singular(seed))
    start = sw.Gaussian(np.zeros(6), printed)
    scale = np.sqrt(np.outer(np.diag(printed), np.diag(printed)))
    assert np.linalg.eigvalsh(start.cov / scale)[0] > -1e-8
    assert np.abs((start.cov - printed) / scale).max() < 10.0 ** (1 - digits)
    scenario = build(list("abcdef"), [0] * 6, [[0]] * 6, start)
    assert "repaired" in scenario.moments().notes[0]


def test_a_triangle_is_completed():
    cov = nearly_singular(0) + np.eye(6)
    lower, upper = (
        [row[: k + 1] for k, row in enumerate(cov)],
        [row[k:] for k, row in enumerate(cov)],
    )
    for triangle in (lower, upper, np.concatenate(lower)):
        start = sw.Gaussian(np.zeros(6), triangle)
        np.testing.assert_allclose(start.cov, cov)
        assert "triangle" in start.notes[0]
    with pytest.warns(sw.AccuracyWarning, match="Cholesky"):
        np.testing.assert_allclose(sw.Gaussian(np.zeros(6), np.tril(cov)).cov, cov)
    for wrong in ([[1, 2], [2, 1]], [[1], [2, 1]], [[1, 1.01], [1.01, 1]]):
        with pytest.raises(sw.InputError, match="semi-definite"):
            sw.Gaussian([0, 0], wrong)


HISTOGRAM = stats.rv_histogram(([1, 3], [0, 1, 3]), density=False)
LAWS = {
    "Normal": (stats.Normal(mu=1, sigma=0.1), 1, 0.01),
    "Uniform": (stats.Uniform(a=1, b=2), 1.5, 1 / 12),
    "scaled": (2 * stats.Uniform(a=0, b=1) + 1, 2, 1 / 3),
    "made": (stats.make_distribution(stats.gamma)(a=2), 2, 2),
    "truncated": (stats.truncate(stats.Normal(), lb=0), np.sqrt(2 / np.pi), 1 - 2 / np.pi),
    "open end": (stats.truncnorm(0, np.inf), np.sqrt(2 / np.pi), 1 - 2 / np.pi),
    "histogram": (HISTOGRAM, 13 / 8, 10 / 3 - (13 / 8) ** 2),
    "moved histogram": (HISTOGRAM(loc=1), 21 / 8, 10 / 3 - (13 / 8) ** 2),
    "values": (stats.rv_discrete(values=([-1, 2.5], [0.6, 0.4])), 0.4, 2.94),
}


@pytest.mark.parametrize("name", LAWS)
def test_each_of_scipys_classes_as_jumps_a_start_and_a_parameter(name):
    law, mean, variance = LAWS[name]
    jumping = scalar(0, 1, 0, noise=sw.Poisson(3, law), step=0.5)
    moments = jumping.moments()
    assert [moments.mean[0], moments.cov[0, 0]] == pytest.approx(
        [3 * mean, 3 * (variance + mean**2)]
    )
    assert standard_errors(moments, jumping.monte_carlo(4000)) < 4
    for scenario in (
        () if name == "values" else (scalar(0, 0, law), scalar("k", 0, 0, parameters={"k": law}))
    ):
        moments = scenario.moments()
        assert [moments.mean[0], moments.cov[0, 0]] == pytest.approx([mean, variance], rel=0.01)


def test_a_distribution_that_no_file_can_hold_is_not_saved_as_another(tmp_path):
    with pytest.raises(sw.InputError, match="a file cannot hold"):
        scalar(0, 1, LAWS["truncated"][0]).save(tmp_path / "lost.toml")


x, theta = sympy.symbols(r"x \theta")


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (-sympy.Derivative(theta * x**4 / 4, x), -2 * 0.3**3),
        (sympy.Abs(x - 1).diff(x), -1),
        (sympy.Piecewise((x, x < 0), (2 * x, (x < 1) & (theta > 0)), (0, True)), 0.6),
        (sympy.Piecewise((1, x > 0), (-1, x <= 0)), 1),
        (sympy.Poly(theta * x**2 + 1, x), 1.18),
        (sympy.tan(sympy.pi / 2 - x), 1 / np.tan(0.3)),
        (sympy.Heaviside(theta - 2, 1) + sympy.Mod(-x, 1) + sympy.log(x, 2), 1.7 + np.log2(0.3)),
        (sympy.sinc(x) / sympy.acot(x), np.sin(0.3) / 0.3 / np.arctan(1 / 0.3)),
    ],
)
@pytest.mark.parametrize("holder", [list, sympy.Array])
def test_sympys_forms_are_read(entry, expected, holder):
    start = sympy.Matrix([sympy.Rational(3, 10)])
    scenario = build(
        sympy.Matrix([x]), holder([entry]), holder([[0]]), start, parameters={theta: 2}, step=1
    )
    with doubts_allowed():
        assert scenario.moments().mean == pytest.approx(0.3 + expected)


def test_a_state_may_be_a_sympy_function_of_time():
    q = sympy.Function(r"\theta_{1}")(sympy.Symbol("t"))
    start = sw.Gaussian(sympy.Matrix([1]), sympy.Matrix([[4]]))
    scenario = build([q], [-q], [[0]], start, scheme="rk4", units={q: "rad"})
    assert scenario.density(q).ppf(0.5) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sw.Poisson("k*x"), "not supported.*diffusion approximation"),
        (lambda: sw.Poisson(2 * x), "diffusion approximation"),
        (lambda: sw.Poisson(lambda t: t), "diffusion approximation"),
        (lambda: sw.Poisson(1, "x"), "into the diffusion"),
        (lambda: scalar(0, 1, 1 + 2j), "real and imaginary parts"),
        (lambda: scalar(0, 1, np.complex64(1j)), "real and imaginary parts"),
        (lambda: scalar(0, 1, 1 + sympy.I), "real and imaginary parts"),
        (lambda: sw.Gaussian([1j], [[1]]), "real and imaginary parts"),
        (lambda: sw.SDE(["x", "I"], [sympy.I * x, 0], [[1], [1]]), "real and imaginary parts"),
        (lambda: sw.SDE(["x"], [sympy.gamma(x + 1)], [[1]], {"gamma": 1}), "gamma is not known"),
        (lambda: sw.SDE(["x"], [sympy.Piecewise((1, x > 0))], [[1]]), "no value in some cases"),
    ],
)
def test_what_is_missing_is_named_with_what_to_do(attempt, cause):
    with pytest.raises(sw.InputError, match=cause):
        attempt()


def test_every_column_of_a_frame_survives_names_that_run_together():
    state = ["a", "b_c", "a_b", "c", "error_a"]
    scenario = build(state, [0] * 5, [[1], [2], [3], [4], [5]], [0] * 5)
    table = scenario.moments().to_frame().iloc[-1]
    assert len(table) == 3 * 5 + 15
    assert [table["cov(a, b_c)"], table["cov(a_b, c)"], table["cov_a_c"]] == pytest.approx(
        [2, 12, 4]
    )
    assert scenario.monte_carlo(16).to_frame().shape[1] == 8 * 5 + 1
