"""What bounds the paths: a wall, a level, or a surface that the model itself singles out.

Such a surface, like a root's zero or a drift's pole, either holds the paths or lets them out of
the model's domain. `classify` tells which, from how the drift and the noise across it behave as
it is approached. The grid asks it of one state's ends, and the checks of any edge near the paths.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import sympy
from numpy.typing import NDArray

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.model.equations import TIME, Equations
from sdewidgets.model.terms import divisors
from sdewidgets.model.walls import START_OUTSIDE_SHARE
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import zeros_of

Flags = NDArray[np.bool_]
#: The model is read at two depths inside, a decade apart, and at one outside. As shares of the
#: paths' distance they are small enough for the leading power to rule, and far above rounding.
_DEPTHS = np.array([1e-6, 1e-7, -1e-6])
#: A drift that falls to this share over that decade vanishes, as a power of 0.15 or more does.
_FADED = 0.7
#: A drift that grows by this factor over it has a pole. That of 1/x grows tenfold.
_POLE = 5
#: The noise's variance goes as the depth to a power. Up to the first of these it does not fade,
#: and from the second it fades too fast for paths to arrive. They are 0 and 2, with room for the
#: next term.
_STEADY_POWER, _UNREACHED_POWER = 0.2, 1.8
#: Feller's condition is u·depth ≥ b/2. Rounding must not fail a model that meets it exactly.
_FELLER = 0.499
#: Normals come from differences over 1e-7, so a sum this far below its terms is their error.
_CANCELLED = 1e-5
#: About 1 normal path in 160 lies beyond this many standard deviations.
REACH = 2.5
#: A curved edge is scanned for a zero at these many standard deviations, each 10% past the last.
_SCAN = np.geomspace(0.05, 100, 80)


@dataclass(frozen=True)
class Boundary:
    """A boundary is one end of a state's range.

    An "edge" holds the paths, as a root's zero can, and past a "leak" the model is not defined.
    The noise is even in the distance from an edge raised to `power`, or in its logarithm if 0.
    """

    position: float
    kind: Literal["wall", "level", "edge", "leak"]
    power: float = 1.0
    #: These say whether the density may be singular there, paths arrive, and they then stay.
    is_singular: bool = False
    is_reached: bool = True
    absorbs: bool = False


#: A state has a low boundary and a high one, or None where it is free.
Boundaries = tuple[Boundary | None, Boundary | None]


@dataclass(frozen=True, eq=False)
class Classification:
    """Each array has an entry for each place. A place that neither holds nor leaks is ordinary."""

    holds: Flags
    leaks: Flags
    is_undefined_beyond: Flags
    is_drift_inward: Flags
    power: Array
    is_reached: Flags
    absorbs: Flags


def classify(
    problem: Problem, points: Array, times: Array, inward: Array, normal: Array
) -> Classification:
    """Tell what a surface does to the paths, at each of some places on it.

    `points` is (places, probes, states), and a place holds the paths only if all its probes do.
    `inward` leads from a point about as far as the paths are, and `normal` is the gradient of the
    distance from the surface. Both broadcast against `points`.
    """
    distance = (inward * normal).sum(axis=-1)
    # Far from the origin, the depths must be large enough for doubles to tell them apart.
    stretch = np.maximum(1e-3 * np.abs(points * normal).sum(axis=-1) / distance, 1)
    probes = points + _DEPTHS[:, None, None, None] * stretch[..., None] * inward
    drift, diffusion = problem.coefficients(probes, times)
    is_defined = np.asarray(np.isfinite(drift + diffusion.sum(axis=-1)).all(axis=-1))
    is_inside = is_defined[0] & is_defined[1]
    u = _sum_beyond_error(np.where(is_inside[..., None], drift[:2], 0.0) * normal, axis=-1)
    across = np.where(is_inside[..., None, None], diffusion[:2], 0.0) * normal[..., None]
    b = (_sum_beyond_error(across, axis=-2) ** 2).sum(axis=-1)

    def everywhere(flags: Flags) -> Flags:
        return np.asarray((flags | ~is_inside).all(axis=-1))

    fades = np.abs(u[1]) <= _FADED * np.abs(u[0])
    has_faded, is_not_outward = everywhere(fades), everywhere(fades | (u[1] >= 0))
    is_repelled = everywhere(u[1] * _DEPTHS[1] * stretch * distance >= _FELLER * b[1])
    is_undefined_beyond = ~is_defined[2].any(axis=-1)
    is_noiseless = ~b.any(axis=(0, -1))
    with np.errstate(all="ignore"):  # Without noise it is NaN, which fails every comparison.
        b_power = np.log10(b[0].max(axis=-1) / b[1].max(axis=-1))
    has_pole = (b_power <= _STEADY_POWER) & everywhere(np.abs(u[1]) > _POLE * np.abs(u[0]))

    # There are three ways to hold the paths: without noise, by noise that fades, and by a pole.
    by_drift = is_noiseless & (has_faded | (is_not_outward & is_undefined_beyond))
    by_fading = (b_power > _STEADY_POWER) & is_not_outward
    holds = by_drift | by_fading | (has_pole & is_repelled)
    root = np.where(b_power < _UNREACHED_POWER, np.round(1 - b_power / 2, 2), 0.0)
    power = np.where(by_fading, root, np.where(by_drift & has_faded, 0.0, 1.0))
    is_known = is_inside.any(axis=-1)
    return Classification(
        holds=is_known & holds,
        leaks=is_known & ~holds & (is_undefined_beyond | has_pole),
        is_undefined_beyond=is_undefined_beyond,
        is_drift_inward=everywhere(u[1] > 0),
        power=power,
        is_reached=~holds | (by_fading & (power > 0) & ~is_repelled),
        absorbs=by_fading & has_faded,
    )


def _sum_beyond_error(terms: Array, axis: int) -> Array:
    total = terms.sum(axis=axis)
    return np.where(np.abs(total) > _CANCELLED * np.abs(terms).sum(axis=axis), total, 0.0)


def bounds(boundaries: Boundaries) -> tuple[float, float]:
    low, high = boundaries
    return low.position if low else -np.inf, high.position if high else np.inf


def boundaries_around(
    problem: Problem, k: int, start: Array, points: Array, times: Array
) -> Boundaries:
    """Find the nearest boundary below the start of state k, and the nearest above it.

    `start` has samples of state k, and `points` some of the whole state at `times`.
    """
    size = float(np.abs(points[:, k]).max()) or 1.0
    candidates = np.array(special_points(problem, k, size))
    found: list[Boundary | None] = []
    for side, inward in enumerate((1, -1)):
        imposed = [Boundary(float(problem.walls[k, side]), "wall")]
        if problem.levels and problem.levels.k == k:
            imposed.insert(0, Boundary((problem.levels.low, problem.levels.high)[side], "level"))
        outermost = np.quantile(inward * start, START_OUTSIDE_SHARE)
        own = _own_boundaries(problem, k, candidates, inward, points, times)
        ends = [end for end in own if inward * end.position <= outermost]
        ends = [end for end in imposed + ends if np.isfinite(end.position)]
        nearest = max(ends, key=lambda end: inward * end.position, default=None)
        for own_end in own:  # A wall or a level that is put on one meets the same singularity.
            if nearest and own_end.position == nearest.position and nearest.kind != own_end.kind:
                stays = nearest.kind == "level" and own_end.is_reached
                if stays or own_end.kind == "edge":
                    nearest = replace(own_end, kind="level") if stays else own_end
        found.append(nearest)
    return found[0], found[1]


def _own_boundaries(
    problem: Problem, k: int, positions: Array, inward: int, points: Array, times: Array
) -> list[Boundary]:
    """Return the positions of state k that are edges or leaks, as seen from the side `inward`."""
    distances = (inward * (points[:, k] - positions[:, None])).max(axis=1)
    positions, distances = positions[distances > 0], distances[distances > 0]
    if not len(positions):
        return []
    # Paths that a pole has thrown far must not set the scale.
    from_start = np.abs(problem.inputs.nominal[0, k] - positions)
    distances = np.where(from_start > 0, np.minimum(distances, from_start), distances)
    on_surface = np.repeat(points[None], len(positions), axis=0)
    on_surface[..., k] = positions[:, None]
    normal = inward * np.eye(problem.states)[k]
    found = classify(problem, on_surface, times, distances[:, None, None] * normal, normal)
    return [
        Boundary(
            float(positions[n]),
            "edge" if found.holds[n] else "leak",
            float(found.power[n]),
            is_singular=True,
            is_reached=bool(found.is_reached[n]),
            absorbs=bool(found.absorbs[n]),
        )
        for n in np.flatnonzero(found.holds | found.leaks)
    ]


def special_points(problem: Problem, k: int, size: float) -> list[float]:
    """List the values of state k at which it may have a boundary.

    They are zero, the real roots of each sum that is a low polynomial in state k, and the nearest
    other points at which the noise may vanish or the drift have a pole.
    """
    equations, roots = problem.equations, {0.0}
    others = {TIME, *equations.state} - {equations.state[k]}
    sums = {s for e in equations.entries + equations.edges for s in e.atoms(sympy.Add)}
    for polynomial in sorted(sums, key=str):
        degree = equations.degree(polynomial)
        if 1 <= degree <= 4 and polynomial.free_symbols.isdisjoint(others):
            x = np.linspace(-size, size, int(degree) + 1)
            values = along_state(problem, polynomial, x)
            if np.isfinite(values).all():
                zeros = np.polynomial.Polynomial.fit(x, values, len(x) - 1).trim(1e-300).roots()
                real = zeros.real[(zeros.imag == 0) & (np.abs(zeros) > 1e-12 * size)]
                roots |= {float(f"{zero:.13g}") for zero in real}
    start = float(problem.inputs.nominal[0, k])
    for factor in _vanishing(equations, k):
        for scale in 1e-6, 1e-8, 1e-10:  # The scan narrows while the zeros are too many.
            scan = start + size * scale * np.sinh(np.linspace(-18.0, 18.0, 8000))
            found = zeros_of(functools.partial(along_state, problem, factor), scan)
            if found is not None:
                nearest = found[np.abs(found - start).argsort()[:4]]
                roots |= {float(f"{zero:.13g}") for zero in nearest if abs(zero) > 1e-12 * size}
                break
    return sorted(roots)


@functools.lru_cache(maxsize=64)
def _vanishing(equations: Equations, k: int) -> list[sympy.Expr]:
    """Return the noise's factors and the divisors that are of state k alone, and no polynomials."""
    found = {f.as_base_exp()[0] for g in equations.diffusion[k] for f in sympy.Mul.make_args(g)}
    for entry in (equations.drift[k], *equations.diffusion[k]):
        found |= divisors(entry)
    others = {TIME, *equations.state} - {equations.state[k]}
    own = (f for f in found if f.free_symbols.isdisjoint(others) and equations.degree(f) > 4)
    return sorted(own, key=str)


