"""The density of one state, whichever method found it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.findings import Finding
from sdewidgets.model.sde import SDE
from sdewidgets.model.walls import as_bounds


@dataclass(frozen=True)
class Label:
    """What a density is of, and how it was found."""

    method: str
    name: str = "x"
    unit: str = ""
    time: float | None = None
    walls: tuple[float, float] = (-math.inf, math.inf)
    #: The model's parameters that are plain numbers, which a formula for `expect` may name.
    constants: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of_state(cls, method: str, model: SDE, k: int, time: float | None) -> "Label":
        name, parameters = model.state[k], model.parsed.parameters.items()
        walls = as_bounds(model.walls.get(name, (None, None)))
        constants = tuple((key, value) for key, value in parameters if isinstance(value, float))
        return cls(method, name, model.units.get(name, ""), time, walls, constants)


class Marginal(ABC):
    """`pdf`, `cdf` and `ppf` take flat arrays. The cdf falls wherever the pdf is negative."""

    #: Where all the mass is, if the density is a point mass.
    atom: float | None = None
    #: Beyond the quantiles that leave out this much probability, it is barely known.
    rarest = 1e-9

    def __init__(self, label: Label) -> None:
        self.label = label
        self.findings: list[Finding] = []

    @abstractmethod
    def pdf(self, x: Array) -> Array: ...

    @abstractmethod
    def cdf(self, x: Array) -> Array: ...

    @property
    @abstractmethod
    def grid(self) -> Array:
        """Sorted points that span the mass and resolve its features."""

    @cached_property
    def grid_cdf(self) -> Array:
        return self.cdf(self.grid)

    def ppf(self, levels: Array) -> Array:
        """The first point at which the cdf reaches each level."""
        grid = self.grid
        above = np.searchsorted(np.maximum.accumulate(self.grid_cdf), levels).clip(1, len(grid) - 1)
        low, high = grid[above - 1], grid[above]
        for _ in range(36):
            middle = (low + high) / 2
            is_reached = self.cdf(middle) >= levels
            low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
        return np.select([levels == 0, levels == 1], [-np.inf, np.inf], high)

    @property
    def negative_mass(self) -> float:
        """The area between the axis and the pdf, where the pdf is negative."""
        return 0.0

    def span(self, tail: float = 1e-3) -> tuple[float, float]:
        """A range that leaves out about `tail` of the absolute mass on each side."""
        mass = np.cumsum(np.abs(np.diff(self.grid_cdf, prepend=0.0)))
        low, high = np.interp([tail, mass[-1] - tail], mass, self.grid)
        return float(low), float(high)

    def masses(self) -> tuple[Array, Array]:
        """Many sorted points and their probabilities, to take means by."""
        from scipy.interpolate import CubicHermiteSpline

        x = np.unique(subdivided(self.grid, math.ceil(1000 / len(self.grid))))
        return self._masses_by(CubicHermiteSpline(x, self.cdf(x), np.nan_to_num(self.pdf(x))), x)

    @staticmethod
    def _masses_by(cdf: Callable[[Array], Array], knots: Array) -> tuple[Array, Array]:
        x = subdivided(knots, math.ceil(2**15 / len(knots)))
        points = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
        return points, np.diff(cdf(x), prepend=0.0, append=1.0)

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """Points to draw the pdf by; a point mass is a spike of height 1."""
        if self.atom is not None:
            return np.full(2, self.atom), np.array([0.0, 1.0])
        low, high = self.span(5e-4)
        dense = self.grid[(low < self.grid) & (self.grid < high)]  # it crowds at a narrow peak
        x = np.union1d(np.linspace(low, high, 140), dense[:: 1 + len(dense) // 100])
        return x, self.pdf(x)

    def __str__(self) -> str:
        label = self.label
        when = "" if label.time is None else f" at t = {label.time:g}"
        where = "" if self.atom is None else f": a point mass at {self.atom:g}"
        return f"{label.method} density of {label.name}{when}{where}"


class PointMass(Marginal):
    """All the probability at `atom`. The pdf, which is that of the continuous part, is 0."""

    atom: float

    def __init__(self, label: Label, atom: float) -> None:
        super().__init__(label)
        self.atom = float(atom)

    def pdf(self, x: Array) -> Array:
        return np.zeros_like(x)

    def cdf(self, x: Array) -> Array:
        return (x >= self.atom).astype(float)

    def ppf(self, levels: Array) -> Array:
        return np.full_like(levels, self.atom)

    @property
    def grid(self) -> Array:
        return np.array([np.nextafter(self.atom, -np.inf), self.atom])

    def masses(self) -> tuple[Array, Array]:
        return np.array([self.atom]), np.ones(1)


def subdivided(x: Array, parts: int) -> Array:
    """With each gap in that many equal parts."""
    return np.interp(np.arange((len(x) - 1) * parts + 1) / parts, np.arange(len(x)), x)


def is_point(std: float, mean: float) -> bool:
    """Whether a spread is too small for doubles to resolve."""
    return std <= max(1e-13 * abs(mean), 1e-150)
