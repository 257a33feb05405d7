"""The SDE as a chain of jumps between neighbouring nodes, and the steps of its probabilities.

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

# Radau's L-stable step of order 3 is (1 + z/3)/(1 − 2z/3 + z²/6) = Re residue/(z − pole).
_POLE = complex(2, math.sqrt(2))
_RESIDUE = (6 + 2 * _POLE) / complex(0, math.sqrt(2))


@dataclass(frozen=True, eq=False)
class Chain:
    """On the mesh with its cells and steps halved `level` times."""

    problem: Problem
    mesh: Mesh
    level: int

    @cached_property
    def x(self) -> Array:
        return self.mesh.nodes_at(self.level)

    def deposit(self, points: Array, weights: Array) -> Array:
        """The masses on the nodes that stand for those points."""
        from scipy.interpolate import CubicSpline

        x, last = self.x, len(self.x) - 1
        index, points = np.arange(last + 1), points.clip(x[0], x[-1])
        position, curve = np.interp(points, x, index), CubicSpline(index, x)
        position -= np.nan_to_num((curve(position) - points) / curve(position, 1)).clip(-0.2, 0.2)
        nodes, parts = shares(position.clip(0, last))
        nodes = last - np.abs(last - np.abs(nodes))  # mirrored at the ends
        return np.bincount(nodes.ravel(), (parts * weights).ravel(), last + 1).astype(float)

    def _fields(self, times: Array) -> tuple[Array, Array]:
        x, gaps, problem = self.x, np.diff(self.x), self.problem
        left, right = x - 1e-3 * np.append(0, gaps), x + 1e-3 * np.append(gaps, 0)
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
        """Of a jump up and of one down, as (times, nodes). A node without either absorbs."""
        u, b = self._fields(times)
        x, gaps = self.x[1:-1], np.diff(self.x)
        below, above, drift, variance = gaps[:-1], gaps[1:], u[:, 1:-1], b[:, 1:-1]
        # The tails' cells are wide, and there the variance is raised until no rate is negative.
        is_tail = (x < self.mesh.bulk[0]) | (x > self.mesh.bulk[1])
        variance = np.maximum(variance, is_tail * np.maximum(drift * above, -drift * below))
        up, down = np.zeros_like(u), np.zeros_like(u)
        up[:, 1:-1] = (variance + drift * below) / (above * (above + below))
        down[:, 1:-1] = (variance - drift * above) / (below * (above + below))
        for end, inward, k, sign in zip(self.mesh.ends, (up, down), (0, -1), (1, -1), strict=True):
            if end and end.kind in ("wall", "edge"):
                rebound = b[:, k] / gaps[k] if end.kind == "wall" else 0
                inward[:, k] = np.maximum(sign * u[:, k] + rebound, 0) / gaps[k]
        is_defined = np.abs(up) + np.abs(down) < 1e100
        return np.where(is_defined, up, 0.0), np.where(is_defined, down, 0.0)

    @cached_property
    def _opening_rates(self) -> tuple[Array, Array]:
        return self.rates(self.mesh.times[:1])

    @cached_property
    def is_sink(self) -> np.typing.NDArray[np.bool_]:
        """The nodes at which probability is lost: open ends, and where the model is undefined."""
        is_sink = ~np.isfinite(np.add(*self._fields(self.mesh.times[:1]))[0])
        is_sink[[0, -1]] = [end is None or end.kind == "leak" for end in self.mesh.ends]
        return np.asarray(is_sink)

    def advance(self, masses: Array, start: float, end: float) -> tuple[Array, Array]:
        """The masses at `end`, and those of the two end nodes after each step."""
        from scipy.linalg.lapack import zgttrf, zgttrs

        steps = 2**self.level
        h, at_ends = (end - start) / steps, np.empty((steps, 2))
        is_forced = self.problem.equations.depends_on_time
        up, down = self._opening_rates
        for n in range(steps):
            if is_forced and n % 32 == 0:
                up, down = self.rates(start + h * (np.arange(n, min(n + 32, steps)) + 0.5))
            if is_forced or n == 0:
                gain, loss = h * up[n % 32], h * down[n % 32]
                *factors, _ = zgttrf(gain[:-1], -_POLE - gain - loss, loss[1:])
            masses = zgttrs(*factors, _RESIDUE * masses, overwrite_b=True)[0].real
            at_ends[n] = masses[0], masses[-1]
        return masses / masses.sum(), at_ends

    def cdf(self, masses: Array) -> Array:
        """At the nodes. An end that is no wall holds its mass as an atom."""
        gaps = np.diff(self.x)
        share_above = np.append(gaps, 0) / (np.append(0, gaps) + np.append(gaps, 0))
        for k, end in zip((0, -1), self.mesh.ends, strict=True):
            if not (end and end.kind == "wall"):
                share_above[k] = 1 - share_above[k]
        return np.asarray(masses.cumsum() - share_above * masses)

    def to_the_edges(self, cdf: Array) -> tuple[Array, Array]:
        """Points and the cdf there. Next to an edge, where no cell is small enough for a singular
        density, the cdf goes on as the power of the distance that it has come to be."""
        x, near, far = self.x, 5 * 2**self.level, 7 * 2**self.level
        for end, sign in zip(self.mesh.ends, (1, -1), strict=True):
            d, tail = sign * (x[::sign] - x[::sign][0]), (cdf if sign > 0 else 1 - cdf)[::sign]
            if end and end.kind == "edge" and len(x) > 2 * far and tail[near] > 1e-13:
                power = math.log(max(tail[far] / tail[near], 1)) / math.log(d[far] / d[near])
                closer = d[near] * 1.25 ** np.arange(-600.0, 0)
                closer = closer[closer > 1e-14 * abs(end.position)]
                values = tail[near] * (closer / d[near]) ** power
                x = np.concatenate([x[::sign][:1], end.position + sign * closer, x[::sign][near:]])
                tail = np.concatenate([values[:1], values, tail[near:]])
                x, cdf = x[::sign], (tail if sign > 0 else 1 - tail)[::sign]
        return x, cdf


@dataclass(frozen=True, eq=False)
class ChainRun:
    """`masses` at each of the mesh's times, and those `at_ends` at the start of each step."""

    chain: Chain
    masses: Array
    at_ends: Array

    def at(self, time: float) -> Array:
        times = self.chain.mesh.times
        k = int(np.searchsorted(times, time, "right")) - 1
        masses: Array = self.masses[k]
        return masses if time == times[k] else self.chain.advance(masses, times[k], time)[0]


def run_chain(task: tuple[Chain, Array], control: Control | None) -> ChainRun:
    """From the masses that come with the chain. `control` counts the mesh's intervals."""
    chain, first = task
    masses, at_ends = [first], [first[None, [0, -1]]]
    with np.errstate(all="ignore"), control or Control() as control:
        for start, end in zip(chain.mesh.times[:-1], chain.mesh.times[1:], strict=True):
            control.poll(done=1)
            after, ends = chain.advance(masses[-1], start, end)
            masses.append(after)
            at_ends.append(ends)
    return ChainRun(chain, np.array(masses), np.concatenate(at_ends))
