"""A mesh has close nodes wherever the distribution is ever narrow, and wide cells in the tails."""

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

#: The distribution is summarised by its quantiles at these normal scores. One path in 160 lies
#: beyond each outer one, so a pilot run still has several there.
_SCORES = np.linspace(-2.5, 2.5, 11)
#: The width to resolve grows by this share of the distance from the distribution, so a far tail
#: takes few cells. This is a heuristic, which trades the tail's accuracy for their number.
_GROWTH = 0.25
#: Near a singular boundary the width is this multiple of the distance from it, which makes each
#: cell about half as wide as the one before.
_GRADING = 1.5
#: A cell under this share of the one before is shrinking towards a boundary. The share lies between
#: that half and the 1 of even cells.
_SHRINKING = 0.7
#: A last cell stretches by up to this factor to reach a boundary, so that no sliver is left.
_LAST_CELL = 1.4
#: Each half of the coarsest mesh has fewer cells than this, which bounds the cost of refining it.
_MOST_CELLS = 1500
#: A mesh has at least this many nodes, so that a narrow interval still has an interior to refine.
_FEWEST_NODES = 9
#: A width under this share of its position is rounding, so the quantiles there sit on an atom.
_ATOM = 1e-13
#: No width is under this share of its position, so that doubles resolve a cell that is halved
#: often.
_RESOLUTION = 1e-11
#: Widths from a sample are noisy, so none counts as less than this share of their median. This is a
#: heuristic: a smaller share follows sharp peaks better, and spends cells on chance clusters.
_NARROWEST = 0.3
#: An early width is multiplied by (whole duration/time elapsed) to this power. This is a heuristic,
#: which trades accuracy in the brief narrow phase for fewer cells.
_EARLY_POWER = 0.25
#: The track of a moving distribution is marked every this many widths, over which `_GROWTH` widens
#: the cells by less than half.
_TRACK_SPACING = 3
#: The layer at a level counts as at least this share of its distance from the start, since it has
#: no thickness where the noise vanishes.
_THINNEST_LAYER = 1e-9
#: Cells shrink towards a singular boundary down to this share of the distribution's distance from
#: it. This is a heuristic, and each further decade costs about four cells.
_DEEPEST = 1e-6
#: Where probability can gather at the boundary, that distance counts as at least these shares of
#: the median and the largest one. These heuristics keep rounding from losing mass in tiny cells.
_OF_MEDIAN, _OF_LARGEST = 0.03, 1e-3
#: Kinks within this share of a cell of each other, or of an outer node, would leave only a sliver.
_SLIVER = 1e-3
#: The coarsest run has at least this many steps, and one more for each width that the distribution
#: travels. This is a heuristic starting point, since refinement halves the steps.
_FEWEST_STEPS = 12
#: The first step is the pilot run's first interval over the first number. With levels it is divided
#: by the second too, and is at most the time to diffuse to a level over the third. These heuristics
#: are cheap, as the steps then double.
_FIRST_STEP_PARTS, _LEVEL_PARTS, _DIFFUSION_PARTS = 4, 16, 64
#: With levels, the first step is still at least this share of the time, so that it moves the clock.
_SHORTEST_STEP = 1e-12


