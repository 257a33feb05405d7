"""The functions that a formula may call, and their other spellings."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy

from sdewidgets.model import terms
from sdewidgets.model.formulas import tree
from sdewidgets.model.formulas.tree import ONE, PI, TWO, Node, call


@dataclass(frozen=True)
class Function:
    """A function that a formula may call, with the fewest and the most arguments that it takes.

    `on_numbers` evaluates it, and `on_symbols` gives a term that SymPy has not rewritten.
    """

    on_numbers: Callable[..., Any]
    on_symbols: Callable[..., sympy.Expr]
    fewest: int = 1
    most: float = 1


def _unevaluated(name: str) -> Callable[..., sympy.Expr]:
    return partial(getattr(sympy, name), evaluate=False)


_SAME_NAME = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sign floor"
FUNCTIONS = {
    **{name: Function(getattr(np, name), _unevaluated(name)) for name in _SAME_NAME.split()},
    "sqrt": Function(np.sqrt, sympy.sqrt),
    "cbrt": Function(np.cbrt, terms.cbrt),
    "log2": Function(np.log2, lambda x: _unevaluated("log")(x) / math.log(2)),
    "log10": Function(np.log10, lambda x: _unevaluated("log")(x) / math.log(10)),
    "cot": Function(lambda x: 1 / np.tan(x), _unevaluated("cot")),
    "sec": Function(lambda x: 1 / np.cos(x), lambda x: 1 / _unevaluated("cos")(x)),
    "csc": Function(lambda x: 1 / np.sin(x), lambda x: 1 / _unevaluated("sin")(x)),
    "coth": Function(lambda x: 1 / np.tanh(x), lambda x: 1 / _unevaluated("tanh")(x)),
    "sech": Function(lambda x: 1 / np.cosh(x), lambda x: 1 / _unevaluated("cosh")(x)),
    "csch": Function(lambda x: 1 / np.sinh(x), lambda x: 1 / _unevaluated("sinh")(x)),
    "atan2": Function(np.atan2, _unevaluated("atan2"), 2, 2),
    "erf": Function(math.erf, _unevaluated("erf")),
    "erfc": Function(math.erfc, _unevaluated("erfc")),
    "exprel": Function(terms.exprel.on_numbers, terms.exprel),
    "sinc": Function(terms.sinc.on_numbers, terms.sinc),
    "abs": Function(np.abs, _unevaluated("Abs")),
    "ceil": Function(np.ceil, _unevaluated("ceiling")),
    "mod": Function(np.mod, terms.mod, 2, 2),
    "heaviside": Function(lambda x, at=0.5: np.heaviside(x, at), _unevaluated("Heaviside"), 1, 2),
    "min": Function(lambda *x: reduce(np.minimum, x), _unevaluated("Min"), 2, math.inf),
    "max": Function(lambda *x: reduce(np.maximum, x), _unevaluated("Max"), 2, math.inf),
    "where": Function(np.where, terms.where, 3, 3),
}

#: Functions that are written in terms of `FUNCTIONS`, each with its number of arguments.
REWRITTEN: dict[str, tuple[int, Callable[..., Node]]] = {
    "pow": (2, tree.power),
    "unitstep": (1, lambda x: call("heaviside", x, ONE)),
    "np.square": (1, lambda x: tree.power(x, TWO)),
    "exp2": (1, lambda x: tree.power(TWO, x)),
    "hypot": (2, lambda x, y: call("sqrt", tree.total(tree.power(x, TWO), tree.power(y, TWO)))),
    "clip": (3, lambda x, low, high: call("min", call("max", x, low), high)),
    "expm1": (1, lambda x: tree.product(x, call("exprel", x))),
    "log1p": (1, lambda x: call("log", tree.total(ONE, x))),
    "expit": (1, lambda x: tree.inverse(tree.total(ONE, call("exp", tree.negative(x))))),
    "deg2rad": (1, lambda x: tree.product(x, PI, tree.inverse(tree.number(180)))),
    "np.sinc": (1, lambda x: call("sinc", tree.product(PI, x))),
}

_INVERTED = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
SPELLINGS = {
    **{name: name for name in (*FUNCTIONS, *REWRITTEN)},
    **{f"arc{name}": f"a{name}" for name in (*_INVERTED, "tan2")},
    **{f"ar{name}": f"a{name}" for name in _INVERTED[3:]},
    **dict.fromkeys(("ln", "log_e"), "log"),
    **dict.fromkeys(("fabs", "absolute"), "abs"),
    **dict.fromkeys(("maximum", "fmax"), "max"),
    **dict.fromkeys(("minimum", "fmin"), "min"),
    **dict.fromkeys(("ifelse", "if_else"), "where"),
    **{"log_2": "log2", "log_10": "log10", "cosec": "csc", "sgn": "sign", "ceiling": "ceil"},
    **{"power": "pow", "radians": "deg2rad", "heavisidetheta": "heaviside"},
}


def in_any_case(word: str) -> str | None:
    """Return the function that a word such as Sin or SQRT names, or else None.

    LOG and ATAN2 name none, since they mean something else in spreadsheets.
    """
    name = "where" if word in ("If", "IF") else SPELLINGS.get(word.lower())
    is_product = word[0] == "A" and word[1:] in _INVERTED  # Acos may be A·cos.
    return None if is_product or word == "LOG" or name == "atan2" else name
