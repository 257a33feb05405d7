"""The Fokker–Planck grid's part of a session, which outlasts a change of the order or the step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import PropagationError
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.fokker_planck.method import GridHistory, evolve
from sdewidgets.methods.interface import DistributionAnswer, NotApplicableError, Question
from sdewidgets.problem import Problem
from sdewidgets.questions.choice import over_tolerance
from sdewidgets.tasks import Runner

#: A view spends this share of the library's limits on a grid, which is about two seconds.
EFFORT = 0.1
#: A density gets a finding from the first of these errors, which shows in a plot, and is not drawn
#: from the second, at which its shape would mislead.
_DOUBTFUL, _USELESS = 0.02, 0.1


def sde_of(problem: Problem) -> tuple[object, ...]:
    """Return all that the SDE's own distribution depends on."""
    return problem.model, problem.start, problem.grid.start, problem.grid.end, problem.boundary


@dataclass(frozen=True, eq=False)
class OnGrid:
    history: GridHistory

    def at(self, time: float) -> DistributionAnswer | str:
        """Return the answer, or the rest of a sentence on why the grid has nothing to draw."""
        if (answer := self.history.at(time)) is None:
            return "takes over once the cloud is wider"
        if answer.error >= _USELESS and not answer.findings:
            return "is too coarse for this cloud"
        what, advice = Say.PART_GRID_DENSITY(), Say.USE_MONTE_CARLO()
        return answer.with_findings(over_tolerance(what, answer.error, _DOUBTFUL, advice))

    @cached_property
    def extent(self) -> Array:
        """This is the lowest and the highest of each state, over nearly all paths and all times."""
        return np.nanquantile(self.history.pilot.points[::4, :512], [0.001, 0.999], axis=(0, 1))


def on_grid(problem: Problem, runner: Runner) -> OnGrid | str:
    try:
        return OnGrid(evolve(Question("solve", problem, effort=EFFORT), runner))
    except NotApplicableError as refusal:
        return str(refusal)
    except PropagationError:
        return "has no paths to follow, as they blow up"