@dataclass(frozen=True, eq=False)
class Envelope:
    """An envelope holds the pilot run's `quantiles` at its `times`, and the local `widths` there.

    A width is the quantile's slope in its normal score, which is σ for a normal distribution. At an
    atom it is set to infinity, since no cell can resolve one.
    """

    times: Array
    quantiles: Array
    widths: Array

    @classmethod
    def of(cls, pilot: PilotRun, boundaries: Boundaries) -> "Envelope":
        x = np.sort(pilot.points[..., 0].clip(*bounds(boundaries)), axis=1)
        levels = np.array([math.erfc(-z / math.sqrt(2)) / 2 for z in _SCORES])
        ranks = (~np.isnan(x)).sum(axis=1, keepdims=True) * levels
        quantiles = np.take_along_axis(x, ranks.astype(np.int64), axis=1)
        widths = np.gradient(quantiles, _SCORES, axis=1)
        widths[widths <= _ATOM * np.abs(quantiles)] = np.inf
        ranked, count = np.sort(widths, axis=1), np.isfinite(widths).sum(axis=1, keepdims=True)
        typical = np.take_along_axis(ranked, count // 2, axis=1)
        return cls(pilot.times, quantiles, np.maximum(widths, _NARROWEST * typical))

    def since(self, index: int) -> "Envelope":
        return Envelope(self.times[index:], self.quantiles[index:], self.widths[index:])

    @property
    def travel(self) -> Array:
        """Return how many of its own widths the distribution has moved by each time."""
        moves = np.abs(np.diff(self.quantiles, axis=0)) / self.widths[1:]
        # Only the quantiles within one standard deviation count, as the outer ones are noisy.
        return np.append(0, moves[:, 3:-3].max(axis=1).cumsum())


@dataclass(frozen=True, eq=False)
class Mesh:
    """A mesh holds the coarsest `nodes` and `times`, which refinement then halves.

    `ends` are the boundaries that the nodes reach, and `bulk` is the range of the pilot run's
    quantiles.
    """

    nodes: Array
    times: Array
    ends: Boundaries
    bulk: tuple[float, float]

    @property
    def is_level(self) -> list[bool]:
        return [boundary is not None and boundary.kind == "level" for boundary in self.ends]

    def nodes_at(self, level: int) -> Array:
        """Return the nodes with each cell halved `level` times, along a smooth curve."""
        from scipy.interpolate import PchipInterpolator

        count = len(self.nodes) - 1
        curve = PchipInterpolator(np.arange(count + 1), self.nodes)
        x: Array = curve(np.arange(count * 2**level + 1) / 2**level)
        x[:: 2**level] = self.nodes
        return x


def mesh_for(
    problem: Problem, envelope: Envelope, boundaries: Boundaries, reach: list[int]
) -> Mesh:
    """Build a mesh out to `reach` local widths past the bulk on each side, or to a boundary."""
    from scipy.interpolate import PchipInterpolator

    places, widths = _target_widths(problem, envelope, boundaries)
    graded = [
        (side.position, _grading_depth(side, places))
        for side in boundaries
        if side and side.is_singular
    ]
    bulk = float(envelope.quantiles.min()), float(envelope.quantiles.max())

    def width(x: float) -> float:
        near_edges = [_GRADING * (abs(x - edge) + least) for edge, least in graded]
        return min([float((widths + _GROWTH * np.abs(x - places)).min()), *near_edges])

    stride, (low, high) = 0.5, bounds(boundaries)
    while True:
        halves = [
            _walk(width, sum(bulk) / 2, sign * stride, edge, round(units / stride) + 2, limit)
            for sign, edge, units, limit in zip((-1, 1), bulk, reach, (low, high), strict=True)
        ]
        if max(map(len, halves)) < _MOST_CELLS:
            break
        stride *= 2
    x = np.array(halves[0][:0:-1] + halves[1])
    if len(x) < _FEWEST_NODES:
        x = np.interp(np.linspace(0, len(x) - 1, _FEWEST_NODES), np.arange(len(x)), x)
    # Nodes sit on the model's kinks, where a cell that straddled one would cost an order.
    index, kinks = np.arange(len(x)), kinks_among(problem, x)
    pins = np.concatenate([[0], np.interp(kinks, x, index), [len(x) - 1]])
    runs = [np.linspace(a, b, math.ceil(b - a) + 1)[1:] for a, b in itertools.pairwise(pins)]
    nodes = PchipInterpolator(index, x)(np.concatenate([[0], *runs]))
    nodes[np.cumsum([0, *map(len, runs)])] = [x[0], *kinks, x[-1]]
    reached = boundaries[0] if x[0] == low else None, boundaries[1] if x[-1] == high else None
    return Mesh(np.unique(nodes), _times(problem, envelope), reached, bulk)


def _target_widths(
    problem: Problem, envelope: Envelope, boundaries: Boundaries
) -> tuple[Array, Array]:
    """Return some positions, and the width that the mesh must resolve at each."""
    elapsed = np.maximum(envelope.times, envelope.times[1]) - envelope.times[0]
    widths = envelope.widths * (elapsed[-1] / elapsed)[:, None] ** _EARLY_POWER
    middle, travel = len(_SCORES) // 2, envelope.travel
    # A narrow distribution also crosses the gaps between its places at the pilot run's times.
    on_the_way = np.arange(0, min(travel[-1], _MOST_CELLS), _TRACK_SPACING)
    places, widths = (
        np.append(values, np.interp(on_the_way, travel, values[:, middle]))
        for values in (envelope.quantiles, np.nan_to_num(widths, posinf=1e300))
    )
    start = float(envelope.quantiles[0, middle])
    extent = float(np.ptp(places)) or abs(start) or 1.0
    more = [(start, extent)]
    for boundary in boundaries:
        if boundary and boundary.kind == "level":
            # The density falls to zero at a level, in a layer that is b/|u| thick.
            u, b = line_fields(problem, np.full(len(elapsed), boundary.position), envelope.times)
            layer = np.nan_to_num(b / np.abs(u), nan=np.inf).min()
            gap = abs(boundary.position - start)
            layer = min(max(layer, _THINNEST_LAYER * gap), gap)
            more += [(start, gap), (boundary.position, layer)]
    places, widths = np.hstack([[places, widths], np.transpose(more)])
    return places, np.maximum(widths, _RESOLUTION * np.abs(places))


def _grading_depth(edge: Boundary, places: Array) -> float:
    """Return the distance from a singular boundary at which the cells stop shrinking."""
    distances = np.abs(places - edge.position)
    closest = float(distances[distances > 0].min(initial=distances.max() or 1.0))
    if edge.power:
        median, largest = float(np.median(distances)), float(distances.max())
        closest = max(closest, _OF_MEDIAN * median, _OF_LARGEST * largest)
    return max(_DEEPEST * closest, _RESOLUTION * abs(edge.position))


def _walk(
    width: Callable[[float], float], x: float, stride: float, bulk: float, more: int, limit: float
) -> list[float]:
    """Place nodes from x on, `stride` local widths apart, and downward if it is negative.

    They stop `more` strides past the position `bulk`, or at the `limit` if that comes first.
    """
    path = [x]
    while more and x != limit and len(path) < _MOST_CELLS:
        step = stride * width(x + stride * width(x) / 2)
        x = limit if abs(limit - x) < _LAST_CELL * abs(step) else x + step
        # Cells shrink towards an edge, so that those strides cover next to no ground.
        is_shrinking = len(path) > 1 and abs(step) < _SHRINKING * abs(path[-1] - path[-2])
        more -= (x - bulk) * stride > 0 and not is_shrinking
        path.append(x)
    return path


def kinks_among(problem: Problem, x: Array) -> Array:
    """Find the model's kinks that do not move in time, and lie strictly inside the nodes x."""
    found = [np.zeros(0)]
    for switch in {switch for _, switch in problem.equations.kinks if not switch.has(TIME)}:
        zeros = zeros_of(functools.partial(along_state, problem, switch), subdivided(x, 16))
        found += [] if zeros is None else [zeros]
    kinks = np.sort(np.concatenate(found))
    index = np.interp(kinks, x, np.arange(len(x)))
    return kinks[(np.diff(index, prepend=0) > _SLIVER) & (index < len(x) - (1 + _SLIVER))]


def _times(problem: Problem, envelope: Envelope) -> Array:
    """Choose steps that are short at first, and when the distribution or model changes fast."""
    start, end = float(envelope.times[0]), float(envelope.times[-1])
    first = (envelope.times[1] - start) / _FIRST_STEP_PARTS
    if levels := problem.levels:  # the noise may reach a near one at once
        x = envelope.quantiles[0]
        gaps = np.minimum(x - levels.low, levels.high - x)
        soonest = np.nan_to_num(gaps**2 / line_fields(problem, x, start)[1], nan=np.inf).min()
        first = min(first / _LEVEL_PARTS, soonest / _DIFFUSION_PARTS)
        first = max(first, _SHORTEST_STEP * max(abs(start), abs(end)))
    doubling = first * 2.0 ** np.arange(math.ceil(math.log2((end - start) / _FEWEST_STEPS / first)))
    steps = envelope.travel.clip(max=_MOST_CELLS) + np.linspace(
        0, _FEWEST_STEPS, len(envelope.times)
    )
    later = np.interp(np.linspace(0, steps[-1], math.ceil(steps[-1]) + 1), steps, envelope.times)
    dependence = time_dependence(problem.model, problem.grid.start, end)
    times = np.concatenate([start + doubling, later, dependence.breakpoints, [start, end]])
    return dependence.refined(np.unique(times.clip(start, end)))
