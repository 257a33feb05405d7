"""Differentiates a formula in a time that is bounded by its size, as SymPy's `diff` does not."""

import sympy

from sdewidgets.model.terms import ONE, STEPS, ZERO, Sealed, where

#: A product, a max or a min of more arguments is taken in halves. Whole, its derivative would grow
#: as the square of their number.
_FACTORS = 6


def derivative(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Return the derivative by x, which holds between the expression's jumps."""
    if expression.is_Atom:
        return ONE if expression == x else ZERO
    arguments = expression.args
    if isinstance(expression, sympy.Mul | sympy.Max | sympy.Min) and len(arguments) > _FACTORS:
        halves = arguments[: len(arguments) // 2], arguments[len(arguments) // 2 :]
        arguments = tuple(Sealed(expression.func(*half, evaluate=False)) for half in halves)
    if isinstance(expression, where):
        slopes = [derivative(branch, x) for branch in arguments[1:]]
        return ZERO if slopes == [ZERO, ZERO] else where(arguments[0], *slopes)
    terms = []
    for k, argument in enumerate(arguments):
        if (slope := derivative(argument, x)) is not ZERO:
            terms.append(_partial(expression, arguments, k) * slope)
    total = sympy.Add(*terms)
    return Sealed(total) if isinstance(expression, Sealed) else total


def _partial(term: sympy.Expr, arguments: tuple[sympy.Expr, ...], k: int) -> sympy.Expr:
    """Return the partial derivative of a term by its argument k."""
    if term.is_Add:
        return ONE
    if term.is_Mul:
        return sympy.Mul(*arguments[:k], *arguments[k + 1 :])
    if term.is_Pow:
        base, exponent = arguments
        return term * sympy.log(base, evaluate=False) if k else exponent * base ** (exponent - 1)
    if isinstance(term, sympy.Max | sympy.Min):
        others = (*arguments[:k], *arguments[k + 1 :])
        best = Sealed(term.func(*others, evaluate=False)) if len(others) > 1 else others[0]
        lead = arguments[k] - best
        return sympy.Heaviside(lead if isinstance(term, sympy.Max) else -lead, evaluate=False)
    if isinstance(term, sympy.Abs):
        return sympy.sign(arguments[0], evaluate=False)
    return ZERO if isinstance(term, STEPS) else term.fdiff(k + 1)
