"""What every one-dimensional density offers."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets.errors import InputError, brief
from sdewidgets.findings import Finding
from sdewidgets.validate import Array


@dataclass(frozen=True)
class Label:
    """What a density is of, and how it was found."""

    method: str
    name: str = "x"
    unit: str = ""
    time: float | None = None


class Density(ABC):
    """`pdf`, `cdf` and `ppf` take a number or an array, and give the same shape back."""

    #: Where all the mass is, if the density is a point mass.
    atom: float | None = None

    def __init__(self, label: Label) -> None:
        self.method, self.name, self.unit, self.time = (
            label.method,
            label.name,
            label.unit,
            label.time,
        )
        self.findings: list[Finding] = []

    @abstractmethod
    def _pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @property
    @abstractmethod
    def _grid(self) -> Array:
        """Sorted points that span the mass and resolve its features."""

    @cached_property
    def _grid_cdf(self) -> Array:
        return self._cdf(self._grid)

    def pdf(self, x: ArrayLike) -> Any:
        return self._pdf(_points(x, "x").ravel()).reshape(np.shape(x))[()]

    def cdf(self, x: ArrayLike) -> Any:
        """The integral of the pdf. It falls wherever the pdf is negative."""
        return self._cdf(_points(x, "x").ravel()).reshape(np.shape(x))[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The first point at which the cdf reaches q."""
        levels = _points(q, "q").ravel()
        if ((levels < 0) | (levels > 1)).any():
            raise InputError(f"q must lie in [0, 1], but it is {brief(q)}.")
        return self._ppf(levels).reshape(np.shape(q))[()]

    def _ppf(self, levels: Array) -> Array:
        grid = self._grid
        above = np.searchsorted(np.maximum.accumulate(self._grid_cdf), levels).clip(
            1, len(grid) - 1
        )
        low, high = grid[above - 1], grid[above]
        for _ in range(36):
            middle = (low + high) / 2
            is_reached = self._cdf(middle) >= levels
            low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
        return np.select([levels == 0, levels == 1], [-np.inf, np.inf], high)

    @property
    def negative_mass(self) -> float:
        """The area between the axis and the pdf, where the pdf is negative."""
        return 0.0

    def span(self, tail: float = 1e-3) -> tuple[float, float]:
        """A range that leaves out about `tail` of the absolute mass on each side."""
        mass = np.cumsum(np.abs(np.diff(self._grid_cdf, prepend=0.0)))
        low, high = np.interp([tail, mass[-1] - tail], mass, self._grid)
        return float(low), float(high)

    def plot(self) -> Any:
        """A HoloViews curve in the method's colour. Overlay several with `*`."""
        from sdewidgets.results.plots import density_element

        return density_element(self)

    def __repr__(self) -> str:
        when = "" if self.time is None else f" at t = {self.time:g}"
        where = "" if self.atom is None else f": a point mass at {self.atom:g}"
        return f"<{self.method} density of {self.name}{when}{where}>"

    def _repr_html_(self) -> str:
        from sdewidgets.results.html import density_html

        return density_html(self)


def _points(x: ArrayLike, name: str) -> Array:
    try:
        points = np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, but it is {brief(x)}.") from None
    if np.isnan(points).any():
        raise InputError(f"{name} holds NaN.")
    return points


class PointMass(Density):
    """All the probability at `atom`. The pdf, which is that of the continuous part, is 0."""

    atom: float

    def __init__(self, label: Label, atom: float) -> None:
        super().__init__(label)
        self.atom = float(atom)

    def _pdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def _cdf(self, x: Array) -> Array:
        return (x >= self.atom).astype(float)

    def _ppf(self, levels: Array) -> Array:
        return np.full_like(levels, self.atom)

    @property
    def _grid(self) -> Array:
        return np.array([np.nextafter(self.atom, -np.inf), self.atom])


def is_point(std: float, mean: float) -> bool:
    """Whether a spread is too small for doubles to resolve."""
    return std <= max(1e-13 * abs(mean), 1e-150)


class GaussianSum(Density):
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

        result, rows = np.empty(len(x)), max(1, 2**15 // len(self._means))  # stays in the cache
        for k in range(0, len(x), rows):
            with np.errstate(over="ignore"):
                z = ((x[k : k + rows, None] - self._means) / self._stds).clip(-30, 30)
            if is_cdf and self._hermite is None:
                terms = ndtr(z)
            else:
                terms = np.exp(z * z * -0.5) * (1 / math.sqrt(2 * math.pi))
                if self._hermite is not None:  # ∫ Heₖ φ = −Heₖ₋₁ φ
                    terms *= hermeval(z, self._hermite.T[int(is_cdf) :], tensor=False)
                    terms = ndtr(z) - terms if is_cdf else terms
            result[k : k + rows] = terms @ (self._weights if is_cdf else self._weights / self._stds)
        return result

    def _pdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=False)

    def _cdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=True)

    @cached_property
    def _grid(self) -> Array:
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
        mass = float(np.maximum(-np.diff(self._grid_cdf), 0).sum())
        return mass if mass > 1e-12 else 0.0
