"""At a singularity the model has no value or no slope, though its numbers may stay finite."""

import functools
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import NotSmoothError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement
from sdewidgets.model import terms
from sdewidgets.model.equations import Equations
from sdewidgets.model.schemes import SCHEMES, scheme_named
from sdewidgets.problem import Problem
from sdewidgets.problem.discontinuities import time_dependence

#: A sum under this share of its terms is zero, but for some fifty roundings.
_ROUNDING = 1e-14
#: Times this share of the run apart are one, since the search for a pole goes that far past an end.
_SAME_TIME = 1e-9
Corners = tuple[tuple[sympy.Expr, sympy.Expr], ...]


@dataclass(frozen=True)
class Singularity:
    """A path is at `row` at that `time`, and `cause` says what it meets there."""

    time: float
    row: Array
    cause: Statement


@functools.lru_cache(maxsize=64)
def corners(equations: Equations, with_diffusion: bool) -> Corners:
    """List the kinks and the roots, each with the expression at whose zero it has no slope."""
    roots = equations.roots(equations.entries if with_diffusion else equations.drift)
    return (*equations.kinks, *sorted(roots, key=str))


def rest_on_a_corner(
    problem: Problem, found: Corners, paths: Array, times: Array, has_spread: NDArray[np.bool_]
) -> Singularity | None:
    """Find a path that stays on a corner while it has a spread. It may start on one, or pass it.

    `paths` is (starts, times, states and parameters).
    """
    point = problem.point(paths, times)
    is_on = evaluate([switch for _, switch in found], point) == 0
    for k in np.flatnonzero(is_on.any(axis=(0, 1))):
        term, switch = found[k]
        own = [x in switch.free_symbols for x in problem.equations.state]
        rests = is_on[:, :-1, k] & is_on[:, 1:, k] & has_spread[:, 1:, own].any(axis=-1)
        for when, start in np.argwhere(rests.T)[:1]:
            rests_on = Say.PART_RESTS_ON_ZERO if term.is_Pow else Say.PART_RESTS_ON_KINK
            return Singularity(float(times[when]), paths[start, when], rests_on(term=str(term)))
    return None


@functools.lru_cache(maxsize=64)
def quotients(equations: Equations) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """List each quotient that is certain to be used, as its numerator and a divisor.

    Only the divisors that depend on the state and can vanish are listed.
    """
    found, waiting = [], list(equations.entries)
    while waiting:
        term = waiting.pop()
        factors = sympy.Mul.make_args(term)
        below = [f for f in factors if f.is_Pow and f.exp.is_Number and f.exp < 0]
        for factor in below:
            if equations.depends_on_state(factor) and not factor.base.is_positive:
                found.append((sympy.Tuple(*(f for f in factors if f not in below)), factor.base))
        if not isinstance(term, terms.where):
            waiting += [argument for factor in factors for argument in factor.args if argument.args]
    return list(dict.fromkeys(found))


def division_by_zero(problem: Problem, paths: Array, times: Array) -> Singularity | None:
    """Find a point of the paths at which one of the model's divisors is zero, up to rounding."""
    point = problem.point(paths, times)

    def vanishes(expression: sympy.Expr) -> NDArray[np.bool_]:
        if expression.is_Pow and expression.exp.is_Number and expression.exp > 0:
            return vanishes(expression.base)
        if isinstance(expression, terms.Sealed):
            return vanishes(expression.args[0])
        parts = evaluate(sympy.Add.make_args(expression), point)
        size = np.abs(parts).sum(axis=-1)
        return np.asarray((np.abs(parts.sum(axis=-1)) <= _ROUNDING * size) & np.isfinite(size))

    found = quotients(problem.equations)
    with np.errstate(all="ignore"):
        for divisor in dict.fromkeys(divisor for _, divisor in found):
            for when, start in np.argwhere(vanishes(divisor).T)[:1]:
                above = (factor for top, own in found if own == divisor for factor in top)
                is_removable = any(vanishes(factor)[start, when] for factor in above)
                meets = Say.PART_ZERO_OVER_ZERO if is_removable else Say.PART_DIVISION_BY_ZERO
                cause = meets(divisor=str(divisor))
                return Singularity(float(times[when]), paths[start, when], cause)
    return None


def poles_in_time(problem: Problem, at_the_end: bool) -> list[tuple[float, sympy.Expr]]:
    """List the times and terms of the poles at `t_end` if `at_the_end`, or else before it."""
    start, end = problem.grid.start, problem.grid.end
    poles = time_dependence(problem.model, start, end).poles
    return [pole for pole in poles if (end - pole[0] <= _SAME_TIME * (end - start)) == at_the_end]


def require_regular_end(problem: Problem, save_indices: Integers) -> None:
    """Refuse a run whose scheme would evaluate the model at a pole at `t_end`."""
    if not problem.stages.needs_model_at_end or save_indices[-1] < problem.grid.steps:
        return
    for _, term in poles_in_time(problem, at_the_end=True):
        earlier = problem.grid.end - (problem.grid.end - problem.grid.start) / 100
        able = [name for name in SCHEMES if not scheme_named(name).needs_model_at_end]
        raise NotSmoothError.of(
            f"The model is singular at the end of the run, {problem.when(problem.grid.end)}, "
            f"where {term} is infinite.",
            Refuse.END_BEFORE_POLE(earlier=earlier, schemes=able),
            time=problem.grid.end,
        )
