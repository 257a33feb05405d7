"""The long run of one state, from Feller's two densities. With Φ = ∫ 2u/b dx they are

    the scale s = exp(−Φ),    and the speed m = 2 exp(Φ)/b.

The stationary density is m, normalised, and passages are integrals of both. All is in logarithms,
on nodes that reach twelve decades past the start, since no path would find a far well or barrier.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.methods.fokker_planck.fields import line_fields
from sdewidgets.methods.fokker_planck.line.mesh import kinks_among
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import (
    Boundaries,
    Boundary,
    boundaries_around,
    bounds,
    special_points,
)

_PER_E_FOLD, _EVEN_NODES, _MOST_NODES = 600, 50_000, 500_000
#: A cell near a peak or a trough of Φ is split while its slope changes by this over its width.
_BEND = 1e-5


@dataclass(frozen=True, eq=False)
class Measures:
    """On the nodes `x`, which spread out from `centre`. `is_cut` says on which side they stop
    early, because the model could no longer be followed."""

    x: Array
    log_scale: Array
    log_speed: Array
    centre: float
    ends: Boundaries
    is_cut: tuple[bool, bool]

    @cached_property
    def halved(self) -> "Measures":
        """On every second node, to tell the error by."""
        k = np.union1d(
            np.arange(0, len(self.x), 2), [len(self.x) - 1, self.x.searchsorted(self.centre)]
        )
        return Measures(
            self.x[k], self.log_scale[k], self.log_speed[k], self.centre, self.ends, self.is_cut
        )

    def cells(self, log_f: Array) -> Array:
        """The logarithm of each cell's integral, exact where that of f is linear."""
        rise = np.abs(np.diff(log_f)).clip(1e-300)
        larger = np.maximum(log_f[1:], log_f[:-1])
        of_exponential = larger + np.log(-np.expm1(-rise) / rise)
        # Where f vanishes at a level, it is f that is linear.
        result: Array = np.where(np.isfinite(rise), of_exponential, larger - math.log(2))
        return result + np.log(np.diff(self.x))

    def beyond(self, log_f: Array, side: int) -> float:
        """The logarithm of the integral past the last node, which is infinite if it diverges."""
        end, cells = self.ends[side], self.cells(log_f)
        if end and not end.is_singular:
            return -math.inf
        middles = (self.x[1:] + self.x[:-1]) / 2
        origin, sign = (end.position, -1) if end else (self.centre, 1)
        outward = sign * np.log(np.abs(middles - origin))
        outward[(middles > self.centre) != bool(side)] = -np.inf
        depth = outward[-side] - outward
        tip, last, before = (
            np.logaddexp.reduce(cells[(low <= depth) & (depth < high)], initial=-np.inf)
            for low, high in ((0, 0.02), (0, 1), (1, 2))
        )
        if last == -math.inf or (self.is_cut[side] and tip < np.logaddexp.reduce(cells) - 35):
            return -math.inf
        fall = before - last  # over an e-fold of the distance
        return float(last - fall - np.log(-np.expm1(-fall))) if fall > 0.01 else math.inf


def measures_of(problem: Problem, start: Array) -> Measures:
    """On the interval that holds the samples `start`, or to which the drift carries them."""
    centre = float(np.median(start))
    size = abs(centre) or float(np.ptp(start)) or 1.0
    stops = [z for z in special_points(problem, 0, size) if _is_noiseless(problem, z, size)]
    for sign in () if problem.levels else (1, -1):
        for z in sorted((z for z in stops if sign * (z - centre) >= 0), reverse=sign < 0):
            u = line_fields(problem, np.array([z]), 0.0)[0][0]
            if not (sign * u > 0 and problem.walls[0, 0] < z < problem.walls[0, 1]):
                break
            centre = z + sign * 1e-3 * size  # the paths pass z one way, and never return
            start = np.array([centre])
    probes = centre + size * np.array([[-1.0], [0.0], [1.0]])
    ends = boundaries_around(problem, 0, start, probes, np.zeros(3))
    (low, high), name = bounds(ends), problem.model.state[0]
    if not low < centre < high:
        centre += min(size, high - low) / 2 * (1 if centre <= low else -1)
    for end in ends:
        if end and end.kind == "leak":
            raise InputError(f"the model is not defined past {name} = {written(end.position)}")
    for z in [z for z in stops if low < z < high] + [centre] * _is_noiseless(problem, centre, size):
        raise InputError(f"the noise vanishes at {name} = {written(z)}")
    measures = _integrated(problem, _nodes(problem, centre, size, ends), centre, ends)
    for _ in range(0 if problem.levels else 2):
        # With weak noise the peak is so far above the start that Φ has no digits left for it.
        peak = int(measures.log_scale.argmin())
        if measures.log_scale[peak] < -1e4 and 0 < peak < len(measures.x) - 1:
            centre = float(measures.x[peak])
            measures = _integrated(problem, _nodes(problem, centre, size, ends), centre, ends)
    return measures


