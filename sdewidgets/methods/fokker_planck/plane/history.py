"""Two states' distribution over time, from grids with ever more cells."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.fokker_planck.fields import NoGridError
from sdewidgets.methods.fokker_planck.plane.layout import Layout
from sdewidgets.methods.fokker_planck.plane.masses import Masses
from sdewidgets.methods.fokker_planck.plane.run import PlaneRun, run_plane
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.tasks import Runner

#: Along each axis. Each has about √2 times the one before, so a fourth-order error falls fourfold.
CELLS = (32, 48, 64, 96, 128, 192, 256, 384)
#: The mass in slowed cells counts this many times, since more passes through than is there at once.
_SLOWED = 5
_CHEAP_WORK = 1e7


def error_from(gaps: list[float]) -> float:
    """From the changes between successive grids: the last, and more if they shrink slowly."""
    ratio = min(gaps[-1] / max(gaps[-2], 1e-300), 0.7) if len(gaps) > 1 else 0.7
    return gaps[-1] * max(1.0, ratio / (1 - ratio))


@dataclass(frozen=True, eq=False)
class PlaneHistory:
    """The last two or three `runs`, the finest last."""

    runs: list[PlaneRun]

    @property
    def start(self) -> float:
        return self.runs[-1].grid.start

    @property
    def lost(self) -> float:
        """The probability that the box, or its slowed cells, may have misplaced."""
        return self.runs[-1].rim + _SLOWED * self.runs[-1].slowed

    @property
    def basis(self) -> str:
        run = self.runs[-1]
        return "{0}×{0} cells and {1:,} steps".format(run.grid.axes[0].cells, run.steps)

    def masses(self, time: float, run: PlaneRun | None = None) -> Masses:
        run = run or self.runs[-1]
        q = np.nan_to_num(run.at(time)).clip(-1e3, 1e3)  # an unstable run then shows as ripples
        return Masses(run.grid.problem.model, run.grid.axes, q, time)

    def moments(self, time: float) -> tuple[Array, Array]:
        masses = self.masses(time)
        return masses.mean, masses.cov

    @cached_property
    def end(self) -> Answer:
        return self.at(self.runs[0].grid.problem.grid.end)

    def at(self, time: float) -> Answer:
        every = [self.masses(time, run) for run in self.runs if run.grid.start <= time]
        best, gaps = every[-1], [fine.gap(coarse) for coarse, fine in itertools.pairwise(every)]
        error = min(max(error_from(gaps or [1.0]), best.ripples) + self.lost, 1.0)
        return Answer("fokker-planck", self.basis, error, best.mean, best.cov, best.marginals, best)

    def passed(self) -> tuple[Array, Array, float]:
        """Times, the probability of having reached a level by each, and its error."""
        times, cdfs = self.runs[-1].grid.times, []
        for run in self.runs:
            own = run.grid.times
            cdfs.append(rising_spline(own, made_rising(1 - run.kept))(times.clip(own[0])))
        gaps = [float(np.abs(fine - coarse).max()) for coarse, fine in itertools.pairwise(cdfs)]
        return times, cdfs[-1], min(error_from(gaps) + cdfs[-1][0] + self.lost, 1.0)


def evolve_plane(pilot: PilotRun, tolerance: float, runner: Runner, effort: float) -> PlaneHistory:
    """`effort` is the share of the limit on work that may be spent."""
    problem, layout, most_work = pilot.problem, Layout(pilot), effort * limits.PLANE_CELL_STEPS
    runs: list[PlaneRun] = []
    room, ladder = 1.0, list(CELLS)
    while ladder:
        grid, first = layout.grid(ladder[0], room, runner.part(0.02))
        if grid.work > most_work:
            break
        share = min(max(grid.work / most_work, 0.1), 0.9)
        (run,) = runner.part(share).map(run_plane, [(grid, first)], [len(grid.times)])
        history = PlaneHistory([*runs[-2:], run])
        # A coarse grid's ripples reach the rim too, and those fade with more cells.
        is_spilling = bool(runs) and history.lost > max(tolerance / 3, PlaneHistory(runs).lost / 2)
        if is_spilling and room < 4:
            room *= 2
            continue
        runs, cells = history.runs, ladder.pop(0)
        if len(runs) == 3:
            error = history.passed()[2] if problem.levels else history.end.error
            finest = min(CELLS[-1], cells * (most_work / grid.work) ** (1 / 3))
            is_hopeless = cells >= 128 and error * (cells / finest) ** 5 > max(tolerance, 0.005)
            # The first grids are coarse enough to agree by luck, and the next one is cheap.
            wanted = tolerance / 3 if grid.work < _CHEAP_WORK else tolerance
            if error <= wanted or is_hopeless:
                return history
    if len(runs) < 2:
        raise NoGridError(
            f"would need {written(grid.work, 2)} cells times steps, and its limit is "
            f"{written(most_work, 2)}"
        )
    return PlaneHistory(runs)
