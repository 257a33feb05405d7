"""Reflecting walls, in every method and in files."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats
from support import build, codes, gap_to, scalar

import sdewidgets as sw
from sdewidgets import files

FLOOR = {"x": (0, None)}
REFLECTED = scalar(0, 1, 0.5, walls=FLOOR)


def test_the_grid_and_paths_reflect_brownian_motion():
    assert REFLECTED.solve(1e-5).mean[0] == pytest.approx(0.895593, abs=1e-6)
    paths = REFLECTED.monte_carlo(40_000)
    assert abs(paths.mean[0] - 0.895593) < 4 * paths.mean_error[0]
    assert paths.trajectories.min() >= 0
    kde, law = paths.density("x"), stats.foldnorm(0.5)
    assert kde.pdf([-0.01, 0]) == pytest.approx([0, law.pdf(0)], abs=0.04)
    assert kde.cdf([0, 1, 99]) == pytest.approx(law.cdf([0, 1, 99]), abs=0.01)


def test_a_step_longer_than_the_gap_stays_between_two_walls():
    narrow = scalar(0, 500, 2.5, walls={"x": (2, 3)}, step=0.5)
    x = narrow.monte_carlo(4000).samples[:, 0]
    assert stats.kstest(x, stats.uniform(2).cdf).pvalue > 0.001
    assert gap_to(narrow.solve().density("x"), stats.uniform(2)) < 1e-4


def test_a_level_on_a_wall_stops_paths():
    trio = build(["x", "y", "z"], [0, 0, 0], np.eye(3), [1, 0, 0], walls=FLOOR)
    passage = trio.first_passage("x", low=0, tolerance=0.02)
    assert passage.cdf(1) == pytest.approx(0.317311, abs=0.01)


def test_two_states_with_correlated_noise():
    """The wall pushes x alone, so y stays normal."""
    scenario = build(["x", "y"], [0, 0], [[1, 0], [0.6, 0.8]], [0.5, 0], walls=FLOOR)
    solution = scenario.solve()
    assert solution.method == "fokker-planck"
    assert gap_to(solution.density("x"), stats.foldnorm(0.5)) < 1e-3
    assert solution.to_frame().iloc[0].tolist() == [0.5, 0, 0, 0, 0, 0, 0]
    assert gap_to(solution.density("y"), stats.norm()) < 2e-3


def test_the_series_and_the_mixture_say_when_a_wall_is_in_reach():
    for call in (REFLECTED.moments, lambda: REFLECTED.density("x", "mixture")):
        with pytest.warns(sw.AccuracyWarning) as caught:
            call()
        assert "wall at x = 0 is within reach" in str(caught[0].message)
    assert {"wall", "paths"} <= codes(REFLECTED)
    far = REFLECTED.replace(initial=[6])
    assert far.check() == []
    assert far.solve().method == "series"


def test_reflect_without_a_root_points_to_walls():
    scenario = scalar(0, 1, 0.5, boundary="reflect")
    with pytest.warns(sw.AccuracyWarning, match="does nothing here.*walls="):
        scenario.monte_carlo(100)
    assert codes(scenario) == {"boundary"}


def test_walls_are_part_of_the_model():
    model = sw.SDE(["x", "σ"], [0, 0], np.eye(2), walls={"σ": (-1, 2), "x": (-math.inf, 3)})
    scenario = sw.Scenario(model=model, initial=[0, 0])
    assert dict(model.walls) == {"x": (None, 3), "σ": (-1, 2)}
    assert model != sw.SDE(["x", "σ"], [0, 0], np.eye(2))
    assert files.loads(files.dumps(scenario)).model == model == pickle.loads(pickle.dumps(model))
    typed = files.dumps(scalar(0, 1, 0.5)) + "[model.walls]\nx = [0, inf]\n"
    assert files.loads(typed).model == REFLECTED.model
    ornstein = sw.models.ornstein_uhlenbeck()
    walled = sw.SDE(["x"], ornstein.drift, ornstein.diffusion, ornstein.parameters, walls=FLOOR)
    assert sw.models.exact(sw.Scenario(model=walled, initial=[1])) is None


@pytest.mark.parametrize(
    ("walls", "start", "words"),
    [
        (FLOOR, -1, "starts outside its walls"),
        (FLOOR, stats.norm(1, 1), "16% of the start.*truncnorm"),
        ({"y": (0, 1)}, 0, "no state"),
        ({"x": 0}, 0, "must be a pair"),
        ({"x": (1, 0)}, 0, "must be below"),
        ({"x": (math.inf, None)}, 0, "finite number"),
        ([0, 1], 0, "must map names"),
    ],
)
def test_bad_walls_are_refused(walls, start, words):
    with pytest.raises(sw.InputError, match=words):
        scalar(0, 1, start, walls=walls)
