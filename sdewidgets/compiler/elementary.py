"""The elementary functions of a Taylor series, each defined by its derivative.

Exactly on a kink or at a root's zero the slopes are 0, so that a path may start there, or pass.
"""

import math
from collections.abc import Callable

from sdewidgets.compiler.graph import ZERO, Node
from sdewidgets.compiler.series import Series
from sdewidgets.model.table import Table, slopes

#: Within this of 0, exprel and sinc are summed from that many terms of their power series. The
#: first term left out is at most 2²⁶/26!, which is below round-off.
_NEAR, _TERMS = 2.0, 26


def _flat(a: Series) -> Series:
    return a.constant(ZERO)


_DERIVATIVES: dict[str, Callable[[Series], Series]] = {
    "exp": lambda a: apply("exp", a),
    "log": lambda a: a**-1,
    "sin": lambda a: apply("cos", a),
    "cos": lambda a: -apply("sin", a),
    "tan": lambda a: 1 + apply("tan", a) ** 2,
    "asin": lambda a: (1 - a * a) ** -0.5,
    "acos": lambda a: -((1 - a * a) ** -0.5),
    "atan": lambda a: (1 + a * a) ** -1,
    "sinh": lambda a: apply("cosh", a),
    "cosh": lambda a: apply("sinh", a),
    "tanh": lambda a: 1 - apply("tanh", a) ** 2,
    "asinh": lambda a: (a * a + 1) ** -0.5,
    "acosh": lambda a: (a * a - 1) ** -0.5,
    "atanh": lambda a: (1 - a * a) ** -1,
    "erf": lambda a: 2 / math.sqrt(math.pi) * apply("exp", -(a * a)),
    "erfc": lambda a: -_DERIVATIVES["erf"](a),
    "cbrt": lambda a: _gated(a.value, apply("cbrt", a) ** -2 / 3, "guard"),
    "abs": lambda a: apply("sign", a),
    "sign": _flat,
    "floor": _flat,
}


def apply(function: str, a: Series) -> Series:
    return a.compose(a.graph.call(function, a.value), _DERIVATIVES[function])


def _gated(condition: Node, a: Series, operation: str = "gate") -> Series:
    """Return a series that is 0 where the condition is 0, and `a` elsewhere."""
    terms = {m: a.graph.call(operation, condition, c) for m, c in a.terms.items()}
    return Series(a.graph, a.order, terms)


def where(condition: Series, a: Series, b: Series) -> Series:
    """Return `a` where the condition is 1, and `b` where it is 0."""
    return _gated(condition.value, a) + _gated((1 - condition).value, b)


def heaviside(a: Series, at_zero: float) -> Series:
    sign = apply("sign", a)
    return (sign + 1) / 2 + (at_zero - 0.5) * (1 - sign * sign)


def looked_up(name: str, table: Table, time: Series) -> Series:
    graph = time.graph
    value = graph.call("lookup", graph.table(name, table), time.value)
    return time.compose(value, lambda a: looked_up(f"{name}'", slopes(table), a.constant(a.value)))


def quotient(function: str, a: Series, k: int = 0) -> Series:
    """Return derivative k of f(z) = (g(z) − g(0))/z, with g = exp for "exprel" and sin for "sinc".

    Far from 0 it follows from z·f⁽ᵏ⁾ + k·f⁽ᵏ⁻¹⁾ = g⁽ᵏ⁾, which near 0 would cancel.
    """
    z, is_sine = a.constant(a.value), function == "sinc"
    signs = (0, 1, 0, -1) if is_sine else (1, 1, 1, 1)

    def g(n: int) -> Series:
        if not is_sine:
            return apply("exp", z)
        return apply("cos" if n % 2 else "sin", z) * (1, -1)[n // 2 % 2]

    near, far = _flat(z), (g(0) - signs[0]) / z
    for j in reversed(range(_TERMS)):
        near = near * z + signs[(j + k + 1) % 4] / (math.factorial(j) * (j + k + 1))
    for n in range(1, k + 1):
        far = (g(n) - n * far) / z
    value = where(heaviside(_NEAR - apply("abs", z), 0), near, far).value
    return a.compose(value, lambda b: quotient(function, b, k + 1))


def _with_value(series: Series, function: str, a: Series, b: Series) -> Series:
    """Return the series with `function` of the values of a and b as its constant term."""
    value = series.graph.call(function, a.value, b.value)
    return Series(series.graph, series.order, series.terms | {0: value})


def maximum(a: Series, b: Series) -> Series:
    return _with_value((a + b + apply("abs", a - b)) / 2, "max", a, b)


def minimum(a: Series, b: Series) -> Series:
    return _with_value((a + b - apply("abs", a - b)) / 2, "min", a, b)


def atan2(y: Series, x: Series) -> Series:
    """Return the angle at the constant terms, plus the small angle from there to (x, y)."""
    x0, y0 = x.constant(x.value), y.constant(y.value)
    cross = x0 * y - y0 * x
    turn = apply("atan", (cross - cross.constant(cross.value)) / (x0 * x + y0 * y))
    return _with_value(turn, "atan2", y, x)


def power(base: Series, exponent: Series) -> Series:
    """Return a power whose exponent is known only at run time."""
    if not exponent.is_constant:
        return apply("exp", exponent * apply("log", base))
    graph = base.graph
    deviation = base - base.constant(base.value)
    result = base.constant(graph.call("pow", base.value, exponent.value))
    binomial = deviation_power = base**0
    for k in range(1, base.order + 1):
        binomial = binomial * (exponent - (k - 1)) / k
        deviation_power = deviation_power * deviation
        # Past a whole exponent the binomial is 0. Raising to the power 0 there avoids 0·∞.
        lowered = (exponent - k) * apply("sign", binomial) ** 2
        coefficient = binomial * base.constant(graph.call("pow", base.value, lowered.value))
        is_finite = apply("abs", base.constant(base.value)) + heaviside(lowered, 1)
        result = result + _gated(is_finite.value, coefficient, "guard") * deviation_power
    return result
