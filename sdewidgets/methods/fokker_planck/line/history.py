"""One state's distribution over time, from three chains that each halve the last one's cells."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import interpolated, kolmogorov_distance
from sdewidgets.accuracy.refinement import refine
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label, Marginal, subdivided
from sdewidgets.densities.tabulated import TabulatedCdf, made_rising, rising_spline
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.fokker_planck.fields import LABEL
from sdewidgets.methods.fokker_planck.handover import latest_handover, mixtures
from sdewidgets.methods.fokker_planck.line.chain import Chain, ChainRun, run_chain
from sdewidgets.methods.fokker_planck.line.long_run import start_points
from sdewidgets.methods.fokker_planck.line.mesh import Envelope, mesh_for
from sdewidgets.methods.interface import (
    DistributionAnswer,
    NotApplicableError,
    PassageAnswer,
    Question,
)
from sdewidgets.methods.monte_carlo import PilotRun
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import Boundaries
from sdewidgets.tasks import Runner

#: The mesh widens until an open side loses no more than this, which is under the rarest tail.
_LOST = 1e-11
#: It reaches this many widths past the pilot's paths, or up to that many where it keeps losing.
_REACH, _LONGEST_REACH = 7, 100
#: A loss of this much probability gets a finding, since a mesh that is wide enough loses far less.
_WORTH_A_FINDING = 1e-4
#: Where tails are wanted, the error must fall to the first of these, and probabilities down to the
#: second, which is six standard deviations, must settle to the share that is the third.
_ERROR_FOR_TAILS, _RAREST, _TAIL_ERROR = 1e-4, 2e-9, 0.1
#: In cells times steps, the tails get about a second, and a thread is worth about 25 ms.
_WORK_FOR_TAILS, _WORTH_A_THREAD = 2e7, 5e5
#: The work grows as the square of the number of its own widths that a distribution travels. The
#: grid follows it for the first number, for the second where tails are wanted, and for the third
#: where the mixture cannot take the early part.
_TRAVEL, _TRAVEL_FOR_TAILS, _MOST_TRAVEL = 40, 150, 400
#: The mixture hands over while it is this near a Gaussian. Its error is of higher order than that
#: distance, and is taken as a quarter of it, which is a heuristic.
_NEARLY_GAUSSIAN = 0.004


def extrapolated(coarse: Array, fine: Array) -> Array:
    """Remove an error of second order, by Richardson's extrapolation."""
    return fine + (fine - coarse) / 3


@dataclass(frozen=True, eq=False)
class LineHistory:
    """The three `runs` begin at `start`, where the mixture handed over with `handover_error`."""

    runs: list[ChainRun]
    handover_error: float

    @property
    def problem(self) -> Problem:
        return self.runs[0].chain.problem

    @property
    def start(self) -> float:
        return float(self.runs[0].chain.mesh.times[0])

    def lost(self, masses: Array | None = None) -> float:
        """Return the probability that has left the mesh or the model, by default at the end."""
        run = self.runs[-1]
        return abs(float((run.masses[-1] if masses is None else masses)[run.chain.is_sink].sum()))

    @property
    def basis(self) -> str:
        run = self.runs[-1]
        return f"{len(run.chain.x) - 1:,} cells and {len(run.at_ends) - 1:,} steps"

    def _tables(self, masses: list[Array]) -> list[TabulatedCdf]:
        """Return the cdf from the two coarser chains, and that from the two finer ones."""
        chains = [run.chain for run in self.runs]
        cdfs = [chain.cdf(m) for chain, m in zip(chains, masses, strict=True)]
        tables = [chains[k].to_the_edges(extrapolated(cdfs[k], cdfs[k + 1][::2])) for k in (0, 1)]
        return [TabulatedCdf(Label(LABEL), *table) for table in tables]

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
    def end(self) -> DistributionAnswer:
        return self.at(self.problem.grid.end)

    def at(self, time: float) -> DistributionAnswer:
        masses = [run.at(time) for run in self.runs]
        rough, density = self._tables(masses)
        density.label = Label.of_state(LABEL, self.problem.model, 0, time)
        # Ripples that `TabulatedCdf` has smoothed away show as negative masses.
        ripples, lost = -float(masses[-1].clip(max=0).sum()), self.lost(masses[-1])
        error = max(kolmogorov_distance(rough, density, self.runs[1].chain.x), ripples)
        error += self.handover_error + lost
        moments = self._moments(masses[1:])
        return DistributionAnswer(*moments, [density], error=error, basis=self.basis).with_findings(
            _loss(lost)
        )

    def tail_error(self) -> float:
        """Return the largest share by which the last halving changed a tail's probability."""
        chain = self.runs[0].chain
        if chain.problem.levels:
            passed = [run.at_ends[-1] @ chain.mesh.is_level for run in self.runs]
            before, after = (extrapolated(*passed[k : k + 2]) for k in (0, 1))
        else:
            tables = self._tables([run.masses[-1] for run in self.runs])
            before, after = (table.cdf(chain.x) for table in tables)
        tail = np.minimum(after, 1 - after)
        return float((np.abs(after - before) / tail.clip(_RAREST)).max())

    @cached_property
    def passage(self) -> PassageAnswer:
        mesh = self.runs[0].chain.mesh
        cdfs = [run.at_ends @ mesh.is_level for run in self.runs]
        times = [subdivided(mesh.times, 2**run.chain.level) for run in self.runs[:2]]
        rough, cdf = (made_rising(extrapolated(cdfs[k], cdfs[k + 1][::2])) for k in (0, 1))
        # The steps across a jump in time are too short for the clock to tell apart.
        old, new = (np.diff(t, prepend=-np.inf) > 0 for t in times)
        before, after = (
            rising_spline(times[0][old], rough[old]),
            interpolated(times[1][new], cdf[new]),
        )
        error = kolmogorov_distance(before, after, times[1]) + self.handover_error + self.lost()
        answer = PassageAnswer(self.problem, times[1][new], cdf[new], error=error, basis=self.basis)
        return answer.with_findings(_loss(self.lost()))

    @property
    def error(self) -> float:
        return (self.passage if self.problem.levels else self.end).error

    @property
    def error_floor(self) -> float:
        """This is the part of the error that no finer cells would lower."""
        return self.handover_error + self.lost()


