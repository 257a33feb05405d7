"""The hazards that a path alone can show."""

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.findings import Finding
from sdewidgets.methods.hazards.stability import uncounted_jumps, unstable_step
from sdewidgets.methods.hazards.units import wrong_units
from sdewidgets.methods.hazards.walls import idle_boundary
from sdewidgets.problem import Problem
from sdewidgets.problem.singularities import pole_on_the_way

_TIMES = 32


def few_of(count: int) -> Integers:
    """Enough of that many saved times, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, _TIMES).round().astype(np.int64))


def misreadings(problem: Problem) -> list[Finding]:
    """Signs that the problem is not the one that was meant, or that no steps can follow it."""
    with np.errstate(all="ignore"):
        found = [wrong_units(problem), idle_boundary(problem), uncounted_jumps(problem)]
        found.append(pole_on_the_way(problem))
    return list(filter(None, found))


def hazards(problem: Problem, times: Array, path: Array) -> list[Finding]:
    """`path` is a typical one, as (times, states)."""
    found, few = misreadings(problem), few_of(len(times))
    if not any(finding.code == "step" for finding in found):
        with np.errstate(all="ignore"):
            found += filter(None, [unstable_step(problem, times[few], path[few])])
    return found
