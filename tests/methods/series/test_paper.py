"""The paper's algorithms against outside values, and the compiled recursion against them."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import Matrix, cos, exp, sin, sqrt
from sympy.functions.combinatorial.numbers import stirling

import sdewidgets as sw
from sdewidgets.methods.series import paper

# These tests compare two codes for one approximation, whether or not it is near the SDE.
pytestmark = pytest.mark.filterwarnings("ignore::sdewidgets.AccuracyWarning")

x, y, v, t = sympy.symbols("x y v t")
RECORDED = json.loads((Path(__file__).parents[2] / "reference" / "recursion.json").read_text())


def poisson(rate):
    """Return the function E[ΔWˢ] of one Poisson process, which is Touchard's polynomial."""
    return lambda s, h: sum(int(stirling(s[0], j)) * (rate * h) ** j for j in range(s[0] + 1))


@pytest.mark.parametrize(
    "case",
    [case for case in RECORDED if case["truncation"] == "paper"],
    ids=lambda case: f"{case['name']}, N = {case['order']}",
)
def test_the_moments_match_the_recursion_at_forty_digits(case):
    names = case.get("parameters", {})
    chain = paper.EulerChain(
        sympy.symbols(case["state"]),
        t,
        Matrix(sympy.sympify(case["drift"], names)),
        Matrix(sympy.sympify(case["diffusion"], names)),
        h=case["step"],
        n=round(case["t_end"] / case["step"]),
        noise=poisson(case["noise"]["rate"]) if "noise" in case else paper.wiener_moment,
    )
    moments = paper.conditional_moments(chain, case["initial"], case["order"])
    means = [moments[tuple(r)] for r in np.eye(len(chain.x), dtype=int)]
    assert means == pytest.approx(case["expected"]["mean"], rel=1e-11)
    for r, expected in case["expected"]["raw"]:
        assert moments[tuple(r)] == pytest.approx(expected, rel=1e-11)


#: Five steps of dX = −X dt + 0.5 dW multiply the start by `DECAY`, and add normal noise.
LINEAR = paper.EulerChain([x], t, Matrix([-x]), Matrix([0.5]), h=0.1, n=5)
DECAY = 0.9**5
ADDED_VARIANCE = 0.25 * 0.1 * (1 - DECAY**2) / (1 - 0.9**2)


def test_a_linear_chain_from_a_normal_start_is_normal():
    start = paper.NormalStart([2.0], [[0.3]], N_PCE=4, N_s=10)
    exact = stats.norm(2 * DECAY, math.sqrt((0.3 * DECAY) ** 2 + ADDED_VARIANCE))
    moments = paper.algorithm_1(LINEAR, start, N=4)
    assert moments == pytest.approx({(k,): exact.moment(k) for k in range(5)}, rel=1e-9)
    points = exact.ppf([0.05, 0.3, 0.5, 0.9])
    density = paper.algorithm_2(LINEAR, start, N=4, k=0, points=points)
    assert density == pytest.approx(exact.pdf(points), rel=0.01)


def test_a_correlated_start_keeps_its_covariance_where_nothing_moves():
    chain = paper.EulerChain([x, y], t, Matrix([0, 0]), Matrix([0, 0]), h=1.0, n=1)
    start = paper.NormalStart([0, 0], [[1, 0], [2, 3]], N_PCE=2, N_s=12)
    moments = paper.algorithm_1(chain, start, N=2)
    assert [moments[2, 0], moments[1, 1], moments[0, 2]] == pytest.approx([1, 2, 13])


def test_the_density_of_counted_jumps_has_poissons_moments():
    chain = paper.EulerChain([x], t, Matrix([0]), Matrix([1]), h=0.5, n=4, noise=poisson(3))
    coefficients = paper.series_coefficients(chain, [0], N=5, k=0)
    assert coefficients == pytest.approx([6, math.sqrt(6), 0, 0, 6, 6, 6], abs=1e-9)
    points, spacing = np.linspace(-24, 36, 601, retstep=True)
    density = paper.gram_charlier(points, coefficients)
    for k in range(6):
        assert (points**k * density).sum() * spacing == pytest.approx(stats.poisson(6).moment(k))


@pytest.mark.parametrize("part", ["x", "t", "u", "G"])
def test_text_is_refused(part):
    parts = {"x": [x], "t": t, "u": Matrix([-x]), "G": Matrix([1])}
    with pytest.raises(TypeError, match="SymPy"):
        paper.EulerChain(**parts | {part: ["x"]}, h=0.1, n=1)


