"""A density can be interpolated from a table of its cdf."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Label, Marginal

if TYPE_CHECKING:
    from scipy.interpolate import PPoly


def rising_spline(x: Array, y: Array) -> "PPoly":
    """Fit a cubic spline through rising values, with slopes limited so that it cannot fall."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline

    secants = np.pad(np.diff(y) / np.diff(x), 1, "edge")
    # A cubic cannot fall if its slopes are at most three times the secant (Fritsch and Carlson).
    slopes = CubicSpline(x, y)(x, 1).clip(0, 3 * np.minimum(secants[:-1], secants[1:]))
    return CubicHermiteSpline(x, y, slopes)


def made_rising(cdf: Array) -> Array:
    """Return the cdf clipped to [0, 1], and corrected so that it never falls.

    The correction works outward from the median, so that each tail keeps its digits.
    """
    cdf = np.nan_to_num(cdf).clip(0, 1)
    middle = int(np.abs(cdf - 0.5).argmin())
    lower = np.minimum.accumulate(cdf[middle::-1])[:0:-1]
    return np.concatenate([lower, np.maximum.accumulate(cdf[middle:])])


class TabulatedCdf(Marginal):
    """This density is a spline through the values of its cdf at the points x.

    If the cdf starts above 0 or ends below 1, the difference is an atom at that point.
    """

    def __init__(self, label: Label, x: Array, cdf: Array) -> None:
        super().__init__(label)
        self._x, self._cdf = x, made_rising(cdf)

    @cached_property
    def _spline(self) -> "PPoly":
        return rising_spline(self._x, self._cdf)

    def pdf(self, x: Array) -> Array:
        inside = x.clip(self._x[0], self._x[-1])
        return np.where(x == inside, self._spline(inside, 1).clip(0), 0.0)

    def cdf(self, x: Array) -> Array:
        within = self._spline(x.clip(self._x[0], self._x[-1])).clip(0, 1)
        return np.select([x < self._x[0], x >= self._x[-1]], [0.0, 1.0], within)

    @cached_property
    def grid(self) -> Array:
        x = self._x
        ends = np.nextafter(x[[0, -1]], -np.inf)
        return np.unique(np.concatenate([x, (x[1:] + x[:-1]) / 2, ends]))

    def ppf(self, levels: Array) -> Array:
        return super().ppf(levels).clip(*self.label.walls)

    def masses(self) -> tuple[Array, Array]:
        return self._masses_by(lambda x: self._spline(x).clip(0, 1), self._x)
