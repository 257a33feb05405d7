"""A kernel density estimate, by SciPy."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.densities.bandwidth import silverman
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point

if TYPE_CHECKING:
    from scipy.stats import gaussian_kde

_BINS_PER_BANDWIDTH = 8
#: A tail that has only this many samples is barely known.
FEW = 3


def estimate(samples: Array, label: Label, bandwidth: float | None) -> Marginal:
    if bandwidth is not None:
        bandwidth = validate.positive(bandwidth, "The bandwidth")
    if is_point(float(np.ptp(samples)), samples[0]):
        return PointMass(label, samples[0])
    kind = WalledKDE if np.isfinite(label.walls).any() else BinnedKDE
    return kind(label, samples, bandwidth or silverman(samples))


class BinnedKDE(GaussianSum):
    """Gaussian kernels of standard deviation `bandwidth` on the `samples`.

    The samples are first shared between bins an eighth of a bandwidth apart, which changes the
    curve by about a thousandth and makes its cost independent of their number.
    """

    def __init__(self, label: Label, samples: Array, bandwidth: float) -> None:
        self.samples, self.bandwidth, self.rarest = samples, bandwidth, FEW / len(samples)
        self._origin, width = float(np.median(samples)), bandwidth / _BINS_PER_BANDWIDTH
        whole, fraction = np.divmod((samples - self._origin) / width, 1.0)
        bins, index = np.unique(np.concatenate([whole, whole + 1]), return_inverse=True)
        weights = np.bincount(index, np.concatenate([1 - fraction, fraction])) / len(samples)
        super().__init__(label, weights, self._origin + width * bins, np.full(len(bins), bandwidth))

    @cached_property
    def _estimator(self) -> "gaussian_kde":
        from scipy.stats import gaussian_kde

        # SciPy scales its kernel by the data's own standard deviation.
        data = (self._means - self._origin) / self.bandwidth
        factor = float(np.cov(data, aweights=self._weights)) ** -0.5
        return gaussian_kde(data, bw_method=factor, weights=self._weights)

    def masses(self) -> tuple[Array, Array]:
        """The samples themselves, since the kernels' blur would bias a mean."""
        return np.sort(self.samples), np.full(len(self.samples), 1 / len(self.samples))

    def __getstate__(self) -> dict[str, object]:
        # SciPy's estimator holds a lambda, which cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "_estimator"}

    def pdf(self, x: Array) -> Array:
        scaled = ((x - self._origin) / self.bandwidth).clip(-1e150, 1e150)
        return self._estimator(scaled) / self.bandwidth if len(x) else x

    @cached_property
    def grid(self) -> Array:
        offsets = np.arange(-12, 13) * 4
        width = self.bandwidth / _BINS_PER_BANDWIDTH
        coarse = np.unique(np.round((self._means - self._origin) / width / 4) * 4)
        grid: Array = self._origin + width * np.unique(coarse[:, None] + offsets)
        return grid


class WalledKDE(BinnedKDE):
    """What the kernels spill over a wall is reflected, as the paths are."""

    def pdf(self, x: Array) -> Array:
        low, high = self.label.walls
        free = super().pdf
        images = sum((free(2 * wall - x) for wall in (low, high) if np.isfinite(wall)), free(x))
        return np.where((low <= x) & (x <= high), images / self._kept[1], 0.0)

    def _folded(self, x: Array) -> Array:
        free = super().cdf
        return free(x) - sum(free(2 * wall - x) for wall in self.label.walls if np.isfinite(wall))

    @cached_property
    def _kept(self) -> tuple[float, float]:
        """The folded cdf at the low wall, and the mass that one reflection keeps inside."""
        first, last = self._folded(np.array(self.label.walls))
        return first, last - first

    def cdf(self, x: Array) -> Array:
        return (self._folded(x.clip(*self.label.walls)) - self._kept[0]) / self._kept[1]

    @cached_property
    def grid(self) -> Array:
        return np.unique(super().grid.clip(*self.label.walls))
