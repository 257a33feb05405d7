"""A density against the ends of trial paths."""

import math
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Marginal, is_point

#: Chance is allowed this many standard errors, over all the points of a cdf.
_STANDARD_ERRORS = 3.8
#: Beyond the quantiles that leave a density this much of its mass, this share of paths is too many.
_TAIL, _STRAYS = 1e-4, 0.005


@dataclass(frozen=True)
class Misfit:
    """`gap` is the largest between the two cdfs, and lies within `at_least` and `at_most` but for
    a rare chance. `strays` is the share of the `paths` where the density has next to nothing."""

    name: str
    paths: int
    gap: float = 0.0
    at_least: float = 0.0
    at_most: float = 0.0
    strays: float = 0.0

    @property
    def has_strays(self) -> bool:
        return self.strays > _STRAYS + 2 * math.sqrt(_STRAYS / self.paths)

    def exceeds(self, tolerance: float) -> bool:
        return self.at_least > tolerance or self.has_strays

    def __str__(self) -> str:
        how = f"{self.gap:.2g} off" if self.gap < 0.995 else "nothing like"
        text = f"its cdf is {how} that of {self.paths:,} trial paths"
        if self.has_strays:
            text += f", and {percent(self.strays)} of them end where it has next to nothing"
        return text


def misfit(density: Marginal, samples: Array) -> Misfit:
    count, x = len(samples), np.sort(samples)
    if count < 2 or is_point((x[-1] - x[0]) / 1000, x[0]):
        return Misfit(density.label.name, max(count, 1))
    cdf = np.interp(x, density.grid, np.nan_to_num(density.grid_cdf))
    levels = (np.arange(count) + 0.5) / count
    gaps = np.abs(cdf - levels)
    # The larger of the two sides' binomial errors holds whichever of them is right.
    variance = np.maximum(levels * (1 - levels), cdf * (1 - cdf)).clip(4 / count)
    chance = _STANDARD_ERRORS * np.sqrt(variance / count)
    low, high = density.span(_TAIL)
    return Misfit(
        density.label.name,
        count,
        float(gaps.max()),
        float((gaps - chance).max()),
        float((gaps + 0.75 * chance).max()),
        float(((x < low) | (x > high)).mean()),
    )
