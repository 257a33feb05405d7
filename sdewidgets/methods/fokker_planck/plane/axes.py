"""A state's axis: even cells in a coordinate that is stretched towards the model's edges.

Near an edge where the noise fades, that is the coordinate in which it does not: the root of the
distance for Cox–Ingersoll–Ross's noise, and its logarithm for noise in proportion to the state.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.problem.boundaries import Boundaries, Boundary


@dataclass(frozen=True)
class Stretch:
    ends: Boundaries

    @cached_property
    def _edges(self) -> list[tuple[Boundary, int]]:
        sides = zip(self.ends, (1, -1), strict=True)
        return [(end, sign) for end, sign in sides if end and end.power < 1]

    def __call__(self, x: Array) -> Array:
        """NaN at or past an edge that is infinitely far in this coordinate."""
        u = np.zeros_like(x) if self._edges else x
        for edge, sign in self._edges:
            d = sign * (x - edge.position)
            u += sign * (
                d.clip(0) ** edge.power if edge.power else np.log(np.where(d > 0, d, np.nan))
            )
        return u

    def derivatives(self, x: Array) -> tuple[Array, Array]:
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
        odds, step = np.zeros_like(u), 64.0
        for _ in range(50):  # bisection on the log-odds, which resolve both edges
            x = low + (high - low) / (1 + np.exp(-odds))
            odds, step = odds + np.where((self(x) < u) | (x == low), step, -step), step / 2
        return np.asarray(x)

    @cached_property
    def limits(self) -> Array:
        """The ends in this coordinate, infinite where there is none to reach."""
        at = self(np.array([end.position if end else np.nan for end in self.ends]))
        return np.where(np.isnan(at), [-np.inf, np.inf], at)


@dataclass(frozen=True)
class Axis:
    """`cells` from `low` to `high` in the stretched coordinate. Cell j is centred on index j."""

    stretch: Stretch
    low: float
    high: float
    cells: int

    @classmethod
    def around(cls, stretch: Stretch, low: float, high: float, margin: float, cells: int) -> "Axis":
        """That range with a `margin` on each side, or up to an end that is about as near."""
        room, (first, last) = margin * (high - low), stretch.limits.tolist()
        low = first if low - 2 * room < first else low - room
        return cls(stretch, low, last if high + 2 * room > last else high + room, cells)

    @property
    def width(self) -> float:
        return (self.high - self.low) / self.cells

    @property
    def kinds(self) -> list[str]:
        """Of the two sides: that of the end which it reaches, or "open"."""
        sides = zip(self.stretch.ends, (self.low, self.high), self.stretch.limits, strict=True)
        return [end.kind if end and side == limit else "open" for end, side, limit in sides]

    def state(self, index: Array) -> Array:
        return self.stretch.inverse(self.low + (index + 0.5) * self.width)

    def index(self, x: Array) -> Array:
        return (self.stretch(x) - self.low) / self.width - 0.5

    @cached_property
    def centres(self) -> Array:
        return self.state(np.arange(float(self.cells)))

    def derivatives(self, x: Array) -> tuple[Array, Array]:
        """Of the index, by the state."""
        slope, bend = self.stretch.derivatives(x)
        return slope / self.width, bend / self.width
