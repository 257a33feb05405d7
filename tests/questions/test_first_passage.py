"""First passages, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from support import build, doubts_allowed, scalar

import sdewidgets as sw

BROWNIAN = scalar(0, 1, 0)
PAIR = build(["x", "y"], [0, "x - y"], np.eye(2), [0, 0])
TRIPLE = build(["x", "y", "z"], [0, "x - y", "-z"], np.eye(3), [0, 0, 0])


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
