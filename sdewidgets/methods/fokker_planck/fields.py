"""The equation's coefficients, and which problems have them."""

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import InputError
from sdewidgets.problem import Problem

METHOD = "Fokker–Planck"


class NoGridError(InputError):
    """`reason` completes a sentence about the grid."""

    def __init__(self, reason: str, instead: str = "Use solve(), which finds a method.") -> None:
        super().__init__(f"The Fokker–Planck grid {reason}. {instead}")
        self.reason, self._instead = reason, instead

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.reason, self._instead)


def why_no_grid(problem: Problem) -> str | None:
    equations = problem.equations
    if problem.states > 2:
        return f"takes one or two states, and this model has {problem.states}"
    if not equations.is_wiener:
        return "needs Wiener noise"
    if problem.has_random_parameter:
        return "needs parameters that are not random"
    for k, name in enumerate(problem.model.state):
        if not equations.noisy[k] and not problem.inputs.dimension:
            return f"needs every state to be random, and nothing spreads {name}"
        is_direct = any(not entry.is_zero for entry in equations.diffusion[k])
        is_bounded = name in problem.model.walls or (problem.levels and problem.levels.k == k)
        if is_bounded and not is_direct:
            return f"needs noise on a state that has a wall or a level, and {name} has none"
    return None


def require_grid(problem: Problem, instead: str) -> None:
    if reason := why_no_grid(problem):
        raise NoGridError(reason, instead)


def fields(problem: Problem, x: Array, time: Array | float) -> tuple[Array, Array]:
    """The drift u and b = G Gᵀ at points whose last axis has the states; NaN where undefined."""
    states = problem.states
    values = evaluate(problem.equations.entries, problem.point(problem.rows(x), time))
    g = values[..., states:].reshape(*values.shape[:-1], states, -1)
    return values[..., :states], np.einsum("...ik,...jk->...ij", g, g)


def line_fields(problem: Problem, x: Array, time: Array | float) -> tuple[Array, Array]:
    u, b = fields(problem, x[..., None], time)
    return u[..., 0], b[..., 0, 0]
