"""The moments over all starts are E[Xʳ] = E[E[Xʳ | X₀]], which is the paper's (2.13).

The outer expectation is a weighted sum over the chaos nodes, (2.16). It is taken in deviations from
the nominal start, since differences of raw moments would lose every digit at an orbit's scale.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.model.cumulants import to_cumulants, to_moments

#: A spread under this share of the mean may be rounding alone, so a variance that is negative by
#: less than the square of that spread counts as zero.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class AveragedMoments:
    """These moments average those from several fixed starts, with one weight for each start.

    Results have the shape (states), or (times, states) over time.
    """

    fixed_starts: FixedStartMoments
    weights: Array

    def average(self, quantity: Array) -> Array:
        return np.tensordot(self.weights, quantity, 1)

    @cached_property
    def _offsets(self) -> Array:
        result: Array = (
            self.fixed_starts.centre - self.fixed_starts.centre[0] + self.fixed_starts.shift
        )
        return result

    @cached_property
    def deviations(self) -> Array:
        """Return each start's mean minus the overall mean."""
        return self._offsets - self.average(self._offsets)

    @cached_property
    def mean(self) -> Array:
        result: Array = self.fixed_starts.centre[0] + self.average(self._offsets)
        return result

    @cached_property
    def cov(self) -> Array:
        """Return the covariance, by the law of total covariance."""
        d = np.moveaxis(self.deviations, 0, -1)
        within = np.einsum("n,n...->...", self.weights, self.fixed_starts.cov)
        between = (d * self.weights) @ d.swapaxes(-1, -2)
        result: Array = within + (between + between.swapaxes(-1, -2)) / 2
        return result

    @cached_property
    def variance(self) -> Array:
        return self.average(self.fixed_starts.cumulants[1] + self.deviations**2)

    @property
    def std(self) -> Array:
        """Return the standard deviations, with NaN where a variance is clearly negative."""
        is_negative = self.variance < -((_ROUNDING * self.mean) ** 2)
        return np.where(is_negative, np.nan, np.sqrt(self.variance.clip(0)))

    @cached_property
    def shape(self) -> tuple[Array, Array]:
        """Return the skewness and the excess kurtosis, which are 0 for a point mass."""
        scale = np.sqrt(np.where(self.variance > 0, self.variance, np.inf))
        known = [self.deviations, *self.fixed_starts.cumulants[1:4]]
        cumulants = [cumulant / scale ** (k + 1) for k, cumulant in enumerate(known)]
        cumulants += [0 * self.deviations] * (4 - len(known))
        *_, skewness, kurtosis = to_cumulants([self.average(m) for m in to_moments(cumulants)])
        return skewness, kurtosis
