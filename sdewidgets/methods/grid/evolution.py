"""The distribution over time, on whichever grid suits the number of states."""

from dataclasses import replace

import numpy as np

from sdewidgets.findings import Finding
from sdewidgets.formatting import percent
from sdewidgets.methods.answer import TOLERANCE, Answer, missed
from sdewidgets.methods.densities.marginal import Marginal
from sdewidgets.methods.grid.fields import require_grid
from sdewidgets.methods.grid.line.history import LineHistory, evolve_line
from sdewidgets.methods.grid.plane.history import PlaneHistory, evolve_plane
from sdewidgets.methods.hazards.along_path import misreadings
from sdewidgets.methods.mixture.gaussians import untested_mixture
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.tasks import Runner
from sdewidgets.methods.trial.survey import Survey, survey_of
from sdewidgets.validate import Array

GridHistory = LineHistory | PlaneHistory
#: The survey's steps may put its cdf this far off, besides the bias that it knows of.
_SURVEY_ERROR = 0.01
_WORTH_A_FINDING = 1e-4


def evolve(
    survey: Survey, tolerance: float, runner: Runner, effort: float = 1.0, polish: bool = False
) -> GridHistory:
    """Refined until the end is within `tolerance`, or the share `effort` of the limits is spent.

    To `polish` one state's answer is to go on, while that is cheap, until its tails settle too.
    """
    with np.errstate(all="ignore"):
        if survey.problem.states == 1:
            return evolve_line(survey, tolerance, runner.locally(), effort, polish)
        return evolve_plane(survey, tolerance, runner.locally(), effort)


def answer_at(history: GridHistory, survey: Survey, time: float) -> Answer:
    """With what the survey's paths have against it, and a finding if probability was lost."""
    with np.errstate(all="ignore"):
        answer = history.at(time)
        if time == survey.times[-1]:
            gaps = [_surely_off(d, survey.ends[:, k]) for k, d in enumerate(answer.marginals)]
            beyond_chance = max(gaps) - _SURVEY_ERROR - survey.followed.bias
            answer = replace(answer, error=max(answer.error, beyond_chance))
    return answer.with_findings(lost_finding(history))


def _surely_off(density: Marginal, samples: Array) -> float:
    """Paths overshoot an edge, so they say nothing of the cdf right beside the grid's ends."""
    x = np.sort(samples)
    near = 0.02 * (x[-len(x) // 20] - x[len(x) // 20])
    is_inside = (density.grid[0] + near < x) & (x < density.grid[-1] - near)
    gaps = np.abs(density.cdf(x) - (np.arange(len(x)) + 0.5) / len(x))
    return float(gaps[is_inside].max(initial=0) - 2 / np.sqrt(len(x)))


def lost_finding(history: GridHistory) -> Finding | None:
    if not isinstance(history, LineHistory) or history.lost < _WORTH_A_FINDING:
        return None
    message = (
        f"{percent(history.lost)} of the probability blows up or goes where the model is not "
        "defined, and stays at the grid's end. End earlier, or change the model so that it holds "
        "the paths."
    )
    return Finding("paths", message, history.lost)


def grid_answer(problem: Problem, runner: Runner) -> Answer:
    """For a call that names this method, and no tolerance."""
    require_grid(problem, "Use solve(), which finds a method that fits.")
    if not problem.grid.steps:
        start = untested_mixture(problem, runner)
        marginals = [start.marginal(k) for k in range(problem.states)]
        joint = start.joint(0, 1) if problem.states == 2 else None
        return Answer("mixture", "the start", 0.0, start.mean, start.cov, marginals, joint)
    survey = survey_of(problem, runner.part(0.1))
    answer = answer_at(evolve(survey, TOLERANCE, runner, polish=True), survey, problem.grid.end)
    advice = "Use solve(), which turns to paths where the grid falls short."
    return answer.with_findings(
        *misreadings(problem), missed("The grid's density", answer.error, TOLERANCE, advice)
    )
