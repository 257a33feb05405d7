"""The SDE's own distribution at a time, whatever the scenario's step, scheme and order."""

from dataclasses import replace
from typing import cast

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.hazards import heavy_tail, problem_hazards
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.fokker_planck import why_no_grid
from sdewidgets.methods.interface import TOLERANCE, DistributionAnswer, Question
from sdewidgets.methods.mixture import untested_mixture
from sdewidgets.methods.monte_carlo import moments_by_paths
from sdewidgets.problem import Problem
from sdewidgets.questions.choice import choose, over_tolerance, wider_tolerance
from sdewidgets.tasks import Runner

#: Whoever asks for this tolerance or less is taken to care about the far tails too.
_WANTS_TAILS = 1e-3


def solve(problem: Problem, tolerance: float, runner: Runner) -> DistributionAnswer:
    """Find the distribution at the problem's end. One that misses the tolerance has a finding."""
    question = Question("solve", problem, tolerance, wants_tails=tolerance <= _WANTS_TAILS)
    return _with_doubts(cast(DistributionAnswer, choose(question, runner)), problem, tolerance)


def from_history(
    last: DistributionAnswer, problem: Problem, tolerance: float
) -> DistributionAnswer | None:
    """Read the answer to an earlier-ending problem off a later one, if it is within tolerance."""
    answer = last.history.at(problem.grid.end) if last.history else None
    if answer is None or answer.error > tolerance:
        return None
    answer = replace(answer, method=last.method, title=last.title, reasons=last.reasons)
    return _with_doubts(answer, problem, tolerance)


def _with_doubts(
    answer: DistributionAnswer, problem: Problem, tolerance: float
) -> DistributionAnswer:
    advice = Say.NO_METHOD_NEARER(), wider_tolerance(answer.error)
    return answer.with_findings(
        *problem_hazards(problem),
        over_tolerance(
            Say.PART_BEST_ANSWER(method=answer.method), answer.error, tolerance, *advice
        ),
        heavy_tail(answer.marginals, answer.mean),
    )


def saved_times(problem: Problem) -> Array:
    grid = on_default_steps(problem).grid
    return grid.time(grid.save_indices())


def moments_over_time(
    answer: DistributionAnswer, problem: Problem, runner: Runner
) -> tuple[MeanAndCovariance, int]:
    """Return the moments at the `saved_times`, and the number of paths behind them, if any."""
    with np.errstate(all="ignore"):
        if answer.history:
            moments, paths = answer.history.moments(saved_times(problem), runner), 0
        else:
            moments, paths = moments_by_paths(problem, runner)
    means, covs = [*moments.mean[:-1], answer.mean], [*moments.cov[:-1], answer.cov]
    return MeanAndCovariance(np.array(means), np.array(covs)), paths


def solve_on_grid(problem: Problem, runner: Runner) -> DistributionAnswer:
    """Answer a call that names the Fokker–Planck method, and gives no tolerance."""
    if not problem.grid.steps and not why_no_grid(problem):
        start = untested_mixture(problem, runner)
        joint = start.joint(0, 1) if problem.states == 2 else None
        moments = start.mean, start.cov
        return DistributionAnswer(*moments, start.marginals(), joint, error=0, basis="the start")
    question = Question("solve", problem, wants_tails=True)
    instead = "Use solve(), which finds a method that fits."
    answer = cast(DistributionAnswer, choose(question, runner, instead, only="fokker-planck"))
    what = Say.PART_DENSITY_BY(method=answer.title)
    return answer.with_findings(
        *problem_hazards(problem),
        over_tolerance(what, answer.error, TOLERANCE, Say.USE_SOLVE_FOR_PATHS()),
    )
