"""Stand-ins for numbers, which record as a tree what NumPy code does with them."""

import math
import numbers
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from sdewidgets import limits
from sdewidgets._common.validate import COMPLEX
from sdewidgets.model.formulas import functions, tree
from sdewidgets.model.formulas.tree import CONDITIONS, ZERO, Node, UnreadableError, call
from sdewidgets.model.table import Table

#: The tables that the running trace has met, by their names.
TABLES: ContextVar[dict[str, Table]] = ContextVar("tables")


class UntraceableError(UnreadableError):
    """A function cannot be traced. The message says what it does, and what to write instead."""


class Term(NDArrayOperatorsMixin):
    """Stands in for one number, and holds the tree of the operations that gave it."""

    shape, ndim, size = (), 0, 1

    def __init__(self, node: Node) -> None:
        if node.size > limits.EXPRESSION_LENGTH:
            raise UntraceableError("its formula grows too long. Simplify it, or add a state.")
        self.node = node

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", None)
        result = _apply(ufunc, method, inputs, options)
        if out and isinstance(out[0], np.ndarray):
            out[0][...] = result
            return out[0]
        return result

    def __array_function__(self, function: Any, kinds: Any, given: Any, options: Any) -> Any:
        return _dispatch(function, given, options)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """Return a ufunc as a method, since an array of objects calls x.sin() for np.sin(x)."""
        if not isinstance(ufunc := getattr(np, name, None), np.ufunc):
            raise AttributeError(name)
        return partial(ufunc, self)

    def __repr__(self) -> str:
        return str(self.node)

    def in_table(self, table: Table) -> "Term":
        tables = TABLES.get()
        name = next((name for name in tables if tables[name] == table), f"table{len(tables) + 1}")
        tables[name] = table
        return Term(Node("table", (self.node,), name))

    def __bool__(self) -> NoReturn:
        raise UntraceableError(
            f"it branches on {str(self.node)[:80]}. In place of `a if x > 0 else b` write "
            "np.where(x > 0, a, b); of max and min, np.maximum and np.minimum; and of `and`, &."
        )

    def __float__(self) -> NoReturn:
        raise UntraceableError(
            f"it needs {str(self.node)[:80]} as a plain number. Use NumPy's functions in place of "
            "math's, float() and int(), and return np.array([…])."
        )

    __int__ = __index__ = __round__ = __complex__ = __float__


class Terms(np.ndarray[Any, Any]):
    """An array of objects, among which terms and numbers may mix."""

    __array_ufunc__ = Term.__array_ufunc__
    __array_function__ = Term.__array_function__  # type: ignore[assignment]

    def astype(self, *given: Any, **options: Any) -> Any:
        return self.copy()


def node_of(value: object) -> Node:
    if isinstance(value, np.ndarray) and value.size == 1:
        return node_of(value.item())
    if isinstance(value, Term):
        return value.node
    if isinstance(value, bool | np.bool_):
        return Node("compare", (tree.ONE, ZERO), ">" if value else "<")
    if isinstance(value, complex | np.complexfloating):
        raise UntraceableError(f"it holds the complex number {value}. {COMPLEX}")
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise UntraceableError(f"it holds {str(value)[:80]}, which is no finite number.")
    return tree.number(float(value))


def _sum(a: Node, b: Node) -> Node:
    terms = (term for node in (a, b) for term in (node.args if node.kind == "sum" else [node]))
    return tree.total(*(term for term in terms if term != ZERO))


def _product(a: Node, b: Node) -> Node:
    return ZERO if ZERO in (a, b) else tree.Ratio.of(tree.product(a, b)).node()


def _condition(node: Node) -> Node:
    return node if node.kind in CONDITIONS else Node("compare", (node, ZERO), "!=")


def _logic(kind: Any) -> Callable[..., Node]:
    return lambda *nodes: Node(kind, tuple(map(_condition, nodes)))


def _comparison(sign: str) -> Callable[..., Node]:
    return lambda *nodes: Node("compare", nodes, sign)