def along_state(problem: Problem, expression: sympy.Expr, x: Array) -> Array:
    """Evaluate an expression that holds only one state, and no time."""
    rows = problem.rows(np.repeat(x[..., None], problem.states, axis=-1))
    return evaluate([expression], problem.point(rows, 0.0))[..., 0]


@dataclass(frozen=True)
class Leak:
    """The model needs `edge` ≥ 0, and nothing holds the paths to that.

    It is nearest at `distance` standard deviations, and first within reach at `time`.
    """

    edge: sympy.Expr
    distance: float
    time: float


def nearest_leak(
    problem: Problem, times: Array, mean: Array, cov: Array, reach: float = np.inf
) -> Leak | None:
    """Find the nearest edge that leaks, for paths of that mean (times, states) and covariance."""
    leaks = []
    for edge in problem.equations.edges:
        for distance, guess, along in _approaches(problem, edge, times, mean, cov):
            near = np.flatnonzero(distance < reach)
            if not len(near):
                continue
            found = _classify_edge(problem, edge, times[near], guess[near], along[near], mean[near])
            # A start on the edge puts it within reach at once. That does no harm where the drift
            # brings the paths back, and carries them out of reach.
            is_left_behind = problem.root_rule != problem.boundary and distance[-1] >= REACH
            is_harmless = found.is_drift_inward & is_left_behind
            near = near[found.leaks & found.is_undefined_beyond & ~is_harmless]
            if len(near):
                leaks.append(Leak(edge, float(distance[near].min()), float(times[near[0]])))
    return min(leaks, key=lambda leak: leak.distance, default=None)


