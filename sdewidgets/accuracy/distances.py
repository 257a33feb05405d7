"""How far apart two distributions are, and whether a sample could have come from a density.

The Kolmogorov distance is the largest difference between two cdfs. It has no unit, and it bounds
the error of every probability P(X ≤ x). Each `tolerance` and `error` of this package is one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.kde import BinnedKDE
from sdewidgets.densities.marginal import Marginal, is_point
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement

Cdf = Callable[[Array], Array]
#: A distribution is given by its density, by a sorted sample, or by its cdf as a function.
AnyDistribution = Marginal | Array | Cdf

#: A cdf is interpolated between this many of the points and its density's own, which keeps a sum
#: of thousands of Gaussians quick on a million samples.
_KNOTS = 3000
#: A live plot compares densities at about this many points, as a KDE is slow to evaluate.
_QUICK_POINTS = 300
#: The allowances are those for these chances of overstating a distance and of understating it. The
#: first is small as the checks make dozens of tests; narrowing it in the tails raised it to 0.8% on
#: normal samples of size 10,000. The second can be larger, as every caller leaves a margin.
_CHANCE_TOO_HIGH, _CHANCE_TOO_LOW = 0.0015, 0.035
#: A count of samples is taken to vary as if it were at least this, where the normal
#: approximation to the binomial distribution begins to hold.
_LEAST_COUNT = 4
#: An outlier lies beyond the quantiles that leave a density this much of its mass on each side.
_TAIL = 1e-4
#: This share of outliers is too many, since it alone would use up the default tolerance.
_OUTLIERS = 0.005


def kolmogorov_distance(
    first: AnyDistribution,
    second: AnyDistribution,
    points: Array | None = None,
    slack: float = 0.0,
) -> float:
    """Return the largest |F − G| between two cdfs.

    Parameters
    ----------
    first, second
        The distributions. A KDE stands for its sample.
    points
        Where to compare them, in rising order. By default that is wherever either one changes,
        so two plain functions need them.
    slack
        Values this far apart count as equal, so that an atom may move a little.

    Examples
    --------
    >>> kolmogorov_distance(np.array([1.0, 2, 3, 4]), np.array([2.0, 3, 4, 5]))
    0.25
    """
    if (distance := _between_atoms(first, second)) is not None:
        return distance
    one, other = (np.sort(d.samples) if isinstance(d, BinnedKDE) else d for d in (first, second))
    x = np.union1d(_points(one), _points(other)) if points is None else points
    if not slack:
        return float(np.abs(_cdf(one, x) - _cdf(other, x)).max())
    x = np.union1d(x, x - slack) if points is None else x
    leads = _cdf(one, x) - _cdf(other, x + slack), _cdf(other, x) - _cdf(one, x + slack)
    return max(float(np.max(leads)), 0.0)


def sampling_error(count: float, chance: float = 0.5) -> float:
    """Return the Kolmogorov distance that a sample of that size exceeds with that `chance`.

    This is Dvoretzky, Kiefer and Wolfowitz's bound, which holds for any distribution and is nearly
    sharp for a continuous one. The default gives the typical distance, 0.83/√count.
    """
    return math.sqrt(math.log(2 / chance) / (2 * count))


def beyond_chance(distance: float, count: int) -> float:
    """Return what is left of the distance between two samples of that size, less their noise."""
    return max(distance - sampling_error(count / 2), 0.0)


@dataclass(frozen=True)
class KolmogorovTest:
    """A density of the state `name`, held against a sample of that many `paths`.

    `distance` is what was measured. The true one lies between `at_least` and `at_most`, but for a
    rare chance. `outliers` is the share of the sample where the density has next to nothing.
    """

    name: str
    paths: int
    distance: float = 0.0
    at_least: float = 0.0
    at_most: float = 0.0
    outliers: float = 0.0

    @property
    def excess_outliers(self) -> float:
        """The share of outliers beyond what the density itself has in its tails."""
        return max(self.outliers - 2 * _TAIL, 0.0)

    @property
    def has_outliers(self) -> bool:
        """Whether there are too many, by more than two standard errors."""
        return self.outliers > _OUTLIERS + 2 * math.sqrt(_OUTLIERS / self.paths)

    def rejects(self, tolerance: float) -> bool:
        """Return whether the density is surely further off than that, or misses a whole group."""
        return self.at_least > tolerance or self.has_outliers

    @property
    def statement(self) -> Statement:
        outliers = Say.PART_OUTLIERS(share=self.outliers) if self.has_outliers else None
        # Two digits of a larger distance would read "1".
        kind = Say.PART_CDF_OFF if self.distance < 0.995 else Say.PART_CDF_UNLIKE
        return kind(distance=self.distance, paths=self.paths, outliers=outliers)


def kolmogorov_test(
    density: Marginal, sample: Array, within: tuple[float, float] = (-math.inf, math.inf)
) -> KolmogorovTest:
    """Test a density against a sample, at those of its values that lie `within` a range.

    The allowance for chance is `sampling_error` at the median, and narrows towards the tails as
    the binomial standard error does. So the test also sees a small error in a tail.
    """
    count, x = len(sample), np.sort(sample)
    # A thousandth of the range allows for the rounding that many steps add to a point mass.
    if count < 2 or is_point((x[-1] - x[0]) / 1000, x[0]):
        return KolmogorovTest(density.label.name, max(count, 1))
    cdf, levels = tabulated(density)(x), _cdf(x, x)
    gaps = np.where((within[0] < x) & (x < within[1]), np.abs(cdf - levels), 0.0)
    # The larger of the two cdfs' binomial variances holds whichever of them is right.
    variance = np.maximum(levels * (1 - levels), cdf * (1 - cdf)).clip(_LEAST_COUNT / count)
    narrowing = 2 * np.sqrt(variance)
    low, high = density.span(_TAIL)
    return KolmogorovTest(
        density.label.name,
        count,
        float(gaps.max()),
        float((gaps - narrowing * sampling_error(count, _CHANCE_TOO_HIGH)).max()),
        float((gaps + narrowing * sampling_error(count, _CHANCE_TOO_LOW)).max()),
        float(((x < low) | (x > high)).mean()),
    )


def total_variation(first: Marginal | Cdf, second: Marginal, points: Array | None = None) -> float:
    """Return ½ ∫ |f − g|, from the probabilities between the `points` or the densities' own."""
    if (distance := _between_atoms(first, second)) is not None:
        return distance
    x = np.union1d(_points(first), second.grid) if points is None else points
    gap = (first.cdf(x) if isinstance(first, Marginal) else first(x)) - second.cdf(x)
    return float(np.abs(np.diff(gap, prepend=0.0, append=0.0)).sum() / 2)


