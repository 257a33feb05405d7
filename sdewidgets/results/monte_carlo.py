"""The baseline, as users see it: statistics of simulated paths, with their standard errors."""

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
    """Simulated paths at one `time`.

    Of the `paths` started, `failed` blew up or left the model's domain, and `samples` holds the
    rest, as (paths, states). `crossed` counts those that made a root's argument negative.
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
        """The sample standard deviation."""
        return self._sample.statistics["std"]

    @property
    def skewness(self) -> Array:
        """The sample skewness."""
        return self._sample.statistics["skewness"]

    @property
    def kurtosis(self) -> Array:
        """The sample excess kurtosis."""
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
        return self._history.times

    @property
    def trajectories(self) -> Array:
        """The kept paths at the saved times, as (paths, times, states); NaN once one has failed."""
        return self._history.kept.trajectories

    @property
    def seconds(self) -> float:
        """How long the run took, without compiling."""
        return self._history.seconds

    @property
    def findings(self) -> list[Finding]:
        return list(self._sample.findings)

    def moment(self, powers: Sequence[int] | int) -> float:
        """The sample mean of x₁^powers[0] · x₂^powers[1] ⋯."""
        return float(
            (self._sample.survivors ** read_powers(powers, self.state)).prod(axis=1).mean()
        )

    @also_spelt(state="coordinate")
    def density(self, state: str | int, bandwidth: float | None = None) -> KDE:
        """A KDE of one state. The bandwidth is Silverman's unless given, in the state's unit."""
        k = state_index(self.state, state)
        return KDE(self._sample.marginal(k, bandwidth), self.samples[:, k])

    def at(self, time: float) -> "MonteCarlo":
        """The same paths at the nearest saved time. Unless all were kept, they are run again."""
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
        """The history of the kept paths' statistics, with standard errors and their number."""
        table = frame(self.times, self.state, self._history.kept.statistics)
        table["paths"] = [np.isfinite(x).sum() for x in self.trajectories[..., 0].T]
        return table

    def __repr__(self) -> str:
        return f"<MonteCarlo at t = {self.time:g}: {self.paths:,} paths, {self.failed:,} failed>"

    def _repr_html_(self) -> str:
        return monte_carlo_html(self._sample)
