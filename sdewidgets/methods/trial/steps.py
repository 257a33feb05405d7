"""Paths of the SDE itself: their steps are shortened until the paths' distribution stays put."""

import math
from dataclasses import dataclass

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.steps import refinement_factor, subdivide_steps
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.findings import Finding
from sdewidgets.methods import cost
from sdewidgets.methods.monte_carlo.paths import BATCH
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.monte_carlo.simulation import Simulation
from sdewidgets.methods.trial.ensemble import SEED
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: Values this share of a spread apart count as equal, since other steps move an atom a little.
_SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class Followed:
    """Paths on `coarse` steps and on `fine` ones, and the `bias` of the fine ones' cdfs."""

    coarse: Sample
    fine: Sample
    bias: float

    @property
    def failures(self) -> Finding | None:
        sample = self.fine
        message = (
            f"{sample.failed:,} of {sample.paths:,} paths blow up or go where the model is not "
            "defined, also on shorter steps, and are left out. End earlier, or change the model "
            "so that it holds them."
        )
        return (
            Finding("failed-paths", message, sample.failed / sample.paths)
            if sample.failed
            else None
        )


def paths_for(problem: Problem, tolerance: float, states: int) -> tuple[int, float]:
    """Enough to leave a third of the tolerance to the steps, or as many as the limits allow.

    With the error that no cdf of that many `states` exceeds, 19 times in 20, by Dvoretzky, Kiefer
    and Wolfowitz's bound.
    """
    if not problem.is_random:
        return BATCH, 0.0
    of_one = math.sqrt(math.log(40 * states) / 2)
    wanted = (of_one / max(0.7 * tolerance, 1e-9)) ** 2
    affordable = limits.SOLVING_SECONDS / cost.monte_carlo_seconds(problem, 1)
    most = min(limits.SOLVING_PATHS, limits.STORED_NUMBERS / 10 / problem.states)
    paths = math.ceil(max(min(wanted, affordable, most), 4096))
    return paths, of_one / math.sqrt(paths)


def trial_cloud(problem: Problem, paths: int, runner: Runner, keep: int = 0) -> Sample:
    # Other steps get other random numbers, as in the checks' trial.
    return Simulation(problem, paths, SEED + problem.grid.substeps, keep).advance(runner)


def follow(
    coarse: Sample, allowed_bias: float, seconds: float, runner: Runner, keep: int = 0
) -> Followed:
    """Shortens the steps of `coarse` at least once, and then while a run fits in `seconds`."""
    problem, paths = coarse.history.problem, coarse.paths
    factor = refinement_factor(problem)
    while True:
        problem = subdivide_steps(problem, factor)
        fine = trial_cloud(problem, paths, runner.part(0.7), keep)
        beyond_chance = max(_gap(coarse, fine) - 0.8 * math.sqrt(2 / paths), 0.0)
        # Where paths dip under a root's zero, the error falls only as the root of the step.
        bias = beyond_chance if fine.crossed > 0.05 * paths else beyond_chance / 3
        bias += _lost_between_walls(problem)
        # Paths that fail only on long steps are the steps' fault, and others the model's.
        is_unstable = 0 < 2 * fine.failed < coarse.failed or 2 * fine.failed > paths
        is_over_budget = cost.monte_carlo_seconds(problem, paths) * factor > seconds
        if is_over_budget or not problem.grid.steps or (bias <= allowed_bias and not is_unstable):
            return Followed(coarse, fine, bias)
        coarse = fine


def _lost_between_walls(problem: Problem) -> float:
    """Steps that bounce between two walls all give an even spread, and so agree. The true density
    is tilted there, by exp(2 ∫u/b)/b, and this is about how far that moves its cdf."""
    lost, h = 0.0, problem.grid.step / problem.grid.substeps
    for k in np.flatnonzero(np.isfinite(problem.walls).all(axis=1)):
        rows, width = np.repeat(problem.inputs.nominal, 16, axis=0), np.ptp(problem.walls[k])
        rows[:, k] = problem.walls[k, 0] + width * (np.arange(16) + 0.5) / 16
        terms = problem.equations.drift[k], *problem.equations.diffusion[k]
        values = evaluate(terms, problem.point(rows, problem.grid.end))
        u, b = values[:, 0], (values[:, 1:] ** 2).sum(axis=1)
        if b.min() * h > width**2 / 4:
            lost += min(np.ptp((2 * u / b).cumsum() * width / 16 - np.log(b)) / 8, 0.5)
    return float(lost)


def _gap(first: Sample, second: Sample) -> float:
    """The largest difference of two clouds' cdfs, over the states."""
    gaps = [abs(first.failed - second.failed) / first.paths]
    if len(first.samples) and len(second.samples):
        starts = first.history.problem.inputs.nominal[0]
        for x, y, x0 in zip(
            np.sort(first.samples.T), np.sort(second.samples.T), starts, strict=False
        ):
            low, middle, high = y[[len(y) // 100, len(y) // 2, -1 - len(y) // 100]]
            slack = _SLACK * ((high - low) or max(abs(middle), abs(x0)))
            gaps += [_lead(x, y, slack) / first.paths, _lead(y, x, slack) / first.paths]
    return max(gaps)


def _lead(x: Array, y: Array, slack: float) -> int:
    """By how many samples the cdf of sorted x is ever ahead of that of y."""
    ranks = np.arange(len(x))[:: 1 + len(x) // 20_000]
    return int((ranks + 1 - np.searchsorted(y, x[ranks] + slack, "right")).max())
