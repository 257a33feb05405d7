"""Two states' distribution over time, from grids with ever more cells."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import interpolated, kolmogorov_distance
from sdewidgets.accuracy.refinement import error_at_observed_rate, refine
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.methods.fokker_planck.plane.layout import Layout
from sdewidgets.methods.fokker_planck.plane.masses import Masses, answer_from
from sdewidgets.methods.fokker_planck.plane.run import PlaneRun, run_plane
from sdewidgets.methods.interface import (
    TOLERANCE,
    DistributionAnswer,
    NotApplicableError,
    PassageAnswer,
    Question,
)
from sdewidgets.methods.monte_carlo import PilotRun
from sdewidgets.tasks import Runner

#: These are the cells along each axis. Each is about √2 times the one before, so that an error of
#: fourth order falls fourfold.
CELLS = (32, 48, 64, 96, 128, 192, 256, 384)
#: The mass in slowed cells counts this many times, since more passes through than is there at once.
_SLOWED = 5
#: Under this many cells times steps the next grid is cheap, and these are coarse enough to agree
#: by luck. They must then reach this share of the tolerance, which the box may also lose.
_CHEAP_WORK, _SHARE = 1e7, 1 / 3
#: The box's margin is doubled up to this factor. A wider one has too few cells where they matter.
_MOST_ROOM = 4
#: From this many cells the error falls regularly, and no faster than this power of their number.
_REGULAR_CELLS, _BEST_ORDER = 128, 5


@dataclass(frozen=True, eq=False)
class PlaneHistory:
    """This keeps the last two or three `runs`, of which the last is the finest."""

    runs: list[PlaneRun]

    @property
    def start(self) -> float:
        return self.runs[-1].grid.start

    @property
    def lost(self) -> float:
        """This is the probability that the box, or its slowed cells, may have misplaced."""
        return self.runs[-1].rim + _SLOWED * self.runs[-1].slowed

    @property
    def basis(self) -> str:
        run = self.runs[-1]
        return "{0}×{0} cells and {1:,} steps".format(run.grid.axes[0].cells, run.steps)

    def masses(self, time: float, run: PlaneRun | None = None) -> Masses:
        run = run or self.runs[-1]
        q = np.nan_to_num(run.at(time)).clip(-1e3, 1e3)  # An unstable run then shows as ripples.
        return Masses(run.grid.problem.model, run.grid.axes, q, time)

    def moments(self, time: float) -> tuple[Array, Array]:
        masses = self.masses(time)
        return masses.mean, masses.cov

    @cached_property
    def end(self) -> DistributionAnswer:
        return self.at(self.runs[0].grid.problem.grid.end)

    def at(self, time: float) -> DistributionAnswer:
        every = [self.masses(time, run) for run in self.runs if run.grid.start <= time]
        return answer_from(every, self.lost, self.basis)

    @cached_property
    def passage(self) -> PassageAnswer:
        grid, times = self.runs[-1].grid, self.runs[-1].grid.times
        cdfs = []
        for run in self.runs:
            own = run.grid.times
            cdfs.append(rising_spline(own, made_rising(1 - run.kept))(times.clip(own[0])))
        curves = [interpolated(times, cdf) for cdf in cdfs]
        changes = [kolmogorov_distance(*pair, times) for pair in itertools.pairwise(curves)]
        error = error_at_observed_rate(changes) + cdfs[-1][0] + self.lost
        return PassageAnswer(grid.problem, times, cdfs[-1], error=error, basis=self.basis)


def evolve_plane(question: Question, pilot: PilotRun, runner: Runner) -> PlaneHistory:
    layout, tolerance, room = Layout(pilot), question.tolerance, 1.0
    most_work, ladder = question.effort * limits.PLANE_CELL_STEPS, iter(CELLS)

    def finer(last: PlaneHistory) -> PlaneHistory | None:
        nonlocal room
        cells = next(ladder, None)
        while cells:
            grid, first = layout.grid(cells, room, runner.part(0.02))
            if grid.work > most_work:
                if len(last.runs) >= 2:
                    break
                raise NotApplicableError(
                    f"would need {written(grid.work, 2)} cells times steps, and its limit is "
                    f"{written(most_work, 2)}"
                )
            share = min(max(grid.work / most_work, 0.1), 0.9)
            (run,) = runner.part(share).map(run_plane, [(grid, first)], [len(grid.times)])
            history = PlaneHistory([*last.runs[-2:], run])
            # A coarse grid's ripples reach the rim too, but those fade with more cells.
            is_spilling = last.runs and history.lost > max(_SHARE * tolerance, last.lost / 2)
            if not is_spilling or room >= _MOST_ROOM:
                return history
            room *= 2
        return None

    def error(history: PlaneHistory) -> float:
        if len(history.runs) < 3:
            return math.inf
        return (history.passage if question.problem.levels else history.end).error

    def is_hopeless(history: PlaneHistory) -> bool:
        """Tell whether even the finest affordable grid would miss the tolerance and the default."""
        if not history.runs or (cells := history.runs[-1].grid.axes[0].cells) < _REGULAR_CELLS:
            return False
        finest = min(CELLS[-1], cells * (most_work / history.runs[-1].grid.work) ** (1 / 3))
        return error(history) * (cells / finest) ** _BEST_ORDER > max(tolerance, TOLERANCE)

    def wanted(history: PlaneHistory) -> float:
        is_cheap = all(run.grid.work < _CHEAP_WORK for run in history.runs[-1:])
        return _SHARE * tolerance if is_cheap else tolerance

    return refine(
        PlaneHistory([]), finer, tolerance=wanted, own_error=error, is_over_budget=is_hopeless
    ).fine
