"""The time at which a state first reaches a level, as users see it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, warn
from sdewidgets.methods.passage.first_passage import PassageTimes, long_run
from sdewidgets.results.density import elementwise, read_points
from sdewidgets.tasks import running

if TYPE_CHECKING:
    import holoviews as hv


class Passage:
    """`cdf` and `pdf` hold up to `t_end`, and the cdf within about `error`.

    `mean` and `high_share` have no end of time. They are worked out when first read.
    """

    def __init__(self, found: PassageTimes, tolerance: float, has_bar: bool) -> None:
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
        """The probability of having reached a level by the time t."""
        return self._at(t, lambda times: self._curve(times).clip(max=1))

    @overload
    def pdf(self, t: float) -> float: ...
    @overload
    def pdf(self, t: ArrayLike) -> Array: ...
    def pdf(self, t: ArrayLike) -> float | Array:
        return self._at(t, lambda times: self._curve(times, 1))

    @cached_property
    def _long_run(self) -> tuple[float, float]:
        with running("Passage", None, self._has_bar, None) as runner:
            mean, share, error = long_run(self._found.problem, self._tolerance, runner)
        if error > self._tolerance:
            warn(
                f"The paths behind this passage's mean may be {written(error, 2)} off in their "
                f"cdf, which is over the tolerance of {written(self._tolerance)}."
            )
        return mean, share

    @property
    def mean(self) -> float:
        """The mean time of passage, on the scenario's clock. It may be infinite."""
        return self._found.problem.grid.start + self._long_run[0]

    @property
    def high_share(self) -> float:
        """The probability that the level ever reached first is the high one."""
        return 0.0 if self.high is None else self._long_run[1]

    def plot(self) -> "hv.Curve":
        """The cdf over time, as a HoloViews curve in the method's colour."""
        from sdewidgets.results.plots import passage_element

        return passage_element(self._found)

    def __repr__(self) -> str:
        levels = " or ".join(written(x) for x in (self.low, self.high) if x is not None)
        return (
            f"<First passage of {self.name} to {levels}, {self.method}, error {self.error:.2g}: "
            f"{self._found.cdf[-1]:.6g} by t = {self._found.times[-1]:g}>"
        )
