"""Whether the scheme amplifies what the model does not.

Near a path, each eigenvalue λ of the drift's Jacobian is a motion. In one step the model multiplies
it by exp(λh), and the scheme by R(λh), which is found by running the scheme on dx = λx dt.
"""

import math

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.formatting import figure, round_down
from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.findings import Finding
from sdewidgets.model.schemes import Scheme
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import time_dependence

#: A motion may grow by this factor too much over the whole run.
_EXCESS_GROWTH = 2.0
#: One that dies within a step may keep this share of itself.
_KEPT = 0.8
#: The advised step has |λh| up to this, at which "rk4" is accurate as well as stable.
_ADVISED = 0.3

Rates = NDArray[np.complex128]


def unstable_step(problem: Problem, times: Array, path: Array) -> Finding | None:
    """`path` is (times, states), at a few times from the start on."""
    grid = problem.grid
    if len(times) < 2:
        return None
    rates, durations = _rates(problem, times, path), np.diff(times)
    step = min(grid.step, grid.end - grid.start) / grid.substeps
    is_unstable = _is_unstable(problem.stages, rates, durations, step)
    if not is_unstable.any():
        return None
    first = int(is_unstable.argmax())
    # What follows is the scheme's own invention, and says nothing of the model's rates.
    rates = rates[: first + 1]
    fastest = float(np.abs(rates).max())
    shorter = round_down(min(_ADVISED / fastest, step))
    # With a scheme of first order, a shorter step would only delay an oscillation's growth.
    remedy: dict[str, object] = {"scheme": "rk4", "step": shorter}
    advice = f"a step of {problem.lasting(shorter)} or less"
    if not problem.has_best_scheme:
        advice = f'scheme="rk4" with {advice}'
    message = (
        f"The step is unstable from {problem.when(times[first])}: the scheme amplifies a motion of "
        f"time scale {problem.with_unit(figure(1 / fastest), 't')}, and the model does not. "
        f"Use {advice}."
    )
    return Finding("step", message, fastest * step, remedy)


def uncounted_jumps(problem: Problem) -> Finding | None:
    for term in time_dependence(problem.model, problem.grid.start, problem.grid.end).uncounted:
        message = (
            f"{term} jumps too often for the steps to land on each jump, so they only sample it. "
            "Use its average, or an earlier t_end."
        )
        return Finding("step", message, math.inf)
    return None


def _rates(problem: Problem, times: Array, path: Array) -> Rates:
    """The Jacobian's eigenvalues, as (times, states). Where the drift jumps they are 0."""
    nudge = 1e-6 * (np.abs(path) + 1e-3 * (np.abs(path[0]) + (path[0] == 0)))
    sizes = np.array([-1, 0, 1, 17])[:, None, None, None] * nudge[..., None]
    point = problem.point(
        problem.rows(path[:, None] + sizes * np.eye(problem.states)), times[:, None]
    )
    slopes = np.diff(evaluate(problem.equations.drift, point), axis=0) / np.diff(sizes, axis=0)
    # Exactly on a jump both sides are steep, but the stretch just beyond is not.
    jacobian = np.take_along_axis(
        slopes, np.nan_to_num(np.abs(slopes), nan=np.inf).argmin(axis=0)[None], 0
    )[0]
    rates = np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0, neginf=0))
    return rates.astype(np.complex128)


def _is_unstable(scheme: Scheme, rates: Rates, durations: Array, step: float) -> NDArray[np.bool_]:
    z = rates * step
    kept = np.abs(scheme.amplification(z))
    excess = (np.log(kept + 1e-300) - z.real.clip(0)).max(axis=1)
    # The lesser of its two ends stands for each interval, so that a brief spell is not stretched.
    growth = np.cumsum(np.minimum(excess[:-1], excess[1:]).clip(0) * durations / step)
    rings = ((z.real < -1) & (kept > _KEPT))[:-1].any(axis=1)
    return np.asarray(rings | (growth > math.log(_EXCESS_GROWTH)))
