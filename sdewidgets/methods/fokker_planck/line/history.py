"""One state's distribution over time, from three chains that each halve the last one's cells."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import kolmogorov_distance
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label, Marginal, subdivided
from sdewidgets.densities.tabulated import TabulatedCdf, made_rising, rising_spline
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.fokker_planck.fields import METHOD, NoGridError
from sdewidgets.methods.fokker_planck.handover import latest_handover, mixtures
from sdewidgets.methods.fokker_planck.line.chain import Chain, ChainRun, run_chain
from sdewidgets.methods.fokker_planck.line.long_run import start_points
from sdewidgets.methods.fokker_planck.line.mesh import Outline, mesh_for
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.problem.boundaries import Boundaries
from sdewidgets.tasks import Runner

#: The mesh grows until no more than this is lost at an open end.
_LOST = 1e-11
#: A polished answer has this error, and tails down to `_RAREST` that have settled to that share.
_POLISHED, _RAREST, _TAIL_ERROR = 1e-4, 2e-9, 0.1
#: Polishing stops at this many cells times steps, about a second.
_WORK_TO_POLISH = 2e7
_WORTH_A_THREAD = 5e5
#: The grid follows a cloud for this many of its widths; for that many, to have the start's own
#: tails; and for the last number where the series cannot help.
_TRAVEL, _POLISHED_TRAVEL, _MOST_TRAVEL = 40, 150, 400
#: The mixture hands over while it is this near a Gaussian, and a quarter of that counts as error.
_NEARLY_GAUSSIAN = 0.004


def extrapolated(coarse: Array, fine: Array) -> Array:
    """Richardson's step, for an error of second order."""
    return fine + (fine - coarse) / 3


@dataclass(frozen=True, eq=False)
class LineHistory:
    """From `start`, when the mixture handed over with its own `handover_error`."""

    runs: list[ChainRun]
    handover_error: float

    @property
    def start(self) -> float:
        return float(self.runs[0].chain.mesh.times[0])

    @property
    def lost(self) -> float:
        """The probability that left the mesh, or the model's domain."""
        run = self.runs[-1]
        return abs(float(run.masses[-1, run.chain.is_sink].sum()))

    @property
    def basis(self) -> str:
        run = self.runs[-1]
        return f"{len(run.chain.x) - 1:,} cells and {len(run.at_ends) - 1:,} steps"

    def _tables(self, masses: list[Array]) -> list[TabulatedCdf]:
        """The answer from the two coarser chains, and that from the two finer ones."""
        chains = [run.chain for run in self.runs]
        cdfs = [chain.cdf(m) for chain, m in zip(chains, masses, strict=True)]
        tables = [chains[k].to_the_edges(extrapolated(cdfs[k], cdfs[k + 1][::2])) for k in (0, 1)]
        return [TabulatedCdf(Label(METHOD), *table) for table in tables]

    def moments(self, time: float) -> tuple[Array, Array]:
        return self._moments([run.at(time) for run in self.runs[1:]])

    def _moments(self, of_finer: list[Array]) -> tuple[Array, Array]:
        pairs = []
        for run, masses in zip(self.runs[1:], of_finer, strict=True):
            mean = masses @ run.chain.x
            pairs.append(np.array([mean, masses @ (run.chain.x - mean) ** 2]))
        mean, variance = extrapolated(*pairs)
        return np.array([mean]), np.array([[max(variance, 0.0)]])

    @cached_property
    def end(self) -> Answer:
        return self.at(self.runs[0].chain.problem.grid.end)

    def at(self, time: float) -> Answer:
        masses, x = [run.at(time) for run in self.runs], self.runs[1].chain.x
        rough, density = self._tables(masses)
        density.label = Label.of_state(METHOD, self.runs[0].chain.problem.model, 0, time)
        # Ripples that `TabulatedCdf` has smoothed away show as negative masses.
        ripples = -float(masses[-1].clip(max=0).sum())
        error = max(float(np.abs(rough.cdf(x) - density.cdf(x)).max()), ripples)
        error += self.handover_error + abs(float(masses[-1][self.runs[-1].chain.is_sink].sum()))
        mean, cov = self._moments(masses[1:])
        return Answer("fokker-planck", self.basis, _capped(error), mean, cov, [density])

    def tail_error(self) -> float:
        """The largest share by which the last halving changed a tail's probability."""
        chain = self.runs[0].chain
        if chain.problem.levels:
            passed = [run.at_ends[-1] @ chain.mesh.is_level for run in self.runs]
            before, after = (extrapolated(*passed[k : k + 2]) for k in (0, 1))
        else:
            tables = self._tables([run.masses[-1] for run in self.runs])
            before, after = (table.cdf(chain.x) for table in tables)
        tail = np.minimum(after, 1 - after)
        return float((np.abs(after - before) / tail.clip(_RAREST)).max())

    def passed(self) -> tuple[Array, Array, float]:
        """Times, the probability of having reached a level by each, and its error."""
        mesh = self.runs[0].chain.mesh
        cdfs = [run.at_ends @ mesh.is_level for run in self.runs]
        times = [subdivided(mesh.times, 2**run.chain.level) for run in self.runs[:2]]
        rough, cdf = (made_rising(extrapolated(cdfs[k], cdfs[k + 1][::2])) for k in (0, 1))
        # The steps across a jump in time are too short for the clock to tell apart.
        old, new = (np.diff(t, prepend=-np.inf) > 0 for t in times)
        error = np.abs(rising_spline(times[0][old], rough[old])(times[1]) - cdf).max()
        return times[1][new], cdf[new], _capped(error + self.handover_error + self.lost)


