"""The distribution that the SDE settles into, whatever its start."""

from typing import cast

from sdewidgets.accuracy.hazards import idle_reflection
from sdewidgets.errors import InputError
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.interface import TOLERANCE, DistributionAnswer, Question
from sdewidgets.problem import Problem
from sdewidgets.questions.choice import choose, over_tolerance
from sdewidgets.tasks import Runner


def stationary(problem: Problem, runner: Runner) -> DistributionAnswer:
    """Find the stationary distribution, or raise an `InputError` that says why there is none."""
    instead = Say.USE_SOLVE_LATE()
    if problem.equations.depends_on_time:
        raise InputError.of("There is no stationary density: the model depends on t.", instead)
    answer = cast(DistributionAnswer, choose(Question("stationary", problem), runner, instead))
    shortfall = over_tolerance(Say.PART_STATIONARY_DENSITY(), answer.error, TOLERANCE, instead)
    return answer.with_findings(idle_reflection(problem), shortfall)
