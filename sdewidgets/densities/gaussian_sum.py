"""A density that is a sum of Gaussians, each perhaps times a series of Hermite polynomials."""

import math
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.compiled_sum import REACH, compiled_sum
from sdewidgets.densities.marginal import Label, Marginal

#: From these on, machine code is quicker than NumPy.
_MANY_TERMS, _MANY_POINTS = 512, 16


class GaussianSum(Marginal):
    """Σⱼ weightⱼ · φ(z)/stdⱼ · Σₖ hermiteⱼₖ Heₖ(z), with z = (x − meanⱼ)/stdⱼ.

    Without `hermite` it is a plain mixture of Gaussians.
    """

    def __init__(
        self, label: Label, weights: Array, means: Array, stds: Array, hermite: Array | None = None
    ) -> None:
        super().__init__(label)
        self._weights, self._means, self._stds, self._hermite = weights, means, stds, hermite

    def _sum(self, x: Array, is_cdf: bool) -> Array:
        from numpy.polynomial.hermite_e import hermeval
        from scipy.special import ndtr

        weights = self._weights if is_cdf else self._weights / self._stds
        if self._hermite is not None and len(weights) >= _MANY_TERMS and len(x) >= _MANY_POINTS:
            hermite = self._hermite[:, int(is_cdf) :]
            return compiled_sum(x, self._means, self._stds, weights, hermite, is_cdf)
        result, rows = np.empty(len(x)), max(1, 2**15 // len(self._means))  # stays in the cache
        for k in range(0, len(x), rows):
            with np.errstate(over="ignore"):
                z = ((x[k : k + rows, None] - self._means) / self._stds).clip(-REACH, REACH)
            if is_cdf and self._hermite is None:
                terms = ndtr(z)
            else:
                terms = np.exp(z * z * -0.5) * (1 / math.sqrt(2 * math.pi))
                if self._hermite is not None:  # ∫ Heₖ φ = −Heₖ₋₁ φ
                    terms *= hermeval(z, self._hermite.T[int(is_cdf) :], tensor=False)
                    terms = ndtr(z) - terms if is_cdf else terms
            result[k : k + rows] = terms @ weights
        return result

    def pdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=False)

    def cdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=True)

    @cached_property
    def grid(self) -> Array:
        if len(self._means) == 1:
            grid: Array = self._means + self._stds * np.linspace(-9, 9, 1201)
            return grid
        # Half the points follow the mass, which heavy tails would otherwise starve.
        points = (self._means + self._stds * np.array([[-2.5], [-0.8], [0.8], [2.5]])).ravel()
        order = points.argsort()
        mass = np.tile(self._weights, 4)[order].cumsum() / 4
        even = np.linspace(
            (self._means - 7 * self._stds).min(), (self._means + 7 * self._stds).max(), 100
        )
        tails = np.geomspace(1e-7, 5e-3, 15)
        levels = np.concatenate([np.linspace(0, 1, 150), tails, 1 - tails])
        return np.union1d(even, np.interp(levels, mass, points[order]))

    @cached_property
    def negative_mass(self) -> float:
        if self._hermite is None:
            return 0.0
        mass = float(np.maximum(-np.diff(self.grid_cdf), 0).sum())
        return mass if mass > 1e-12 else 0.0
