"""The SDE's own distribution, as users see it: at a time, or in the long run."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import written
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.findings import announce
from sdewidgets.methods.interface import DistributionAnswer
from sdewidgets.model.sde import SDE, state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.problem import Problem
from sdewidgets.questions.solve import from_history, moments_over_time, saved_times, solve
from sdewidgets.results.density import Density
from sdewidgets.results.html import answer_html
from sdewidgets.results.tables import frame
from sdewidgets.tasks import running

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd


class Distribution:
    """The distribution of the states, as `Scenario.stationary` returns it.

    Attributes
    ----------
    state : tuple of str
        The states' names. Every array follows their order.
    mean, std, cov : ndarray
        The means, the standard deviations and the covariance matrix.
    error : float
        An estimate of the largest error of any state's cdf.
    method : str
        The method that found it.
    findings : list of Finding
        Any reasons to doubt it.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
    >>> scenario.stationary().cov.round(3)
    array([[0.5]])
    """

    def __init__(self, model: SDE, answer: DistributionAnswer) -> None:
        self._model, self._answer = model, answer
        self.state, self.method, self.error = model.state, answer.method, answer.error
        self.mean, self.cov = answer.mean.copy(), answer.cov.copy()
        self.std: Array = np.sqrt(np.diag(answer.cov).clip(0))
        self.findings = list(answer.findings)

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density:
        """Return the density of one state.

        Parameters
        ----------
        state : str or int
            The state's name or index.

        Returns
        -------
        Density

        Raises
        ------
        InputError
            If there is no such state.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
        >>> print(round(scenario.stationary().density("x").cdf(0), 3))
        0.5
        """
        return Density(self._answer.marginals[state_index(self.state, state)], self.findings)

    @property
    def _subject(self) -> str:
        return "Stationary distribution"

    @property
    def notes(self) -> list[str]:
        """These sentences say how it was found."""
        error = written(self.error, 2)
        return [f"{self._answer.title}, with {self._answer.basis}: a cdf is within about {error}."]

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
    """This is a whole run, which the solutions at all of its times share."""

    problem: Problem
    tolerance: float
    answer: DistributionAnswer
    #: This says whether work that is done later may show a progress bar.
    has_bar: bool

    def until(self, time: float) -> DistributionAnswer:
        if time == self.problem.grid.end:
            return self.answer
        problem = self.problem.until(time)
        if answer := from_history(self.answer, problem, self.tolerance):
            return answer
        with running("Solving", None, self.has_bar, None) as runner:
            return solve(problem, self.tolerance, runner)

    @cached_property
    def over_time(self) -> tuple[MeanAndCovariance, int]:
        with running("History", None, self.has_bar, None) as runner:
            return moments_over_time(self.answer, self.problem, runner)


class Solution(Distribution):
    """The SDE's own distribution at one time, as `Scenario.solve` returns it.

    It has all that a `Distribution` has, and these besides.

    Attributes
    ----------
    time : float
        The time that it is for.
    tolerance : float
        The error of a cdf that was asked for.
    reasons : dict
        For each method that was passed over, a sentence on why.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
    >>> solution = scenario.solve()
    >>> solution.method, solution.mean.round(4)  # The mean is exp(−2).
    ('series', array([0.1353]))
    """

    def __init__(self, solved: Solved, time: float) -> None:
        answer = solved.until(time)
        super().__init__(solved.problem.model, answer)
        self._solved, self.time = solved, time
        self.tolerance, self.reasons = solved.tolerance, dict(answer.reasons)

    @property
    def _subject(self) -> str:
        return f"Solution at {self._solved.problem.when(self.time)}"

    @property
    def notes(self) -> list[str]:
        """These sentences say how it was found, and why not by another method."""
        return [*self._solved.problem.notes, *super().notes, *self.reasons.values()]

    @property
    def times(self) -> Array:
        """These are the times of `to_frame`, which end a hundred equal intervals."""
        return saved_times(self._solved.problem)

    def at(self, time: float) -> "Solution":
        """Return the solution at exactly another time, with an error of its own.

        It is solved afresh, unless the method has kept that time within the tolerance.

        Parameters
        ----------
        time : float
            A time from `t_start` to `t_end`.

        Returns
        -------
        Solution

        Raises
        ------
        InputError
            If the time is outside the run.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
        >>> scenario.solve().at(1).mean.round(4)
        array([0.3679])
        """
        times, time = self.times, validate.number(time, "The time")
        nearest(times, time)  # This refuses a time outside the run.
        solution = Solution(self._solved, float(np.clip(time, times[0], times[-1])))
        announce(solution.findings)
        return solution

    def to_frame(self) -> "pd.DataFrame":
        """Return the means and covariances over the whole run, as a table.

        Returns
        -------
        pandas.DataFrame
            It is indexed by time, with columns such as mean_x, std_x and cov_x_v. Where it rests
            on simulated paths, mean_error_x is the standard error of mean_x.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
        >>> scenario.solve().to_frame().columns.tolist()
        ['mean_x', 'std_x', 'cov_x_x']
        """
        moments, paths = self._solved.over_time
        statistics = {"mean": moments.mean, "std": np.sqrt(moments.variance.clip(0))}
        if paths:
            statistics["mean_error"] = statistics["std"] / np.sqrt(paths)
        return frame(self.times, self.state, statistics, moments.cov)

    @also_spelt(state="coordinate")
    def plot(self, state: str | int) -> "hv.Overlay":
        """Plot one state's mean over time, in a band of two standard deviations.

        Parameters
        ----------
        state : str or int
            The state's name or index.

        Returns
        -------
        holoviews.Overlay

        Raises
        ------
        InputError
            If there is no such state.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], t_end=2)
        >>> type(scenario.solve().plot("x")).__name__
        'Overlay'
        """
        from sdewidgets.results.plots import band_element

        k, moments = state_index(self.state, state), self._solved.over_time[0]
        std, method = (
            np.sqrt(moments.variance[:, k].clip(0)),
            self._answer.marginals[k].label.method,
        )
        return band_element(self._model, k, self.times, moments.mean[:, k], std, method)