def test_too_few_starts_and_a_width_that_is_not_positive_are_refused():
    with pytest.raises(ValueError, match="number of polynomials, 4"):
        paper.algorithm_1(LINEAR, paper.NormalStart([0], [[1]], N_PCE=3, N_s=3), N=2)
    with pytest.raises(ValueError, match="σ must be positive"):
        paper.gram_charlier(0.0, [[0.0, 0.0], [1.0, -0.1]])


#: The states, drift, diffusion and start of each model, and the rate of its jumps if it has any.
MODELS = {
    "logistic": ([x], [x * (1 - x)], [[0.3 * x]], [0.4], None),
    "root": ([x], [cos(t) - x**2], [[0.3 * sqrt(x), 0.1 * t]], [0.8], None),
    "jumps": ([x], [-sin(x)], [[0.2 * exp(-x / 2)]], [1.0], 2.0),
    "pendulum": ([x, v], [v, cos(2 * t) - sin(x)], [[0], [0.3 + 0.2 * x**2]], [1.0, 0.5], None),
    "three states": (
        [x, y, v],
        [y - x, x * (2 - v) - y, x * y - v * exp(-t)],
        [[0.2, 0], [0.1 * v, 0.2 * x], [0, 0.3]],
        [1.0, 0.5, 0.7],
        None,
    ),
}


def both_codes(name, order, **settings):
    """Return a model's chain for `paper`, its start, and the same four steps as a scenario."""
    state, drift, diffusion, x0, rate = MODELS[name]
    noise = poisson(rate) if rate else paper.wiener_moment
    chain = paper.EulerChain(state, t, Matrix(drift), Matrix(diffusion), 0.125, 4, 0.25, noise)
    model = sw.SDE(
        list(map(str, state)), drift, diffusion, noise=sw.Poisson(rate) if rate else sw.Wiener()
    )
    scenario = sw.Scenario(model=model, initial=x0, t_start=0.25, t_end=0.75, step=0.125)
    return chain, x0, scenario.replace(order=order, scheme="euler", truncation="paper", **settings)


@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("name", MODELS)
def test_the_compiled_recursion_gives_the_papers_moments(name, order):
    chain, x0, scenario = both_codes(name, order)
    expected, moments = paper.conditional_moments(chain, x0, order), scenario.moments()
    assert {r: moments.moment(r) for r in expected} == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("name", "order", "k"), [("logistic", 5, 0), ("jumps", 3, 0), ("pendulum", 4, 1)]
)
def test_the_package_gives_the_papers_density_from_a_fixed_start(name, order, k):
    chain, x0, scenario = both_codes(name, order)
    coefficients = paper.series_coefficients(chain, x0, order, k)
    points = coefficients[0] + coefficients[1] * np.linspace(-4, 4, 17)
    expected = paper.gram_charlier(points, coefficients)
    assert scenario.moments().density(k).pdf(points) == pytest.approx(expected, abs=1e-8)


def from_a_random_start(name, order, stds):
    """Return the chain, its `NormalStart`, and the package's moments from the same draws."""
    chain, x0, scenario = both_codes(name, order, chaos=sw.Regression(3, samples=14, seed=0))
    scenario.initial = sw.Gaussian(x0, np.diag(stds) ** 2)
    return chain, paper.NormalStart(x0, np.diag(stds), N_PCE=3, N_s=14), scenario.moments()


@pytest.mark.parametrize(("name", "stds"), [("logistic", [0.08]), ("pendulum", [0.2, 0.1])])
def test_the_package_gives_the_papers_moments_from_a_random_start(name, stds):
    chain, start, moments = from_a_random_start(name, 3, stds)
    expected = paper.algorithm_1(chain, start, N=3, seed=0)
    assert {r: moments.moment(r) for r in expected} == pytest.approx(expected, rel=1e-9)


def test_the_package_gives_the_papers_density_from_a_random_start():
    chain, start, moments = from_a_random_start("logistic", 4, [0.06])
    points = moments.mean[0] + moments.std[0] * np.linspace(-3, 3, 13)
    expected = paper.algorithm_2(chain, start, N=4, k=0, points=points)
    # The two average over different draws, and the package fits σ² where the paper fits σ.
    allowed = 0.005 * expected.max()
    assert moments.density(0).pdf(points) == pytest.approx(expected, abs=allowed)
    gaussian = stats.norm(moments.mean[0], moments.std[0]).pdf(points)
    assert np.abs(gaussian - expected).max() > 5 * allowed
