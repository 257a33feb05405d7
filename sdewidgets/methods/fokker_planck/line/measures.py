"""Feller's two densities give the long run of a model with one state. With Φ = ∫ 2u/b dx they are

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

#: The nodes are spaced geometrically, this many to each factor of e in distance, so that a cell is
#: about 0.17% of its distance at every scale. This trades time for accuracy.
_PER_E_FOLD = 600
#: Their distances from the centre span these multiples of the state's size. The range is a
#: heuristic, and is wide because each decade costs only about 1,400 nodes.
_NEAREST, _FARTHEST = 1e-8, 1e12
#: They approach a boundary to these shares of the way, and closer to a singular one, since much of
#: an integral can lie there.
_TO_REGULAR, _TO_SINGULAR = 1e-14, 1e-30
#: They stay this share of a boundary's position from it, so that doubles tell them apart.
_RESOLUTION = 1e-11
#: A node lies this share to each side of a kink, so that only a negligible cell straddles it.
_KINK_CLEARANCE = 1e-12
#: These cap the even nodes that extend a side, and the nodes after splitting, to bound the cost.
_EVEN_NODES, _MOST_NODES = 50_000, 500_000
#: A cell near a peak or a trough of Φ is split while its width times its change of slope exceeds
#: this. Taking Φ as linear over the cell then errs by an eighth of this at most.
_BEND = 1e-5
#: Near means within this many of the peak's standard deviations, where it has fallen by exp(−40).
_PEAK_REACH = 9
#: A cell is split in this many parts, at most this many times, which can narrow it 32,768-fold.
_PARTS, _SPLITS = 8, 5
#: The nodes no longer resolve the drift where the midpoint rule and Simpson's differ by this share.
#: This is a heuristic: a smaller share trusts less of an oscillating drift, and stops sooner.
_UNRESOLVED = 0.05
#: Even nodes stop where log b changes by this in one cell, as it does near a zero of the noise.
_NOISE_JUMP = 0.5
#: Terms of Φ must stay below this, so that their sums cannot overflow.
_LARGEST = 1e250
#: A peak of Φ above this has cost four digits, so Φ is integrated again, outward from the peak.
_HIGH_PEAK = 1e4
#: Just beside a point means this share of the state's size away: small, but far above rounding.
_BESIDE = 1e-3
#: The noise vanishes where b is under this share of its value just beside. Zeros are found to 13
#: digits, so b need not be exactly 0 at one.
_VANISHED = 1e-8
#: Where the nodes stop early, the rest of an integral is dropped if the last `_TIP` of an e-fold of
#: distance holds under exp(−`_NEGLIGIBLE`) of it. That is 6e-16, and so lost in rounding.
_TIP, _NEGLIGIBLE = 0.02, 35
#: A tail converges if its logarithm falls by more than this over an e-fold of distance. In theory
#: any fall would do, but the margin keeps the nodes' error from passing 1/x as convergent.
_LEAST_FALL = 0.01


@dataclass(frozen=True, eq=False)
class Measures:
    """The measures are the logarithms of the scale and speed densities, on the nodes `x`.

    The nodes spread out from `centre`. `is_cut` says on which sides they stop early, because the
    model could not be resolved any further.
    """

    x: Array
    log_scale: Array
    log_speed: Array
    centre: float
    ends: Boundaries
    is_cut: tuple[bool, bool]

    @cached_property
    def halved(self) -> "Measures":
        """Return the measures on every second node, from which the error is estimated."""
        k = np.union1d(
            np.arange(0, len(self.x), 2), [len(self.x) - 1, self.x.searchsorted(self.centre)]
        )
        return Measures(
            self.x[k], self.log_scale[k], self.log_speed[k], self.centre, self.ends, self.is_cut
        )

    def cells(self, log_f: Array) -> Array:
        """Return the logarithm of f's integral over each cell, exactly if log f is linear."""
        rise = np.abs(np.diff(log_f)).clip(1e-300)
        larger = np.maximum(log_f[1:], log_f[:-1])
        of_exponential = larger + np.log(-np.expm1(-rise) / rise)
        # Where f vanishes at a level, it is f that is linear.
        result: Array = np.where(np.isfinite(rise), of_exponential, larger - math.log(2))
        return result + np.log(np.diff(self.x))

    def beyond(self, log_f: Array, side: int) -> float:
        """Return the logarithm of f's integral past a side's last node, or ∞ if it diverges.

        The tail is extrapolated as a power of the distance.
        """
        boundary, cells = self.ends[side], self.cells(log_f)
        if boundary and not boundary.is_singular:
            return -math.inf
        middles = (self.x[1:] + self.x[:-1]) / 2
        origin, sign = (boundary.position, -1) if boundary else (self.centre, 1)
        outward = sign * np.log(np.abs(middles - origin))
        outward[(middles > self.centre) != bool(side)] = -np.inf
        depth = outward[-side] - outward
        tip, last, before = (
            np.logaddexp.reduce(cells[(low <= depth) & (depth < high)], initial=-np.inf)
            for low, high in ((0, _TIP), (0, 1), (1, 2))
        )
        has_faded = self.is_cut[side] and tip < np.logaddexp.reduce(cells) - _NEGLIGIBLE
        if last == -math.inf or has_faded:
            return -math.inf
        fall = before - last  # over an e-fold of the distance
        return float(last - fall - np.log(-np.expm1(-fall))) if fall > _LEAST_FALL else math.inf


