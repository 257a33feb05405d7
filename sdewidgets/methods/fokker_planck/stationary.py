"""The distribution that the SDE settles into, whatever its start."""

import numpy as np

from sdewidgets.accuracy.hazards import idle_reflection
from sdewidgets.errors import InputError
from sdewidgets.methods.answer import TOLERANCE, Answer, heavy_tail, missed
from sdewidgets.methods.fokker_planck.fields import require_grid
from sdewidgets.methods.fokker_planck.line.long_run import stationary_line
from sdewidgets.methods.fokker_planck.plane.stationary import stationary_plane
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

_INSTEAD = "Use solve() with a late t_end."


def stationary(problem: Problem, runner: Runner) -> Answer:
    require_grid(problem, _INSTEAD)
    if problem.equations.depends_on_time:
        raise InputError(f"There is no stationary density: the model depends on t. {_INSTEAD}")
    with np.errstate(all="ignore"):
        if problem.states == 1:
            answer = stationary_line(problem)
        else:
            answer = stationary_plane(problem, runner.locally())
            answer = answer.with_findings(heavy_tail(answer))
    shortfall = missed("The stationary density", answer.error, TOLERANCE, _INSTEAD)
    return answer.with_findings(idle_reflection(problem), shortfall)
