"""What bounds a state: a wall, a level, or a point that the model itself makes an edge."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy

from sdewidgets.compiler.expressions import evaluate
from sdewidgets.methods.grid.fields import fields
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.trial.survey import Survey
from sdewidgets.model.equations import TIME
from sdewidgets.validate import Array

#: The fields near a point are read at these shares of its distance from the cloud.
_NEAR = np.array([1e-6, 1e-7, -1e-6])
_PROBES = 64


@dataclass(frozen=True)
class End:
    """An "edge" holds the paths, like a root's zero, and past a "leak" the model is not defined.

    The noise is even in the distance from an edge raised to `power`, or in its logarithm if 0.
    """

    position: float
    kind: Literal["wall", "level", "edge", "leak"]
    power: float = 1.0
    #: Whether a path that arrives stays, so that an atom grows there.
    absorbs: bool = False

    @property
    def is_singular(self) -> bool:
        return self.kind == "edge" or self.power < 1


Ends = tuple[End | None, End | None]


def bounds(ends: Ends) -> tuple[float, float]:
    return ends[0].position if ends[0] else -np.inf, ends[1].position if ends[1] else np.inf


def ends_of(survey: Survey, k: int) -> Ends:
    """The nearest below the start of state k, and the nearest above it."""
    when = np.linspace(0, len(survey.times) - 1, _PROBES).astype(np.int64)
    points = survey.points[when, np.arange(_PROBES)]
    is_alive = ~np.isnan(points[:, 0])
    start, times = survey.points[0, :, k], survey.times[when]
    return ends_around(survey.problem, k, start, points[is_alive], times[is_alive])


def ends_around(problem: Problem, k: int, start: Array, points: Array, times: Array) -> Ends:
    """`start` has samples of state k, and `points` some of the whole state at `times`."""
    size = float(np.abs(points[:, k]).max()) or 1.0
    suspects = special_points(problem, k, size)
    found: list[End | None] = []
    for side, inward in enumerate((1, -1)):
        imposed = [End(float(problem.walls[k, side]), "wall")]
        if problem.levels and problem.levels.k == k:
            imposed.insert(0, End((problem.levels.low, problem.levels.high)[side], "level"))
        outermost = np.quantile(inward * start, 0.001)
        own = [_judged(problem, k, x, inward, points, times) for x in suspects]
        ends = [end for end in own if end and inward * end.position <= outermost]
        ends = [end for end in imposed + ends if np.isfinite(end.position)]
        nearest = max(ends, key=lambda end: inward * end.position, default=None)
        for edge in ends:  # what is put on the model's own edge meets the same singularity
            if nearest and edge.kind == "edge" and edge.position == nearest.position:
                is_reached = nearest.kind == "level" and edge.power > 0
                nearest = End(edge.position, "level", edge.power) if is_reached else edge
        found.append(nearest)
    return found[0], found[1]


def special_points(problem: Problem, k: int, size: float) -> list[float]:
    """Zero, and the real roots of each sum in the model that is a low polynomial in state k."""
    equations, roots = problem.equations, {0.0}
    others = {TIME, *equations.state} - {equations.state[k]}
    sums = {s for e in equations.entries + equations.edges for s in e.atoms(sympy.Add)}
    for polynomial in sorted(sums, key=str):
        degree = equations.degree(polynomial)
        if 1 <= degree <= 4 and polynomial.free_symbols.isdisjoint(others):
            x = np.linspace(-size, size, int(degree) + 1)
            rows = problem.rows(np.repeat(x[:, None], problem.states, axis=1))
            values = evaluate([polynomial], problem.point(rows, 0.0))[:, 0]
            if np.isfinite(values).all():
                zeros = np.polynomial.Polynomial.fit(x, values, len(x) - 1).trim(1e-300).roots()
                real = zeros.real[(zeros.imag == 0) & (np.abs(zeros) > 1e-12 * size)]
                roots |= {float(f"{zero:.13g}") for zero in real}
    return sorted(roots)


def _judged(
    problem: Problem, k: int, position: float, inward: int, points: Array, times: Array
) -> End | None:
    distance = float((inward * (points[:, k] - position)).max())
    if distance <= 0:
        return None
    probes = np.repeat(points[None], len(_NEAR), axis=0)
    probes[..., k] = position + inward * max(distance, 1e-6 * abs(position)) * _NEAR[:, None]
    drift, covariance = fields(problem, probes, times)
    u, b = inward * drift[..., k], covariance[..., k, k]
    is_defined = np.isfinite(u + b)
    u, b = u[:2, is_defined[:2].all(axis=0)], b[:2, is_defined[:2].all(axis=0)]
    if not u.size:
        return None
    has_faded = np.abs(u[1]) <= 0.7 * np.abs(u[0])
    if not b.any():
        holds, power = has_faded.all(), 0.0
    else:
        order = float(np.log10(b[0].max() / b[1].max()))  # b grows as the distance to this power
        # Where the noise stays, only a drift like that of Bessel's process keeps the paths off.
        is_repelled = u[1] * distance * _NEAR[1] >= 0.499 * b[1]
        holds = (((u[1] >= 0) | has_faded) if order > 0.2 else is_repelled).all()
        power = round(1 - order / 2, 2) if order < 1.8 else 0.0
    if holds:
        return End(position, "edge", min(power, 1.0), bool(has_faded.all()))
    return None if is_defined[2].any() else End(position, "leak")