def _capped(error: float) -> float:
    return max(float(error), 1e-12) if error < 1 else 1.0


def evolve_line(
    pilot: PilotRun, tolerance: float, runner: Runner, effort: float, polish: bool
) -> LineHistory:
    problem, ends = pilot.problem, pilot.boundaries(0)
    outline = Outline.of(pilot, ends)
    index, cloud, handover_error = _handover(pilot, outline, ends, polish, runner.part(0.1))
    travel = outline.travel[-1] - outline.travel[index]
    if travel > _MOST_TRAVEL * effort**0.5:
        raise NoGridError(f"cannot follow a cloud that moves by {travel:,.0f} times its width")

    def run(chain: Chain) -> ChainRun:
        task = chain, chain.deposit(*cloud(8 * len(chain.x)))
        if len(chain.x) * len(chain.mesh.times) * 2**chain.level < _WORTH_A_THREAD:
            runner.check()
            return run_chain(task, None)
        return next(runner.part(0.3).map(run_chain, [task], [len(chain.mesh.times)]))

    reach = [7, 7]
    while True:
        mesh = mesh_for(problem, outline.since(index), ends, reach)
        runs = [run(Chain(problem, mesh, 0))]
        lost = np.abs(runs[0].at_ends[-1])
        leaking = [k for k in (0, 1) if mesh.ends[k] is None and lost[k] > _LOST and reach[k] < 100]
        if not leaking:
            break
        reach = [2 * units if k in leaking else units for k, units in enumerate(reach)]

    runs.append(run(Chain(problem, mesh, 1)))
    while True:
        runs = [*runs[-2:], run(Chain(problem, mesh, runs[-1].chain.level + 1))]
        history = LineHistory(runs, handover_error)
        error = history.passed()[2] if problem.levels else history.end.error
        floor = handover_error + history.lost  # which no finer cells would lower
        cells = 2 * len(runs[-1].chain.x)
        work = cells * 2 * len(runs[-1].at_ends)
        is_unsettled = error > max(tolerance, 1.1 * floor + 1e-10)
        if polish and work < effort * _WORK_TO_POLISH and not is_unsettled:
            is_unsettled = error - floor > _POLISHED or history.tail_error() > _TAIL_ERROR
        is_stored = cells * len(mesh.times) < limits.GRID_NUMBERS
        if not (is_unsettled and is_stored and work < effort * limits.LINE_CELL_STEPS):
            return history


def _handover(
    pilot: PilotRun, outline: Outline, ends: Boundaries, polish: bool, runner: Runner
) -> tuple[int, Callable[[int], tuple[Array, Array]], float]:
    """The survey's time at which the grid starts, the cloud as that many weighted points, and its
    error. A point start needs no help, unless the noise is so weak that it outruns its width."""
    problem, left = pilot.problem, outline.travel[-1] - outline.travel
    index = 0
    if left[0] > (_POLISHED_TRAVEL if polish else _TRAVEL):
        index = min(int((left <= _TRAVEL).argmax()), latest_handover(pilot, [ends]))
    for early, mixture in mixtures(pilot, index, 1024, runner):
        density, mean, std = mixture.marginal(0), mixture.mean, np.sqrt(mixture.cov[0])
        gap = kolmogorov_distance(density, GaussianSum(density.label, np.ones(1), mean, std))
        if density.atom is None and gap <= _NEARLY_GAUSSIAN:
            return (
                early,
                functools.partial(_sliced, density, float(mean[0]), float(std[0])),
                gap / 4,
            )
    return 0, functools.partial(start_points, problem), 0.0


def _sliced(density: Marginal, mean: float, std: float, count: int) -> tuple[Array, Array]:
    table = TabulatedCdf(density.label, density.grid, density.grid_cdf)
    x = mean + std * np.linspace(-8, 8, count)
    return (x[1:] + x[:-1]) / 2, np.diff(table.cdf(x))
