"""Every method gives the density of one state through the same interface."""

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

#: This many bisections find a quantile to about 1e-11 of a gap in the grid.
_BISECTIONS = 36
#: A spread under this share of the mean spans only some hundreds of doubles, as rounding alone can.
_ROUNDING = 1e-13
#: The square of a spread below this is close to underflow.
_SMALLEST_SPREAD = 1e-150


@dataclass(frozen=True)
class Label:
    """A label says which state and time a density belongs to, and which method found it."""

    method: str
    name: str = "x"
    unit: str = ""
    time: float | None = None
    walls: tuple[float, float] = (-math.inf, math.inf)
    #: A formula for `expect` may name these parameters of the model, which are plain numbers.
    constants: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of_state(cls, method: str, model: SDE, k: int, time: float | None) -> "Label":
        name, parameters = model.state[k], model.parsed.parameters.items()
        walls = as_bounds(model.walls.get(name, (None, None)))
        constants = tuple((key, value) for key, value in parameters if isinstance(value, float))
        return cls(method, name, model.units.get(name, ""), time, walls, constants)


class Marginal(ABC):
    """A marginal is the distribution of one state.

    `pdf`, `cdf` and `ppf` take flat arrays. The cdf falls wherever the pdf is negative.
    """

    #: If the density is a point mass, this is its position.
    atom: float | None = None
    #: The density is barely known in the outermost tails of this probability. A method that
    #: resolves less sets a larger value.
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
        """Return sorted points that span the mass and resolve its features."""

    @cached_property
    def grid_cdf(self) -> Array:
        return self.cdf(self.grid)

    def ppf(self, levels: Array) -> Array:
        """Return the first point at which the cdf reaches each level."""
        grid = self.grid
        above = np.searchsorted(np.maximum.accumulate(self.grid_cdf), levels).clip(1, len(grid) - 1)
        low, high = grid[above - 1], grid[above]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_reached = self.cdf(middle) >= levels
            low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
        return np.select([levels == 0, levels == 1], [-np.inf, np.inf], high)

    @property
    def negative_mass(self) -> float:
        """Return the area between the axis and the pdf, where the pdf is negative."""
        return 0.0

    def span(self, tail: float = 1e-3) -> tuple[float, float]:
        """Return a range that leaves out about `tail` of the absolute mass on each side."""
        mass = np.cumsum(np.abs(np.diff(self.grid_cdf, prepend=0.0)))
        low, high = np.interp([tail, mass[-1] - tail], mass, self.grid)
        return float(low), float(high)

    def masses(self) -> tuple[Array, Array]:
        """Return many sorted points and their probabilities, over which a mean can be summed."""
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
        """Return the points of a plot of the pdf. A point mass is a spike of height 1."""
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
    """A point mass has all its probability at `atom`. Its pdf is 0, as nothing is continuous."""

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
    """Return the points x with each gap between them divided into that many equal parts."""
    return np.interp(np.arange((len(x) - 1) * parts + 1) / parts, np.arange(len(x)), x)


def is_point(std: float, mean: float) -> bool:
    """Tell whether a spread is too small for doubles to resolve."""
    return std <= max(_ROUNDING * abs(mean), _SMALLEST_SPREAD)
