"""What bounds a state: a wall, a level, or a point that the model itself makes an edge."""

import functools
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import sympy

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.methods.fokker_planck.fields import fields
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.model.equations import TIME, Equations
from sdewidgets.model.terms import divisors
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import zeros_of

#: The fields near a point are read at these shares of its distance from the cloud.
_NEAR = np.array([1e-6, 1e-7, -1e-6])
_PROBES = 64


@dataclass(frozen=True)
class Boundary:
    """An "edge" holds the paths, like a root's zero, and past a "leak" the model is not defined.

    The noise is even in the distance from an edge raised to `power`, or in its logarithm if 0.
    """

    position: float
    kind: Literal["wall", "level", "edge", "leak"]
    power: float = 1.0
    #: Whether the density may be singular there, whether paths arrive, and whether they then stay.
    is_singular: bool = False
    is_reached: bool = True
    absorbs: bool = False


Boundaries = tuple[Boundary | None, Boundary | None]


def bounds(ends: Boundaries) -> tuple[float, float]:
    return ends[0].position if ends[0] else -np.inf, ends[1].position if ends[1] else np.inf


def boundaries_of(pilot: PilotRun, k: int) -> Boundaries:
    """The nearest below the start of state k, and the nearest above it."""
    when = np.linspace(0, len(pilot.times) - 1, _PROBES).astype(np.int64)
    points = pilot.points[when, np.arange(_PROBES)]
    is_alive = ~np.isnan(points[:, 0])
    start, times = pilot.points[0, :, k], pilot.times[when]
    return boundaries_around(pilot.problem, k, start, points[is_alive], times[is_alive])


def boundaries_around(
    problem: Problem, k: int, start: Array, points: Array, times: Array
) -> Boundaries:
    """`start` has samples of state k, and `points` some of the whole state at `times`."""
    size = float(np.abs(points[:, k]).max()) or 1.0
    suspects = special_points(problem, k, size)
    found: list[Boundary | None] = []
    for side, inward in enumerate((1, -1)):
        imposed = [Boundary(float(problem.walls[k, side]), "wall")]
        if problem.levels and problem.levels.k == k:
            imposed.insert(0, Boundary((problem.levels.low, problem.levels.high)[side], "level"))
        outermost = np.quantile(inward * start, 0.001)
        own = [_judged(problem, k, x, inward, points, times) for x in suspects]
        ends = [end for end in own if end and inward * end.position <= outermost]
        ends = [end for end in imposed + ends if np.isfinite(end.position)]
        nearest = max(ends, key=lambda end: inward * end.position, default=None)
        for own_end in filter(None, own):  # what is put on it meets the same singularity
            if nearest and own_end.position == nearest.position and nearest.kind != own_end.kind:
                stays = nearest.kind == "level" and own_end.is_reached
                if stays or own_end.kind == "edge":
                    nearest = replace(own_end, kind="level") if stays else own_end
        found.append(nearest)
    return found[0], found[1]


def special_points(problem: Problem, k: int, size: float) -> list[float]:
    """Zero, the real roots of each sum that is a low polynomial in state k, and the nearest other
    points at which the noise may vanish or the drift have a pole."""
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
        for scale in 1e-6, 1e-8, 1e-10:  # a narrower scan, where the zeros are too many
            scan = start + size * scale * np.sinh(np.linspace(-18.0, 18.0, 8000))
            found = zeros_of(functools.partial(along_state, problem, factor), scan)
            if found is not None:
                nearest = found[np.abs(found - start).argsort()[:4]]
                roots |= {float(f"{zero:.13g}") for zero in nearest if abs(zero) > 1e-12 * size}
                break
    return sorted(roots)


@functools.lru_cache(maxsize=64)
def _vanishing(equations: Equations, k: int) -> list[sympy.Expr]:
    """The noise's factors and all denominators that hold state k alone, and are no polynomials."""
    found = {f.as_base_exp()[0] for g in equations.diffusion[k] for f in sympy.Mul.make_args(g)}
    for entry in (equations.drift[k], *equations.diffusion[k]):
        found |= divisors(entry)
    others = {TIME, *equations.state} - {equations.state[k]}
    own = (f for f in found if f.free_symbols.isdisjoint(others) and equations.degree(f) > 4)
    return sorted(own, key=str)


def along_state(problem: Problem, expression: sympy.Expr, x: Array) -> Array:
    """For an expression that holds only one state, and no time."""
    rows = problem.rows(np.repeat(x[..., None], problem.states, axis=-1))
    return evaluate([expression], problem.point(rows, 0.0))[..., 0]


def _judged(
    problem: Problem, k: int, position: float, inward: int, points: Array, times: Array
) -> Boundary | None:
    distance = float((inward * (points[:, k] - position)).max())
    if distance <= 0:
        return None
    # Paths that a pole has thrown far must not set the scale.
    distance = min(distance, abs(problem.inputs.nominal[0, k] - position) or distance)
    probes = np.repeat(points[None], len(_NEAR), axis=0)
    offsets = max(distance, 1e-3 * abs(position)) * _NEAR
    probes[..., k] = position + inward * offsets[:, None]
    drift, covariance = fields(problem, probes, times)
    u, b = inward * drift[..., k], covariance[..., k, k]
    is_defined = np.isfinite(u + b)
    u, b = u[:2, is_defined[:2].all(axis=0)], b[:2, is_defined[:2].all(axis=0)]
    if not u.size:
        return None
    leak = None if is_defined[2].any() else Boundary(position, "leak", is_singular=True)
    has_faded = np.abs(u[1]) <= 0.7 * np.abs(u[0])
    if not b.any():
        return Boundary(position, "edge", 0.0, True, False) if has_faded.all() else leak
    order = float(np.log10(b[0].max() / b[1].max()))  # b grows as the distance to this power
    power = min(round(1 - order / 2, 2), 1.0) if order < 1.8 else 0.0
    is_repelled = bool((u[1] * offsets[1] >= 0.499 * b[1]).all())  # Feller's condition
    if order > 0.2 and ((u[1] >= 0) | has_faded).all():
        is_reached = power > 0 and not is_repelled
        return Boundary(position, "edge", power, True, is_reached, bool(has_faded.all()))
    if order <= 0.2 and (np.abs(u[1]) > 5 * np.abs(u[0])).all():  # a pole, as of Bessel's drift
        return Boundary(position, "edge" if is_repelled else "leak", 1.0, True, not is_repelled)
    return leak