def quick_distances(density: Marginal, kde: Marginal) -> tuple[float, float]:
    """Return the total variation and the Kolmogorov distance to about 0.002, for a live plot."""
    if not isinstance(kde, BinnedKDE) or density.atom is not None:
        return total_variation(density, kde), kolmogorov_distance(density, kde)
    cdf, sample = tabulated(density), np.sort(kde.samples)
    few = density.grid[:: max(1, len(density.grid) // _QUICK_POINTS)]
    return total_variation(cdf, kde, few), kolmogorov_distance(cdf, sample, sample)


def tabulated(density: Marginal) -> Cdf:
    """Return the cdf as a line through the values that the density has already worked out."""
    return interpolated(density.grid, np.nan_to_num(density.grid_cdf))


def interpolated(x: Array, cdf: Array) -> Cdf:
    """Return the cdf that is linear between those values."""
    return lambda points: np.interp(points, x, cdf)


def _between_atoms(first: AnyDistribution, second: AnyDistribution) -> float | None:
    """Return 0 or 1 for two point masses, which rounding may have set apart, and otherwise None."""
    one, other = (d.atom if isinstance(d, Marginal) else None for d in (first, second))
    if one is None or other is None:
        return None
    return 0.0 if math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-12) else 1.0


def _points(distribution: AnyDistribution) -> Array:
    """Return the points that show all of a cdf: for a sample, both sides of each jump."""
    if isinstance(distribution, Marginal):
        return distribution.grid
    if isinstance(distribution, np.ndarray):
        return np.concatenate([distribution, np.nextafter(distribution, -np.inf)])
    return np.empty(0)


def _cdf(distribution: AnyDistribution, x: Array) -> Array:
    """Return the cdf at sorted points. A sample asked for its own values gives mid-ranks."""
    if distribution is x:
        return (np.arange(len(x)) + 0.5) / len(x)
    if isinstance(distribution, np.ndarray):
        return np.searchsorted(distribution, x, "right") / len(distribution)
    if not isinstance(distribution, Marginal):
        return distribution(x)
    if x is distribution.grid:
        return distribution.grid_cdf
    if len(x) < 2 * _KNOTS:
        return distribution.cdf(x)
    knots = np.union1d(x[:: len(x) // _KNOTS], distribution.grid)
    return np.interp(x, knots, distribution.cdf(knots))
