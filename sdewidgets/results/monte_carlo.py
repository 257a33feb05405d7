"""`Scenario.monte_carlo` returns these statistics of simulated paths, with their errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.findings import Finding, announce
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.model.sde import state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.results.density import KDE
from sdewidgets.results.html import monte_carlo_html
from sdewidgets.results.moments import read_powers
from sdewidgets.results.tables import frame
from sdewidgets.tasks import running

if TYPE_CHECKING:
    import pandas as pd


class MonteCarlo:
    """A sample of simulated paths at one time. `Scenario.monte_carlo` returns one.

    The statistics are properties, as for `Moments`, and each has a standard error, such as
    `mean_error`. They leave out the paths that failed, and raise `PropagationError` if fewer than
    two are left.

    Attributes
    ----------
    time : float
        The saved time that it describes.
    state : tuple of str
        The names of the states, in the order of every array.
    samples : ndarray, shape (paths − failed, states)
        The states of the paths that did not fail.
    paths : int
        The number of paths that were started.
    failed : int
        The number that blew up, or went where the model is not defined.
    crossed : int
        The number that put a negative value under a root. See the scenario's `boundary`.

    Examples
    --------
    The standard error of the mean is σ/√paths.

    >>> import sdewidgets as sw
    >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
    >>> sample = brownian.monte_carlo(10_000)
    >>> sample.samples.shape, sample.mean_error.round(3)
    ((10000, 1), array([0.01]))
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._history = sample, sample.history
        self.time, self.state = sample.time, sample.history.problem.model.state
        self.samples = sample.samples
        self.paths, self.failed, self.crossed = sample.paths, sample.failed, sample.crossed

    @property
    def mean(self) -> Array:
        """The sample mean of each state."""
        return self._sample.statistics["mean"]

    @property
    def std(self) -> Array:
        """The sample standard deviation of each state."""
        return self._sample.statistics["std"]

    @property
    def skewness(self) -> Array:
        """The sample skewness of each state."""
        return self._sample.statistics["skewness"]

    @property
    def kurtosis(self) -> Array:
        """The sample excess kurtosis of each state, which is near 0 for a Gaussian."""
        return self._sample.statistics["kurtosis"]

    @property
    def mean_error(self) -> Array:
        """The standard error of `mean`."""
        return self._sample.statistics["mean_error"]

    @property
    def std_error(self) -> Array:
        """The standard error of `std`."""
        return self._sample.statistics["std_error"]

    @property
    def skewness_error(self) -> Array:
        """The standard error of `skewness`."""
        return self._sample.statistics["skewness_error"]

    @property
    def kurtosis_error(self) -> Array:
        """The standard error of `kurtosis`."""
        return self._sample.statistics["kurtosis_error"]

    @property
    def cov(self) -> Array:
        """The sample covariance matrix of the states."""
        d = self._sample.survivors - self.mean
        result: Array = d.T @ d / (len(d) - 1)
        return result

    @property
    def cov_error(self) -> Array:
        """The standard error of each entry of `cov`."""
        d, count = self._sample.survivors - self.mean, len(self.samples)
        variance = (d * d).T @ (d * d) / count - (d.T @ d / count) ** 2
        result: Array = np.sqrt(variance.clip(0) / (count - 1))
        return result

    @property
    def times(self) -> Array:
        """The saved times, from `t_start` to `t_end`."""
        return self._history.times

    @property
    def trajectories(self) -> Array:
        """The first `keep` paths as (paths, times, states), with NaN once a path has failed."""
        return self._history.kept.trajectories

    @property
    def seconds(self) -> float:
        """The time that the run took, without compiling."""
        return self._history.seconds

    @property
    def findings(self) -> list[Finding]:
        """The reasons to doubt the sample, such as paths that failed."""
        return list(self._sample.findings)

    def moment(self, powers: Sequence[int] | int) -> float:
        """Estimate a raw moment, E[x₁^p₁ · x₂^p₂ ⋯], by its sample mean.

        Parameters
        ----------
        powers : sequence of int, or int
            A power p ≥ 0 for each state. A model with one state may be given just the number.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If there is not one whole power for each state.
        PropagationError
            If fewer than two paths are left.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> round(brownian.monte_carlo().moment(2), 1)
        1.0
        """
        return float(
            (self._sample.survivors ** read_powers(powers, self.state)).prod(axis=1).mean()
        )

    @also_spelt(state="coordinate")
    def density(self, state: str | int, bandwidth: float | None = None) -> KDE:
        """Estimate one state's density, by averaging a narrow Gaussian on each sample.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.
        bandwidth : float, optional
            The Gaussians' standard deviation, in the state's unit. The default is Silverman's rule.

        Returns
        -------
        KDE

        Raises
        ------
        InputError
            If there is no such state, or the bandwidth is not positive.
        PropagationError
            If fewer than two paths are left.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.monte_carlo().density("x").pdf(0).round(1))
        0.4
        """
        k = state_index(self.state, state)
        return KDE(self._sample.marginal(k, bandwidth), self.samples[:, k])

    def at(self, time: float) -> "MonteCarlo":
        """Return the same paths at another time. Unless all were kept, they are simulated again.

        Parameters
        ----------
        time : float
            The nearest saved time is used, and the result's `time` states it.

        Returns
        -------
        MonteCarlo

        Raises
        ------
        InputError
            If the time is outside the run.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> brownian.monte_carlo().at(0.25).std.round(1)
        array([0.5])
        """
        history, index = self._history, nearest(self.times, validate.number(time, "The time"))
        if index == self._sample.index:
            return self
        if len(self.trajectories) == self.paths and not self.crossed:
            sample = history.kept_at(index)
        else:
            with running("Monte Carlo", None, True, None) as runner:
                sample = draw_sample(
                    history.problem, self.paths, runner, seed=history.seed, index=index
                )
            sample.history = history  # which has the kept paths, and the later times
        announce(sample.findings)
        return MonteCarlo(sample)

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the statistics of the first `keep` paths over the whole run.

        Returns
        -------
        pandas.DataFrame
            A row for each saved time, and columns such as mean_x and its standard error
            mean_error_x. The column `paths` counts the kept paths that have not yet failed.

        Raises
        ------
        InputError
            If fewer than two paths were kept.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.monte_carlo(1000, keep=200).to_frame().loc[0.5, "paths"])
        200
        """
        table = frame(self.times, self.state, self._history.kept.statistics)
        table["paths"] = [np.isfinite(x).sum() for x in self.trajectories[..., 0].T]
        return table

    def __repr__(self) -> str:
        return f"<MonteCarlo at t = {self.time:g}: {self.paths:,} paths, {self.failed:,} failed>"

    def _repr_html_(self) -> str:
        return monte_carlo_html(self._sample)
