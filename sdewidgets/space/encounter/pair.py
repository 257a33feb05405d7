"""Two uncertain orbits. Each is Gaussian in its elements, and so curves along its own track.

An orbit is a function of six standard normal scores z, and a pair is one of twelve. Time counts
from the instant at which the states were given.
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

_COMPLEX_STEP = 1e-30
#: Close approaches are sought from this many times in each turn.
_SEARCHES_PER_TURN = 32
#: An r·v of fewer km²/s than this is rounding.
_AT_REST = 1e-13


@dataclass(frozen=True, eq=False)
class UncertainOrbit:
    """An orbit that is spread about `state`, with covariance `root @ root.T` to first order.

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
    def element_root(self) -> Array:
        """The change of the elements for each score, as rows: a square root of their covariance."""
        slopes = (
            to_state(self.elements, 0.0, self.mu, _COMPLEX_STEP * np.eye(6)).imag / _COMPLEX_STEP
        )
        return np.asarray(np.linalg.solve(slopes.T, self.rotation @ self.root).T, float)

    @property
    def period(self) -> float:
        return float(2 * math.pi / self.elements[0])

    def _elements_at(self, z: Array) -> Array:
        """Return the elements for those scores, clipped so that every orbit is closed."""
        elements: Array = self.elements + z @ self.element_root
        elements[..., 0] = elements[..., 0].clip(0.01 * self.elements[0])
        limit = max(0.999, math.hypot(*self.elements[1:3]))
        size = np.linalg.norm(elements[..., 1:3], axis=-1, keepdims=True)
        elements[..., 1:3] *= limit / np.maximum(size, limit)
        return elements

    def at(self, z: Array, time: Array | float) -> Array:
        """Return the state for those scores, at that time."""
        return to_state(self._elements_at(z), time, self.mu) @ self.rotation

    def linearised(self, z: Array, time: Array | float) -> tuple[Array, Array]:
        """Return the state, and its derivatives by z as columns."""
        perturbed = to_state(self._elements_at(z), time, self.mu, _COMPLEX_STEP * self.element_root)
        slopes = perturbed.imag @ (self.rotation / _COMPLEX_STEP)
        return perturbed[..., 0, :].real @ self.rotation, slopes.swapaxes(-1, -2)

    def scores_of(self, states: Array) -> Array:
        """Return the scores that give those states at time 0, which inverts `at(z, 0)`."""
        change = to_elements(states @ self.rotation.T, self.mu) - self.elements
        return np.asarray(np.linalg.solve(self.element_root.T, change.T).T, float)

    def moved(self, time: float) -> "UncertainOrbit":
        """Return the same orbit, with time counted from that `time`."""
        state, root = self.linearised(np.zeros(6), time)
        return replace(self, state=state, root=root)


@dataclass(frozen=True, eq=False)
class Pair:
    """Two objects, which collide if they come within `radius` between the times of the `window`."""

    first: UncertainOrbit
    second: UncertainOrbit
    radius: float
    window: tuple[float, float]

    @property
    def orbits(self) -> tuple[UncertainOrbit, UncertainOrbit]:
        return self.first, self.second

    @property
    def period(self) -> float:
        return min(orbit.period for orbit in self.orbits)

    def relative(self, z: Array, time: Array | float) -> Array:
        """Return the second object's state less the first's."""
        return self.second.at(z[..., 6:], time) - self.first.at(z[..., :6], time)

    def linearised(self, z: Array, time: Array | float) -> tuple[Array, Array]:
        """Return the second object's state less the first's, and its derivatives by z."""
        one, one_slopes = self.first.linearised(z[..., :6], time)
        other, other_slopes = self.second.linearised(z[..., 6:], time)
        return other - one, np.concatenate([-one_slopes, other_slopes], axis=-1)

    @cached_property
    def search_times(self) -> Array:
        """Times across the window, between which neither object turns far. Perigee gets more."""
        start, end = self.window
        fine = np.linspace(
            start, end, 8 * _SEARCHES_PER_TURN * math.ceil((end - start) / self.period) + 1
        )
        radii = (np.linalg.norm(c.at(np.zeros(6), fine)[:, :3], axis=1) for c in self.orbits)
        rate = np.sqrt(self.first.mu / np.minimum(*radii) ** 3).clip(2 * math.pi / self.period)
        turned = np.append(0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(fine)))
        count = 2 * max(round(turned[-1] / (4 * math.pi) * _SEARCHES_PER_TURN), 4) + 1
        return np.asarray(np.interp(np.linspace(0, turned[-1], count), turned, fine))

    def moved(self, time: float) -> "Pair":
        """Return the same pair, with time counted from that `time`."""
        first, second = (orbit.moved(time) for orbit in self.orbits)
        return Pair(first, second, self.radius, (self.window[0] - time, self.window[1] - time))

    def closest_approach(self) -> float:
        """Return the time at which the mean orbits are nearest. A tie goes to that nearest to 0."""

        def range_rate(time: Array | float) -> Array:
            state = self.relative(np.zeros(12), time)
            return np.asarray(np.vecdot(state[..., :3], state[..., 3:]))

        search_times, signs = self.search_times, range_rate(self.search_times)
        minima = np.flatnonzero((signs[:-1] < -_AT_REST) & (signs[1:] > _AT_REST))
        times = np.array(
            [*(brentq(range_rate, *search_times[k : k + 2]) for k in minima), *search_times]
        )
        gaps = np.linalg.norm(self.relative(np.zeros(12), times)[:, :3], axis=1)
        return float(times[np.argmin(gaps + 1e-10 * np.abs(times))])

    def in_order(self) -> "Pair":
        """Sort the orbits by a key that depends on no frame or caller, so seeded draws agree."""

        def key(orbit: UncertainOrbit) -> list[float]:
            sizes = orbit.elements[0], *np.linalg.norm(orbit.element_root, axis=0)
            return [float(f"{size:.9g}") for size in sizes]

        first, second = sorted(self.orbits, key=key)
        return replace(self, first=first, second=second)

    def scaled(self, factor: float) -> "Pair":
        """Return the pair with every standard deviation multiplied by that factor."""
        first, second = (replace(orbit, root=orbit.root * factor) for orbit in self.orbits)
        return replace(self, first=first, second=second)
