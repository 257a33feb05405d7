"""How far apart two distributions are."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.methods.densities.kde import KDE
from sdewidgets.methods.densities.marginal import Density
from sdewidgets.validate import Array


def _common_grid(first: Density, second: Density) -> Array:
    for density in (first, second):
        if not isinstance(density, Density):
            raise InputError(
                f"Expected a density, such as scenario.density(...), not {brief(density)}."
            )
    return np.union1d(first._grid, second._grid)


def _between_atoms(first: Density, second: Density) -> float | None:
    if first.atom is None or second.atom is None:
        return None
    return 0.0 if math.isclose(first.atom, second.atom, rel_tol=1e-7, abs_tol=1e-12) else 1.0


def total_variation(first: Density, second: Density) -> float:
    """½ ∫ |f − g|, which has no unit. A KDE's blur adds to it: see `cdf_gap`."""
    grid = _common_grid(first, second)
    if (distance := _between_atoms(first, second)) is not None:
        return distance
    gap = first._cdf(grid) - second._cdf(grid)
    return float(np.abs(np.diff(gap, prepend=0.0, append=0.0)).sum() / 2)


def cdf_gap(first: Density | ArrayLike, second: Density | ArrayLike) -> float:
    """The largest |F − G|. Either may be an array of samples; a KDE stands for its samples."""
    if isinstance(first, Density) and isinstance(second, Density):
        distance = _between_atoms(first, second)
        if distance is not None:
            return distance
    sides = _density_or_samples(first), _density_or_samples(second)
    grid = np.union1d(*(s._grid if isinstance(s, Density) else _jumps(s) for s in sides))
    one, other = (
        _smooth_cdf(s, grid)
        if isinstance(s, Density)
        else np.searchsorted(s, grid, "right") / len(s)
        for s in sides
    )
    return float(np.abs(one - other).max())


def quick_distances(density: Density, kde: Density) -> tuple[float, float]:
    """Total variation and cdf gap to about 0.002, from the cdf that `density` has tabulated."""
    if not isinstance(kde, KDE) or density.atom is not None:
        return total_variation(density, kde), cdf_gap(density, kde)
    every = max(1, len(density._grid) // 300)
    grid, cdf, samples = density._grid[::every], density._grid_cdf[::every], np.sort(kde.samples)
    variation = np.abs(np.diff(cdf - kde._cdf(grid), prepend=0.0, append=0.0)).sum() / 2
    levels = (np.arange(len(samples)) + 0.5) / len(samples)
    return float(variation), float(np.abs(np.interp(samples, grid, cdf) - levels).max())


def _density_or_samples(side: Density | ArrayLike) -> Density | Array:
    given = side.samples if isinstance(side, KDE) else side
    if isinstance(given, Density):
        return given
    samples = validate.array(given, "The samples")
    if samples.squeeze().ndim > 1 or not samples.size:
        raise InputError(f"The samples must be of one state, but their shape is {samples.shape}.")
    return np.sort(samples, axis=None)


def _jumps(samples: Array) -> Array:
    return np.concatenate([samples, np.nextafter(samples, -np.inf)])


def _smooth_cdf(density: Density, x: Array) -> Array:
    """The cdf at sorted points, interpolated between a few thousand of them."""
    knots = np.union1d(x[:: max(1, len(x) // 3000)], density._grid)
    return np.interp(x, knots, density._cdf(knots))