def measures_of(problem: Problem, start: Array) -> Measures:
    """Find the measures on the interval that holds the samples `start`, or that they drift to."""
    centre = float(np.median(start))
    size = abs(centre) or float(np.ptp(start)) or 1.0
    stops = [z for z in special_points(problem, 0, size) if _is_noiseless(problem, z, size)]
    for sign in () if problem.levels else (1, -1):
        for z in sorted((z for z in stops if sign * (z - centre) >= 0), reverse=sign < 0):
            u = line_fields(problem, np.array([z]), 0.0)[0][0]
            if not (sign * u > 0 and problem.walls[0, 0] < z < problem.walls[0, 1]):
                break
            centre = z + sign * _BESIDE * size  # the paths pass z one way, and never return
            start = np.array([centre])
    probes = centre + size * np.array([[-1.0], [0.0], [1.0]])
    boundaries = boundaries_around(problem, 0, start, probes, np.zeros(3))
    (low, high), name = bounds(boundaries), problem.model.state[0]
    if not low < centre < high:
        centre += min(size, high - low) / 2 * (1 if centre <= low else -1)
    for boundary in boundaries:
        if boundary and boundary.kind == "leak":
            raise InputError(f"the model is not defined past {name} = {written(boundary.position)}")
    for z in [z for z in stops if low < z < high] + [centre] * _is_noiseless(problem, centre, size):
        raise InputError(f"the noise vanishes at {name} = {written(z)}")
    measures = _integrated(problem, _nodes(problem, centre, size, boundaries), centre, boundaries)
    for _ in range(0 if problem.levels else 2):
        # With weak noise the peak is so far above the start that Φ has no digits left for it.
        peak = int(measures.log_scale.argmin())
        if measures.log_scale[peak] < -_HIGH_PEAK and 0 < peak < len(measures.x) - 1:
            centre = float(measures.x[peak])
            nodes = _nodes(problem, centre, size, boundaries)
            measures = _integrated(problem, nodes, centre, boundaries)
    return measures


def _is_noiseless(problem: Problem, x: float, size: float) -> bool:
    b = line_fields(problem, x + size * np.array([0, -_BESIDE, _BESIDE]), 0.0)[1]
    return bool(b[0] <= _VANISHED * np.fmax(b[1], b[2]))


def _geometric(least: float, most: float) -> Array:
    return np.geomspace(least, most, int(_PER_E_FOLD * max(math.log(most / least), 1)))


