"""The pilot run: a few thousand paths that show where the SDE goes, and which steps follow it.

It takes milliseconds. It rules out methods before they are compiled, and gives the grid its box.
"""

from dataclasses import dataclass

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import sampling_error
from sdewidgets.accuracy.steps import on_default_steps, with_substeps
from sdewidgets.errors import PropagationError
from sdewidgets.methods.interface import Question
from sdewidgets.methods.monte_carlo.convergence import refine_paths
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import Boundaries, boundaries_around
from sdewidgets.tasks import Runner

#: One state needs only its quantiles, and more states the far corners of a box.
_PATHS, _PATHS_FOR_ONE = 2048, 1024
#: The steps may add this share of the typical sampling error, which is about the least that two
#: runs can detect. They are shortened no further once a run would take that many seconds.
_BIAS, _SECONDS = 0.435, 3.0
#: With fewer than this share of the paths left, some fifty, they no longer show a distribution.
_SURVIVORS = 0.05
#: Boundaries are looked for at this many of the paths' points, each at another time.
_PROBES = 64
#: The first interval is run again in parts if the spread grows in it by this share of the paths'
#: range, about a cell of the coarsest grid. That is done at most that many times.
_SUDDEN, _MOST_REPEATS = 0.025, 4


@dataclass(frozen=True, eq=False)
class PilotRun:
    """The `sample` at the end, whose steps may put a cdf off by `bias`.

    `coarse` is the problem on the steps before the last shortening, which are about good enough.
    `points` is (times, paths, states), and NaN once a path has failed. With more than two states,
    which no grid can take, it holds no paths.
    """

    problem: Problem
    coarse: Problem
    sample: Sample
    bias: float
    times: Array
    points: Array

    @property
    def fine(self) -> Problem:
        """The problem on steps that follow the SDE."""
        return self.sample.problem

    @property
    def ends(self) -> Array:
        """The paths that reach the end, as (paths, states)."""
        return self.sample.samples

    def boundaries(self, k: int) -> Boundaries:
        """Find the boundaries of state k, with the other states where these paths have been."""
        when = np.linspace(0, len(self.times) - 1, _PROBES).astype(np.int64)
        points = self.points[when, np.arange(_PROBES)]
        is_alive = ~np.isnan(points[:, 0])
        start, times = self.points[0, :, k], self.times[when]
        return boundaries_around(self.problem, k, start, points[is_alive], times[is_alive])


def pilot_for(question: Question, runner: Runner) -> PilotRun:
    """Return the pilot run that all of the methods share for one question."""
    return question.shared("pilot", lambda: pilot_run(question.problem, runner.part(0.1)))


def pilot_run(problem: Problem, runner: Runner) -> PilotRun:
    """Make the pilot run. It raises a `PropagationError` if nearly all of its paths fail."""
    paths = _PATHS_FOR_ONE if problem.states == 1 else _PATHS
    keep = paths if problem.states <= 2 else 0
    first = draw_sample(on_default_steps(problem), paths, runner.part(0.2))
    refined = refine_paths(first, _BIAS * sampling_error(paths), _SECONDS, runner.part(0.8), keep)
    sample = refined.fine
    if len(sample.samples) < _SURVIVORS * paths:
        raise PropagationError(
            f"{percent(sample.failed_share)} of the paths blow up or go where the model is not "
            f"defined before {problem.when(problem.grid.end)}, also on "
            f"{sample.problem.grid.taken:,} steps. End earlier, or change the model so "
            "that it holds them and is less stiff.",
            problem.grid.end,
        )
    times, points = sample.history.times, sample.history.kept.trajectories.T
    if keep and len(times) > 1:
        times, points = _with_early_times(sample.problem, times, points, runner)
    points = np.moveaxis(points, 0, -1)
    return PilotRun(problem, refined.coarse.problem, sample, refined.error, times, points)


def _with_early_times(
    fine: Problem, times: Array, points: Array, runner: Runner
) -> tuple[Array, Array]:
    """Add times to a first interval in which the paths spread suddenly.

    The points are (states, times, paths), which is the quickest order to reduce.
    """
    points, paths = np.ascontiguousarray(points), points.shape[-1]
    extent = np.fmax.reduce(points, axis=(1, 2)) - np.fmin.reduce(points, axis=(1, 2))
    for _ in range(_MOST_REPEATS):
        at_start, after = np.nanstd(points[:, :2], axis=2).T
        if (after - at_start <= _SUDDEN * extent).all():
            break
        # Twelve intervals with an eighth of the substeps make steps that are no longer than before.
        opening = on_default_steps(fine.until(float(times[1])), intervals=12)
        fine = with_substeps(opening, max(fine.grid.substeps // 8, 1))
        early = draw_sample(fine, paths, runner.part(0.3), keep=paths).history
        times = np.concatenate([early.times[:-1], times[1:]])
        points = np.concatenate([early.kept.trajectories.T[:, :-1], points[:, 1:]], axis=1)
    return times, points
