"""The time at which a state first reaches a level, as users see it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, warn
from sdewidgets.methods.interface import MeanPassageAnswer, PassageAnswer
from sdewidgets.questions.first_passage import mean_passage
from sdewidgets.results.density import elementwise, read_points
from sdewidgets.tasks import running

if TYPE_CHECKING:
    import holoviews as hv


class Passage:
    """The time at which a state first reaches a level, as `Scenario.first_passage` returns it.

    `cdf` and `pdf` hold up to `t_end`. `mean` and `high_share` take no account of `t_end`, and are
    worked out when first read.

    Attributes
    ----------
    name : str
        The state.
    low, high : float or None
        The levels.
    error : float
        An estimate of the largest error of the cdf.
    method : str
        The method that found it.
    findings : list of Finding
        Any reasons to doubt it.

    Examples
    --------
    With a drift of 1, the mean time to go a distance of 1 is 1.

    >>> import sdewidgets as sw
    >>> drifting = sw.Scenario(model=sw.SDE(["x"], ["1"], [[1]]), initial=[0], t_end=2)
    >>> passage = drifting.first_passage("x", high=1)
    >>> round(passage.mean, 3)
    1.0
    """

    def __init__(self, found: PassageAnswer, tolerance: float, has_bar: bool) -> None:
        problem, levels = found.problem, found.problem.levels
        assert levels
        self._found, self._tolerance, self._has_bar = found, tolerance, has_bar
        self._curve = found.curve
        self.name = problem.model.state[levels.k]
        self.low, self.high = (x if math.isfinite(x) else None for x in (levels.low, levels.high))
        self.method, self.error, self.findings = found.method, found.error, list(found.findings)

    def _at(self, t: ArrayLike, function: Callable[[Array], Array]) -> float | Array:
        times, grid = read_points(t, "t"), self._found.problem.grid
        start, end = grid.start, grid.end
        if (times > end + 1e-9 * max(abs(start), abs(end))).any():
            raise InputError(
                f"The time {times.max():g} is after t_end = {end:g}. Give the scenario a later one."
            )
        first = self._found.times[0]
        return elementwise(lambda t: function(t.clip(first, end)).clip(0) * (t >= first), times)

    @overload
    def cdf(self, t: float) -> float: ...
    @overload
    def cdf(self, t: ArrayLike) -> Array: ...
    def cdf(self, t: ArrayLike) -> float | Array:
        """Return the probability of having reached a level by the time t.

        Parameters
        ----------
        t : float or array_like
            Times up to `t_end`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a time is not a number, or is after `t_end`.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> drifting = sw.Scenario(model=sw.SDE(["x"], ["1"], [[1]]), initial=[0], t_end=2)
        >>> passage = drifting.first_passage("x", high=1)
        >>> print(round(passage.cdf(1), 2))
        0.67
        """
        return self._at(t, lambda times: self._curve(times).clip(max=1))

    @overload
    def pdf(self, t: float) -> float: ...
    @overload
    def pdf(self, t: ArrayLike) -> Array: ...
    def pdf(self, t: ArrayLike) -> float | Array:
        """Return the density of the time of passage, which is the slope of the cdf.

        Parameters
        ----------
        t : float or array_like
            Times up to `t_end`.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If a time is not a number, or is after `t_end`.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> drifting = sw.Scenario(model=sw.SDE(["x"], ["1"], [[1]]), initial=[0], t_end=2)
        >>> passage = drifting.first_passage("x", high=1)
        >>> print(round(passage.pdf(1), 2))
        0.4
        """
        return self._at(t, lambda times: self._curve(times, 1))

    @cached_property
    def _long_run(self) -> MeanPassageAnswer:
        with running("Passage", None, self._has_bar, None) as runner:
            found = mean_passage(self._found.problem, self._tolerance, runner)
        if (error := found.error) > self._tolerance:
            warn(
                f"The paths behind this passage's mean may be {written(error, 2)} off in their "
                f"cdf, which is over the tolerance of {written(self._tolerance)}."
            )
        return found

    @property
    def mean(self) -> float:
        """This is the mean time of passage, on the scenario's clock. It may be infinite."""
        return self._found.problem.grid.start + self._long_run.mean

    @property
    def high_share(self) -> float:
        """This is the probability that the first level to be reached is the high one."""
        return 0.0 if self.high is None else self._long_run.high_share

    def plot(self) -> "hv.Curve":
        """Plot the cdf over time.

        Returns
        -------
        holoviews.Curve

        Examples
        --------
        >>> import sdewidgets as sw
        >>> drifting = sw.Scenario(model=sw.SDE(["x"], ["1"], [[1]]), initial=[0], t_end=2)
        >>> passage = drifting.first_passage("x", high=1)
        >>> type(passage.plot()).__name__
        'Curve'
        """
        from sdewidgets.results.plots import passage_element

        return passage_element(self._found)

    def __repr__(self) -> str:
        levels = " or ".join(written(x) for x in (self.low, self.high) if x is not None)
        return (
            f"<First passage of {self.name} to {levels}, {self.method}, error {self.error:.2g}: "
            f"{self._found.cdf[-1]:.6g} by t = {self._found.times[-1]:g}>"
        )