def _is_noiseless(problem: Problem, x: float, size: float) -> bool:
    b = line_fields(problem, x + size * np.array([0, -1e-3, 1e-3]), 0.0)[1]
    return bool(b[0] <= 1e-8 * np.fmax(b[1], b[2]))


def _ladder(least: float, most: float) -> Array:
    return np.geomspace(least, most, int(_PER_E_FOLD * max(math.log(most / least), 1)))


def _nodes(problem: Problem, centre: float, size: float, ends: Boundaries) -> Array:
    halves = []
    for end, sign in zip(ends, (-1, 1), strict=True):
        half = abs(end.position - centre) / 2 if end else 1e12 * size
        nodes = centre + sign * _ladder(1e-8 * min(size, half), half)
        halves += [nodes, _towards(end, sign, half)] if end else [nodes]
    x = np.unique(np.concatenate([[centre], *halves]))
    kinks = kinks_among(problem, x[::64])
    clearance = 1e-12 * (np.abs(kinks) + size)
    return np.unique(np.concatenate([x, kinks - clearance, kinks + clearance]))


def _towards(end: Boundary, sign: int, half: float) -> Array:
    least = max((1e-30 if end.is_singular else 1e-14) * half, 1e-11 * abs(end.position))
    distances = _ladder(min(least, half / 100), half)[:-1]
    return end.position - sign * (distances if end.is_singular else np.append(0, distances))


def _carried_on(problem: Problem, x: Array, is_cut: tuple[bool, bool], ends: Boundaries) -> Array:
    """Past a cut the nodes go on evenly, for as long as the model is defined and has noise."""
    for side, sign in ((0, -1), (1, 1)):
        if is_cut[side] and len(x) > 1:
            more = x[-side] + sign * np.diff(x)[-side] / 4 * np.arange(1, _EVEN_NODES)
            u, b = line_fields(problem, more, 0.0)
            is_smooth = np.abs(np.diff(np.log(b), prepend=np.log(b[0]))) < 0.5
            is_sound = (
                (np.abs(u / b) < 1e250) & is_smooth & (sign * (bounds(ends)[side] - more) > 0)
            )
            x = np.union1d(x, more[np.logical_and.accumulate(is_sound)])
    return x


def _integrated(problem: Problem, x: Array, centre: float, ends: Boundaries) -> Measures:
    def slopes(points: Array) -> tuple[Array, Array]:
        u, b = line_fields(problem, points, 0.0)
        return 2 * u / b, b

    is_cut = (False, False)
    for attempt in range(7):
        (f, b), middle, h = slopes(x), slopes((x[1:] + x[:-1]) / 2)[0], np.diff(x)
        rise, k = h * (f[1:] + 4 * middle + f[:-1]) / 6, int(x.searchsorted(centre))
        if not attempt:  # far out, the nodes no longer resolve a drift that oscillates
            defect = np.abs(h * middle - rise)
            size = h * np.maximum(np.abs(f[1:]), np.abs(f[:-1]))
            lost = np.flatnonzero(~(defect <= 0.05 * (1 + size)) | ~(size < 1e250))
            first, last = lost[lost < k].max(initial=-1) + 1, lost[lost >= k].min(initial=len(h))
            is_cut, x = (bool(first > 0), bool(last < len(h))), x[first : last + 1]
            x = _carried_on(problem, x, is_cut, ends)
            continue
        bend = np.abs(np.diff(f)) * h
        coarse = np.flatnonzero((bend > _BEND) & (np.abs(rise) < 9 * np.sqrt(bend) + bend))
        coarse = coarse[np.abs(coarse - k).argsort()[: (_MOST_NODES - len(x)) // 14]]
        if attempt == 6 or not len(coarse):
            break
        x = np.union1d(x, x[coarse, None] + h[coarse, None] * np.arange(1, 8) / 8)
    phi = np.concatenate([-rise[:k][::-1].cumsum()[::-1], [0], rise[k:].cumsum()])
    ends = (None if is_cut[0] else ends[0], None if is_cut[1] else ends[1])
    return Measures(x, -phi, phi + np.log(2 / b), centre, ends, is_cut)
