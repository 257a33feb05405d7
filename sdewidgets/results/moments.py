"""`Scenario.moments` returns these moments of the states."""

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

#: The order does not limit the powers of states that have no noise, so this limits their total. It
#: is a judgement, far above any moment in ordinary use.
_HIGHEST_DEGREE = 60


class Moments:
    """The moments of the states at one time. `Scenario.moments` returns them.

    The statistics are properties: `mean`, `cov`, `std`, `skewness` and `kurtosis`.

    Attributes
    ----------
    time : float
        The saved time that they describe.
    state : tuple of str
        The names of the states, in the order of every array.
    order : int
        The order N of the series.
    truncation : {"paper", "graded", "exact"}
        The truncation that was used, with "auto" resolved.
    nodes : int
        The number of fixed starts that were run to average over the random inputs, or else 1.
    seconds : float
        How long the run took, without compiling.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> decay = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], scheme="rk4")
    >>> moments = decay.moments()
    >>> moments.time, moments.mean.round(3), moments.std.round(2)
    (1.0, array([0.368]), array([0.66]))
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._history, self._averaged = snapshot.history, snapshot.averaged
        self.time = snapshot.time
        self.state = snapshot.problem.model.state
        self.order = snapshot.problem.order
        self.truncation = snapshot.problem.rule
        self.nodes = len(snapshot.history.expansion.germs)
        self.seconds = snapshot.history.seconds

    @property
    def times(self) -> Array:
        """The saved times, from `t_start` to `t_end`."""
        return self._history.times.copy()

    @property
    def centre(self) -> Array:
        """The point on the central path, which is the run without noise from the nominal start."""
        return np.array(self._averaged.fixed_starts.centre[0])

    @property
    def mean(self) -> Array:
        """The mean of each state."""
        return self._averaged.mean.copy()

    @property
    def cov(self) -> Array:
        """The covariance matrix of the states."""
        return self._averaged.cov.copy()

    @property
    def std(self) -> Array:
        """Each state's standard deviation, or NaN with a warning if its variance is negative."""
        _warn_of_nan(self._averaged.std, self.state)
        return self._averaged.std

    @property
    def skewness(self) -> Array:
        """Each state's skewness, with a warning if the order is too low to include the noise's."""
        return self._shape("skewness")

    @property
    def kurtosis(self) -> Array:
        """This is each state's excess kurtosis, 0 for a Gaussian. It warns as `skewness` does."""
        return self._shape("kurtosis")

    def _shape(self, name: str) -> Array:
        if not self._history.resolves(SHAPES[name]):
            warn(self._snapshot.why_missing(name))
        return self._averaged.shape[SHAPES[name] - 3].copy()

    def moment(self, powers: Sequence[int] | int) -> float:
        """Compute a raw moment, E[x₁^p₁ · x₂^p₂ ⋯].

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
            If there is not one whole power for each state, or the powers of the states that the
            noise reaches add up to more than `order`, or all of them to more than 60.

        Examples
        --------
        A standard normal variable has the fourth moment 3.

        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0], order=4)
        >>> round(brownian.moments().moment(4), 6)
        3.0
        """
        wanted = read_powers(powers, self.state)
        noisy = self._history.problem.equations.noisy
        degree = sum(power for power, is_noisy in zip(wanted, noisy, strict=True) if is_noisy)
        if sum(wanted) > _HIGHEST_DEGREE:
            raise InputError(f"A moment's powers may add up to {_HIGHEST_DEGREE} at most.")
        if degree > self.order:
            raise InputError(
                f"The moment {wanted} needs order {sum(wanted)}, but the order is {self.order}."
            )
        return float(self._averaged.average(self._averaged.fixed_starts.raw(wanted)))

    def at(self, time: float) -> "Moments":
        """Return the moments of the same run at another time.

        Parameters
        ----------
        time : float
            The nearest saved time is used, and the result's `time` states it.

        Returns
        -------
        Moments

        Raises
        ------
        InputError
            If the time is outside the run.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> earlier = brownian.moments().at(0.251)
        >>> earlier.time, earlier.std.round(3)
        (0.25, array([0.5]))
        """
        index = nearest(self.times, validate.number(time, "The time"))
        moments = Moments(Snapshot(self._history, index))
        announce(moments.findings)
        return moments

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density:
        """Build one state's Gram–Charlier density, which is a Gaussian corrected by these moments.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.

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
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.moments().density("x").cdf(1).round(3))
        0.841
        """
        k = state_index(self.state, state)
        density = Density(checked_marginal(self._snapshot, k))
        announce(density.findings)
        return density

    @cached_property
    def findings(self) -> list[Finding]:
        """The reasons for doubt that are quick to detect, of which `Scenario.check` finds more."""
        return quick_findings(self._snapshot)

    @property
    def notes(self) -> list[str]:
        """Remarks that are not doubts, such as which statistics need a higher order."""
        return self._snapshot.notes

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the statistics of the whole run.

        Returns
        -------
        pandas.DataFrame
            A row for each saved time, and columns such as mean_x, std_x and cov_x_v. The skewness
            and the kurtosis are included if the order is high enough for them.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> brownian.moments().to_frame().columns.tolist()
        ['centre_x', 'mean_x', 'std_x', 'cov_x_x']
        """
        table = moments_frame(self._history)
        _warn_of_nan(table[[f"std_{name}" for name in self.state]].to_numpy(), self.state)
        return table

    @also_spelt(state="coordinate")
    def plot(self, state: str | int) -> "hv.Overlay":
        """Plot one state's mean over time, in a band of two standard deviations to each side.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.

        Returns
        -------
        holoviews.Overlay
            A notebook shows it, and `*` overlays it on another.

        Raises
        ------
        InputError
            If there is no such state.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> figure = brownian.moments().plot("x")
        """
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
