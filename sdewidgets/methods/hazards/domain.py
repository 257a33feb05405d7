"""Paths that run out of the region in which the model is defined.

An edge g(x) = 0, such as a root's zero, holds the paths if the noise across it fades there and the
drift does not point out. Otherwise it leaks, and the equation has no solution past that moment.
"""

from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.findings import Finding
from sdewidgets.problem import Problem

#: An edge this many standard deviations from the mean is within reach.
REACH = 2.5
#: This share of the paths may cross an edge that leaks.
LEAKED = 0.005
#: The fields at an edge are read this many standard deviations inside it, and one inside it.
_INSIDE = 1e-8
#: What is under this share of its size one standard deviation inside has faded.
_FADED = 0.02
#: A drift that is this many times its size there keeps any noise off the edge.
_REPELLING = 1e4


@dataclass(frozen=True)
class Leak:
    """`edge` is nearest at `distance` standard deviations, and first within reach at `time`."""

    edge: sympy.Expr
    distance: float
    time: float

    def finding(self, evidence: str, size: float) -> Finding:
        message = (
            f"Paths leave the model's domain: {evidence}. Neither the drift nor the noise holds "
            "them back there, and the result goes on as if the model were defined beyond. "
            "End earlier, or change the model so that it keeps them inside."
        )
        return Finding("paths", message, size)


def leaving_domain(problem: Problem, times: Array, mean: Array, cov: Array) -> Finding | None:
    leak = nearest_leak(problem, times, mean, cov, REACH)
    if leak is None:
        return None
    evidence = (
        f"from {problem.when(leak.time)}, {leak.edge} < 0 is within {REACH} standard deviations"
    )
    return leak.finding(evidence, leak.distance)


def nearest_leak(
    problem: Problem, times: Array, mean: Array, cov: Array, reach: float = np.inf
) -> Leak | None:
    """Among the edges that leak, for a cloud of that mean (times, states) and covariance."""
    leaks = []
    for edge in problem.equations.edges:
        value, slope = _with_slope(problem, edge, times, mean, mean)
        along = np.einsum("tij,tj->ti", cov, slope)
        std = np.sqrt(np.abs((slope * along).sum(axis=1)))
        distance = np.nan_to_num(value / std, nan=np.inf, posinf=np.inf, neginf=-np.inf)
        near = np.flatnonzero(distance < reach)
        if len(near):
            leaking, inward = _leaks(problem, edge, times[near], mean[near], along[near], std[near])
            # A species that starts at zero brushes it, and its drift brings it back.
            is_brushed = problem.root_rule != problem.boundary and distance[-1] >= REACH
            near = near[leaking & ~(inward & is_brushed)]
        if len(near):
            leaks.append(Leak(edge, float(distance[near].min()), float(times[near[0]])))
    return min(leaks, key=lambda leak: leak.distance, default=None)


def _with_slope(
    problem: Problem, edge: sympy.Expr, times: Array, x: Array, scale: Array
) -> tuple[Array, Array]:
    nudge = 1e-7 * (np.abs(scale).max(axis=0) + (scale == 0).all(axis=0))
    points = x[:, None] + np.vstack([0 * nudge, np.diag(nudge)])
    values = evaluate([edge], problem.point(problem.rows(points), times[:, None]))[..., 0]
    return values[:, 0], (values[:, 1:] - values[:, :1]) / nudge


def _leaks(
    problem: Problem, edge: sympy.Expr, times: Array, mean: Array, along: Array, std: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether the edge leaks, and whether the drift points inward there.

    It walks to the edge in the direction `along` which the cloud is likeliest to meet it.
    """
    x = mean
    for _ in range(8):  # Newton's method
        value, slope = _with_slope(problem, edge, times, x, mean)
        x = x - along * ((value - _INSIDE * std) / (slope * along).sum(axis=1))[:, None]
    is_on_edge = np.abs(value) < 1e-3 * std
    inward = along * (np.sign((slope * along).sum(axis=1)) / std)[:, None]
    points = x + np.array([0, 1, 0.01, -0.01])[:, None, None] * inward
    fields = evaluate(problem.equations.entries, problem.point(problem.rows(points), times))
    # A power whose exponent is a parameter has no edge while that is whole.
    is_on_edge &= ~np.isfinite(fields[-1]).all(axis=-1)
    fields, states = fields[:-1], problem.states
    drift = np.einsum("kti,ti->kt", fields[..., :states], slope)
    diffusion = fields[..., states:].reshape(3, len(times), states, -1)
    noise = np.linalg.norm(np.einsum("ktij,ti->ktj", diffusion, slope), axis=-1)
    pull, spread = np.fmax(*np.abs(drift[1:])), np.fmax(*noise[1:])
    is_noisy = (noise[0] > _FADED * spread) & (drift[0] < _REPELLING * pull)
    return is_on_edge & (is_noisy | (drift[0] < -_FADED * pull)), drift[0] > 0
