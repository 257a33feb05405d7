"""The distribution over time, on whichever grid suits the number of states."""

from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.hazards import problem_hazards
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.methods.answer import TOLERANCE, Answer, missed
from sdewidgets.methods.fokker_planck.fields import require_grid
from sdewidgets.methods.fokker_planck.line.history import LineHistory, evolve_line
from sdewidgets.methods.fokker_planck.plane.history import PlaneHistory, evolve_plane
from sdewidgets.methods.mixture.gaussians import untested_mixture
from sdewidgets.methods.trial.pilot import PilotRun, pilot_run
from sdewidgets.model.walls import share_outside
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

GridHistory = LineHistory | PlaneHistory
#: The survey's steps may put its cdf this far off, besides the bias that it knows of.
_SURVEY_ERROR = 0.01
_WORTH_A_FINDING = 1e-4


def evolve(
    pilot: PilotRun, tolerance: float, runner: Runner, effort: float = 1.0, polish: bool = False
) -> GridHistory:
    """Refined until the end is within `tolerance`, or the share `effort` of the limits is spent.

    To `polish` one state's answer is to go on, while that is cheap, until its tails settle too.
    """
    with np.errstate(all="ignore"):
        if pilot.problem.states == 1:
            return evolve_line(pilot, tolerance, runner.locally(), effort, polish)
        return evolve_plane(pilot, tolerance, runner.locally(), effort)


def answer_at(history: GridHistory, pilot: PilotRun, time: float) -> Answer:
    """With what the survey's paths have against it, and a finding if probability was lost."""
    with np.errstate(all="ignore"):
        is_end = time == pilot.problem.grid.end
        answer = history.end if is_end else history.at(time)
        if is_end:
            gaps = [_surely_off(d, pilot.ends[:, k]) for k, d in enumerate(answer.marginals)]
            beyond_chance = max(gaps) - _SURVEY_ERROR - pilot.followed.bias
            answer = replace(answer, error=max(answer.error, beyond_chance))
    if history.start == pilot.times[0] and pilot.problem.inputs.dimension:
        cut_off = max(_cut_off(pilot.problem, d, k) for k, d in enumerate(answer.marginals))
        answer = replace(answer, error=min(answer.error + cut_off, 1.0))
    return answer.with_findings(lost_finding(history))


def _surely_off(density: Marginal, samples: Array) -> float:
    """Paths overshoot an edge, so they say nothing of the cdf right beside the grid's ends.

    Where a singular drift has thrown them far past one, it is they that are off.
    """
    x = np.sort(samples)
    near = 0.02 * (x[-len(x) // 20] - x[len(x) // 20])
    is_inside = (density.grid[0] + near < x) & (x < density.grid[-1] - near)
    gaps = np.abs(density.cdf(x) - (np.arange(len(x)) + 0.5) / len(x))
    thrown = np.mean((x < density.grid[0] - near) | (x > density.grid[-1] + near))
    return float(gaps[is_inside].max(initial=0) - thrown - 2 / np.sqrt(len(x)))


def _cut_off(problem: Problem, density: Marginal, k: int) -> float:
    """The tail of a random start that lies past the grid's ends, other than walls."""
    low, high = np.where(np.isfinite(problem.walls[k]), [-np.inf, np.inf], density.grid[[0, -1]])
    return share_outside(problem.start, k, low, high)


def lost_finding(history: GridHistory) -> Finding | None:
    if not isinstance(history, LineHistory) or history.lost < _WORTH_A_FINDING:
        return None
    message = (
        f"{percent(history.lost)} of the probability blows up or goes where the model is not "
        "defined. End earlier, or change the model so that it holds the paths."
    )
    return Finding("paths", message, history.lost)


def grid_answer(problem: Problem, runner: Runner) -> Answer:
    """For a call that names this method, and no tolerance."""
    require_grid(problem, "Use solve(), which finds a method that fits.")
    if not problem.grid.steps:
        start = untested_mixture(problem, runner)
        joint = start.joint(0, 1) if problem.states == 2 else None
        return Answer("mixture", "the start", 0.0, start.mean, start.cov, start.marginals(), joint)
    pilot = pilot_run(problem, runner.part(0.1))
    answer = answer_at(evolve(pilot, TOLERANCE, runner, polish=True), pilot, problem.grid.end)
    advice = "Use solve(), which turns to paths where the grid falls short."
    return answer.with_findings(
        *problem_hazards(problem), missed("The grid's density", answer.error, TOLERANCE, advice)
    )
