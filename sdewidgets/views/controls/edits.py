"""Tells an edit of a model from a new model, which must inherit nothing from the one before."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from sdewidgets.model.formulas import names
from sdewidgets.model.sde import SDE


class _Term(NamedTuple):
    state: str
    is_added: bool
    formula: sympy.Expr


def is_edit(old: SDE, new: SDE) -> bool:
    """Tell whether a model keeps another's states, and its drift gains, loses or replaces terms.

    It may gain several or lose several, but replace only one. The noise is not compared, since
    nearly every model has a σ dW.
    """
    if not set(map(names.key, old.state)) <= set(map(names.key, new.state)):
        return False
    before, after = set(_terms(old)), set(_terms(new))
    # A term that moves something from one state to another, such as β S I, counts once.
    lost, gained = ({term.formula for term in only} for only in (before - after, after - before))
    return not lost or not gained or len(lost) == len(gained) == 1


def _terms(model: SDE) -> Iterator[_Term]:
    """Yield the drift's terms, whatever their numerical factors and their names' spellings."""
    for state, drift in zip(model.state, model.parsed.drift, strict=True):
        respelt = {x: sympy.Symbol(names.key(x.name), real=True) for x in drift.free_symbols}
        for term in _multiplied_out(drift.xreplace(respelt)):
            number, formula = term.as_coeff_Mul()
            if number:
                yield _Term(names.key(state), bool(number > 0), formula)


def _multiplied_out(formula: sympy.Expr) -> Iterator[sympy.Expr]:
    """Yield the terms of a formula. Only one bracket of a product is opened, so they stay few."""
    for term in sympy.Add.make_args(formula):
        factors = list(sympy.Mul.make_args(term))
        bracket = max(factors, key=lambda factor: len(sympy.Add.make_args(factor)))
        if bracket.is_Add:
            factors.remove(bracket)
            yield from (sympy.Mul(*factors, part) for part in _multiplied_out(bracket))
        else:
            yield term
