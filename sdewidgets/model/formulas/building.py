"""Turns a tree into a SymPy expression, in a time that is bounded by its size.

SymPy simplifies as it builds, and its reasoning about a nested term can take exponentially long.
So constants are worked out here, and SymPy gets to see only a few levels at a time.
"""

import math
import operator
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy

from sdewidgets import limits
from sdewidgets.model import terms
from sdewidgets.model.formulas.functions import FUNCTIONS
from sdewidgets.model.formulas.tree import Node, Ratio, UnreadableError

#: An operand with this many levels, or this many nodes, is sealed. Higher bounds would let SymPy
#: simplify more, at a cost that can grow exponentially with them.
_LEVELS, _NODES = 5, 48
#: A whole number or a fraction stays exact under a root up to this size, since SymPy factorises it.
_SMALL = 1000
#: An exact number of more bits is refused, since a double ends at 2¹⁰²⁴.
_BITS = 1000
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


class _Built(NamedTuple):
    """An expression, with the depth and the size of the part of it that is not sealed."""

    expression: sympy.Expr
    is_constant: bool
    levels: int = 0
    nodes: int = 1


def build(node: Node, symbols: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """Return a tree in SymPy. `symbols` has a Symbol for a name, and a `Tabulated` for a table."""
    try:
        with np.errstate(all="ignore"):
            return _Builder(symbols).build(node).expression
    except (ArithmeticError, TypeError, ValueError):
        raise UnreadableError("part of it has no finite real value.") from None


class _Builder:
    def __init__(self, symbols: Mapping[str, sympy.Expr]) -> None:
        self.symbols = symbols

    def build(self, node: Node) -> _Built:
        if node.kind == "number":
            is_whole = node.text.isdigit() and len(node.text) < 16
            return _Built((sympy.Integer if is_whole else sympy.Float)(float(node.text)), True)
        if node.kind in ("name", "pi"):
            return _Built(self.symbols[node.text] if node.text else sympy.pi, not node.text)
        if node.kind in ("product", "negative", "inverse"):
            return self.product(node)
        operands = [self.operand(argument) for argument in node.args]
        values = [operand.expression for operand in operands]
        is_constant = all(operand.is_constant for operand in operands)
        if node.kind == "sum":
            expression = sympy.Add(*values)
        elif node.kind == "power" or (node.kind, node.text) == ("call", "sqrt"):
            exponent = operands[1] if node.kind == "power" else _Built(sympy.S.Half, True)
            expression = _power(operands[0], exponent)
        elif node.kind == "call":
            expression = _call(node.text, values, is_constant)
        elif node.kind == "table":
            expression = terms.Lookup(self.symbols[node.text], values[0])
        else:
            expression = _condition(node, values, is_constant)
        return _checked(node, expression, operands)

    def operand(self, node: Node) -> _Built:
        """Build a node, and seal it if it is too deep or too large for SymPy to reason about."""
        built = self.build(node)
        if built.levels >= _LEVELS or built.nodes >= _NODES:
            return _Built(terms.Sealed(built.expression), built.is_constant)
        return built

    def product(self, node: Node) -> _Built:
        ratio = Ratio.of(node)
        if ratio.alone and not ratio.is_negative:
            return self.build(ratio.alone)
        above, below = ([self.operand(f) for f in side] for side in (ratio.above, ratio.below))
        top, bottom = ([factor.expression for factor in side] for side in (above, below))
        if any(factor.is_Number and factor.is_zero for factor in bottom):
            raise UnreadableError("it divides by zero.")
        self.cancel(ratio.above, top, bottom)
        self.cancel(ratio.below, bottom, top)
        sign = sympy.Integer(-1 if ratio.is_negative else 1)
        expression = sympy.Mul(sign, *top, *(sympy.Pow(factor, -1) for factor in bottom))
        return _checked(node, expression, above + below)

    def cancel(self, nodes: list[Node], own: list[sympy.Expr], other: list[sympy.Expr]) -> None:
        """Rewrite (eᶻ − 1)/z and sin(z)/z, in place, as exprel and sinc, which have no 0/0."""
        for k, node in enumerate(nodes if 0 < len(other) < 8 else ()):
            if node.size > _NODES or not (found := _removable_zero(node)):
                continue
            sign, function, argument = found
            z = self.operand(argument)
            parts = Ratio.of(argument)
            factors = [self.operand(factor).expression for factor in parts.above]
            for i, factor in enumerate(factors):
                shares = [_ratio(factor, candidate) for candidate in other]
                if any(shares):
                    j, share = next((j, share) for j, share in enumerate(shares) if share)
                    rest = Ratio(
                        parts.is_negative, parts.above[:i] + parts.above[i + 1 :], parts.below
                    )
                    scale = (
                        sign
                        * (int(share) if share.is_integer() else share)
                        * self.operand(rest.node()).expression
                    )
                    own[k] = scale * FUNCTIONS[function].on_symbols(z.expression)
                    other[j] = sympy.S.One
                    break


def _removable_zero(node: Node) -> tuple[int, str, Node] | None:
    """Return (sign, f, z) if a node equals sign·z·f(z) for f = sinc or exprel, or else None."""
    if (node.kind, node.text) == ("call", "sin"):
        return 1, "sinc", node.args[0]
    if node.kind != "sum" or len(node.args) != 2:
        return None
    first, second = map(Ratio.of, node.args)
    for one, other in ((first, second), (second, first)):
        term, is_one = other.alone, (one.alone or node).is_number(1)
        is_exp = term is not None and (term.kind, term.text) == ("call", "exp")
        if term and is_one and is_exp and one.is_negative != other.is_negative:
            return -1 if other.is_negative else 1, "exprel", term.args[0]
    return None


def _ratio(first: sympy.Expr, second: sympy.Expr) -> float | None:
    """Return first/second if that is a number to within rounding, and otherwise None."""
    a, b = first.as_coefficients_dict(), second.as_coefficients_dict()
    if first.is_number or a.keys() != b.keys():
        return None
    ratios = [float(a[term]) / float(b[term]) for term in a]
    return ratios[0] if all(math.isclose(r, ratios[0], rel_tol=1e-14) for r in ratios) else None


def _checked(node: Node, expression: sympy.Expr, operands: list[_Built]) -> _Built:
    """Return a built expression, and refuse one with a complex, infinite or enormous number."""
    if expression.is_number or all(operand.is_constant for operand in operands):
        value = _real(expression)
        if not math.isfinite(value):
            raise UnreadableError(f"part of it, {str(node)[:80]}, has no finite real value.")
        is_plain = not expression.is_Add and len(expression.args) <= 2
        _require_moderate(expression)
        return _Built(expression if is_plain and _is_flat(expression) else sympy.Float(value), True)
    for term in sympy.Add.make_args(expression):
        for factor in sympy.Mul.make_args(term):
            _require_moderate(factor)
    levels = 1 + max(operand.levels for operand in operands)
    return _Built(expression, False, levels, 1 + sum(operand.nodes for operand in operands))


def _is_flat(constant: sympy.Expr) -> bool:
    """Return whether a constant has no nested parts, as 2π and √2/2 have none."""
    return all(part.is_Atom for factor in sympy.Mul.make_args(constant) for part in factor.args)


def _require_moderate(factor: sympy.Expr) -> None:
    if factor.is_Rational and max(abs(factor.p), factor.q).bit_length() > _BITS:
        raise UnreadableError("a number in it is too large or too small.")
    if factor.is_Pow and factor.exp.is_Number:
        _require_low(factor.exp)
    if factor.is_number and not math.isfinite(_real(factor)):
        raise ArithmeticError


def _require_low(exponent: sympy.Expr) -> None:
    if abs(float(exponent)) > limits.EXPONENT:
        raise UnreadableError(
            f"it has {abs(float(exponent)):.6g} as an exponent, and the limit is {limits.EXPONENT}."
        )


def _real(constant: sympy.Expr) -> float:
    try:
        return float(constant)
    except (TypeError, ArithmeticError):
        return math.nan


def _number(value: float) -> sympy.Expr:
    if value == math.pi:
        return sympy.pi
    return sympy.Integer(value) if abs(value) < _SMALL and value % 1 == 0 else sympy.Float(value)


def _power(base: _Built, exponent: _Built) -> sympy.Expr:
    b, e = base.expression, exponent.expression
    if b.is_Pow and not b.exp.is_Number and not e.is_Integer:
        b = terms.Sealed(b)  # SymPy would go looking for branch cuts.
    if not exponent.is_constant:
        _require_low(e.as_coeff_Add()[0])
        return sympy.Pow(b, e if e.is_Symbol else terms.Sealed(e))
    _require_low(e)
    if (2 * float(e)).is_integer():
        e = sympy.Rational(int(2 * float(e)), 2)  # The square of x^0.5 is then x.
    elif not (
        e.is_Rational and e.q < _SMALL and (b.is_Symbol or b.is_Add) and not base.is_constant
    ):
        e = sympy.Float(float(e))  # SymPy would look for exact roots of the base's numbers.
    coefficient, rest = b.as_coeff_Mul()
    if coefficient.is_Rational and abs(coefficient.p) * coefficient.q > _SMALL and not e.is_Integer:
        b = sympy.Float(float(coefficient)) * rest
    if base.is_constant and not (b.is_Rational and e.is_Rational):
        return sympy.Float(np.power(float(b), float(e)))
    return sympy.Pow(b, e)


def _call(name: str, values: list[sympy.Expr], is_constant: bool) -> sympy.Expr:
    if is_constant:
        return _number(float(FUNCTIONS[name].on_numbers(*map(float, values))))
    if name == "heaviside" and len(values) == 2 and not values[1].is_Number:
        raise UnreadableError("the second argument of heaviside, its value at 0, must be a number.")
    if name == "exp" and values[0].is_Add and values[0].as_coeff_Add()[0].is_Float:
        values = [terms.Sealed(values[0])]  # SymPy would split off a factor that may overflow.
    return FUNCTIONS[name].on_symbols(*values)


def _condition(node: Node, values: list[sympy.Expr], is_constant: bool) -> sympy.Expr:
    """Return an expression that is 1 where the condition holds, and 0 elsewhere."""
    if node.kind == "and":
        return sympy.Mul(*values)
    if node.kind == "or":
        return 1 - sympy.Mul(*(1 - value for value in values))
    if node.kind == "not":
        return 1 - values[0]
    gap = values[0] - values[1]
    if is_constant or gap.is_number:
        return sympy.Integer(COMPARISONS[node.text](float(gap), 0))

    def above(gap: sympy.Expr, at_zero: int) -> sympy.Expr:
        return sympy.Heaviside(gap, sympy.Integer(at_zero), evaluate=False)

    if node.text in ("==", "!="):
        is_equal = above(-sympy.Abs(gap, evaluate=False), 1)
        return is_equal if node.text == "==" else 1 - is_equal
    return above(gap if ">" in node.text else -gap, int("=" in node.text))
