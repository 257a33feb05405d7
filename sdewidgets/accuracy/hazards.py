"""Doubts that bear on every method alike, and take about a millisecond to look for."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.formatting import round_down
from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.densities.expectation import FROM_THE_TAIL, tail_share
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement
from sdewidgets.model.schemes import REFERENCE_SCHEME, Rates, Scheme
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import REACH, nearest_leak
from sdewidgets.problem.discontinuities import time_dependence
from sdewidgets.problem.singularities import poles_in_time

#: A path is looked at this many times, which keeps the tests within that millisecond.
_TIMES = 32
#: This share of the paths may leave the domain, as it moves a cdf by the default tolerance at most.
LEAKED = 0.005
#: A wall this many standard deviations away has been touched by about one path in a thousand.
_WALL_REACH = 3.3
#: A motion may grow by this factor too much over the run. Less is an inaccuracy, which `check`
#: measures, and this rough test would raise false alarms.
_EXCESS_GROWTH = 2.0
#: A motion that the model damps to 1/e within a step rings on, if the scheme keeps this share.
_KEPT = 0.8
#: The advised step has |λh| up to this, where Runge and Kutta's error is 2e-5 of a motion a step.
_ADVISED = 0.3

#: A family of models adds to this list what only its own physics can tell about a problem.
PLAUSIBILITY_TESTS: list[Callable[[Problem], Finding | None]] = []


def few_of(count: int) -> Integers:
    """Pick enough of that many saved times, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, _TIMES).round().astype(np.int64))


def problem_hazards(problem: Problem) -> list[Finding]:
    """Look for signs that the problem is not the one that was meant, or that no steps follow it."""
    tests = [*PLAUSIBILITY_TESTS, idle_reflection, _uncounted_jumps, _pole_on_the_way]
    with np.errstate(all="ignore"):
        return [finding for test in tests if (finding := test(problem))]


def path_hazards(problem: Problem, times: Array, path: Array) -> list[Finding]:
    """Add to the problem's own hazards an unstable step along a typical `path` (times, states)."""
    found, few = problem_hazards(problem), few_of(len(times))
    if not any(finding.code == "step" for finding in found):
        with np.errstate(all="ignore"):
            found += filter(None, [_unstable_step(problem, times[few], path[few])])
    return found


def idle_reflection(problem: Problem) -> Finding | None:
    """Object to `boundary="reflect"` without a root, since it sounds like a wall and is none."""
    if problem.boundary != "reflect" or problem.equations.root_arguments or problem.model.walls:
        return None
    idle = Say.IDLE_REFLECTION(state=problem.model.state[0])
    return Finding.of("boundary", 0.0, idle, remedy={"boundary": "drop"})


def _uncounted_jumps(problem: Problem) -> Finding | None:
    for term in time_dependence(problem.model, problem.grid.start, problem.grid.end).uncounted:
        return Finding.of("step", math.inf, Say.UNCOUNTED_JUMPS(term=str(term)))
    return None


def _pole_on_the_way(problem: Problem) -> Finding | None:
    for time, term in poles_in_time(problem, at_the_end=False):
        pole = Say.POLE_IN_TIME(time=problem.quantity(time), term=str(term))
        return Finding.of("step", math.inf, pole)
    return None


def wall_in_reach(problem: Problem, times: Array, mean: Array, variance: Array) -> Finding | None:
    """Object to a wall near paths of that mean and variance, which are (times, states)."""
    gaps = (mean[..., None] - problem.walls) * [1, -1]
    with np.errstate(all="ignore"):
        distance = np.nan_to_num(gaps / np.sqrt(np.abs(variance))[..., None], nan=np.inf)
    if distance.min() >= _WALL_REACH:
        return None
    when, k, side = np.argwhere(distance < _WALL_REACH)[0]
    state, wall = problem.model.state[k], float(problem.walls[k, side])
    seen = Say.WALL_IN_REACH(state=state, wall=wall, time=problem.quantity(times[when]))
    return Finding.of("wall", max(float(distance.min()), 0.0), seen, Say.USE_SOLVE_AT_WALL())


def leak_in_reach(problem: Problem, times: Array, mean: Array, cov: Array) -> Finding | None:
    """Object to an edge that leaks, near paths of that mean (times, states) and covariance."""
    if (leak := nearest_leak(problem, times, mean, cov, REACH)) is None:
        return None
    time = problem.quantity(leak.time)
    return leak_finding(
        leak.distance, Say.PART_EDGE_IN_REACH(time=time, edge=str(leak.edge), reach=REACH)
    )


def leak_finding(size: float, evidence: Statement) -> Finding:
    return Finding.of("paths", size, Say.LEAK(evidence=evidence))


def heavy_tail(densities: list[Marginal], means: Array) -> Finding | None:
    """Object to a variance that comes from a far tail, of which a good cdf says little."""
    for density, mean in zip(densities, means, strict=True):
        x, masses = (density.grid[1:] + density.grid[:-1]) / 2, np.diff(density.grid_cdf)
        share = tail_share(masses * (x - mean) ** 2, masses, density.rarest)
        if share > FROM_THE_TAIL:
            name = density.label.name
            seen = Say.VARIANCE_FROM_TAIL(state=name, share=share, rarest=density.rarest)
            return Finding.of("tail", share, seen)
    return None


def _unstable_step(problem: Problem, times: Array, path: Array) -> Finding | None:
    """Test whether the scheme amplifies what the model does not.

    Near the path, each eigenvalue λ of the drift's Jacobian is a motion. In one step the model
    multiplies it by exp(λh), and the scheme by its own R(λh).
    """
    grid = problem.grid
    if len(times) < 2:
        return None
    rates, step = (
        _rates(problem, times, path),
        min(grid.step, grid.end - grid.start) / grid.substeps,
    )
    is_unstable = _is_unstable(problem.stages, rates, np.diff(times), step)
    if not is_unstable.any():
        return None
    first = int(is_unstable.argmax())
    # What follows is the scheme's own invention, and says nothing of the model's rates.
    fastest = float(np.abs(rates[: first + 1]).max())
    shorter = round_down(min(_ADVISED / fastest, step))
    seen = Say.UNSTABLE_STEP(
        time=problem.quantity(times[first]), scale=problem.quantity(1 / fastest)
    )
    advice = Say.USE_STEP(step=problem.quantity(shorter))
    # With a scheme of first order, a shorter step would only delay an oscillation's growth.
    if not problem.has_best_scheme:
        advice = Say.USE_SCHEME_AND_STEP(scheme=REFERENCE_SCHEME, step=problem.quantity(shorter))
    remedy = {"scheme": REFERENCE_SCHEME, "step": shorter}
    return Finding.of("step", fastest * step, seen, advice, remedy=remedy)


def _rates(problem: Problem, times: Array, path: Array) -> Rates:
    """Return the Jacobian's eigenvalues, as (times, states). Where the drift jumps they are 0."""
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
