"""A kernel density estimate (KDE) turns samples into a smooth density."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point

if TYPE_CHECKING:
    from scipy.stats import gaussian_kde

#: Sharing the samples between bins this fine changes the curve by about a thousandth.
_BINS_PER_BANDWIDTH = 8
#: A tail that has only this many samples is barely known: their count is uncertain by over half.
FEW = 3
#: A sample is an outlier if it is this many times as far from the median as the outer deciles are
#: apart. This heuristic is generous, so that it catches blow-ups and spares most heavy tails.
_OUTLIER = 100
#: A normal distribution's quartiles are this many standard deviations apart.
_QUARTILE_RANGE = 1.349
#: Quartiles closer than this share of the standard deviation sit on an atom, and give no scale.
_ATOM = 1e-6
#: Sharp peaks are sought only among this many samples or more. This is a heuristic, since with few
#: samples chance clusters look like peaks.
_FEWEST_SAMPLES = 200
#: A bandwidth under this share of the samples' size leaves too few digits to seek peaks in.
_RESOLUTION = 1e-9
#: Peaks are sought in a histogram of this many bins, which reaches this many bandwidths each way. A
#: bin is then half of the narrowest bandwidth that can be chosen.
_BINS, _HISTOGRAM_REACH = 4096, 100
#: The curvature is read from a KDE this many times wider than the last guess, since a derivative
#: needs more smoothing than a density. This factor and the number of guesses are heuristics.
_OVERSMOOTHING, _GUESSES = 1.5, 5
#: The rule of thumb stands unless the peaks ask for less than the first share of it, and they get
#: at least the second. These heuristics trade blurred peaks against a noisy curve.
_WORTH_NARROWING, _NARROWEST = 0.5, 0.1
#: A sample within this share above x counts as at x, since a sum of jumps can miss an atom by
#: rounding.
_ROUNDING = 1e-13


def estimate(samples: Array, label: Label, bandwidth: float | None) -> Marginal:
    """Return the samples' KDE, or a point mass if they are all the same."""
    if bandwidth is not None:
        bandwidth = validate.positive(bandwidth, "The bandwidth")
    if is_point(float(np.ptp(samples)), samples[0]):
        return PointMass(label, samples[0])
    kind = WalledKDE if np.isfinite(label.walls).any() else BinnedKDE
    return kind(label, samples, bandwidth or silverman(samples))


class BinnedKDE(GaussianSum):
    """This KDE puts a Gaussian of standard deviation `bandwidth` on each of the `samples`.

    The samples are first shared between narrow bins, so that the cost of evaluating it does not
    depend on their number.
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
        """Return the samples themselves, since the kernels' blur would bias a mean."""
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
    """This KDE reflects what its kernels spill over a wall, as the paths are reflected."""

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
        """Return the folded cdf at the low wall, and the mass that one reflection keeps inside."""
        first, last = self._folded(np.array(self.label.walls))
        return first, last - first

    def cdf(self, x: Array) -> Array:
        return (self._folded(x.clip(*self.label.walls)) - self._kept[0]) / self._kept[1]

    @cached_property
    def grid(self) -> Array:
        return np.unique(super().grid.clip(*self.label.walls))


def silverman(samples: Array) -> float:
    """Return Silverman's bandwidth. Its quartiles keep a heavy tail from blurring the bulk."""
    low, high = np.percentile(samples, [25, 75])
    std = float(samples.std(ddof=1))
    scale = min(std, (high - low) / _QUARTILE_RANGE) if high - low > _ATOM * std else std
    return float(0.9 * scale * len(samples) ** -0.2)


def outliers(values: Array) -> np.typing.NDArray[np.bool_]:
    """Flag the values that are far outside the rest, as a path is when it blows up."""
    if not len(known := values[np.isfinite(values)]):
        return np.zeros(values.shape, dtype=bool)
    low, middle, high = np.percentile(known, [10, 50, 90])
    return np.asarray(np.abs(values - middle) > (_OUTLIER * (high - low) or np.inf))


def for_sharp_peaks(samples: Array) -> float | None:
    """Return a narrower bandwidth if Silverman's would blur separate peaks, and else None.

    The best bandwidth is (2√π n ∫f″²)^(−1/5). The curvature f″ comes from a KDE that is somewhat
    wider than the last guess, and the guess is repeated a few times.
    """
    bulk = samples[~outliers(samples)]
    if len(bulk) < _FEWEST_SAMPLES or not (width := silverman(bulk)) > _RESOLUTION * abs(bulk[0]):
        return None
    scaled = (bulk - np.median(bulk)) / width
    counts, edges = np.histogram(scaled, _BINS, (-_HISTOGRAM_REACH, _HISTOGRAM_REACH))
    frequencies = 2 * math.pi * np.fft.rfftfreq(_BINS, edges[1] - edges[0])
    power = np.abs(np.fft.rfft(counts / len(bulk))) ** 2 * frequencies**4 * frequencies[1] / math.pi
    share = 1.0
    for _ in range(_GUESSES):
        curvature = power @ np.exp(-((_OVERSMOOTHING * share * frequencies) ** 2))
        share = max((2 * math.sqrt(math.pi) * len(bulk) * curvature) ** -0.2, _NARROWEST)
    narrower = float(share * width)
    return narrower if narrower < _WORTH_NARROWING * silverman(samples) else None


class Sampled(Marginal):
    """This density has the samples' own cdf, which keeps edges and atoms. Its pdf is a KDE."""

    def __init__(self, label: Label, samples: Array) -> None:
        super().__init__(label)
        self._samples, self.rarest = np.sort(samples), FEW / len(samples)

    @cached_property
    def _smooth(self) -> Marginal:
        return estimate(self._samples, self.label, None)

    def pdf(self, x: Array) -> Array:
        return self._smooth.pdf(x)

    def cdf(self, x: Array) -> Array:
        ranks = np.searchsorted(self._samples, x + _ROUNDING * np.abs(x).clip(max=1e300), "right")
        return np.asarray(ranks / len(self._samples))

    def ppf(self, levels: Array) -> Array:
        ranks = np.ceil(levels * len(self._samples)).astype(np.int64)
        return np.take(self._samples, (ranks - 1).clip(0))

    @cached_property
    def grid(self) -> Array:
        tails = np.geomspace(1e-7, 1e-3, 20)
        x = self.ppf(np.concatenate([np.linspace(0, 1, 1001), tails, 1 - tails]))
        return np.union1d(x, np.nextafter(x - 1e-12 * np.abs(x), -np.inf))

    def masses(self) -> tuple[Array, Array]:
        return self._samples, np.full(len(self._samples), 1 / len(self._samples))
