"""Two uncertain orbits. Each is Gaussian in its elements, and so bends along its own track.

A cloud is a function of six standard normal scores z, and a pair of twelve. Time counts from the
instant at which the states were given.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.models.orbits import EARTH_MU, orbit_axes
from sdewidgets.space.encounter.elements import to_elements, to_state

_NUDGE = 1e-30
#: Times to a turn, at which to look for approaches.
_LOOKS = 32
#: In km²/s. A smaller r·v is rounding.
_AT_REST = 1e-13


@dataclass(frozen=True, eq=False)
class Cloud:
    """About `state`, with the covariance `root @ root.T` to first order.

    The elements are measured in the state's own radial, in-track and cross-track axes. There they
    are never singular, and do not depend on the frame that the state came in.
    """

    name: str
    state: Array
    root: Array
    mu: float = EARTH_MU

    def __post_init__(self) -> None:
        radius, speed = np.linalg.norm(self.state.reshape(2, 3), axis=1)
        if speed**2 * radius >= 2 * self.mu:
            raise InputError(f"{self.name} is escaping from the Earth, and is on no closed orbit.")

    @cached_property
    def rotation(self) -> Array:
        return np.asarray(np.kron(np.eye(2), orbit_axes(self.state)), float)

    @cached_property
    def elements(self) -> Array:
        return to_elements(self.rotation @ self.state, self.mu)

    @cached_property
    def spread(self) -> Array:
        """The change of the elements for each score, as rows."""
        slopes = to_state(self.elements, 0.0, self.mu, _NUDGE * np.eye(6)).imag / _NUDGE
        return np.asarray(np.linalg.solve(slopes.T, self.rotation @ self.root).T, float)

    @property
    def period(self) -> float:
        return float(2 * math.pi / self.elements[0])

    def _elements_at(self, z: Array) -> Array:
        """Held to closed orbits, which matters only where the cloud is too wide to trust."""
        elements: Array = self.elements + z @ self.spread
        elements[..., 0] = elements[..., 0].clip(0.01 * self.elements[0])
        limit = max(0.999, math.hypot(*self.elements[1:3]))
        size = np.linalg.norm(elements[..., 1:3], axis=-1, keepdims=True)
        elements[..., 1:3] *= limit / np.maximum(size, limit)
        return elements

    def at(self, z: Array, time: Array | float) -> Array:
        return to_state(self._elements_at(z), time, self.mu) @ self.rotation

    def linearised(self, z: Array, time: Array | float) -> tuple[Array, Array]:
        """The state, and its derivatives by z as columns."""
        nudged = to_state(self._elements_at(z), time, self.mu, _NUDGE * self.spread)
        slopes = nudged.imag @ (self.rotation / _NUDGE)
        return nudged[..., 0, :].real @ self.rotation, slopes.swapaxes(-1, -2)

    def scores_of(self, states: Array) -> Array:
        """The inverse of `at(z, 0)`."""
        change = to_elements(states @ self.rotation.T, self.mu) - self.elements
        return np.asarray(np.linalg.solve(self.spread.T, change.T).T, float)

    def moved(self, time: float) -> "Cloud":
        """The same cloud, with time counted from then."""
        state, root = self.linearised(np.zeros(6), time)
        return replace(self, state=state, root=root)


@dataclass(frozen=True, eq=False)
class Pair:
    """They collide if they come within `radius` between the two times of the `window`."""

    first: Cloud
    second: Cloud
    radius: float
    window: tuple[float, float]

    @property
    def clouds(self) -> tuple[Cloud, Cloud]:
        return self.first, self.second

    @property
    def period(self) -> float:
        return min(cloud.period for cloud in self.clouds)

    def relative(self, z: Array, time: Array | float) -> Array:
        return self.second.at(z[..., 6:], time) - self.first.at(z[..., :6], time)

    def linearised(self, z: Array, time: Array | float) -> tuple[Array, Array]:
        """The second's state less the first's, and its derivatives by z."""
        one, one_slopes = self.first.linearised(z[..., :6], time)
        other, other_slopes = self.second.linearised(z[..., 6:], time)
        return other - one, np.concatenate([-one_slopes, other_slopes], axis=-1)

    @cached_property
    def looks(self) -> Array:
        """Times across the window, between which neither object turns far. Perigee gets more."""
        start, end = self.window
        fine = np.linspace(start, end, 8 * _LOOKS * math.ceil((end - start) / self.period) + 1)
        radii = (np.linalg.norm(c.at(np.zeros(6), fine)[:, :3], axis=1) for c in self.clouds)
        rate = np.sqrt(self.first.mu / np.minimum(*radii) ** 3).clip(2 * math.pi / self.period)
        turned = np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(fine)))
        count = 2 * max(round(turned[-1] / (4 * math.pi) * _LOOKS), 4) + 1
        return np.asarray(np.interp(np.linspace(0, turned[-1], count), turned, fine))

    def moved(self, time: float) -> "Pair":
        first, second = (cloud.moved(time) for cloud in self.clouds)
        return Pair(first, second, self.radius, (self.window[0] - time, self.window[1] - time))

    def closest_approach(self) -> float:
        """The time at which the clouds' centres are nearest. Of equals, that nearest to 0."""

        def opening(time: Array | float) -> Array:
            state = self.relative(np.zeros(12), time)
            return np.asarray(np.vecdot(state[..., :3], state[..., 3:]))

        looks, signs = self.looks, opening(self.looks)
        minima = np.flatnonzero((signs[:-1] < -_AT_REST) & (signs[1:] > _AT_REST))
        times = np.array([*(brentq(opening, *looks[k : k + 2]) for k in minima), *looks])
        gaps = np.linalg.norm(self.relative(np.zeros(12), times)[:, :3], axis=1)
        return float(times[np.argmin(gaps + 1e-10 * np.abs(times))])

    def in_order(self) -> "Pair":
        """An order that depends on neither the caller nor the frame, so that seeded draws agree."""

        def key(cloud: Cloud) -> list[float]:
            sizes = cloud.elements[0], *np.linalg.norm(cloud.spread, axis=0)
            return [float(f"{size:.9g}") for size in sizes]

        first, second = sorted(self.clouds, key=key)
        return replace(self, first=first, second=second)

    def scaled(self, factor: float) -> "Pair":
        """With every standard deviation multiplied."""
        first, second = (replace(cloud, root=cloud.root * factor) for cloud in self.clouds)
        return replace(self, first=first, second=second)
