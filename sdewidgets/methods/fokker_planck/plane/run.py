"""A run steps the cells' masses through time, on one grid for two states."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.control import Control
from sdewidgets.compiler.stencil import Stencil
from sdewidgets.densities.marginal import subdivided
from sdewidgets.methods.fokker_planck.plane.operator import Axes, Operator, cell_fields
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import time_dependence

#: The masses are kept at the ends of this many intervals, and other times are reached from those.
#: More of them would take more memory, and fewer would make each such time slower.
FRAMES = 25
#: This is added to every cell, since arithmetic on numbers that underflow is slow.
_FLOOR = 1e-150
#: An interval is split in one part for each this many cells along an axis, if the model depends on
#: time, or if it has levels. So the error in time shrinks with that in space.
_CELLS_PER_PART, _CELLS_PER_PART_WITH_LEVELS = 32, 16
#: With levels, the first interval is also halved this many times, as a near one is reached at once.
_FIRST_HALVINGS = 5
#: Building an operator costs about as much as this many steps.
_OPERATOR_STEPS = 50
#: A side's rim is one part in this many of the axis. It lies within the margin that was added to
#: the paths' range, so mass there means that the box is too small.
_RIM_PARTS = 20


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid runs from the time `start`. No cell needs over `most_pace` steps per unit time."""

    problem: Problem
    axes: Axes
    start: float
    most_pace: float

    @cached_property
    def frame_times(self) -> Array:
        return np.linspace(self.start, self.problem.grid.end, FRAMES + 1)

    @cached_property
    def times(self) -> Array:
        """Return the times at which the operators are renewed, and a passage's cdf is read."""
        problem, times = self.problem, self.frame_times
        parts = self.axes[0].cells // _CELLS_PER_PART if problem.equations.depends_on_time else 1
        if problem.levels:
            parts = self.axes[0].cells // _CELLS_PER_PART_WITH_LEVELS
            early = (times[1] - self.start) / 2 ** np.arange(1, _FIRST_HALVINGS + 1)
            times = np.union1d(times, self.start + early)
        dependence = time_dependence(problem.model, problem.grid.start, problem.grid.end)
        breakpoints = np.clip(dependence.breakpoints, times[0], times[-1])
        times = dependence.refined(np.union1d(times, breakpoints))
        return np.unique(subdivided(times, parts))

    @property
    def work(self) -> float:
        """Estimate the cost of a run, as cells times steps."""
        steps = self.most_pace * (self.problem.grid.end - self.start)
        # If the model depends on time, each interval builds two operators.
        per_interval = 2 * _OPERATOR_STEPS if self.problem.equations.depends_on_time else 1
        steps += len(self.times) * per_interval
        return self.axes[0].cells * self.axes[1].cells * steps

    def operator(self, time: float) -> Operator:
        return Operator.of(cell_fields(self.problem, self.axes, time), self.axes, self.most_pace)

    def _pieces(self, times: Array) -> Iterator[list[tuple[Operator, Stencil]]]:
        """Yield for each interval the operators that act in turn, for equal shares of it."""
        if not self.problem.equations.depends_on_time:
            yield from itertools.repeat([_compiled(self.operator(times[0]))], len(times) - 1)
            return
        for start, end in itertools.pairwise(times):
            # Blanes and Moan's two constant operators, which are right to fourth order.
            gauss = (start + end) / 2 + (end - start) * np.array([-1, 1]) / math.sqrt(12)
            early, late = (cell_fields(self.problem, self.axes, time) for time in gauss)
            halves = [(early + late) / 2 + sign * (late - early) / math.sqrt(3) for sign in (-1, 1)]
            for values in halves:
                values[2:4] = values[2:4].clip(0)
            yield [_compiled(Operator.of(values, self.axes, self.most_pace)) for values in halves]

    def march(self, q: Array, times: Array, control: Control) -> Iterator[tuple[Array, Array, int]]:
        """Yield the masses, the cells' lag and the steps taken, at each time after the first."""
        for duration, pieces in zip(np.diff(times), self._pieces(times), strict=True):
            taken = 0
            for operator, stencil in pieces:
                steps = max(math.ceil(operator.pace * duration / len(pieces)), 1)
                q = stencil.advance(q + _FLOOR, duration / len(pieces) / steps, steps, control)
                taken += steps
            yield q, operator.lag, taken


def _compiled(operator: Operator) -> tuple[Operator, Stencil]:
    return operator, Stencil(operator.offsets, operator.weights)


def rim(axes: Axes, q: Array) -> float:
    """Return the mass in the outermost cells of the sides that are open or leak."""
    total = 0.0
    for k, axis in enumerate(axes):
        masses, depth = q.sum(axis=1 - k), max(axis.cells // _RIM_PARTS, 1)
        for kind, cells in zip(axis.kinds, (masses[:depth], masses[-depth:]), strict=True):
            total += abs(float(cells.sum())) if kind in ("open", "leak") else 0.0
    return total


@dataclass(frozen=True, eq=False)
class PlaneRun:
    """A run holds the masses, `frames`, at the grid's `frame_times`.

    `kept` is their sum at the grid's `times`. `rim` is the most mass that any frame had at the open
    sides, and `slowed` is the most that any had in slowed cells.
    """

    grid: Grid
    frames: list[Array]
    kept: Array
    steps: int
    rim: float
    slowed: float

    def at(self, time: float) -> Array:
        grid = self.grid
        k = int(np.searchsorted(grid.frame_times, time, "right")) - 1
        q, between = self.frames[k], (grid.frame_times[k] <= grid.times) & (grid.times < time)
        if time > grid.frame_times[k]:
            with np.errstate(all="ignore"):
                *_, (q, _, _) = grid.march(q, np.append(grid.times[between], time), Control())
        return q


def run_plane(task: tuple[Grid, Array], control: Control | None) -> PlaneRun:
    """Step a grid on from its initial masses. `control` counts the grid's times."""
    grid, first = task
    frames, kept, steps, at_rim, slowed = [first], [first.sum()], 0, 0.0, 0.0
    with np.errstate(all="ignore"), control or Control() as control:
        marching = grid.march(first, grid.times, control)
        for time, (q, lag, taken) in zip(grid.times[1:], marching, strict=True):
            control.poll(done=1)
            kept.append(q.sum())
            steps += taken
            if time >= grid.frame_times[len(frames)]:
                frames.append(q)
                at_rim, slowed = max(at_rim, rim(grid.axes, q)), max(slowed, abs((q * lag).sum()))
    return PlaneRun(grid, frames, np.array(kept), steps, at_rim, float(slowed))
