"""A state's axis has even cells, in a coordinate that is stretched towards the model's edges.

Near an edge where the noise fades, that is the coordinate in which it does not: the root of the
distance for Cox–Ingersoll–Ross's noise, and its logarithm for noise in proportion to the state.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.problem.boundaries import Boundaries, Boundary

#: Bisection starts with this step in the log-odds, and so comes within exp(−128) of an edge. That
#: many halvings leave a step of 1e-13, which is near rounding.
_FIRST_STEP, _BISECTIONS = 64.0, 50
#: An axis extends to a boundary that is within this many margins. This is a heuristic, which spends
#: a few cells to replace an open side by the true condition.
_NEAR_MARGINS = 2


@dataclass(frozen=True)
class Stretch:
    """A stretch maps a state to the coordinate in which its noise does not fade at an edge."""

    ends: Boundaries

    @cached_property
    def _edges(self) -> list[tuple[Boundary, int]]:
        sides = zip(self.ends, (1, -1), strict=True)
        return [(boundary, sign) for boundary, sign in sides if boundary and boundary.power < 1]

    def __call__(self, x: Array) -> Array:
        """Return the coordinate of x, or NaN at or past an edge that is infinitely far in it."""
        u = np.zeros_like(x) if self._edges else x
        for edge, sign in self._edges:
            d = sign * (x - edge.position)
            u += sign * (
                d.clip(0) ** edge.power if edge.power else np.log(np.where(d > 0, d, np.nan))
            )
        return u

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        """Return the coordinate's first and second derivatives with respect to the state."""
        slope, bend = np.full_like(x, not self._edges), np.zeros_like(x)
        for edge, sign in self._edges:
            d = sign * (x - edge.position)
            term = (edge.power or 1) * d ** (edge.power - 1)
            slope, bend = slope + term, bend + sign * (edge.power - 1) * term / d
        return slope, bend

    def inverse(self, u: Array) -> Array:
        if not self._edges:
            return u
        if len(self._edges) == 1:
            ((edge, sign),) = self._edges
            d = (sign * u).clip(0) ** (1 / edge.power) if edge.power else np.exp(sign * u)
            return np.asarray(edge.position + sign * d)
        low, high = (edge.position for edge, _ in self._edges)
        odds, step = np.zeros_like(u), _FIRST_STEP
        for _ in range(_BISECTIONS):  # bisection on the log-odds, which resolve both edges
            x = low + (high - low) / (1 + np.exp(-odds))
            odds, step = odds + np.where((self(x) < u) | (x == low), step, -step), step / 2
        return np.asarray(x)

    @cached_property
    def limits(self) -> Array:
        """Return the boundaries in this coordinate, infinite where there is none to reach."""
        at = self(np.array([side.position if side else np.nan for side in self.ends]))
        return np.where(np.isnan(at), [-np.inf, np.inf], at)


@dataclass(frozen=True)
class Axis:
    """An axis has even `cells` from `low` to `high` in the stretched coordinate.

    Cell j is centred on the index j.
    """

    stretch: Stretch
    low: float
    high: float
    cells: int

    @classmethod
    def around(cls, stretch: Stretch, low: float, high: float, margin: float, cells: int) -> "Axis":
        """Cover a range and a share `margin` more on each side, or up to a nearby boundary."""
        room, (first, last) = margin * (high - low), stretch.limits.tolist()
        low = first if low - _NEAR_MARGINS * room < first else low - room
        high = last if high + _NEAR_MARGINS * room > last else high + room
        return cls(stretch, low, high, cells)

    @property
    def width(self) -> float:
        return (self.high - self.low) / self.cells

    @property
    def kinds(self) -> list[str]:
        """Return the kind of boundary that each side reaches, or "open" if it reaches none."""
        sides = zip(self.stretch.ends, (self.low, self.high), self.stretch.limits, strict=True)
        return [
            boundary.kind if boundary and side == limit else "open"
            for boundary, side, limit in sides
        ]

    def state(self, index: Array) -> Array:
        return self.stretch.inverse(self.low + (index + 0.5) * self.width)

    def index(self, x: Array) -> Array:
        return (self.stretch(x) - self.low) / self.width - 0.5

    @cached_property
    def centres(self) -> Array:
        return self.state(np.arange(float(self.cells)))

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        """Return the index's first and second derivatives with respect to the state."""
        slope, bend = self.stretch.derivatives(x)
        return slope / self.width, bend / self.width
