"""solve(): the SDE's own distribution, by the cheapest method that reaches a tolerance."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats
from support import ROOT, build, duffing, gap_to, scalar

import sdewidgets as sw
from benchmarks.answers import reference
from sdewidgets import limits

TEXTBOOK = json.loads((ROOT / "tests/reference/textbook.json").read_text())
LEVELS = np.arange(1, 100) / 100


def worst_gap(solution, percentiles):
    return max(np.abs(solution.density(k).cdf(x) - LEVELS).max() for k, x in enumerate(percentiles))


@pytest.mark.long
def test_the_textbook_models_are_within_their_stated_error():
    by_paths = []
    for model in TEXTBOOK:
        parts = (model[key] for key in ("state", "drift", "diffusion", "initial"))
        solution = build(*parts, t_end=model["t_end"]).solve()
        gap = worst_gap(solution, model["percentiles"])
        assert solution.error <= 0.005, model["name"]
        assert gap <= min(0.007, 2 * solution.error + 0.002), model["name"]
        by_paths += [model["name"]] * (solution.method == "monte-carlo" and len(solution.state) < 3)
    assert len(TEXTBOOK) == 20
    assert len(by_paths) <= 2, by_paths


def test_the_orbit_takes_the_mixture_whatever_its_own_settings():
    solution = sw.presets.paper_fixed().solve()
    assert solution.method == "mixture"
    assert "nearly normal" in solution.reasons["series"]
    assert worst_gap(solution, reference("orbit_samples")["sde_fixed"]["percentiles"]) < 0.007


def test_weak_noise_takes_the_series_and_an_escape_does_not():
    weak = scalar("0.05*x", "0.005*x", 1).solve()
    assert (weak.method, weak.reasons) == ("series", {})
    assert (
        gap_to(weak.density("x"), stats.lognorm(0.005, scale=math.exp(0.05 - 0.005**2 / 2))) < 1e-4
    )
    escaping = scalar("x - x^3", 0.3, 1, t_end=1000, order=6).solve()
    assert escaping.method == "fokker-planck"
    assert list(escaping.reasons) == ["series", "mixture"]
    assert escaping.mean[0] == pytest.approx(0.193, abs=0.002)


def test_the_step_scheme_and_order_make_no_difference():
    scenario = scalar("x - x^3", 0.5, 0.2, t_end=3)
    other = scenario.replace(step=2, scheme="milstein", order=6, truncation="paper")
    assert other.solve().mean == scenario.solve().mean


@pytest.mark.parametrize(
    ("scenario", "method", "law"),
    [
        (scalar("-300*x", 1, 1), "series", stats.norm(0, 600**-0.5)),
        (scalar(0, 1, stats.norm(1, 2)), "series", stats.norm(1, 5**0.5)),
        (scalar("-x", 0, stats.uniform()), "fokker-planck", stats.uniform(0, 1 / math.e)),
        (scalar("k", 0, 0, parameters={"k": stats.gamma(3)}), "mixture", stats.gamma(3)),
        (scalar(0, 1, 0, noise=sw.Gamma(2)), "monte-carlo", stats.gamma(2)),
    ],
)
def test_every_kind_of_start_and_noise(scenario, method, law):
    solution = scenario.solve(0.01)
    assert solution.method == method
    assert gap_to(solution.density("x"), law) <= min(0.01, 2 * solution.error)


def test_jumps_keep_their_atoms():
    solution, counts = scalar(0, 1, 0, noise=sw.Poisson(2)).solve(0.02), np.arange(6)
    assert solution.density("x").cdf(counts) == pytest.approx(
        stats.poisson(2).cdf(counts), abs=0.02
    )
    assert solution.reasons["fokker-planck"] == "The grid needs Wiener noise."
    last = solution.to_frame().iloc[50]
    assert abs(last["mean_x"] - 1) < 4 * last["mean_error_x"]


def test_nothing_random_gives_a_point():
    assert scalar("-x^3", 0, 1).solve().density("x").atom == pytest.approx(3**-0.5, rel=1e-7)


def test_the_history_and_earlier_times():
    solution = pickle.loads(pickle.dumps(scalar("0.1*x", "0.5*x", 1, t_end=2).solve()))
    frame = solution.to_frame()
    assert frame["mean_x"].to_numpy() == pytest.approx(np.exp(0.1 * frame.index), rel=1e-4)
    assert frame["std_x"].iloc[-1] == solution.std[0]
    for time in (1e-4, 0.777):
        earlier = solution.at(time)
        law = stats.lognorm(0.5 * time**0.5, scale=math.exp(-0.025 * time))
        assert earlier.time == time
        assert gap_to(earlier.density("x"), law) <= earlier.error <= 0.005
    assert solution.at(0).at(2).mean == solution.mean
    assert solution.plot("x").get(1)["x"][-1] == solution.mean[0]
    assert "The series needs" in solution._repr_html_()
    with pytest.raises(sw.InputError, match="outside the run"):
        solution.at(3)


def test_the_series_has_the_history_until_the_grid_takes_over():
    scenario = duffing(t_end=4, scheme="rk4", step=0.02)
    ours = scenario.solve().to_frame().iloc[1:]
    paths = scenario.monte_carlo(8000, keep=8000).to_frame().iloc[2::2]
    for x in ("x", "v"):
        errors = (ours[f"std_{x}"].to_numpy() - paths[f"std_{x}"]) / paths[f"std_error_{x}"]
        assert np.abs(errors.iloc[4:]).max() < 4


def test_a_tolerance_out_of_reach_gives_the_best_answer_and_a_finding(monkeypatch):
    monkeypatch.setattr(limits, "LINE_CELL_STEPS", 1e6)
    with pytest.warns(sw.AccuracyWarning, match="over the tolerance of 1e-12.*Ask for a tolerance"):
        solution = scalar("x - x^3", 0.5, 0, t_end=5).solve(1e-12)
    assert solution.method == "fokker-planck"
    assert [finding.code for finding in solution.density("x").findings] == ["tolerance"]
    assert "most paths" in solution.reasons["monte-carlo"]


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (scalar(-1, "0.3*sqrt(x)", 0.5, t_end=0.8), "leave the model's domain"),
        (scalar("0.25/x", 1, 1), "where the model is not defined"),
        (scalar(0, "2*x", 1, t_end=5), "moments of x are doubtful"),
        (scalar(0, 1, 0, noise=sw.Increments(cumulants=[0, 1, 5, 0.5])), "could not be tested"),
    ],
)
def test_doubts_come_with_the_answer(scenario, words):
    with pytest.warns(sw.AccuracyWarning) as caught:
        scenario.solve(0.02)
    assert any(words in str(warning.message) for warning in caught)


@pytest.mark.parametrize("tolerance", [0, -1, 1, math.nan, "tight"])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(sw.InputError, match="The tolerance must"):
        scalar(0, 1, 0).solve(tolerance)
