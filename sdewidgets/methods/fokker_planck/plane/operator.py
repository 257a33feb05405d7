"""The Fokker–Planck equation for the cells' masses q is q′ = L q, with a banded matrix L.

Itô's formula carries the SDE to the cells' indices, where the spacing is 1. Differences along an
axis are central and of sixth order, and mixed ones of fourth. A damping like that of fifth-order
upwinding removes ripples. Each side is a mirror, so no mass leaves; at a level the image is
negative, which makes the density vanish there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sdewidgets._common.validate import Array, Integers
from sdewidgets.methods.fokker_planck.fields import fields
from sdewidgets.methods.fokker_planck.plane.axes import Axis
from sdewidgets.problem import Problem

Axes = tuple[Axis, Axis]
#: These are the central differences of sixth order for ∂ and ∂², and of fourth order for ∂.
_SLOPE = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_BEND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_SHORT_SLOPE = np.array([1, -8, 0, 8, -1]) / 12
#: The damping is −TᵀαT/60, where T is the third difference and α is the speed of the drift. It is
#: stored as weights on α at a cell's four nearest faces.
_THIRD = np.array([-1, 3, -3, 1])
_DAMPING = np.array([-_THIRD[3 - m] * np.pad(_THIRD, (m, 3 - m)) for m in range(4)]).T / 60
#: This share of the drift along one axis is added to the speed that damps along the other, so that
#: ripples fade where one drift vanishes. It is a heuristic, and more would blur the density.
_CROSSWIND = 0.1
#: Where the model jumps, a cell's fields are the mean over this many points along each axis. That
#: places the jump to a twelfth of a cell, at 36 times the evaluations.
_SAMPLES = 6
#: A step may drift this many cells. Runge–Kutta with fifth-order upwinding is stable up to 1.73.
_COURANT = 1.6
#: Diffusion b needs this many times b steps per unit time. The fastest mode of `_BEND` decays at
#: the rate 3.02 b, and a Runge–Kutta step is stable while its length times the rate is under 2.78.
_DIFFUSION_STEPS = 1.1
#: This is a heuristic allowance for the mixed term. It is small because that term vanishes on the
#: mode that limits the diffusion.
_MIXED_STEPS = 0.3


def index_fields(problem: Problem, axes: Axes, x: Array, time: Array | float) -> Array:
    """Return the drift u₁, u₂ and diffusion b₁₁, b₂₂, b₁₂ of the indices, along a first axis."""
    u, b = fields(problem, x, time)
    (s1, c1), (s2, c2) = (axis.derivatives(x[..., k]) for k, axis in enumerate(axes))
    b11, b22, b12 = b[..., 0, 0], b[..., 1, 1], b[..., 0, 1]
    drifts = [s1 * u[..., 0] + c1 * b11 / 2, s2 * u[..., 1] + c2 * b22 / 2]
    return np.array([*drifts, s1 * s1 * b11, s2 * s2 * b22, s1 * s2 * b12])


def cell_fields(problem: Problem, axes: Axes, time: float) -> Array:
    """Return the `index_fields` of every cell, averaged over the cell if the model has kinks."""
    samples = _SAMPLES if problem.equations.kinks else 1
    lines = [
        axis.state((np.arange(axis.cells * samples) + 0.5) / samples - 0.5)
        if samples > 1
        else axis.centres
        for axis in axes
    ]
    values = index_fields(problem, axes, np.stack(np.meshgrid(*lines, indexing="ij"), -1), time)
    if samples > 1:
        values = values.reshape(5, axes[0].cells, samples, -1, samples).mean(axis=(2, 4))
    return values


def pace(values: Array) -> Array:
    """Return how many Runge–Kutta steps per unit time those fields need to be stable."""
    u1, u2, b11, b22, b12 = np.abs(values)
    result: Array = (u1 + u2) / _COURANT + (b11 + b22) * _DIFFUSION_STEPS + b12 * _MIXED_STEPS
    return result


@dataclass(frozen=True, eq=False)
class Operator:
    """An operator holds L by its diagonals. `pace` is the steps per unit time that it needs.

    Fast drift in nearly empty cells would force tiny steps, so the rates there are scaled down.
    `lag` is the share of its rates that each cell has lost, and is 1 where the model is undefined.
    """

    offsets: Integers
    weights: Array
    pace: float
    lag: Array

    @classmethod
    def of(cls, values: Array, axes: Axes, most_pace: float) -> "Operator":
        """Build L from the cells' fields, slowing any cell that needs more than `most_pace`."""
        own = pace(values)
        speed = np.where(np.isfinite(own), most_pace / np.maximum(own, most_pace), 0.0)
        u1, u2, b11, b22, b12 = np.where(speed > 0, values * speed, 0.0)
        signs = [[-1 if kind == "level" else 1 for kind in axis.kinds] for axis in axes]
        down = _along(u1, b11, u2, signs[0])
        across = _along(u2.T, b22.T, u1.T, signs[1]).swapaxes(1, 2)
        diagonals = {(k - 3, 0): down[k] for k in range(7)}
        terms = {(0, k - 3): across[k] for k in range(7)}
        for key, weight in [*terms.items(), *(_mixed(b12, signs).items() if b12.any() else ())]:
            diagonals[key] = diagonals[key] + weight if key in diagonals else weight
        offsets = np.array([i * axes[1].cells + j for i, j in diagonals])
        weights = np.array(list(diagonals.values())).reshape(len(offsets), -1)
        return cls(offsets, weights, float(np.nan_to_num(own * speed).max()), 1 - speed)


