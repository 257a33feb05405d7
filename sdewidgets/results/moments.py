"""The moments of a scenario, as users see them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sdewidgets import validate
from sdewidgets.errors import InputError, PropagationError, brief, warn
from sdewidgets.findings import Finding, announce
from sdewidgets.methods.checks.symptoms import symptoms
from sdewidgets.methods.densities.marginal import Density, Label
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import AveragedMoments, MomentHistory
from sdewidgets.model.sde import state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.validate import Array

if TYPE_CHECKING:
    import pandas as pd

_SHAPES = {"skewness": 3, "kurtosis": 4}


class Moments:
    """The moments at `time`, one of the saved `times`. Arrays follow the order of `state`."""

    def __init__(self, history: MomentHistory, index: int = -1) -> None:
        self._history, self._index = history, index % len(history.times)
        self._averaged = history.averaged(self._index)
        self.time = float(history.times[index])
        self.state = history.problem.model.state
        self.order = history.problem.order
        #: The truncation that was used, with "auto" decided.
        self.truncation = history.problem.rule
        #: The starts that the average over a random start rests on.
        self.nodes = len(history.expansion.germs)
        #: How long the run took, without compiling.
        self.seconds = history.seconds
        with np.errstate(all="ignore"):
            if not np.isfinite(self._averaged.cov).all():
                is_finite = np.isfinite(history.averaged().variance).all(axis=-1)
                time = min(float(history.times[is_finite.argmin() or -1]), self.time)
                raise PropagationError(
                    f"The solution blew up by {history.problem.when(time)}: "
                    "its variance overflows. Try an earlier t_end or a shorter step.",
                    time,
                )

    @property
    def times(self) -> Array:
        return self._history.times.copy()

    @property
    def centre(self) -> Array:
        """The central path: the scheme without noise, from the nominal start."""
        return np.array(self._averaged.fixed_starts.centre[0])

    @property
    def mean(self) -> Array:
        return self._averaged.mean.copy()

    @property
    def cov(self) -> Array:
        return self._averaged.cov.copy()

    @property
    def std(self) -> Array:
        """NaN, with a warning, where the variance came out negative."""
        _warn_of_nan(self._averaged.std, self.state)
        return self._averaged.std

    @property
    def skewness(self) -> Array:
        return self._shape("skewness")

    @property
    def kurtosis(self) -> Array:
        """The excess kurtosis, which is 0 for a Gaussian."""
        return self._shape("kurtosis")

    def _shape(self, name: str) -> Array:
        if not self._history.resolves(_SHAPES[name]):
            warn(self._missing(name))
        return self._averaged.shape[_SHAPES[name] - 3].copy()

    def _missing(self, name: str) -> str:
        return (
            f"The noise's {name} first appears at order {self._history.order_for(_SHAPES[name])}, "
            f"so order {self.order} leaves it out."
        )

    def moment(self, powers: Sequence[int] | int) -> float:
        """E[x₁^powers[0] · x₂^powers[1] ⋯], for powers that add up to at most the order."""
        wanted = read_powers(powers, self.state)
        noisy = self._history.problem.equations.noisy
        degree = sum(power for power, is_noisy in zip(wanted, noisy, strict=True) if is_noisy)
        if degree > self.order or sum(wanted) > 60:
            raise InputError(
                f"The moment {wanted} needs order {sum(wanted)}, but the order is {self.order}."
            )
        return float(self._averaged.average(self._averaged.fixed_starts.raw(wanted)))

    def at(self, time: float) -> "Moments":
        """The moments at the nearest saved time, which the result's `time` states."""
        moments = Moments(self._history, nearest(self.times, validate.number(time, "The time")))
        announce(moments.findings)
        return moments

    def density(self, coordinate: str | int) -> Density:
        """The Gram–Charlier density of one state."""
        density = self._density(coordinate)
        announce(density.findings)
        return density

    def _density(self, coordinate: str | int, draws: int = gram_charlier.DRAWS) -> Density:
        model = self._history.problem.model
        k = state_index(model.state, coordinate)
        label = Label(
            gram_charlier.METHOD, self.state[k], model.units.get(self.state[k], ""), self.time
        )
        return gram_charlier.marginal(self._history, self._index, k, label, draws)

    @cached_property
    def findings(self) -> list[Finding]:
        """The doubts that cost nothing to detect. `Scenario.check` looks further."""
        return symptoms(self._history, self._index, self._averaged)

    @property
    def notes(self) -> list[str]:
        """What this order can and cannot show."""
        problem = self._history.problem
        notes = [
            self._missing(name) for name, k in _SHAPES.items() if not self._history.resolves(k)
        ]
        if self.order == 1:
            notes.append("Order 1 has no second moments, so the covariance is the linearised one.")
        elif self.order % 2 and problem.rule == "graded" and problem.equations.is_symmetric:
            notes.append(
                f"With symmetric noise, order {self.order} adds nothing to order {self.order - 1}."
            )
        return notes

    def to_frame(self) -> "pd.DataFrame":
        """The history, indexed by time, in columns such as mean_x, std_x and cov_x_v.

        Skewness and kurtosis are there when the order is high enough for them.
        """
        table = self._frame()
        _warn_of_nan(table[[f"std_{name}" for name in self.state]].to_numpy(), self.state)
        return table

    def _frame(self) -> "pd.DataFrame":
        averaged = self._history.averaged()
        statistics = self._statistics(averaged)
        covariances = {
            f"cov_{self.state[i]}_{self.state[j]}": averaged.cov[:, i, j]
            for i, j in zip(*np.triu_indices(len(self.state)), strict=True)
        }
        return frame(self.times, self.state, statistics, covariances)

    def plot(self, coordinate: str | int) -> Any:
        """One state's mean over time, in a band of two standard deviations, as a HoloViews plot."""
        from sdewidgets.results.plots import moments_element

        return moments_element(self, coordinate)

    def _statistics(self, averaged: AveragedMoments) -> dict[str, Array]:
        statistics = {
            "centre": averaged.fixed_starts.centre[0],
            "mean": averaged.mean,
            "std": averaged.std,
        }
        for name, k in _SHAPES.items():
            if self._history.resolves(k):
                statistics[name] = averaged.shape[k - 3]
        return statistics

    def __repr__(self) -> str:
        return (
            f"<Moments at t = {self.time:g}, order {self.order}, {self.truncation}: "
            f"mean {np.array2string(self.mean, precision=6)}>"
        )

    def _repr_html_(self) -> str:
        from sdewidgets.results.html import moments_html

        return moments_html(self)


def _warn_of_nan(std: Array, state: tuple[str, ...]) -> None:
    if names := [name for k, name in enumerate(state) if np.isnan(std[..., k]).any()]:
        warn(f"A negative variance leaves the standard deviation of {', '.join(names)} as NaN.")


def read_powers(powers: Any, state: tuple[str, ...]) -> tuple[int, ...]:
    given = powers if validate.is_sequence(powers) else [powers]
    if len(given) != len(state):
        raise InputError(
            f"A moment needs one power for each state ({', '.join(state)}), "
            f"but got {brief(powers)}."
        )
    return tuple(validate.whole(power, "A power") for power in given)


def frame(
    times: Array,
    state: tuple[str, ...],
    statistics: Mapping[str, Array],
    more: Mapping[str, Array] | None = None,
) -> "pd.DataFrame":
    import pandas as pd

    columns = {
        f"{statistic}_{name}": values[:, k]
        for statistic, values in statistics.items()
        for k, name in enumerate(state)
    }
    return pd.DataFrame({**columns, **(more or {})}, index=pd.Index(times, name="t"))
