"""Stationary densities and first passages, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from support import build, doubts_allowed, duffing, gap_to, scalar

import sdewidgets as sw

BROWNIAN = scalar(0, 1, 0)
PAIR = build(["x", "y"], [0, "x - y"], np.eye(2), [0, 0])
TRIPLE = build(["x", "y", "z"], [0, "x - y", "-z"], np.eye(3), [0, 0, 0])


@pytest.mark.parametrize(
    ("scenario", "law"),
    [
        (scalar("-x", 1e-5, 1000), stats.norm(0, 1e-5 / 2**0.5)),
        (scalar("x*(1 - x)", "0.5*x", 0.1), stats.gamma(7, scale=1 / 8)),
        (scalar("0.04 - x", "0.5*sqrt(x)", 0), stats.gamma(0.32, scale=1 / 8)),
        (scalar("1 - x", "0.5*x", -1), stats.invgamma(9, scale=8)),
        (scalar("1e8 - x", 1, 0), stats.norm(1e8, 0.5**0.5)),
        (scalar("-tan(x)", 2**0.5, 0), stats.anglit(scale=2)),
        (scalar("-sign(x)", 1, 1), stats.laplace(scale=0.5)),
        (scalar(-1, 1, 0, walls={"x": (0, None)}), stats.expon(scale=0.5)),
    ],
)
def test_stationary_laws_of_one_state(scenario, law):
    settled = scenario.stationary()
    assert gap_to(settled.density("x"), law) < 1e-5
    assert settled.std[0] == pytest.approx(law.std(), rel=1e-5)


def test_wells_that_no_path_would_visit_count():
    assert scalar("x - x^3", 0.5, -1).stationary().cov[0, 0] == pytest.approx(0.852136, abs=1e-6)
    assert scalar("x - x^3", 0.02, 1).stationary().density("x").cdf(0) == pytest.approx(0.5)
    corrugated = scalar("-0.001*x - 20*sin(20*x)", 1, 0).stationary()
    assert corrugated.cov[0, 0] == pytest.approx(500, rel=1e-3)
    settled = duffing().replace(initial=[1, 0], t_end=0.1).stationary()
    assert np.diag(settled.cov) == pytest.approx([0.869262, 0.416667], abs=2e-4)
    assert gap_to(settled.density("v"), stats.norm(0, (5 / 12) ** 0.5)) <= settled.error < 1e-3


def test_a_stationary_law_without_moments_says_so():
    with pytest.warns(sw.AccuracyWarning, match="no mean"):
        settled = scalar("-x/(1 + x^2)", 1, 0).stationary()
    assert math.isnan(settled.mean[0])
    assert gap_to(settled.density("x"), stats.cauchy()) < 1e-5


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (BROWNIAN, "no stationary density: x spreads"),
        (scalar("sin(x)", 0.3, 0), "no stationary density: x spreads"),
        (scalar("x*(1 - x)", "2*x", 1), "no stationary density: x piles up at 0"),
        (scalar("-x + sin(t)", 1, 0), "depends on t"),
        (PAIR, "no stationary density: after .* x has not settled"),
        (build(["x", "v"], ["v", "-v - sin(x)"], [[0], [0.3]], [1, 0]), "never come back"),
        (TRIPLE, "one or two states"),
    ],
)
def test_where_there_is_none_it_is_refused(scenario, words):
    with pytest.raises(sw.InputError, match=f"{words}.*Use solve"):
        scenario.stationary()


@pytest.mark.parametrize(
    ("scenario", "method", "accuracy"),
    [
        (BROWNIAN, "fokker-planck", 1e-4),
        (PAIR, "fokker-planck", 1e-3),
        (TRIPLE, "monte-carlo", 0.005),
    ],
)
def test_brownian_motion_passes_a_level(scenario, method, accuracy):
    """Paths that were tested only at their steps would give 0.29."""
    passage, times = scenario.first_passage("x", high=1), np.linspace(0, 1, 41)
    assert passage.method == method
    assert np.abs(passage.cdf(times) - stats.levy.cdf(times)).max() <= min(
        accuracy, 2 * passage.error
    )
    assert passage.cdf(1) == pytest.approx(0.317311, abs=accuracy)
    assert passage.pdf(0.5) == pytest.approx(stats.levy.pdf(0.5), abs=10 * accuracy)


@pytest.mark.parametrize(
    ("scenario", "low", "high", "mean", "share"),
    [
        (BROWNIAN, -1, 2, 2, 1 / 3),
        (BROWNIAN, None, 1, math.inf, 1),
        (scalar(-1, 1, 0), None, 1, math.inf, math.exp(-2)),
        (scalar(-1, 1, 0, t_start=5, t_end=6), -3, None, 8, 0),
        (scalar("x - x^3", 0.3, -1), None, 0, 624.749, 1),
        (scalar("x - x^3", 0.15, -1), None, 0, 1.01232e10, 1),
        (scalar(0, 1, 0, walls={"x": (0, None)}), None, 1, 1, 1),
        (scalar(0, 1, stats.uniform(0, 1)), 0, 1, 1 / 6, 0.5),
        (scalar(0, "sqrt(x*(1 - x))", 0.3), 0, 1, 1.221729, 0.3),
        (scalar("0.5/x", 1, 1), 0, 2, 1.5, 1),
        (scalar("0.25/x", 1, 1), 0, 2, (2**1.5 - 1) / 1.5, 0.5**0.5),
        (scalar("0.05*x", "0.2*x", 1), 0, None, math.inf, 0),
    ],
)
def test_the_mean_time_and_the_side(scenario, low, high, mean, share):
    passage = scenario.first_passage("x", low, high)
    assert (passage.mean, passage.high_share) == pytest.approx((mean, share), rel=1e-5)


def test_rare_and_sudden_passages():
    assert BROWNIAN.first_passage("x", high=5.5).cdf(1) == pytest.approx(3.7979e-8, rel=0.01)
    sudden = BROWNIAN.replace(t_end=1000).first_passage("x", high=0.01)
    assert sudden.cdf(1e-4) == pytest.approx(0.317311, abs=1e-4)


def test_the_long_run_by_paths():
    passage = TRIPLE.first_passage("x", -1, 2, tolerance=0.02)
    assert (passage.mean, passage.high_share) == pytest.approx((2, 1 / 3), rel=0.05)
    jumps = scalar(0, 0.1, 0, noise=sw.Poisson(2), t_end=4).first_passage(
        "x", high=0.8, tolerance=0.03
    )
    assert jumps.cdf([2, 4]) == pytest.approx(stats.gamma(8, scale=0.5).cdf([2, 4]), abs=0.03)
    with pytest.raises(sw.InputError, match=r"unknown: .* have not passed"):
        _ = TRIPLE.first_passage("x", high=1, tolerance=0.03).mean


@pytest.mark.parametrize(
    ("scenario", "levels", "words"),
    [
        (BROWNIAN, {}, "needs a level"),
        (BROWNIAN, {"high": 0}, "starts at or past the high level"),
        (BROWNIAN, {"low": 1}, "give it as `high`"),
        (BROWNIAN, {"low": 2, "high": -1}, "must be below"),
        (BROWNIAN, {"high": math.nan}, "finite number"),
        (scalar(0, 1, stats.norm()), {"high": 1}, "16% of x starts at or past"),
        (scalar(0, 1, 1, walls={"x": (0, None)}), {"low": -1}, "behind a wall"),
    ],
)
def test_bad_levels_are_refused(scenario, levels, words):
    with pytest.raises(sw.InputError, match=words):
        scenario.first_passage("x", **levels)


def test_a_time_past_the_end_is_refused():
    with pytest.raises(sw.InputError, match="after t_end"):
        BROWNIAN.first_passage("x", high=1).cdf(2)


@pytest.mark.parametrize(
    ("drift", "noise", "high", "warns"),
    [("3 + sqrt(5 - x)", 1, 6, True), ("3 + sqrt(5 - x)", 1, 5, False), (-1, "sqrt(x)", 3, True)],
)
def test_a_passage_that_leaves_the_domain_first_says_so(drift, noise, high, warns):
    with doubts_allowed():
        passage = scalar(drift, noise, 1, t_end=3).first_passage("x", high=high, tolerance=0.02)
    assert ["leave the model's domain" in f.message for f in passage.findings] == [True] * warns
