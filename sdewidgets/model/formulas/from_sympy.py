"""Turns a SymPy expression into a tree."""

from collections.abc import Callable, Iterable

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from sdewidgets._common.validate import COMPLEX
from sdewidgets.model import terms
from sdewidgets.model.formulas import functions, names, tree
from sdewidgets.model.formulas.tokens import tokens_of
from sdewidgets.model.formulas.tree import ONE, ZERO, Node, UnreadableError, call

_LOGIC: dict[type, tree.Kind] = {sympy.And: "and", sympy.Or: "or", sympy.Not: "not"}
#: Each of these is its partner's value at 1/x.
_OF_THE_INVERSE = {f"a{a}": f"a{b}" for a, b in (("cot", "tan"), ("sec", "cos"), ("csc", "sin"))}
_OF_THE_INVERSE |= {f"{a}h": f"{b}h" for a, b in _OF_THE_INVERSE.items()}
_OTHERS: dict[str, Callable[..., Node]] = {
    "Sealed": lambda x: x,
    "frac": lambda x: call("mod", x, ONE),
    "Heaviside": lambda x, at: call("heaviside", x, *[at] * (str(at) != "1/2")),
    "where": lambda c, a, b: call("where", Node("compare", (c, ZERO), ">"), a, b),
}


def name_of(entry: object) -> str | None:
    """Return the plain name in text, a Symbol or x(t), or else None: \\theta_{1} is theta_1."""
    if isinstance(entry, AppliedUndef) and list(map(str, entry.args)) == ["t"]:
        entry = entry.name
    name = entry.name if isinstance(entry, sympy.Symbol) else entry
    if not isinstance(name, str) or len(name) > 4 * names.LONGEST:
        return None
    if names.is_name(name):
        return name
    try:
        tokens = tokens_of(name, ()) if "\\" in name or "{" in name else []
    except UnreadableError:
        return None
    return tokens[0].text if len(tokens) == 1 and names.is_name(tokens[0].text) else None


def name_among(entry: object, declared: Iterable[str]) -> str | None:
    """Return the declared name that text, a Symbol or x(t) spells, or else None."""
    return names.find(name_of(entry) or "", declared)


def tree_of(expression: sympy.Basic) -> Node:
    if isinstance(expression, sympy.Poly):
        expression = expression.as_expr()
    if expression.has(sympy.Derivative, sympy.Integral, sympy.Sum, sympy.Subs, sympy.re, sympy.im):
        # Unless it knows them to be real, SymPy differentiates |x| through complex parts.
        unknown = (x for x in expression.free_symbols if x.is_real is None)
        expression = expression.xreplace({x: sympy.Symbol(x.name, real=True) for x in unknown})
        expression = expression.doit()
    return _node(expression)


def _node(term: sympy.Basic) -> Node:
    if term.is_Symbol or isinstance(term, AppliedUndef):
        if (name := name_of(term)) is None:
            raise UnreadableError(f"{term} is no name that a state or a parameter can have.")
        return Node("name", text=name)
    if term.is_Atom:
        return _constant(term)
    if isinstance(term, terms.Lookup):
        return Node("table", (_node(term.args[1]),), term.args[0].name)
    if isinstance(term, sympy.Piecewise):
        return _piecewise(term)
    arguments = tuple(map(_node, term.as_ordered_terms() if term.is_Add else term.args))
    name = type(term).__name__
    if term.is_Add or term.is_Mul:
        return tree.total(*arguments) if term.is_Add else tree.product(*arguments)
    if term.is_Pow:
        return _power(arguments[0], term.exp)
    if term.is_Relational:
        return Node("compare", arguments, term.rel_op)
    if type(term) in _LOGIC:
        return Node(_LOGIC[type(term)], arguments)
    if name in _OTHERS:
        return _OTHERS[name](*arguments)
    if name in _OF_THE_INVERSE:
        return call(_OF_THE_INVERSE[name], tree.inverse(arguments[0]))
    if (function := functions.SPELLINGS.get(name.lower())) in functions.FUNCTIONS:
        return call(function, *arguments)
    if name == "DiracDelta":
        raise UnreadableError("it holds an impulse, DiracDelta. Write a short pulse in its place.")
    raise UnreadableError(
        f"SymPy's {name} is not known here. The functions are {', '.join(functions.FUNCTIONS)}."
    )


def _constant(term: sympy.Basic) -> Node:
    if isinstance(term, Boolean):
        return Node("compare", (ONE, ZERO), ">" if term else "<")
    if not term.is_real:
        raise UnreadableError(COMPLEX if term is sympy.I else f"{term} is no finite number.")
    if term is sympy.pi or term is sympy.E:
        return tree.PI if term is sympy.pi else call("exp", ONE)
    if term.is_Rational and max(abs(term.p), term.q) < 10**15:
        return tree.product(
            tree.number(term.p), *[tree.inverse(tree.number(term.q))] * (term.q > 1)
        )
    return tree.number(float(term))


def _power(base: Node, exponent: sympy.Expr) -> Node:
    if exponent.is_Number and exponent < 0:
        return tree.inverse(base if exponent == -1 else _power(base, -exponent))
    return call("sqrt", base) if exponent == sympy.S.Half else tree.power(base, _node(exponent))


def _piecewise(term: sympy.Piecewise) -> Node:
    *cases, (last, condition) = term.args
    covered = sympy.Or(*(case.cond for case in term.args))
    if condition != sympy.true and sympy.simplify(covered) != sympy.true:
        raise UnreadableError(
            "its Piecewise has no value in some cases. End it with (value, True)."
        )
    node = _node(last)
    for value, condition in reversed(cases):
        node = call("where", _node(condition), _node(value), node)
    return node
