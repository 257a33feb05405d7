"""Steps on which a scheme can follow the SDE itself, whatever the scenario's own are."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.model.schemes import REFERENCE_SCHEME
from sdewidgets.model.time_grid import TimeGrid
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import time_dependence

#: An answer about the SDE itself is saved at the ends of this many equal intervals.
_INTERVALS = 100
#: A longer run is judged from this step on. Before it, no scheme has the thin directions right.
_FIRST_JUDGED_STEP = 20
#: The steps up to a judged time number at least this many. The noise reaches a state through others
#: only after several steps, so that early variances converge by the count of steps.
_EARLY_STEPS = 16


def subdivide_steps(problem: Problem, factor: int) -> Problem:
    """Return the problem with the same saved times, on steps that many times shorter."""
    return with_substeps(problem, problem.grid.substeps * factor)


def with_substeps(problem: Problem, substeps: int) -> Problem:
    """Return the problem with each step of its grid taken in that many equal parts."""
    return replace(problem, grid=replace(problem.grid, substeps=substeps))


def with_step(problem: Problem, step: float) -> Problem:
    """Return the problem with the same saved times, on steps of that length or a little less."""
    grid = replace(_saved_grid(problem.grid), breakpoints=problem.grid.breakpoints)
    substeps = math.ceil(grid.step / step - 1e-9)
    if grid.breakpoints:  # Only halvings keep the clock exact enough to land on a jump.
        substeps = power_of_two(substeps)
    return replace(problem, grid=replace(grid, substeps=substeps))


def power_of_two(least: float) -> int:
    """Return the first of 1, 2, 4, … that is at least that large."""
    return int(2 ** max(math.ceil(math.log2(least)), 0))


def refinement_factor(problem: Problem) -> int:
    """Return how many times shorter the steps must be for a quarter of their error."""
    return 2 if problem.weak_order >= 2 else 4


def first_judged_save(grid: TimeGrid) -> int:
    """Return the index of the first saved time at which a run on that grid is held to account."""
    is_long = grid.steps > _FIRST_JUDGED_STEP
    return int(np.searchsorted(grid.save_indices(), _FIRST_JUDGED_STEP)) if is_long else 1


def on_reference_scheme(problem: Problem, more_times: Array | Sequence[float] = ()) -> Problem:
    """Return the problem on the best scheme, with one step for each of its saved times.

    Further steps end near the start, at the `more_times`, and wherever the model changes in time.
    """
    own, grid, first = problem.grid, _saved_grid(problem.grid), first_judged_save(problem.grid)
    times = grid.time(np.arange(grid.steps + 1))
    early = [
        np.linspace(times[k], times[k + 1], math.ceil(_EARLY_STEPS / max(k, first)) + 1)[1:-1]
        for k in range(min(_EARLY_STEPS, grid.steps))
    ]
    every = np.unique(np.concatenate([times, own.breakpoints, *early, more_times]))
    every = time_dependence(problem.model, own.start, own.end).refined(every)
    grid = replace(grid, breakpoints=tuple(np.setdiff1d(every, times).tolist()))
    # A path that dips under a root's zero between steps is no failure of the SDE.
    boundary = "truncate" if problem.boundary == "drop" else problem.boundary
    return replace(problem, grid=grid, scheme=REFERENCE_SCHEME, boundary=boundary)


def on_default_steps(problem: Problem, intervals: int = _INTERVALS) -> Problem:
    """Return the same SDE, without the scenario's step, scheme or order, on the fewest steps."""
    start, end = problem.grid.start, problem.grid.end
    breakpoints = time_dependence(problem.model, start, end).breakpoints
    grid = TimeGrid(start, end, (end - start) / intervals or 1.0, breakpoints)
    plain = replace(problem, grid=grid, order=2, scheme=REFERENCE_SCHEME, truncation="auto")
    return on_reference_scheme(plain) if grid.steps else plain


def _saved_grid(grid: TimeGrid) -> TimeGrid:
    """Return the grid that takes one step from each saved time to the next."""
    step = min(grid.step * grid.save_indices()[1], grid.end - grid.start)
    return TimeGrid(grid.start, grid.end, step)
