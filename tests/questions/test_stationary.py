"""Stationary densities, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from support import build, duffing, gap_to, scalar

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


def test_the_long_run_by_paths():
    passage = TRIPLE.first_passage("x", -1, 2, tolerance=0.02)
    assert (passage.mean, passage.high_share) == pytest.approx((2, 1 / 3), rel=0.05)
    jumps = scalar(0, 0.1, 0, noise=sw.Poisson(2), t_end=4).first_passage(
        "x", high=0.8, tolerance=0.03
    )
    assert jumps.cdf([2, 4]) == pytest.approx(stats.gamma(8, scale=0.5).cdf([2, 4]), abs=0.03)
    with pytest.raises(sw.InputError, match=r"unknown: .* have not passed"):
        _ = TRIPLE.first_passage("x", high=1, tolerance=0.03).mean
