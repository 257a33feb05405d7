"""The Fokker–Planck equation as a method, on whichever grid suits the number of states."""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.distances import kolmogorov_test
from sdewidgets.accuracy.steps import subdivide_steps
from sdewidgets.densities.marginal import Marginal
from sdewidgets.methods.fokker_planck.fields import LABEL, why_no_grid
from sdewidgets.methods.fokker_planck.line.history import LineHistory, evolve_line
from sdewidgets.methods.fokker_planck.line.long_run import mean_passage_line, stationary_line
from sdewidgets.methods.fokker_planck.plane.history import PlaneHistory, evolve_plane
from sdewidgets.methods.fokker_planck.plane.stationary import stationary_plane
from sdewidgets.methods.interface import (
    Answer,
    Cost,
    DistributionAnswer,
    History,
    Method,
    Question,
    failure_passes_on,
)
from sdewidgets.methods.monte_carlo import PilotRun, pilot_for
from sdewidgets.methods.series import fourth_order_moments
from sdewidgets.model.walls import share_outside
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: These are typical times for one state and for two. The first is less than any test by paths.
_SECONDS = {1: 0.0, 2: 3.0}
#: The pilot's steps may put its cdf this far off besides the bias that it has measured, which is
#: about the least bias that so few paths could show.
_PILOT_ERROR = 0.01
#: Paths overshoot a boundary, so they are not compared within this share of their central range of
#: one. This is a heuristic.
_OVERSHOOT = 0.02


class FokkerPlanckMethod(Method):
    name, title, full_title = "fokker-planck", "The grid", "The Fokker–Planck grid"
    label = LABEL
    questions = ("solve", "stationary", "passage", "mean passage")

    def why_not(self, question: Question) -> str | None:
        problem, equations = question.problem, question.problem.equations
        if reason := why_no_grid(problem):
            return reason
        if question.kind == "solve" and not problem.grid.steps:
            return "has no time to run"
        has_formula = problem.states == 1 and equations.noisy[0] and not equations.depends_on_time
        if question.kind == "mean passage" and not has_formula:
            return "has a mean time only for one noisy state, in a model without t"
        return None

    def cost(self, question: Question, runner: Runner) -> Cost:
        return Cost(_SECONDS[question.problem.states])

    def run(self, question: Question, runner: Runner) -> Answer:
        problem = question.problem
        if question.kind == "stationary":
            is_line = problem.states == 1
            return (
                stationary_line(problem) if is_line else stationary_plane(problem, runner.locally())
            )
        if question.kind == "solve":
            return evolve(question, runner.part(0.9)).end
        with failure_passes_on():  # Monte Carlo may yet manage, as its paths stop at the level.
            if question.kind == "mean passage":
                return mean_passage_line(problem)
            return evolve(question, runner.part(0.5)).runs.passage


METHOD = FokkerPlanckMethod()


def evolve(question: Question, runner: Runner) -> "GridHistory":
    """Refine the grid until its end is within the tolerance, or the question's effort is spent."""
    pilot = pilot_for(question, runner)
    on_grid = evolve_line if question.problem.states == 1 else evolve_plane
    with np.errstate(all="ignore"):
        return GridHistory(pilot, on_grid(question, pilot, runner.locally()))


@dataclass(frozen=True, eq=False)
class GridHistory(History):
    """The grid's `runs`, whose own estimates of their error the `pilot` run adds to."""

    pilot: PilotRun
    runs: LineHistory | PlaneHistory

    @property
    def end(self) -> DistributionAnswer:
        """This is the answer at the last time, where the pilot's paths can also test it."""
        answer, pilot = self.runs.end, self.pilot
        with np.errstate(all="ignore"):
            distances = [_distance(d, pilot.ends[:, k]) for k, d in enumerate(answer.marginals)]
        error = max(answer.error, max(distances) - _PILOT_ERROR - pilot.bias)
        return replace(answer, error=error + self._cut_off(answer), history=self)

    def at(self, time: float) -> DistributionAnswer | None:
        if time <= self.runs.start:
            return None
        if time == self.pilot.problem.grid.end:
            return self.end
        with np.errstate(all="ignore"):
            answer = self.runs.at(time)
        return replace(answer, error=answer.error + self._cut_off(answer))

    def moments(self, times: Array, runner: Runner) -> MeanAndCovariance:
        """Return the grid's moments, and the series' for the times before the grid took over."""
        rows = [self.runs.moments(time) for time in times[times > self.runs.start]]
        if early := len(times) - len(rows):
            opening = subdivide_steps(self.pilot.fine.until(float(times[early - 1])), 4)
            series = fourth_order_moments(opening, runner)
            rows[:0] = zip(series.mean[:early], series.cov[:early], strict=True)
        means, covs = zip(*rows, strict=True)
        return MeanAndCovariance(np.array(means), np.array(covs))

    def _cut_off(self, answer: DistributionAnswer) -> float:
        """Return the share of a random start that the grid's range leaves out."""
        problem = self.pilot.problem
        if self.runs.start > self.pilot.times[0] or not problem.inputs.dimension:
            return 0.0
        return max(_outside(problem, density, k) for k, density in enumerate(answer.marginals))


def _outside(problem: Problem, density: Marginal, k: int) -> float:
    low, high = np.where(np.isfinite(problem.walls[k]), [-np.inf, np.inf], density.grid[[0, -1]])
    return share_outside(problem.start, k, low, high)


def _distance(density: Marginal, sample: Array) -> float:
    """Return the distance that a density surely has from a sample, away from the grid's ends.

    Paths that a singular drift has thrown far past an end are themselves wrong, so they are allowed
    for.
    """
    low, high = density.grid[[0, -1]]
    margin = _OVERSHOOT * float(np.ptp(np.quantile(sample, [0.05, 0.95])))
    thrown = float(np.mean((sample < low - margin) | (sample > high + margin)))
    return kolmogorov_test(density, sample, (low + margin, high - margin)).at_least - thrown
