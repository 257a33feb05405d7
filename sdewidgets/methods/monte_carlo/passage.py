"""First passage by paths, each of which carries its chance of having crossed between steps."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.distances import beyond_chance, interpolated, kolmogorov_distance
from sdewidgets.accuracy.hazards import LEAKED, leak_finding
from sdewidgets.accuracy.refinement import Refinement, refine
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.interface import MeanPassageAnswer, PassageAnswer
from sdewidgets.methods.monte_carlo.convergence import (
    FEWEST_PATHS,
    allowed_bias,
    is_unstable,
    paths_for,
)
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.monte_carlo.paths import Batch, SimulatedBatch, monte_carlo_seconds
from sdewidgets.methods.monte_carlo.sampler import SEED, Reducer, run_paths
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import nearest_leak
from sdewidgets.tasks import Runner

#: A level leaves a scheme of weak order 1, so steps this many times shorter quarter its error.
_FACTOR = 4
#: The pilot's steps may put its cdf this far off, which is about half of its sampling error. They
#: are shortened no further once a run would take that many seconds.
_PILOT_BIAS, _PILOT_SECONDS = 0.006, 2.0
#: The main run saves only this many times, since saving is costly. They are spread evenly over a
#: sum of the time, the cdf and the cdf's logit, whose range is 14. With these weights on the first
#: two, a fifth of them follow the time, three fifths the cdf and a fifth its tails.
_SAVES, _TIME_WEIGHT, _CDF_WEIGHT = 80, 16, 48
#: This share of the paths is too small to follow: the logit stops there, and so does the long run.
_STRAGGLERS = 1e-3
#: The paths get this share of a tolerance, and smoothing their cdf takes the rest.
_BEFORE_SMOOTHING = 0.88
#: The long run is tried at up to this many lengths, each four times the last.
_LENGTHS = 12
#: An exponential tail leaves next to nothing of the mean to the last third of the run. One that
#: leaves more than this share is taken for a power law, whose mean may be infinite.
_HEAVY_TAIL = 0.02
#: A leak is looked for among this many whole paths, which count ten at the share that is reported.
_LEAK_PATHS = 2048


class PassageCounts(Reducer[tuple[Array, int]]):
    """The paths that have left by the low level and by the high one, at each saved time."""

    def __init__(self, problem: Problem, save_indices: Integers) -> None:
        super().__init__(problem, save_indices, _counted, SEED + problem.grid.steps)
        self.times = problem.grid.time(save_indices)
        self._passed, self._failed = np.zeros((len(save_indices), 2)), 0

    def add(self, batch: Batch, summary: tuple[Array, int]) -> None:
        self._passed += summary[0]
        self._failed += summary[1]

    @property
    def cdf(self) -> Array:
        return np.asarray(self._passed.sum(axis=1) / self.paths)

    @property
    def high_share(self) -> float:
        """Of the paths that have left by the end, the share that left by the high level."""
        return float(self._passed[-1, 1] / self._passed[-1].sum())

    @property
    def failed_share(self) -> float:
        return self._failed / self.paths


def _counted(batch: Batch, done: SimulatedBatch) -> tuple[Array, int]:
    passed = np.fmax.accumulate(done.passed, axis=1)  # A failed path keeps the chance that it had.
    is_lost = np.isnan(done.states[:, -1, 0]) & (passed[:, -1].sum(axis=1) < 1 - _STRAGGLERS)
    return passed.sum(axis=0), int(is_lost.sum())


def passage_times(problem: Problem, tolerance: float, runner: Runner) -> PassageAnswer:
    """Find the distribution of the time of passage, up to the problem's end."""
    counts, error = _converged(problem, _BEFORE_SMOOTHING * tolerance, runner)
    times, cdf, smoothing_error = _smoothed(counts)
    finding = None
    if share := counts.failed_share:
        finding = Finding.of("failed-paths", share, Say.PATHS_FAIL_BEFORE_LEVEL(share=share))
    elif problem.boundary == "drop" and problem.equations.edges:  # Other rules are the user's own.
        finding = _leak(counts.problem, runner)
    answer = PassageAnswer(problem, times, cdf, error=error + smoothing_error, basis=_basis(counts))
    return answer.with_findings(finding)


def mean_passage(problem: Problem, tolerance: float, runner: Runner) -> MeanPassageAnswer:
    """Find the mean time of passage, from paths that run on past the problem's end."""
    from scipy.interpolate import PchipInterpolator

    start = problem.grid.start
    for power in range(_LENGTHS):
        duration = (problem.grid.end - start) * 4**power
        pilot = _pilot(problem.until(start + duration), runner.part(0.05)).fine
        left = 1 - float(pilot.cdf[-1])
        if left < _STRAGGLERS / 4 or _seconds_of_next(pilot) > _PILOT_SECONDS:
            break
    if left > _STRAGGLERS:
        raise InputError(
            f"{percent(left)} of the paths have not passed by {problem.when(start + duration)}, "
            "and some may never"
        )
    # Half as long again as the stragglers take leaves a last third in which to judge the tail.
    enough = float(pilot.times[np.searchsorted(pilot.cdf, pilot.cdf[-1] - _STRAGGLERS)]) - start
    duration = min(1.5 * enough, duration)
    counts, error = _converged(problem.until(start + duration), tolerance, runner)
    waiting = PchipInterpolator(counts.times, (1 - counts.cdf).clip(0))
    mean = float(waiting.integrate(start, start + duration))
    if waiting.integrate(start + duration * 2 / 3, start + duration) > _HEAVY_TAIL * mean:
        raise InputError("a few very slow paths dominate the mean, which may be infinite")
    return MeanPassageAnswer(mean, counts.high_share, error=error, basis=_basis(counts))


