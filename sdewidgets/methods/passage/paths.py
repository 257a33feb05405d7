"""First passage by paths, each of which carries its chance of having crossed between steps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.compiler.control import Control
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.errors import InputError
from sdewidgets.methods import cost
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, simulate, stepper_for
from sdewidgets.methods.trial.ensemble import SEED
from sdewidgets.methods.trial.steps import paths_for
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

_PILOT_PATHS, _PILOT_SECONDS = 4096, 2.0
#: The long run has been reached once this share of the paths has yet to pass.
_STRAGGLERS = 1e-3


@dataclass(frozen=True, eq=False)
class Passages:
    """`shares` is (times, 2): the paths that have left by the low level, and by the high."""

    problem: Problem
    save_indices: Integers
    shares: Array
    paths: int
    failed: float

    @property
    def times(self) -> Array:
        return self.problem.grid.time(self.save_indices)

    @property
    def cdf(self) -> Array:
        return np.asarray(self.shares.sum(axis=1))


def _summed(batch: Batch, control: Control | None) -> tuple[Array, int]:
    done = simulate(batch, control)
    passed = np.fmax.accumulate(done.passed, axis=1)  # a failed path keeps what it had
    is_lost = np.isnan(done.states[:, -1, 0]) & (passed[:, -1].sum(axis=1) < 0.999)
    return passed.sum(axis=0), int(is_lost.sum())


def _run(problem: Problem, save_indices: Integers, paths: int, runner: Runner) -> Passages:
    count, seed = math.ceil(paths / BATCH), SEED + problem.grid.steps
    tasks = [Batch(problem, seed, number, BATCH, save_indices) for number in range(count)]
    steps = [stepper_for(problem).blocks_for(BATCH) * problem.grid.taken] * count
    shares, failed = zip(*runner.map(_summed, tasks, steps), strict=True)
    paths = count * BATCH
    return Passages(
        problem, save_indices, np.sum(shares, axis=0) / paths, paths, sum(failed) / paths
    )


def _finer(run: Passages, runner: Runner, save_indices: Integers) -> Passages:
    grid = replace(run.problem.grid, step=run.problem.grid.step / 4)
    return _run(
        replace(run.problem, grid=grid), save_indices.clip(max=grid.steps), run.paths, runner
    )


def _bias(coarse: Passages, fine: Passages) -> float:
    """The steps' error, and a quarter of what one step holds, where no time is told apart."""
    gap = np.abs(np.interp(coarse.times, fine.times, fine.cdf) - coarse.cdf).max()
    hidden = (np.diff(fine.cdf) * (np.diff(fine.save_indices) == 1)).max() / 4
    return float(max(gap - 0.8 * math.sqrt(2 / fine.paths), 0) / 3 + hidden)


def _pilot(problem: Problem, runner: Runner) -> tuple[Passages, Passages]:
    """Few paths and many marks, on steps that will about do and on four times as many."""

    def save_indices(steps: int) -> Integers:
        spread = np.concatenate([np.linspace(0, steps, 257), np.geomspace(1, steps, 128)])
        return np.unique(spread.round().astype(np.int64))

    problem = on_default_steps(problem)
    coarse = _run(problem, save_indices(problem.grid.steps), _PILOT_PATHS, runner.part(0.2))
    while True:
        fine = _finer(coarse, runner.part(0.3), save_indices(4 * coarse.problem.grid.steps))
        is_unstable = 0 < 2 * fine.failed < coarse.failed or fine.failed > 0.5
        is_over_budget = 4 * cost.monte_carlo_seconds(fine.problem, fine.paths) > _PILOT_SECONDS
        if is_over_budget or (_bias(coarse, fine) < 0.006 and not is_unstable):
            return coarse, fine
        coarse = fine


def by_paths(problem: Problem, tolerance: float, runner: Runner) -> tuple[Passages, float]:
    """With the error of the cdf."""
    rough, pilot = _pilot(problem, runner.part(0.1))
    # The marks are few, since saving is dear: even in time, in the cdf and in its tails.
    cdf = pilot.cdf / max(pilot.cdf[-1], 1e-300)
    pace = (
        16 * pilot.save_indices / pilot.save_indices[-1]
        + 48 * cdf
        + np.log((cdf + 1e-3) / (1.001 - cdf))
    )
    wanted = np.interp(
        np.linspace(pace[0], pace[-1], 80), pace, pilot.save_indices / pilot.save_indices[-1]
    )

    def save_indices(steps: int) -> Integers:
        return np.unique((wanted * steps).round().astype(np.int64))

    paths, noise = paths_for(pilot.problem, tolerance, 1)
    coarse = _run(rough.problem, save_indices(rough.problem.grid.steps), paths, runner.part(0.2))
    while True:
        steps = 4 * coarse.problem.grid.steps
        fine = _finer(
            coarse, runner.part(0.7), np.union1d(4 * coarse.save_indices, save_indices(steps))
        )
        bias = _bias(coarse, fine)
        is_over_budget = 4 * cost.monte_carlo_seconds(fine.problem, paths) > limits.SOLVING_SECONDS
        if is_over_budget or bias <= max(tolerance - noise, noise / 3):
            return fine, min(noise + bias + fine.failed + 1e-12, 1.0)
        coarse = fine


def smoothed(run: Passages) -> tuple[Array, Array, float]:
    """The fewest times whose spline follows the cdf to within its noise, and how near it does.

    A spline through all of them would have a ragged slope.
    """
    times, cdf = run.times, made_rising(run.cdf)
    knots, allowed = [0, len(times) - 1], 0.25 * math.sqrt(cdf[-1] / run.paths)
    while True:
        knots.sort()
        misses = np.abs(rising_spline(times[knots], cdf[knots])(times) - cdf)
        if misses.max() <= allowed + 1e-12:
            return times[knots], cdf[knots], float(misses.max())
        knots.append(int(misses.argmax()))


def long_run(problem: Problem, tolerance: float, runner: Runner) -> tuple[float, float, float]:
    """The mean time, the high level's share and the cdf's error, from paths that run past t_end."""
    start = problem.grid.start
    duration = problem.grid.end - start
    for _ in range(12):
        pilot = _pilot(problem.until(start + duration), runner.part(0.05))[1]
        left = 1 - float(pilot.cdf[-1])
        is_over_budget = 4 * cost.monte_carlo_seconds(pilot.problem, pilot.paths) > _PILOT_SECONDS
        if left < _STRAGGLERS / 4 or is_over_budget:
            break
        duration *= 4
    refusal = (
        f"{percent(left)} of the paths have not passed by {problem.when(start + duration)}, and "
        "some may never"
    )
    if left > _STRAGGLERS:
        raise InputError(refusal)
    enough = float(pilot.times[np.searchsorted(pilot.cdf, pilot.cdf[-1] - _STRAGGLERS)]) - start
    run, error = by_paths(problem.until(start + min(1.5 * enough, duration)), tolerance, runner)
    from scipy.interpolate import PchipInterpolator

    times, survival = run.times, (1 - run.cdf).clip(0)
    waiting = PchipInterpolator(times, survival)
    mean = float(waiting.integrate(start, times[-1]))
    # An exponential tail leaves next to nothing to the last third. A power law leaves much.
    if waiting.integrate(times[-1] - (times[-1] - start) / 3, times[-1]) > 0.02 * mean:
        raise InputError("a few very slow paths dominate the mean, which may be infinite")
    return mean, float(run.shares[-1, 1] / run.cdf[-1]), error
