"""The Monte Carlo reference: paths of the SDE itself, to hold the other methods against."""

from dataclasses import replace

import numpy as np

from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.checks.reference_steps import ReferenceSteps, find_reference_steps
from sdewidgets.errors import PropagationError
from sdewidgets.methods.monte_carlo import Sample, draw_sample, monte_carlo_seconds
from sdewidgets.methods.monte_carlo.moment_sums import ROUND, MomentSums
from sdewidgets.methods.monte_carlo.sampler import SEED, run_paths
from sdewidgets.model.schemes import REFERENCE_SCHEME
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A reference opens with the paths that this time buys, since more paths see rarer events. That
#: many already show an event of one in a thousand some thirty times.
_OPENING_SECONDS, _MOST_AT_OPENING = 0.1, 8 * ROUND
#: Keeping one state of one path at one time takes this long, on two cores.
_SECONDS_TO_SAVE = 6e-9
#: These many paths measure a cdf to about 0.05, 0.026 and 0.009. The first shows only gross errors.
_FEWEST_PATHS, _ENOUGH_PATHS, _MOST_PATHS = 256, 1024, 8192
#: Other steps may stand in for the scenario's if they move its end by this share of the tolerances.
_SAME_END = 0.3


class MonteCarloReference(MomentSums):
    """The moments of paths on the reference `steps`, at the times at which runs are compared."""

    def __init__(self, steps: ReferenceSteps, runner: Runner) -> None:
        super().__init__(steps.problem, steps.save_indices, runner)
        self.steps, rounds = steps, int(_OPENING_SECONDS / reference_seconds(steps, ROUND))
        run_paths(self, min(max(rounds, 1) * ROUND, _MOST_AT_OPENING), runner)

    @property
    def failed_share(self) -> float:
        return float(self.failed[-1] / self.paths)


def reference_seconds(steps: ReferenceSteps, paths: int) -> float:
    saving = _SECONDS_TO_SAVE * len(steps.save_indices) * (steps.problem.states + 2)
    return monte_carlo_seconds(steps.problem, paths) + paths * saving


def quick_sample(
    problem: Problem, runner: Runner, seconds: float, at_most: float, is_required: bool = False
) -> Sample | None:
    """Run the paths that `seconds` buy, or take up to `at_most` seconds to have enough.

    If even that buys too few, the result is None, unless a sample `is_required`.
    """
    if problem.boundary == "drop":
        problem = replace(problem, boundary="truncate")
    if monte_carlo_seconds(problem, _ENOUGH_PATHS) > seconds:
        problem = _on_fewer_steps(problem, runner.part(0.2), at_most)
    each = monte_carlo_seconds(problem, 1)
    paths = min(max(seconds / each, min(at_most / each, _ENOUGH_PATHS)), _MOST_PATHS)
    if paths < _FEWEST_PATHS and not is_required:
        return None
    paths = max(int(paths) // _FEWEST_PATHS, 1) * _FEWEST_PATHS
    return draw_sample(problem, paths, runner, seed=SEED)


def _on_fewer_steps(problem: Problem, runner: Runner, seconds: float) -> Problem:
    """Return the problem on longer steps of the best scheme, if they end where its own do."""
    share = seconds / monte_carlo_seconds(replace(problem, scheme=REFERENCE_SCHEME), _FEWEST_PATHS)
    most = min(share, 1) * problem.grid.taken
    if problem.grid.steps < 2 or most < 1:
        return problem
    with np.errstate(all="ignore"):
        steps = find_reference_steps(problem, runner.part(0.5), most_steps=2 * most)
        is_cheaper = monte_carlo_seconds(steps.problem, 1) < monte_carlo_seconds(problem, 1)
        if not (steps.moments and steps.is_settled and is_cheaper):
            return problem
        try:
            shift = Discrepancy.between(steps.second_order(problem, runner), steps.moments)
        except PropagationError:
            return problem
    return steps.problem if shift.excess[-1, shift.is_of_state].max() < _SAME_END else problem