def _approaches(
    problem: Problem, edge: sympy.Expr, times: Array, mean: Array, cov: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield each way to an edge's zero: its distances, points to search from, and its directions.

    The likeliest way is down the edge's slope. That misleads on a curved edge, such as x(1 − x), so
    there both sides are scanned as well. Each direction is one standard deviation long.
    """
    value, slope = _with_slope(problem, edge, times, mean, mean)
    along = np.einsum("tij,tj->ti", cov, slope)
    std = np.sqrt(np.abs((slope * along).sum(axis=1)))
    along = along / std[:, None]
    yield np.nan_to_num(value / std, nan=np.inf, posinf=np.inf, neginf=-np.inf), mean, along
    for steps in (_SCAN, -_SCAN) if problem.equations.degree(edge) > 1 else ():
        line = mean[:, None] + steps[:, None] * along[:, None]
        values = evaluate([edge], problem.point(problem.rows(line), times[:, None]))[..., 0]
        is_past = (values < 0) & (value > 0)[:, None]
        first = steps[is_past.argmax(axis=1)]
        distance = np.where(is_past.any(axis=1), np.abs(first), np.inf)
        yield distance, mean + first[:, None] * along, along


def _with_slope(
    problem: Problem, edge: sympy.Expr, times: Array, x: Array, scale: Array
) -> tuple[Array, Array]:
    nudge = 1e-7 * (np.abs(scale).max(axis=0) + (scale == 0).all(axis=0))
    points = x[:, None] + np.vstack([0 * nudge, np.diag(nudge)])
    values = evaluate([edge], problem.point(problem.rows(points), times[:, None]))[..., 0]
    return values[:, 0], (values[:, 1:] - values[:, :1]) / nudge


def _classify_edge(
    problem: Problem, edge: sympy.Expr, times: Array, x: Array, along: Array, scale: Array
) -> Classification:
    """Classify an edge at its zero that is nearest to the points x, in the directions `along`."""
    for _ in range(8):  # Newton's method doubles its digits each time.
        value, slope = _with_slope(problem, edge, times, x, scale)
        x = x - along * (value / (slope * along).sum(axis=1))[:, None]
    inward = along * np.sign((slope * along).sum(axis=1, keepdims=True))
    return classify(problem, x[:, None], times[:, None], inward[:, None], slope[:, None])