def _nodes(problem: Problem, centre: float, size: float, boundaries: Boundaries) -> Array:
    """Place nodes geometrically about the centre and each boundary, and beside each kink."""
    halves = []
    for boundary, sign in zip(boundaries, (-1, 1), strict=True):
        half = abs(boundary.position - centre) / 2 if boundary else _FARTHEST * size
        nodes = centre + sign * _geometric(_NEAREST * min(size, half), half)
        halves += [nodes, _towards(boundary, sign, half)] if boundary else [nodes]
    x = np.unique(np.concatenate([[centre], *halves]))
    kinks = kinks_among(problem, x[::64])
    clearance = _KINK_CLEARANCE * (np.abs(kinks) + size)
    return np.unique(np.concatenate([x, kinks - clearance, kinks + clearance]))


def _towards(boundary: Boundary, sign: int, half: float) -> Array:
    """Place nodes ever closer to a boundary, from the distance `half`."""
    share = _TO_SINGULAR if boundary.is_singular else _TO_REGULAR
    least = max(share * half, _RESOLUTION * abs(boundary.position))
    distances = _geometric(min(least, half / 100), half)[:-1]
    distances = distances if boundary.is_singular else np.append(0, distances)
    return boundary.position - sign * distances


def _extended_evenly(
    problem: Problem, x: Array, is_cut: tuple[bool, bool], boundaries: Boundaries
) -> Array:
    """Add even nodes to each side that stopped early, while the model is defined and noisy."""
    for side, sign in ((0, -1), (1, 1)):
        if is_cut[side] and len(x) > 1:
            more = x[-side] + sign * np.diff(x)[-side] / 4 * np.arange(1, _EVEN_NODES)
            u, b = line_fields(problem, more, 0.0)
            is_smooth = np.abs(np.diff(np.log(b), prepend=np.log(b[0]))) < _NOISE_JUMP
            is_sound = (
                (np.abs(u / b) < _LARGEST)
                & is_smooth
                & (sign * (bounds(boundaries)[side] - more) > 0)
            )
            x = np.union1d(x, more[np.logical_and.accumulate(is_sound)])
    return x


def _integrated(problem: Problem, x: Array, centre: float, boundaries: Boundaries) -> Measures:
    """Integrate Φ by Simpson's rule, after trimming the nodes and adding more near its peaks."""

    def slopes(points: Array) -> tuple[Array, Array]:
        u, b = line_fields(problem, points, 0.0)
        return 2 * u / b, b

    is_cut = (False, False)
    for attempt in range(_SPLITS + 2):
        (f, b), middle, h = slopes(x), slopes((x[1:] + x[:-1]) / 2)[0], np.diff(x)
        rise, k = h * (f[1:] + 4 * middle + f[:-1]) / 6, int(x.searchsorted(centre))
        if not attempt:  # far out, the nodes no longer resolve a drift that oscillates
            defect = np.abs(h * middle - rise)
            size = h * np.maximum(np.abs(f[1:]), np.abs(f[:-1]))
            lost = np.flatnonzero(~(defect <= _UNRESOLVED * (1 + size)) | ~(size < _LARGEST))
            first, last = lost[lost < k].max(initial=-1) + 1, lost[lost >= k].min(initial=len(h))
            is_cut, x = (bool(first > 0), bool(last < len(h))), x[first : last + 1]
            x = _extended_evenly(problem, x, is_cut, boundaries)
            continue
        bend = np.abs(np.diff(f)) * h
        # At z standard deviations from a quadratic peak, a cell rises by z √bend.
        is_near_peak = np.abs(rise) < _PEAK_REACH * np.sqrt(bend) + bend
        coarse = np.flatnonzero((bend > _BEND) & is_near_peak)
        affordable = (_MOST_NODES - len(x)) // (2 * (_PARTS - 1))  # half of the nodes left
        coarse = coarse[np.abs(coarse - k).argsort()[:affordable]]
        if attempt > _SPLITS or not len(coarse):
            break
        x = np.union1d(x, x[coarse, None] + h[coarse, None] * np.arange(1, _PARTS) / _PARTS)
    phi = np.concatenate([-rise[:k][::-1].cumsum()[::-1], [0], rise[k:].cumsum()])
    boundaries = (None if is_cut[0] else boundaries[0], None if is_cut[1] else boundaries[1])
    return Measures(x, -phi, phi + np.log(2 / b), centre, boundaries, is_cut)
