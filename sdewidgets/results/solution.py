"""The SDE's own distribution, as users see it: at a time, or in the long run."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import written
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.findings import announce
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.attempts import over_time
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.solve import NAMES, Outcome, judged, solve
from sdewidgets.model.sde import SDE, state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.problem import Problem
from sdewidgets.results.density import Density
from sdewidgets.results.html import answer_html
from sdewidgets.results.tables import frame
from sdewidgets.tasks import running

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd


class Distribution:
    """`error` estimates the largest gap of a state's cdf. Arrays follow the order of `state`."""

    def __init__(self, model: SDE, answer: Answer) -> None:
        self._model, self._answer = model, answer
        self.state, self.method, self.error = model.state, answer.method, answer.error
        self.mean, self.cov = answer.mean.copy(), answer.cov.copy()
        self.std: Array = np.sqrt(np.diag(answer.cov).clip(0))
        self.findings = list(answer.findings)

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density:
        return Density(self._answer.marginals[state_index(self.state, state)], self.findings)

    @property
    def _subject(self) -> str:
        return "Stationary distribution"

    @property
    def notes(self) -> list[str]:
        """How it was found."""
        error = written(self.error, 2)
        return [f"{NAMES[self.method]}, with {self._answer.basis}: a cdf is within about {error}."]

    def __repr__(self) -> str:
        return (
            f"<{self._subject}, {self.method}, error {self.error:.2g}: "
            f"mean {np.array2string(self.mean, precision=6)}>"
        )

    def _repr_html_(self) -> str:
        statistics = {"mean": self.mean, "std": self.std}
        return answer_html(self._subject, self._model, statistics, self.findings, self.notes)


@dataclass(frozen=True, eq=False)
class Solved:
    """A whole run, which the solutions at all of its times share."""

    problem: Problem
    tolerance: float
    outcome: Outcome
    #: Whether work that is done later may show a progress bar.
    has_bar: bool

    def until(self, time: float) -> Outcome:
        problem, history = self.problem.until(time), self.outcome.history
        if time == self.problem.grid.end:
            return self.outcome
        if history and not isinstance(history, MomentHistory) and history.start < time:
            with np.errstate(all="ignore"):
                answer = history.at(time)
            if answer.error <= self.tolerance:
                return judged(replace(self.outcome, answer=answer), problem, self.tolerance)
        with running("Solving", None, self.has_bar, None) as runner:
            return solve(problem, self.tolerance, runner)

    @cached_property
    def over_time(self) -> tuple[MeanAndCovariance, int]:
        """With the number of paths that it rests on, if any."""
        history, steps, paths = self.outcome.history, self.outcome.steps, 0
        with running("History", None, self.has_bar, None) as runner:
            if history is None:
                spread, paths = over_time.of_paths(steps, runner)
            elif isinstance(history, MomentHistory):
                spread = over_time.of_series(history)
            else:
                spread = over_time.of_grid(history, steps, runner)
        end = self.outcome.answer
        means, covs = [*spread.mean[:-1], end.mean], [*spread.cov[:-1], end.cov]
        return MeanAndCovariance(np.array(means), np.array(covs)), paths


class Solution(Distribution):
    """The distribution at `time`. `reasons` says, by method, why the others would not do."""

    def __init__(self, solved: Solved, time: float) -> None:
        outcome = solved.until(time)
        super().__init__(solved.problem.model, outcome.answer)
        self._solved, self.time = solved, time
        self.tolerance, self.reasons = solved.tolerance, dict(outcome.reasons)

    @property
    def _subject(self) -> str:
        return f"Solution at {self._solved.problem.when(self.time)}"

    @property
    def notes(self) -> list[str]:
        """How it was found, and why not otherwise."""
        return [*self._solved.problem.notes, *super().notes, *self.reasons.values()]

    @property
    def times(self) -> Array:
        """Those of `to_frame`: a hundred equal intervals."""
        grid = self._solved.outcome.steps.grid
        return grid.time(grid.save_indices())

    def at(self, time: float) -> "Solution":
        """The solution at exactly that time. Unless the grid has it, it is solved afresh."""
        times, time = self.times, validate.number(time, "The time")
        nearest(times, time)  # refuses a time outside the run
        solution = Solution(self._solved, float(np.clip(time, times[0], times[-1])))
        announce(solution.findings)
        return solution

    def to_frame(self) -> "pd.DataFrame":
        """The history, indexed by time, in columns such as mean_x, std_x and cov_x_v.

        Where it rests on paths, mean_error_x is the standard error of mean_x.
        """
        spread, paths = self._solved.over_time
        statistics = {"mean": spread.mean, "std": np.sqrt(spread.variance.clip(0))}
        if paths:
            statistics["mean_error"] = statistics["std"] / np.sqrt(paths)
        return frame(self.times, self.state, statistics, spread.cov)

    @also_spelt(state="coordinate")
    def plot(self, state: str | int) -> "hv.Overlay":
        """One state's mean over time, in a band of two standard deviations, as a HoloViews plot."""
        from sdewidgets.results.plots import band_element

        k, spread = state_index(self.state, state), self._solved.over_time[0]
        std, method = np.sqrt(spread.variance[:, k].clip(0)), self._answer.marginals[k].label.method
        return band_element(self._model, k, self.times, spread.mean[:, k], std, method)
