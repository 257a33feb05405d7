"""Evaluates SymPy expressions on Taylor series, which differentiates them."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from operator import add, mul

import numpy as np
import sympy

from sdewidgets._common.validate import Array
from sdewidgets.compiler import elementary
from sdewidgets.compiler.graph import Graph, Node
from sdewidgets.compiler.series import Series
from sdewidgets.model import terms

_BINARY: dict[str, Callable[[Series, Series], Series]] = {
    "Add": add,
    "Mul": mul,
    "Max": elementary.maximum,
    "Min": elementary.minimum,
    "atan2": elementary.atan2,
    "mod": lambda a, b: a - b * elementary.apply("floor", _divided(a, b)),
}
_COMPOSED: dict[str, Callable[..., Series]] = {
    "Sealed": lambda a: a,
    "where": elementary.where,
    "cot": lambda a: elementary.apply("cos", a) / elementary.apply("sin", a),
    "ceiling": lambda a: -elementary.apply("floor", -a),
}


def _divided(a: Series, b: Series) -> Series:
    """Return a/b rounded up slightly, since a·(1/b) may miss a whole number: 49·(1/49) < 1."""
    ratio = a / b
    return ratio + elementary.apply("abs", ratio) * 2.0**-52


class Evaluator:
    """Evaluates expressions at one point, sharing their common parts.

    `under_root`, if given, is applied to the base of every fractional power.
    """

    def __init__(
        self,
        point: Mapping[sympy.Symbol, Series],
        under_root: Callable[[Series], Series] | None = None,
    ) -> None:
        self._known: dict[sympy.Expr, Series] = dict(point)
        self._any = next(iter(point.values()))
        self._under_root = under_root

    def __call__(self, expression: sympy.Expr) -> Series:
        if expression not in self._known:
            self._known[expression] = self._evaluate(expression)
        return self._known[expression]

    def times(self, expression: sympy.Expr, factor: Series) -> Series:
        """Return an expression times `factor`, multiplying the shortest series first."""
        operands = [factor, *map(self, sympy.Mul.make_args(expression))]
        return reduce(mul, sorted(operands, key=lambda series: len(series.terms)))

    def _evaluate(self, expression: sympy.Expr) -> Series:
        if expression.is_number:
            return self._any.constant(self._any.graph.literal(float(expression)))
        if expression.is_Pow:
            return self._power(*expression.args)
        name = type(expression).__name__
        if name == "Lookup":
            tabulated, time = expression.args
            return elementary.looked_up(tabulated.name, tabulated.table, self(time))
        operands = [self(argument) for argument in expression.args]
        if name in ("Add", "Mul"):
            operands.sort(key=lambda series: len(series.terms))  # The long ones then come last.
        if name in _BINARY:
            return reduce(_BINARY[name], operands)
        if name in _COMPOSED:
            return _COMPOSED[name](*operands)
        if name == "Heaviside":
            return elementary.heaviside(operands[0], float(expression.args[1]))
        if name in ("exprel", "sinc"):
            return elementary.quotient(name, operands[0], int(sum(expression.args[1:])))
        return elementary.apply(name.lower(), operands[0])

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Series:
        series = self(base)
        if self._under_root and not exponent.is_Integer and not base.is_nonnegative:
            held = self._under_root(series)
            if not exponent.is_number:  # It may turn out whole, and then there is no root.
                held = elementary.where(self(terms.is_fractional(exponent)), held, series)
            series = held
        if exponent.is_number and math.isfinite(float(exponent)):
            return series ** float(exponent)
        return elementary.power(series, self(exponent))


@lru_cache(maxsize=128)
def _recorded(
    expressions: tuple[sympy.Expr, ...], symbols: tuple[sympy.Symbol, ...]
) -> tuple[Graph, list[Node], list[Node]]:
    graph = Graph()
    inputs = graph.inputs(len(symbols))
    at = Evaluator({s: Series(graph, 0, {0: n}) for s, n in zip(symbols, inputs, strict=True)})
    return graph, inputs, [at(expression).value for expression in expressions]


def evaluate(
    expressions: Sequence[sympy.Expr], point: Mapping[sympy.Symbol, Array | float]
) -> Array:
    """Evaluate the expressions at arrays of points, along a new last axis.

    An undefined value is NaN.
    """
    graph, inputs, outputs = _recorded(tuple(expressions), tuple(point))
    arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in point.values()))
    values = graph.evaluate(dict(zip(inputs, arrays, strict=True)), outputs)
    result = np.empty((*arrays[0].shape, len(outputs)))
    for column, node in enumerate(outputs):
        result[..., column] = values[node]
    return result
