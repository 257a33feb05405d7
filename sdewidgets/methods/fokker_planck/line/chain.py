"""A Markov chain of jumps between neighbouring nodes stands for an SDE with one state.

The rates give each node's jumps the SDE's own mean u and variance b. The chain's master equation is
then the Fokker–Planck equation to second order, and it conserves mass.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.control import Control
from sdewidgets.methods.fokker_planck.fields import line_fields
from sdewidgets.methods.fokker_planck.handover import shares
from sdewidgets.methods.fokker_planck.line.mesh import Mesh
from sdewidgets.problem import Problem

#: Radau's L-stable step of order 3 is (1 + z/3)/(1 − 2z/3 + z²/6) = Re residue/(z − pole).
_POLE = complex(2, math.sqrt(2))
_RESIDUE = (6 + 2 * _POLE) / complex(0, math.sqrt(2))
#: At a kink or a boundary the model is read this share of a cell to the side, where it has a
#: one-sided value that is close to its limit.
_OFFSET = 1e-3
#: Newton's correction to a point's place among the nodes is held to this share of a cell, since the
#: spline's slope can be near zero where cells are strongly graded.
_LARGEST_CORRECTION = 0.2
#: A node with rates above this counts as undefined, which keeps the linear solve from overflowing.
_LARGEST_RATE = 1e100
#: Rates that depend on time are found for this many steps at once, trading memory for fewer calls.
_BATCH = 32
#: Near an edge, the cdf's power law is fitted at these two nodes of the coarsest mesh. This is a
#: heuristic: nearer nodes carry the last cells' error, and farther ones may not follow the law.
_FIT_NEAR, _FIT_FAR = 5, 7
#: A tail probability below this is too close to the rounding of the cdf to fit a power to.
_SMALLEST_TAIL = 1e-13
#: The power law is tabulated at these shares of the near node's distance, which span 58 decades. A
#: cdf such as x^0.04 needs 50 of them to fall below 1%.
_CLOSER = 1.25 ** np.arange(-600.0, 0)
#: Doubles hardly tell a point from an edge if they differ by less than this share.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Chain:
    """A chain jumps between the nodes of a mesh whose cells and steps are halved `level` times."""

    problem: Problem
    mesh: Mesh
    level: int

    @cached_property
    def x(self) -> Array:
        return self.mesh.nodes_at(self.level)

    def deposit(self, points: Array, weights: Array) -> Array:
        """Share out weighted points among the nodes, and return the mass on each node."""
        from scipy.interpolate import CubicSpline

        x, last = self.x, len(self.x) - 1
        index, points = np.arange(last + 1), points.clip(x[0], x[-1])
        position, curve = np.interp(points, x, index), CubicSpline(index, x)
        correction = np.nan_to_num((curve(position) - points) / curve(position, 1))
        position -= correction.clip(-_LARGEST_CORRECTION, _LARGEST_CORRECTION)
        nodes, parts = shares(position.clip(0, last))
        nodes = last - np.abs(last - np.abs(nodes))  # mirrored at the ends
        return np.bincount(nodes.ravel(), (parts * weights).ravel(), last + 1).astype(float)

    def _fields(self, times: Array) -> tuple[Array, Array]:
        """Return the drift u and the noise's variance b, each as (times, nodes)."""
        x, gaps, problem = self.x, np.diff(self.x), self.problem
        left, right = x - _OFFSET * np.append(0, gaps), x + _OFFSET * np.append(gaps, 0)
        inner = np.concatenate([right[:1], x[1:-1], left[-1:]])  # an edge may be singular
        if not problem.equations.kinks:
            return line_fields(problem, inner, times[:, None])
        # At a jump the right means are those of u/b and 1/b over the node's cell.
        u, b = line_fields(problem, np.array([left, right])[:, None], times[:, None])
        weights = np.array([np.append(0, gaps), np.append(gaps, 0)])[:, None]
        weights = np.where(weights > 0, weights / np.where(b.min(axis=0) > 0, b, 1), 0)
        u, b = (np.where(weights > 0, weights * f, 0).sum(axis=0) for f in (u, b))
        return u / weights.sum(axis=0), b / weights.sum(axis=0)

    def rates(self, times: Array) -> tuple[Array, Array]:
        """Return the rates of jumps up and down, as (times, nodes). A node with neither absorbs."""
        u, b = self._fields(times)
        x, gaps = self.x[1:-1], np.diff(self.x)
        below, above, drift, variance = gaps[:-1], gaps[1:], u[:, 1:-1], b[:, 1:-1]
        # The tails' cells are wide, and there the variance is raised until no rate is negative.
        is_tail = (x < self.mesh.bulk[0]) | (x > self.mesh.bulk[1])
        variance = np.maximum(variance, is_tail * np.maximum(drift * above, -drift * below))
        up, down = np.zeros_like(u), np.zeros_like(u)
        up[:, 1:-1] = (variance + drift * below) / (above * (above + below))
        down[:, 1:-1] = (variance - drift * above) / (below * (above + below))
        sides = zip(self.mesh.ends, (up, down), (0, -1), (1, -1), strict=True)
        for boundary, inward, k, sign in sides:
            if boundary and boundary.kind in ("wall", "edge"):
                rebound = b[:, k] / gaps[k] if boundary.kind == "wall" else 0
                inward[:, k] = np.maximum(sign * u[:, k] + rebound, 0) / gaps[k]
        is_defined = np.abs(up) + np.abs(down) < _LARGEST_RATE
        return np.where(is_defined, up, 0.0), np.where(is_defined, down, 0.0)

    @cached_property
    def _initial_rates(self) -> tuple[Array, Array]:
        return self.rates(self.mesh.times[:1])

    @cached_property
    def is_sink(self) -> np.typing.NDArray[np.bool_]:
        """Flag the nodes that lose probability: open sides, leaks and where the model fails."""
        is_sink = ~np.isfinite(np.add(*self._fields(self.mesh.times[:1]))[0])
        is_sink[[0, -1]] = [side is None or side.kind == "leak" for side in self.mesh.ends]
        return np.asarray(is_sink)

    def advance(self, masses: Array, start: float, end: float) -> tuple[Array, Array]:
        """Return the masses at time `end`, and those on the two outer nodes after each step."""
        from scipy.linalg.lapack import zgttrf, zgttrs

        steps = 2**self.level
        h, at_ends = (end - start) / steps, np.empty((steps, 2))
        depends_on_time = self.problem.equations.depends_on_time
        up, down = self._initial_rates
        for n in range(steps):
            if depends_on_time and n % _BATCH == 0:
                up, down = self.rates(start + h * (np.arange(n, min(n + _BATCH, steps)) + 0.5))
            if depends_on_time or n == 0:
                gain, loss = h * up[n % _BATCH], h * down[n % _BATCH]
                *factors, _ = zgttrf(gain[:-1], -_POLE - gain - loss, loss[1:])
            masses = zgttrs(*factors, _RESIDUE * masses, overwrite_b=True)[0].real
            at_ends[n] = masses[0], masses[-1]
        return masses / masses.sum(), at_ends

    def cdf(self, masses: Array) -> Array:
        """Return the cdf at the nodes. An outer node's mass is an atom, unless it is on a wall."""
        gaps = np.diff(self.x)
        share_above = np.append(gaps, 0) / (np.append(0, gaps) + np.append(gaps, 0))
        for k, boundary in zip((0, -1), self.mesh.ends, strict=True):
            if not (boundary and boundary.kind == "wall"):
                share_above[k] = 1 - share_above[k]
        return np.asarray(masses.cumsum() - share_above * masses)

    def to_the_edges(self, cdf: Array) -> tuple[Array, Array]:
        """Return points and the cdf at them, with further points close to each edge.

        No cell is small enough for a density that is singular at an edge, so there the cdf is
        extrapolated as a power of the distance.
        """
        x, near, far = self.x, _FIT_NEAR * 2**self.level, _FIT_FAR * 2**self.level
        for boundary, sign in zip(self.mesh.ends, (1, -1), strict=True):
            d, tail = sign * (x[::sign] - x[::sign][0]), (cdf if sign > 0 else 1 - cdf)[::sign]
            can_fit = len(x) > 2 * far and tail[near] > _SMALLEST_TAIL
            if boundary and boundary.kind == "edge" and can_fit:
                power = math.log(max(tail[far] / tail[near], 1)) / math.log(d[far] / d[near])
                closer = d[near] * _CLOSER
                closer = closer[closer > _ROUNDING * abs(boundary.position)]
                values = tail[near] * (closer / d[near]) ** power
                added = boundary.position + sign * closer
                x = np.concatenate([x[::sign][:1], added, x[::sign][near:]])
                tail = np.concatenate([values[:1], values, tail[near:]])
                x, cdf = x[::sign], (tail if sign > 0 else 1 - tail)[::sign]
        return x, cdf


@dataclass(frozen=True, eq=False)
class ChainRun:
    """A run holds the `masses` at each of the mesh's times.

    `at_ends` holds the masses on the two outer nodes, at the start and after every step.
    """

    chain: Chain
    masses: Array
    at_ends: Array

    def at(self, time: float) -> Array:
        times = self.chain.mesh.times
        k = int(np.searchsorted(times, time, "right")) - 1
        masses: Array = self.masses[k]
        return masses if time == times[k] else self.chain.advance(masses, times[k], time)[0]


def run_chain(task: tuple[Chain, Array], control: Control | None) -> ChainRun:
    """Step a chain on from its initial masses. `control` counts the mesh's intervals."""
    chain, first = task
    masses, at_ends = [first], [first[None, [0, -1]]]
    with np.errstate(all="ignore"), control or Control() as control:
        for start, end in zip(chain.mesh.times[:-1], chain.mesh.times[1:], strict=True):
            control.poll(done=1)
            after, ends = chain.advance(masses[-1], start, end)
            masses.append(after)
            at_ends.append(ends)
    return ChainRun(chain, np.array(masses), np.concatenate(at_ends))
