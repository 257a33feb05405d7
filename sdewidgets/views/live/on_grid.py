"""The Fokker–Planck grid's part of a session, which outlasts a change of the order or the step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import PropagationError
from sdewidgets.methods.answer import TOLERANCE, Answer, missed
from sdewidgets.methods.fokker_planck.evolution import GridHistory, answer_at, evolve
from sdewidgets.methods.fokker_planck.fields import NoGridError
from sdewidgets.methods.trial.pilot import PilotRun, pilot_run
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: The share of the library's limits that a view spends on a grid, about two seconds.
EFFORT = 0.1
#: A density gets a finding from the first of these errors, and is not drawn from the second.
_DOUBTFUL, _USELESS = 0.02, 0.1


def sde_of(problem: Problem) -> tuple[object, ...]:
    """All that the SDE's own distribution depends on."""
    return problem.model, problem.start, problem.grid.start, problem.grid.end, problem.boundary


@dataclass(frozen=True, eq=False)
class OnGrid:
    pilot: PilotRun
    history: GridHistory

    def at(self, time: float) -> Answer | str:
        """Or why there is nothing to draw, as the end of a sentence about the grid."""
        if time <= self.history.start:
            return "takes over once the cloud is wider"
        answer = answer_at(self.history, self.pilot, time)
        if answer.error >= _USELESS and not answer.findings:
            return "is too coarse for this cloud"
        doubt = missed("The grid's density", answer.error, _DOUBTFUL, "Trust Monte Carlo.")
        return answer.with_findings(doubt)

    @cached_property
    def extent(self) -> Array:
        """The lowest and the highest of each state, over nearly all paths and all times."""
        return np.nanquantile(self.pilot.points[::4, :512], [0.001, 0.999], axis=(0, 1))


def on_grid(problem: Problem, runner: Runner) -> OnGrid | str:
    try:
        pilot = pilot_run(problem, runner.part(0.1))
        return OnGrid(pilot, evolve(pilot, TOLERANCE, runner, EFFORT))
    except NoGridError as refusal:
        return refusal.reason
    except PropagationError:
        return "has no paths to follow, as they blow up"
