"""Models that start on the boundary of their domain, or reach it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import codes, scalar, standard_errors

import sdewidgets as sw
from sdewidgets.problem import Levels
from sdewidgets.problem.boundaries import boundaries_around, nearest_leak
from sdewidgets.scenario import problem_of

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


def test_an_epidemic_that_dies_out_is_told_of_the_boundary_rule():
    with pytest.warns(sw.AccuracyWarning, match='boundary="truncate"'):
        scalar("0.4x", "sqrt(0.6x)", 1, t_end=10).monte_carlo(512)


#: The drift, the diffusion and the start, then the low and the high boundary by Feller's theory.
#: Each is its position, what it does to the paths, and the power of the distance that ∫ dx/g is.
#: Paths "never" reach an entrance or a natural boundary, "return" from a regular one, "stay" on an
#: exit, and "leak" where the model drives them out of its domain.
FELLER = {
    "Ornstein-Uhlenbeck": ("-x", 1, 1, None, None),
    "noise that never vanishes": ("-x", "sqrt(1 + x^2)", 1, None, None),
    # For dx = (a − x) dt + σ√x dW, zero is reached if 2a < σ².
    "CIR, well within Feller's condition": ("2 - x", "sqrt(x)", 1, (0, "never", 0.5), None),
    "CIR, just within it": ("0.51 - x", "sqrt(x)", 1, (0, "never", 0.5), None),
    "CIR, exactly at it": ("0.5 - x", "sqrt(x)", 1, (0, "never", 0.5), None),
    "CIR, at it but for rounding": ("0.02 - x", "0.2*sqrt(x)", 0.04, (0, "never", 0.5), None),
    "CIR, just past it": ("0.49 - x", "sqrt(x)", 1, (0, "return", 0.5), None),
    "CIR, far past it": ("0.01 - x", "sqrt(x)", 1, (0, "return", 0.5), None),
    "CIR, in small units": ("4e-10 - x", "sqrt(1e-9*x)", 1e-9, (0, "return", 0.5), None),
    "CIR, shifted": ("3.5 - x", "sqrt(x - 3)", 4, (3, "never", 0.5), None),
    "CIR, shifted far": ("1000.6 - x", "sqrt(x - 1000)", 1001, (1000, "never", 0.5), None),
    "CIR, far and past it": ("1000.4 - x", "sqrt(x - 1000)", 1001, (1000, "return", 0.5), None),
    "CIR, mirrored": ("1.5 - x", "sqrt(2 - x)", 1, None, (2, "never", 0.5)),
    "CIR, mirrored and past it": ("-2.4 - x", "sqrt(-2 - x)", -3, None, (-2, "return", 0.5)),
    "Feller's branching": ("0.4*x", "sqrt(x)", 1, (0, "stay", 0.5), None),
    "geometric, growing": ("x", "x/2", 1, (0, "never", 0), None),
    "geometric, decaying": ("-x", "x/2", 1, (0, "never", 0), None),
    "geometric, negative": ("x", "x/2", -1, None, (0, "never", 0)),
    "logistic": ("x*(1 - x)", "x/2", 0.5, (0, "never", 0), None),
    "logistic, with a noisy rate": (
        "x*(1 - x)",
        "x*(1 - x)",
        0.5,
        (0, "never", 0),
        (1, "never", 0),
    ),
    "logistic, with births and deaths": ("x*(1 - x)", "sqrt(x)", 0.5, (0, "stay", 0.5), None),
    # For dx = μx dt + x^β dW, zero is reached if β < 1, and the paths stay for want of a drift.
    "CEV, 1/4": ("0.1*x", "x^0.25", 1, (0, "stay", 0.75), None),
    "CEV, 3/4": ("0.1*x", "x^0.75", 1, (0, "stay", 0.25), None),
    "CEV, 3/4 with an inflow": ("0.01 - x", "x^0.75", 1, (0, "never", 0.25), None),
    "CEV, 1/4 with an inflow": ("2 - x", "x^0.25", 1, (0, "return", 0.75), None),
    "CEV, 3/2": ("0.1*x", "x^1.5", 1, (0, "never", 0), None),
    # A Bessel process has the drift (d − 1)/2x, and reaches zero if d < 2. Its drift is infinite
    # there, so the equation does not say how the paths go on.
    "Bessel, 1/2": ("-0.25/x", 1, 1, (0, "leak", 1), None),
    "Bessel, 3/2": ("0.25/x", 1, 1, (0, "leak", 1), None),
    "Bessel, 2": ("0.5/x", 1, 1, (0, "never", 1), None),
    "Bessel, 3": ("1/x", 1, 1, (0, "never", 1), None),
    "Bessel, 3, below a pole": ("1/(x - 5)", 1, 4, None, (5, "never", 1)),
    "squared Bessel, 0": (0, "2*sqrt(x)", 1, (0, "stay", 0.5), None),
    "squared Bessel, 1": (1, "2*sqrt(x)", 1, (0, "return", 0.5), None),
    "squared Bessel, 2": (2, "2*sqrt(x)", 1, (0, "never", 0.5), None),
    # For dx = (a(1 − x) − bx) dt + √(x(1 − x)) dW, 0 is reached if a < ½, and 1 if b < ½.
    "Wright-Fisher": (0, "sqrt(x*(1 - x))", 0.5, (0, "stay", 0.5), (1, "stay", 0.5)),
    "Jacobi": ("0.6 - x", "sqrt(x*(1 - x))", 0.5, (0, "never", 0.5), (1, "return", 0.5)),
    "Jacobi, on [-1, 1]": ("-x", "sqrt(1 - x^2)", 0, (-1, "never", 0.5), (1, "never", 0.5)),
    "noise that is a sine": (0, "sin(x)", 4, (np.pi, "never", 0), (2 * np.pi, "never", 0)),
    "driven below a root": ("-0.1 - x", "sqrt(x)", 1, (0, "leak", 1), None),
    "driven below a shifted root": (-1, "sqrt(x - 3)", 4, (3, "leak", 1), None),
    "driven above a root": (1, "sqrt(2 - x)", 1, None, (2, "leak", 1)),
    "Jacobi, driven out": ("1.2 - x", "sqrt(x*(1 - x))", 0.5, (0, "never", 0.5), (1, "leak", 1)),
    "shaken over a root": ("sqrt(x)", 1, 1, (0, "leak", 1), None),
    "shaken over a logarithm": ("-log(x)", 1, 1, (0, "leak", 1), None),
}


def around(problem, x0):
    points = x0 + (0.1 * min(abs(x0), 1) or 0.1) * np.array([[-1.0], [0.0], [1.0]])
    with np.errstate(all="ignore"):
        return boundaries_around(problem, 0, np.array([x0], float), points, np.zeros(3))


def leak_near(problem, mean, std, **options):
    """Look for a leak from paths that have those means at the times 0, 1, 2 and so on."""
    mean = np.array(mean, float)[:, None]
    times, cov = np.arange(len(mean), dtype=float), np.full((len(mean), 1, 1), std**2)
    with np.errstate(all="ignore"):
        return nearest_leak(problem, times, mean, cov, **options)


def fate(end):
    if end.kind != "edge":
        return end.kind
    return "never" if not end.is_reached else "stay" if end.absorbs else "return"


@pytest.mark.parametrize("name", FELLER)
def test_boundaries_are_classified_as_by_feller(name):
    drift, diffusion, x0, *expected = FELLER[name]
    found = around(problem_of(scalar(drift, diffusion, x0)), x0)
    for end, known in zip(found, expected, strict=True):
        assert (end and (end.position, fate(end), end.power)) == pytest.approx(known, abs=1e-11)


#: `nearest_leak` asks only where the model ends, and a Bessel drift is defined past its pole.
UNSEEN_BY_THE_CHECKS = ("Bessel, 1/2", "Bessel, 3/2")


@pytest.mark.parametrize("name", [name for name in FELLER if name not in UNSEEN_BY_THE_CHECKS])
def test_the_checks_find_a_leak_just_where_the_grid_does(name):
    drift, diffusion, x0, *_ = FELLER[name]
    problem, std = problem_of(scalar(drift, diffusion, x0)), 0.3 * min(abs(x0), 1) or 0.3
    ends = [end.position for end in around(problem, x0) if end and end.kind == "leak"]
    leak = leak_near(problem, [x0], std)
    assert (leak is not None) == bool(ends)
    if leak:
        assert float(leak.edge.subs(problem.equations.state[0], ends[0])) == pytest.approx(0)


def test_a_leak_is_measured_in_standard_deviations_and_dated_by_its_first_approach():
    problem = problem_of(scalar(-1, "sqrt(2*x - 6)", 6))
    leak = leak_near(problem, [6, 5, 4, 3.5, 3.75], 0.5, reach=2.5)
    assert (leak.distance, leak.time) == pytest.approx((1, 2))
    assert leak_near(problem, [6, 5], 0.5, reach=2.5) is None


def test_one_root_may_hold_the_paths_at_one_zero_and_leak_at_the_other():
    problem = problem_of(scalar("1.2 - x", "sqrt(x*(1 - x))", 0.5))
    leaks = [leak_near(problem, [mean], 0.1, reach=2.5) for mean in (0.1, 0.9)]
    assert [leak is not None for leak in leaks] == [False, True]


def test_the_nearer_of_two_leaks_is_named():
    problem = problem_of(scalar("sqrt(x) + log(4 - x)", 1, 2))
    assert [str(leak_near(problem, [mean], 1.0).edge) for mean in (1, 3)] == ["x", "4 - x"]


def test_a_wall_or_a_level_hides_a_boundary_beyond_it():
    problem = problem_of(scalar(-1, "sqrt(x)", 1, walls={"x": (0.5, 3)}))
    ends = around(replace(problem, levels=Levels(0, -np.inf, 2)), 1)
    assert [(end.position, end.kind) for end in ends] == [(0.5, "wall"), (2, "level")]


@pytest.mark.parametrize(("drift", "expected"), [("0.4 - x", "level"), ("0.6 - x", "never")])
def test_a_level_on_an_edge_counts_only_if_paths_reach_it(drift, expected):
    problem = replace(problem_of(scalar(drift, "sqrt(x)", 1)), levels=Levels(0, 0.0, np.inf))
    low, _ = around(problem, 1)
    assert (low.position, fate(low), low.power) == (0, expected, 0.5)


@pytest.mark.parametrize(("drift", "leaks"), [("0.3", True), ("0.3*(0.5 - x)", False)])
def test_a_roots_far_zero_is_found_however_the_root_is_written(drift, leaks):
    for noise in ("sqrt(x*(1 - x))", "sqrt(x)*sqrt(1 - x)"):
        assert ("paths" in codes(scalar(drift, noise, 0.2))) == leaks