def _pilot(problem: Problem, runner: Runner) -> Refinement[PassageCounts]:
    """Run few paths with many saved times, until their steps will about do."""

    def save_indices(steps: int) -> Integers:
        spread = np.concatenate([np.linspace(0, steps, 257), np.geomspace(1, steps, 128)])
        return np.unique(spread.round().astype(np.int64))

    problem = on_default_steps(problem)
    first = PassageCounts(problem, save_indices(problem.grid.steps))
    run_paths(first, FEWEST_PATHS, runner.part(0.2))
    return _refined(
        first,
        lambda coarse: save_indices(_FACTOR * coarse.problem.grid.steps),
        _PILOT_BIAS,
        _PILOT_SECONDS,
        runner,
        lambda coarse, fine: is_unstable(coarse.failed_share, fine.failed_share),
    )


def _converged(problem: Problem, tolerance: float, runner: Runner) -> tuple[PassageCounts, float]:
    """Run the paths and the steps that a tolerance needs, and return the cdf's error with them."""
    pilot = _pilot(problem, runner.part(0.1))
    elapsed = pilot.fine.save_indices / pilot.fine.save_indices[-1]
    cdf = pilot.fine.cdf / max(pilot.fine.cdf[-1], 1e-300)
    logit = np.log((cdf + _STRAGGLERS) / (1 + _STRAGGLERS - cdf))
    progress = _TIME_WEIGHT * elapsed + _CDF_WEIGHT * cdf + logit
    wanted = np.interp(np.linspace(progress[0], progress[-1], _SAVES), progress, elapsed)

    def save_indices(steps: int) -> Integers:
        return np.unique((wanted * steps).round().astype(np.int64))

    def with_coarse_times(coarse: PassageCounts) -> Integers:
        steps = _FACTOR * coarse.problem.grid.steps
        return np.union1d(_FACTOR * coarse.save_indices, save_indices(steps))

    paths, noise = paths_for(pilot.fine.problem, tolerance, 1)
    first = PassageCounts(pilot.coarse.problem, save_indices(pilot.coarse.problem.grid.steps))
    run_paths(first, paths, runner.part(0.2))
    allowed = allowed_bias(tolerance, noise)
    refined = _refined(first, with_coarse_times, allowed, limits.SOLVING_SECONDS, runner)
    return refined.fine, noise + refined.error + refined.fine.failed_share


def _refined(
    first: PassageCounts,
    save_indices: Callable[[PassageCounts], Integers],
    tolerance: float,
    seconds: float,
    runner: Runner,
    is_suspect: Callable[[PassageCounts, PassageCounts], bool] = lambda coarse, fine: False,
) -> Refinement[PassageCounts]:
    """Shorten the steps of a run. `save_indices` gives those of the run after a given one."""

    def finer(coarse: PassageCounts) -> PassageCounts:
        grid = replace(coarse.problem.grid, step=coarse.problem.grid.step / _FACTOR)
        saves = save_indices(coarse).clip(max=grid.steps)
        fine = PassageCounts(replace(coarse.problem, grid=grid), saves)
        return run_paths(fine, coarse.paths, runner.part(0.6))

    def distance(coarse: PassageCounts, fine: PassageCounts) -> float:
        one, other = (interpolated(run.times, run.cdf) for run in (coarse, fine))
        return beyond_chance(kolmogorov_distance(one, other, coarse.times), fine.paths)

    def within_a_step(run: PassageCounts) -> float:
        """Return a quarter of the most that passes in one step, where no time is told apart."""
        return float((np.diff(run.cdf) * (np.diff(run.save_indices) == 1)).max() / 4)

    return refine(
        first,
        finer,
        tolerance=tolerance,
        distance=distance,
        order=first.problem.weak_order,
        factor=_FACTOR,
        own_error=within_a_step,
        is_over_budget=lambda run: _seconds_of_next(run) > seconds,
        is_suspect=is_suspect,
    )


def _seconds_of_next(run: PassageCounts) -> float:
    return _FACTOR * monte_carlo_seconds(run.problem, run.paths)


def _basis(run: PassageCounts) -> str:
    return f"{run.paths:,} paths of {run.problem.grid.taken:,} steps"


def _smoothed(run: PassageCounts) -> tuple[Array, Array, float]:
    """Return the fewest times whose spline follows the cdf, the cdf there, and the spline's error.

    A spline through all of the times would have a ragged slope. This one may miss by half of the
    largest standard error that the cdf can have.
    """
    times, cdf = run.times, made_rising(run.cdf)
    knots, allowed = [0, len(times) - 1], 0.25 * math.sqrt(cdf[-1] / run.paths)
    while True:
        knots.sort()
        misses = np.abs(rising_spline(times[knots], cdf[knots])(times) - cdf)
        if misses.max() <= allowed + 1e-12:
            return times[knots], cdf[knots], float(misses.max())
        knots.append(int(misses.argmax()))


def _leak(problem: Problem, runner: Runner) -> Finding | None:
    """Object if paths leave the model's domain. They stop on a level, so they did that first."""
    history = draw_sample(problem, _LEAK_PATHS, runner, keep=_LEAK_PATHS).history
    x, times = history.kept.trajectories, history.times
    edges = evaluate(problem.equations.edges, problem.point(problem.rows(x), times))
    mean = np.nanmean(x, axis=0)
    d = np.nan_to_num(x - mean)
    leak = nearest_leak(problem, times, mean, np.einsum("pti,ptj->tij", d, d) / len(d))
    if leak is None:
        return None
    share = float((edges[..., problem.equations.edges.index(leak.edge)] < 0).any(axis=1).mean())
    evidence = Say.PART_EDGE_BEFORE_LEVEL(share=share, edge=str(leak.edge))
    return leak_finding(share, evidence) if share > LEAKED else None