def _mirrored(field: Array, depth: int, sign: int) -> Array:
    """Pad a field on each side with `depth` rows of its mirror image, times `sign`."""
    return np.concatenate([sign * field[depth - 1 :: -1], field, sign * field[: -depth - 1 : -1]])


def _neighbours(field: Array, count: int) -> Array:
    """Stack the `count` successive rows from each row on, along a new first axis."""
    return np.moveaxis(sliding_window_view(field, count, axis=0), -1, 0)


def _along(u: Array, b: Array, other_u: Array, signs: list[int]) -> Array:
    """Return the weights of −∂(u q) + ½ ∂²(b q) and the damping, on the seven nearest rows."""
    wind = _mirrored(np.abs(u) + _CROSSWIND * np.abs(other_u), 2, 1)
    weights = np.einsum("km,mij->kij", _DAMPING, _neighbours((wind[1:] + wind[:-1]) / 2, 4))
    weights -= _SLOPE[:, None, None] * _neighbours(_mirrored(u, 3, -1), 7)
    weights += _BEND[:, None, None] / 2 * _neighbours(_mirrored(b, 3, 1), 7)
    return _folded(weights, signs)


def _mixed(b12: Array, signs: list[list[int]]) -> dict[tuple[int, int], Array]:
    """Return the weights of ∂₁∂₂(b₁₂ q) by offset. A mirror changes the sign of b₁₂."""
    padded = _mirrored(_mirrored(b12, 2, -1).T, 2, -1).T
    windows = sliding_window_view(padded, (5, 5)).transpose(2, 0, 3, 1)
    weights = windows * np.outer(_SHORT_SLOPE, _SHORT_SLOPE)[:, None, :, None]
    _folded(weights, signs[0])
    _folded(weights.transpose(2, 3, 0, 1), signs[1])
    return {(i - 2, j - 2): weights[i, :, j] for i in range(5) for j in range(5)}


def _folded(weights: Array, signs: list[int]) -> Array:
    """Move each weight on a mirror image, in place, to the row that it is the image of."""
    reach = len(weights) // 2
    for side, sign in zip((weights, weights[::-1, ::-1]), signs, strict=True):
        for row in range(reach):
            for offset in range(-reach, -row):
                side[reach - 1 - 2 * row - offset, row] += sign * side[reach + offset, row]
                side[reach + offset, row] = 0.0
    return weights
