"""Nodes that are close wherever the cloud is ever narrow, and spread out into the tails."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import subdivided
from sdewidgets.methods.fokker_planck.fields import line_fields
from sdewidgets.methods.monte_carlo import PilotRun
from sdewidgets.model.equations import TIME
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import Boundaries, Boundary, along_state, bounds
from sdewidgets.problem.discontinuities import time_dependence, zeros_of

#: The cloud is outlined by its quantiles at these normal scores.
_SCORES = np.linspace(-2.5, 2.5, 11)
#: The coarsest cells are half a local width, which grows by this share of the distance from the
#: cloud, and shrinks to this multiple of the distance from an edge.
_GROWTH, _GRADING = 0.25, 1.5
_MOST_CELLS = 1500


@dataclass(frozen=True, eq=False)
class Outline:
    """The cloud's `quantiles` at `times`, and its `widths` there: infinite at an atom."""

    times: Array
    quantiles: Array
    widths: Array

    @classmethod
    def of(cls, pilot: PilotRun, ends: Boundaries) -> "Outline":
        x = np.sort(pilot.points[..., 0].clip(*bounds(ends)), axis=1)
        levels = np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in _SCORES])
        ranks = (~np.isnan(x)).sum(axis=1, keepdims=True) * levels
        quantiles = np.take_along_axis(x, ranks.astype(np.int64), axis=1)
        widths = np.gradient(quantiles, _SCORES, axis=1)
        widths[widths <= 1e-13 * np.abs(quantiles)] = np.inf
        ranked, count = np.sort(widths, axis=1), np.isfinite(widths).sum(axis=1, keepdims=True)
        typical = np.take_along_axis(ranked, count // 2, axis=1)
        return cls(pilot.times, quantiles, np.maximum(widths, 0.3 * typical))

    def since(self, index: int) -> "Outline":
        return Outline(self.times[index:], self.quantiles[index:], self.widths[index:])

    @property
    def travel(self) -> Array:
        """How many of its own widths the bulk has moved by each time."""
        moves = np.abs(np.diff(self.quantiles, axis=0)) / self.widths[1:]
        return np.append(0, moves[:, 3:-3].max(axis=1).cumsum())


@dataclass(frozen=True, eq=False)
class Mesh:
    """The coarsest `nodes` and `times`. `ends` are those that the nodes reach.

    `bulk` is the range in which the cloud has been seen.
    """

    nodes: Array
    times: Array
    ends: Boundaries
    bulk: tuple[float, float]

    @property
    def is_level(self) -> list[bool]:
        return [end is not None and end.kind == "level" for end in self.ends]

    def nodes_at(self, level: int) -> Array:
        """With each cell halved that many times, along a smooth curve."""
        from scipy.interpolate import PchipInterpolator

        count = len(self.nodes) - 1
        curve = PchipInterpolator(np.arange(count + 1), self.nodes)
        x: Array = curve(np.arange(count * 2**level + 1) / 2**level)
        x[:: 2**level] = self.nodes
        return x


def mesh_for(problem: Problem, outline: Outline, ends: Boundaries, reach: list[int]) -> Mesh:
    """It goes `reach` local widths past the cloud on each side, or to the end that it meets."""
    from scipy.interpolate import PchipInterpolator

    places, widths = _anchors(problem, outline, ends)
    graded = [(end.position, _nearest(end, places)) for end in ends if end and end.is_singular]
    bulk = float(outline.quantiles.min()), float(outline.quantiles.max())

    def width(x: float) -> float:
        near_edges = [_GRADING * (abs(x - edge) + least) for edge, least in graded]
        return min([float((widths + _GROWTH * np.abs(x - places)).min()), *near_edges])

    stride, (low, high) = 0.5, bounds(ends)
    while True:
        halves = [
            _walk(width, sum(bulk) / 2, sign * stride, edge, round(units / stride) + 2, limit)
            for sign, edge, units, limit in zip((-1, 1), bulk, reach, (low, high), strict=True)
        ]
        if max(map(len, halves)) < _MOST_CELLS:
            break
        stride *= 2
    x = np.array(halves[0][:0:-1] + halves[1])
    if len(x) < 9:
        x = np.interp(np.linspace(0, len(x) - 1, 9), np.arange(len(x)), x)
    # Nodes sit on the model's kinks, where a cell that straddled one would cost an order.
    index, kinks = np.arange(len(x)), kinks_among(problem, x)
    pins = np.concatenate([[0], np.interp(kinks, x, index), [len(x) - 1]])
    runs = [np.linspace(a, b, math.ceil(b - a) + 1)[1:] for a, b in itertools.pairwise(pins)]
    nodes = PchipInterpolator(index, x)(np.concatenate([[0], *runs]))
    nodes[np.cumsum([0, *map(len, runs)])] = [x[0], *kinks, x[-1]]
    reached = ends[0] if x[0] == low else None, ends[1] if x[-1] == high else None
    return Mesh(np.unique(nodes), _times(problem, outline), reached, bulk)


def _anchors(problem: Problem, outline: Outline, ends: Boundaries) -> tuple[Array, Array]:
    """Places, and the width to resolve at each. A width that soon passes matters less."""
    elapsed = np.maximum(outline.times, outline.times[1]) - outline.times[0]
    widths = outline.widths * (elapsed[-1] / elapsed)[:, None] ** 0.25
    middle, travel = len(_SCORES) // 2, outline.travel
    # A narrow cloud leaves gaps between the survey's times, which it has crossed.
    on_the_way = np.arange(0, min(travel[-1], _MOST_CELLS), 3)
    places, widths = (
        np.append(values, np.interp(on_the_way, travel, values[:, middle]))
        for values in (outline.quantiles, np.nan_to_num(widths, posinf=1e300))
    )
    start = float(outline.quantiles[0, middle])
    extent = float(np.ptp(places)) or abs(start) or 1.0
    more = [(start, extent)]
    for end in ends:
        if end and end.kind == "level":  # the density falls to it in a layer b/|u| thick
            u, b = line_fields(problem, np.full(len(elapsed), end.position), outline.times)
            layer = np.nan_to_num(b / np.abs(u), nan=np.inf).min()
            gap = abs(end.position - start)
            more += [(start, gap), (end.position, min(max(layer, 1e-9 * gap), gap))]
    places, widths = np.hstack([[places, widths], np.transpose(more)])
    return places, np.maximum(widths, 1e-11 * np.abs(places))


def _nearest(edge: Boundary, places: Array) -> float:
    """How near to an edge the cells go on shrinking, as the density may be singular there."""
    distances = np.abs(places - edge.position)
    closest = float(distances[distances > 0].min(initial=distances.max() or 1.0))
    if edge.power:  # probability may gather there, and rounding would lose it between tiny cells
        closest = max(closest, 0.03 * float(np.median(distances)), 1e-3 * float(distances.max()))
    return max(1e-6 * closest, 1e-11 * abs(edge.position))


def _walk(
    width: Callable[[float], float], x: float, stride: float, bulk: float, more: int, limit: float
) -> list[float]:
    """From x to the side of `stride`, and `more` strides past the `bulk`, unless at the `limit`."""
    path = [x]
    while more and x != limit and len(path) < _MOST_CELLS:
        step = stride * width(x + stride * width(x) / 2)
        x = limit if abs(limit - x) < 1.4 * abs(step) else x + step
        # Cells shrink towards an edge, so that those strides cover next to no ground.
        is_shrinking = len(path) > 1 and abs(step) < 0.7 * abs(path[-1] - path[-2])
        more -= (x - bulk) * stride > 0 and not is_shrinking
        path.append(x)
    return path


def kinks_among(problem: Problem, x: Array) -> Array:
    """Those that stay in one place, strictly inside the nodes."""
    found = [np.zeros(0)]
    for switch in {switch for _, switch in problem.equations.kinks if not switch.has(TIME)}:
        zeros = zeros_of(functools.partial(along_state, problem, switch), subdivided(x, 16))
        found += [] if zeros is None else [zeros]
    kinks = np.sort(np.concatenate(found))
    index = np.interp(kinks, x, np.arange(len(x)))
    return kinks[(np.diff(index, prepend=0) > 1e-3) & (index < len(x) - 1.001)]


def _times(problem: Problem, outline: Outline) -> Array:
    """Short steps at first, while the cloud moves fast, and wherever the forcing needs them."""
    start, end = float(outline.times[0]), float(outline.times[-1])
    first = (outline.times[1] - start) / 4
    if levels := problem.levels:  # the noise may reach a near one at once
        x = outline.quantiles[0]
        gaps = np.minimum(x - levels.low, levels.high - x)
        soonest = np.nan_to_num(gaps**2 / line_fields(problem, x, start)[1], nan=np.inf).min()
        first = max(min(first / 16, soonest / 64), 1e-12 * max(abs(start), abs(end)))
    opening = first * 2.0 ** np.arange(math.ceil(math.log2((end - start) / 12 / first)))
    pace = outline.travel.clip(max=_MOST_CELLS) + np.linspace(0, 12, len(outline.times))
    later = np.interp(np.linspace(0, pace[-1], math.ceil(pace[-1]) + 1), pace, outline.times)
    forcing = time_dependence(problem.model, problem.grid.start, end)
    times = np.concatenate([start + opening, later, forcing.breakpoints, [start, end]])
    return forcing.refined(np.unique(times.clip(start, end)))