_SIGNS = {"less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">="}
#: The function that builds each ufunc's tree, by its name in NumPy or SciPy.
_RULES: dict[str, Callable[..., Node]] = {
    **{
        spelling: functions.REWRITTEN[name][1]
        if name in functions.REWRITTEN
        else partial(call, name)
        for spelling, name in functions.SPELLINGS.items()
    },
    **{name: _comparison(sign) for name, sign in _SIGNS.items()},
    **{"equal": _comparison("=="), "not_equal": _comparison("!=")},
    **{
        f"{sort}_{kind}": _logic(kind) for sort in ("logical", "bitwise") for kind in CONDITIONS[1:]
    },
    **dict.fromkeys(("positive", "conjugate"), lambda a: a),
    "invert": _logic("not"),
    "square": functions.REWRITTEN["np.square"][1],
    "add": _sum,
    "subtract": lambda a, b: _sum(a, b if b == ZERO else tree.negative(b)),
    "multiply": _product,
    "divide": lambda a, b: _product(a, tree.inverse(b)),
    "floor_divide": lambda a, b: call("floor", _product(a, tree.inverse(b))),
    "negative": tree.negative,
    "reciprocal": tree.inverse,
    "float_power": tree.power,
    "remainder": partial(call, "mod"),
    "where": lambda c, a, b: call("where", _condition(c), a, b),
}


def _wrapped(result: Any) -> Any:
    is_objects = isinstance(result, np.ndarray) and result.dtype == object
    return (result.view(Terms) if result.ndim else result.item()) if is_objects else result


def _plain(value: Any) -> Any:
    """Return a value as plain arrays, which NumPy will not dispatch back to these classes.

    An array that holds no term becomes one of floats.
    """
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    if isinstance(value, Term):
        return np.array([value], object).reshape(())
    if not isinstance(value, Terms):
        return value
    array = value.view(np.ndarray)
    return array if _has_terms(array) else np.array(array.tolist())


def _has_terms(value: Any) -> bool:
    return any(isinstance(entry, Term) for entry in np.asarray(value, object).flat)


def _each(rule: Callable[..., Node], count: int) -> Any:
    return np.frompyfunc(lambda *values: Term(rule(*map(node_of, values))), count, 1)


def _apply(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    inputs = _plain(inputs)
    if ufunc is not np.matmul and any(map(_has_terms, inputs)):
        if ufunc.__name__ not in _RULES:
            raise UntraceableError(
                f"it calls {ufunc.__name__}. The functions are {', '.join(functions.FUNCTIONS)}."
            )
        ufunc = _each(_RULES[ufunc.__name__], ufunc.nin)
        options = {key: options[key] for key in options.keys() & {"axis", "keepdims"}}
    return _wrapped(getattr(ufunc, method)(*inputs, **options))


def _norm(x: Any, ord: None = None, axis: int | None = None, keepdims: bool = False) -> Any:
    if ord not in (None, 2):
        raise UntraceableError("it takes a norm other than the Euclidean. Write it out.")
    return np.sqrt(np.sum(_wrapped(x) ** 2, axis=axis, keepdims=keepdims))


def _clip(x: Any, low: Any, high: Any) -> Any:
    for limit, bound in ((low, np.maximum), (high, np.minimum)):
        is_open = limit is None or (isinstance(limit, float) and math.isinf(limit))
        x = x if is_open else bound(_wrapped(x), _wrapped(limit))
    return x


def _select(conditions: Any, values: Any, default: Any = 0) -> Any:
    cases = reversed(list(zip(conditions, values, strict=True)))
    return reduce(lambda rest, case: _each(_RULES["where"], 3)(*case, _plain(rest)), cases, default)


def _interp(
    time: Any, times: Any, values: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    if _has_terms(times) or _has_terms(values):
        raise UntraceableError("it calls np.interp on points that are not fixed numbers.")
    time = _wrapped(time)
    if period is not None:
        knots = np.unique([0, *np.mod(times, period), period])
        time, times, values = time % period, knots, np.interp(knots, times, values, period=period)
    table = Table(times, values)
    result = np.frompyfunc(lambda term: Term(node_of(term)).in_table(table), 1, 1)(_plain(time))
    for beyond, is_there in ((left, time < table.times[0]), (right, time > table.times[-1])):
        result = result if beyond is None else np.where(is_there, beyond, result)
    return result


def _solve(matrix: Any, right: Any) -> Any:
    if _has_terms(matrix):
        raise UntraceableError("it solves equations whose matrix varies. Write the solution out.")
    return np.linalg.inv(matrix) @ right


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _each(_RULES["where"], 3),
    np.sinc: _each(_RULES["np.sinc"], 1),
    np.linalg.norm: _norm,
    np.clip: _clip,
    np.linalg.solve: _solve,
    np.interp: _interp,
    np.select: _select,
    np.max: partial(_each(_RULES["max"], 2).reduce, axis=None),
    np.min: partial(_each(_RULES["min"], 2).reduce, axis=None),
}


def _dispatch(function: Any, given: tuple[Any, ...], options: dict[str, Any]) -> Any:
    given = _plain(given)
    if function in _FUNCTIONS and any(map(_has_terms, given)):
        function = _FUNCTIONS[function]
    return as_objects(function(*given, **options))


def as_objects(result: Any) -> Any:
    """Return an array of floats as one that can hold terms, and anything else unchanged."""
    is_floats = isinstance(result, np.ndarray) and result.dtype.kind == "f" and result.ndim
    return _wrapped(result.astype(object) if is_floats else result)
