"""The coefficients of the Fokker–Planck equation, and which problems have them."""

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.problem import Problem

LABEL = "Fokker–Planck"


def why_no_grid(problem: Problem) -> str | None:
    """Return None if the problem has such an equation, or the rest of a sentence on why not."""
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


def fields(problem: Problem, x: Array, time: Array | float) -> tuple[Array, Array]:
    """Return the drift u and b = G Gᵀ at the points x, (…, states), or NaN where undefined."""
    u, g = problem.coefficients(x, time)
    return u, np.einsum("...ik,...jk->...ij", g, g)


def line_fields(problem: Problem, x: Array, time: Array | float) -> tuple[Array, Array]:
    u, b = fields(problem, x[..., None], time)
    return u[..., 0], b[..., 0, 0]
