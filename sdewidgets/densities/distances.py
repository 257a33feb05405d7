"""How far apart two distributions are. A `Side` is a density, or sorted samples."""

import math

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.kde import BinnedKDE
from sdewidgets.densities.marginal import Marginal

Side = Marginal | Array


def _between_atoms(first: Side, second: Side) -> float | None:
    one, other = (side.atom if isinstance(side, Marginal) else None for side in (first, second))
    if one is None or other is None:
        return None
    return 0.0 if math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-12) else 1.0


def total_variation(first: Marginal, second: Marginal) -> float:
    """½ ∫ |f − g|."""
    if (distance := _between_atoms(first, second)) is not None:
        return distance
    grid = np.union1d(first.grid, second.grid)
    gap = first.cdf(grid) - second.cdf(grid)
    return float(np.abs(np.diff(gap, prepend=0.0, append=0.0)).sum() / 2)


def cdf_gap(first: Side, second: Side) -> float:
    """The largest |F − G|. A KDE stands for its samples."""
    if (distance := _between_atoms(first, second)) is not None:
        return distance
    sides = [np.sort(s.samples) if isinstance(s, BinnedKDE) else s for s in (first, second)]
    grid = np.union1d(*(s.grid if isinstance(s, Marginal) else _jumps(s) for s in sides))
    one, other = (
        _smooth_cdf(s, grid)
        if isinstance(s, Marginal)
        else np.searchsorted(s, grid, "right") / len(s)
        for s in sides
    )
    return float(np.abs(one - other).max())


def quick_distances(density: Marginal, kde: Marginal) -> tuple[float, float]:
    """Total variation and cdf gap to about 0.002, from the cdf that `density` has tabulated."""
    if not isinstance(kde, BinnedKDE) or density.atom is not None:
        return total_variation(density, kde), cdf_gap(density, kde)
    every = max(1, len(density.grid) // 300)
    grid, cdf, samples = density.grid[::every], density.grid_cdf[::every], np.sort(kde.samples)
    variation = np.abs(np.diff(cdf - kde.cdf(grid), prepend=0.0, append=0.0)).sum() / 2
    levels = (np.arange(len(samples)) + 0.5) / len(samples)
    return float(variation), float(np.abs(np.interp(samples, grid, cdf) - levels).max())


def _jumps(samples: Array) -> Array:
    return np.concatenate([samples, np.nextafter(samples, -np.inf)])


def _smooth_cdf(density: Marginal, x: Array) -> Array:
    """The cdf at sorted points, interpolated between a few thousand of them."""
    knots = np.union1d(x[:: max(1, len(x) // 3000)], density.grid)
    return np.interp(x, knots, density.cdf(knots))
