"""A first look at where the SDE's paths go, by which `solve` and the grid find their bearings."""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.errors import PropagationError
from sdewidgets.methods.trial.steps import Followed, follow, trial_cloud
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import Boundaries, boundaries_around
from sdewidgets.tasks import Runner

#: One state needs only its quantiles, and more states the far corners of a box.
_PATHS, _PATHS_FOR_ONE = 2048, 1024
_PROBES = 64
_BIAS, _SECONDS = 0.008, 3.0
#: The first interval is looked at more closely if the cloud grows by this share of its range in it.
_SUDDEN = 0.025


@dataclass(frozen=True, eq=False)
class PilotRun:
    """`points` is (times, paths, states), and NaN once a path has failed.

    With more than two states, which no grid can take, it holds no paths.
    """

    problem: Problem
    followed: Followed
    times: Array
    points: Array

    def boundaries(self, k: int) -> Boundaries:
        """Find the boundaries of state k, with the other states where these paths have been."""
        when = np.linspace(0, len(self.times) - 1, _PROBES).astype(np.int64)
        points = self.points[when, np.arange(_PROBES)]
        is_alive = ~np.isnan(points[:, 0])
        start, times = self.points[0, :, k], self.times[when]
        return boundaries_around(self.problem, k, start, points[is_alive], times[is_alive])

    @property
    def ends(self) -> Array:
        return self.followed.fine.samples

    @property
    def coarse(self) -> Problem:
        """On steps that are about good enough."""
        return self.followed.coarse.history.problem

    @property
    def fine(self) -> Problem:
        return self.followed.fine.history.problem


def pilot_run(problem: Problem, runner: Runner) -> PilotRun:
    paths = _PATHS_FOR_ONE if problem.states == 1 else _PATHS
    keep = paths if problem.states <= 2 else 0
    coarse = trial_cloud(on_default_steps(problem), paths, runner.part(0.2))
    followed = follow(coarse, _BIAS * (_PATHS / paths) ** 0.5, _SECONDS, runner.part(0.8), keep)
    sample = followed.fine
    if len(sample.samples) < paths / 20:
        raise PropagationError(
            f"{percent(sample.failed / paths)} of the paths blow up or go where the model is not "
            f"defined before {problem.when(problem.grid.end)}, also on "
            f"{sample.history.problem.grid.taken:,} steps. End earlier, or change the model so "
            "that it holds them and is less stiff.",
            problem.grid.end,
        )
    times, points = sample.history.times, sample.history.kept.trajectories.T
    if keep and len(times) > 1:
        times, points = _with_opening(sample.history.problem, times, points, runner)
    return PilotRun(problem, followed, times, np.moveaxis(points, 0, -1))


def _with_opening(
    fine: Problem, times: Array, points: Array, runner: Runner
) -> tuple[Array, Array]:
    """Takes and gives (states, times, paths), which is the quickest order to reduce."""
    points, paths = np.ascontiguousarray(points), points.shape[-1]
    extent = np.fmax.reduce(points, axis=(1, 2)) - np.fmin.reduce(points, axis=(1, 2))
    for _ in range(4):
        at_start, after = np.nanstd(points[:, :2], axis=2).T
        if (after - at_start <= _SUDDEN * extent).all():
            break
        opening = on_default_steps(fine.until(float(times[1])), intervals=12)
        fine = replace(
            opening, grid=replace(opening.grid, substeps=max(fine.grid.substeps // 8, 1))
        )
        early = trial_cloud(fine, paths, runner.part(0.3), paths).history
        times = np.concatenate([early.times[:-1], times[1:]])
        points = np.concatenate([early.kept.trajectories.T[:, :-1], points[:, 1:]], axis=1)
    return times, points