def _loss(share: float) -> Finding | None:
    is_lost = share >= _WORTH_A_FINDING
    return Finding.of("paths", share, Say.PROBABILITY_LOST(share=share)) if is_lost else None


def evolve_line(question: Question, pilot: PilotRun, runner: Runner) -> LineHistory:
    problem, effort, boundaries = question.problem, question.effort, pilot.boundaries(0)
    envelope = Envelope.of(pilot, boundaries)
    index, start, handover_error = _handover(
        pilot, envelope, boundaries, question.wants_tails, runner.part(0.1)
    )
    travel = envelope.travel[-1] - envelope.travel[index]
    if travel > _MOST_TRAVEL * effort**0.5:
        raise NotApplicableError(
            f"cannot follow a cloud that moves by {travel:,.0f} times its width"
        )

    def run(level: int) -> ChainRun:
        chain = Chain(problem, mesh, level)
        task = chain, chain.deposit(*start(8 * len(chain.x)))
        if len(chain.x) * len(mesh.times) * 2**level < _WORTH_A_THREAD:
            runner.check()
            return run_chain(task, None)
        return next(runner.part(0.3).map(run_chain, [task], [len(mesh.times)]))

    reach = np.full(2, _REACH)
    while True:
        mesh = mesh_for(problem, envelope.since(index), boundaries, reach.tolist())
        coarsest, is_open = run(0), np.array([side is None for side in mesh.ends])
        is_short = is_open & (np.abs(coarsest.at_ends[-1]) > _LOST) & (reach < _LONGEST_REACH)
        if not is_short.any():
            break
        reach[is_short] *= 2

    def next_work(history: LineHistory) -> float:
        return 4 * len(history.runs[-1].chain.x) * len(history.runs[-1].at_ends)

    def is_over_budget(history: LineHistory) -> bool:
        is_large = 2 * len(history.runs[-1].chain.x) * len(mesh.times) >= limits.GRID_NUMBERS
        return is_large or next_work(history) >= effort * limits.LINE_CELL_STEPS

    def has_rough_tails(_: LineHistory, history: LineHistory) -> bool:
        if not question.wants_tails or next_work(history) >= effort * _WORK_FOR_TAILS:
            return False
        is_rough = history.error - history.error_floor > _ERROR_FOR_TAILS
        return is_rough or history.tail_error() > _TAIL_ERROR

    return refine(
        LineHistory([coarsest, run(1), run(2)], handover_error),
        lambda last: replace(last, runs=[*last.runs[1:], run(last.runs[-1].chain.level + 1)]),
        # Once the cells add only a tenth to the floor, finer ones are no use.
        tolerance=lambda history: max(question.tolerance, 1.1 * history.error_floor + 10 * _LOST),
        own_error=lambda history: history.error,
        is_over_budget=is_over_budget,
        is_suspect=has_rough_tails,
    ).fine


def _handover(
    pilot: PilotRun, envelope: Envelope, boundaries: Boundaries, wants_tails: bool, runner: Runner
) -> tuple[int, Callable[[int], tuple[Array, Array]], float]:
    """Return the pilot's time index at which the grid starts, the distribution, and its error.

    The distribution is a function that gives a chosen number of weighted points. The grid starts at
    once, unless the noise is so weak that the distribution travels many times its own width.
    """
    problem, left = pilot.problem, envelope.travel[-1] - envelope.travel
    index = 0
    if left[0] > (_TRAVEL_FOR_TAILS if wants_tails else _TRAVEL):
        index = min(int((left <= _TRAVEL).argmax()), latest_handover(pilot, [boundaries]))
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
