"""The elementary functions of a Taylor series, each defined by its derivative."""

import math
from collections.abc import Callable

from sdewidgets.compiler.series import Series


def _zero_off_the_kink(a: Series) -> Series:
    """0, except at a = 0 where it is NaN: a run that lands on a kink must not go on quietly."""
    sign = a.graph.call("sign", a.value)
    return a.constant(sign) * a.constant(a.graph.call("reciprocal", sign)) - 1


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
    "abs": lambda a: a.constant(a.graph.call("sign", a.value)) + _zero_off_the_kink(a),
    "sign": _zero_off_the_kink,
}


def apply(function: str, a: Series) -> Series:
    return a.compose(a.graph.call(function, a.value), _DERIVATIVES[function])


def _with_value(series: Series, function: str, a: Series, b: Series) -> Series:
    value = series.graph.call(function, a.value, b.value)
    return Series(series.graph, series.order, series.terms | {0: value})


def maximum(a: Series, b: Series) -> Series:
    return _with_value((a + b + apply("abs", a - b)) / 2, "max", a, b)


def minimum(a: Series, b: Series) -> Series:
    return _with_value((a + b - apply("abs", a - b)) / 2, "min", a, b)


def atan2(y: Series, x: Series) -> Series:
    """The angle at the constant terms, plus the small angle from there to (x, y)."""
    x0, y0 = x.constant(x.value), y.constant(y.value)
    cross = x0 * y - y0 * x
    turn = apply("atan", (cross - cross.constant(cross.value)) / (x0 * x + y0 * y))
    return _with_value(turn, "atan2", y, x)


def power(base: Series, exponent: Series) -> Series:
    """A power whose exponent is only known at run time."""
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
        result = result + coefficient * deviation_power
    return result
