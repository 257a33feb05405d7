"""The moments of a scenario, as users see them."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.checks.densities import checked_marginal
from sdewidgets.errors import InputError, brief, warn
from sdewidgets.findings import Finding, announce
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.diagnostics import quick_findings
from sdewidgets.methods.series.moments import SHAPES, Snapshot
from sdewidgets.model.sde import state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.results.density import Density
from sdewidgets.results.html import answer_html
from sdewidgets.results.tables import moments_frame

if TYPE_CHECKING:
    import holoviews as hv
    import pandas as pd


class Moments:
    """The moments at `time`, one of the saved `times`. Arrays follow the order of `state`."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._history, self._averaged = snapshot.history, snapshot.averaged
        self.time = snapshot.time
        self.state = snapshot.problem.model.state
        self.order = snapshot.problem.order
        #: The truncation that was used, with "auto" decided.
        self.truncation = snapshot.problem.rule
        #: The starts that the average over a random start rests on.
        self.nodes = len(snapshot.history.expansion.germs)
        #: How long the run took, without compiling.
        self.seconds = snapshot.history.seconds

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
        if not self._history.resolves(SHAPES[name]):
            warn(self._snapshot.why_missing(name))
        return self._averaged.shape[SHAPES[name] - 3].copy()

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
        index = nearest(self.times, validate.number(time, "The time"))
        moments = Moments(Snapshot(self._history, index))
        announce(moments.findings)
        return moments

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density:
        """The Gram–Charlier density of one state."""
        k = state_index(self.state, state)
        density = Density(checked_marginal(self._snapshot, k))
        announce(density.findings)
        return density

    @cached_property
    def findings(self) -> list[Finding]:
        """The doubts that cost nothing to detect. `Scenario.check` looks further."""
        return quick_findings(self._snapshot)

    @property
    def notes(self) -> list[str]:
        """What this order can and cannot show."""
        return self._snapshot.notes

    def to_frame(self) -> "pd.DataFrame":
        """The history, indexed by time, in columns such as mean_x, std_x and cov_x_v.

        Skewness and kurtosis are there when the order is high enough for them.
        """
        table = moments_frame(self._history)
        _warn_of_nan(table[[f"std_{name}" for name in self.state]].to_numpy(), self.state)
        return table

    @also_spelt(state="coordinate")
    def plot(self, state: str | int) -> "hv.Overlay":
        """One state's mean over time, in a band of two standard deviations, as a HoloViews plot."""
        from sdewidgets.results.plots import band_element

        model, k = self._history.problem.model, state_index(self.state, state)
        over_time = self._history.averaged()
        mean, std = over_time.mean[:, k], over_time.std[:, k]
        return band_element(model, k, self.times, mean, std, gram_charlier.LABEL)

    def __repr__(self) -> str:
        return (
            f"<Moments at t = {self.time:g}, order {self.order}, {self.truncation}: "
            f"mean {np.array2string(self.mean, precision=6)}>"
        )

    def _repr_html_(self) -> str:
        at = self._snapshot
        return answer_html(at.caption, at.problem.model, at.statistics, self.findings, at.notes)


def _warn_of_nan(std: Array, state: tuple[str, ...]) -> None:
    if names := [name for k, name in enumerate(state) if np.isnan(std[..., k]).any()]:
        warn(f"A negative variance leaves the standard deviation of {', '.join(names)} as NaN.")


def read_powers(powers: Sequence[int] | int, state: tuple[str, ...]) -> tuple[int, ...]:
    given = powers if validate.is_sequence(powers) else [powers]
    if len(given) != len(state):
        raise InputError(
            f"A moment needs one power for each state ({', '.join(state)}), "
            f"but got {brief(powers)}."
        )
    return tuple(validate.whole(power, "A power") for power in given)
