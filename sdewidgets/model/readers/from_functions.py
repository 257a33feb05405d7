"""Traces a drift and a diffusion that are Python functions, and tests the formulas against them.

A function that fails on symbols is tried again as a copy, in which calls such as `np.zeros` and
`math.sin` take symbols too. The original, and the module that it lives in, are left as they are.
"""

import inspect
import math
import types
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.model.formulas import tree
from sdewidgets.model.formulas.building import COMPARISONS
from sdewidgets.model.formulas.from_numpy import (
    TABLES,
    Term,
    Terms,
    UntraceableError,
    as_objects,
    node_of,
)
from sdewidgets.model.formulas.functions import FUNCTIONS
from sdewidgets.model.formulas.tree import Node, Ratio
from sdewidgets.model.laws import Law
from sdewidgets.model.table import Table

#: A trace is tested at this many points, of both signs and of sizes from 0.001 to 10,000. The
#: relative tolerance is far above round-off, since the trace adds its terms in another order.
_POINTS, _TOLERANCE = 96, 1e-6
_NOWHERE_FINITE = (
    f"it has no finite value at any of the {_POINTS} points at which a trace is tested. "
    "Give the equations to SDE.from_text."
)
_MAKERS = "array asarray asanyarray zeros ones empty full eye identity diag atleast_1d atleast_2d"
_LIBRARIES = ("numpy", "scipy", "pandas", "sdewidgets")
Values = Mapping[str, float | Law | Table]


def formulas_of(
    f: object, g: object, state: tuple[str, ...], values: Values
) -> tuple[list[str], list[Any], dict[str, Table]]:
    """Return the drift and the diffusion as text, and the tables that they look up."""
    g = _as_one_function(g)
    tables = {name: value for name, value in values.items() if isinstance(value, Table)}
    functions = [
        _UserFunction.of(f, "drift f", state, values),
        _UserFunction.of(g, "diffusion g", state, values),
    ]
    for name in values.keys() - {name for function in functions for name in function.parameters}:
        raise InputError(
            f"Neither function takes the parameter {name!r}. Give it to them as an argument after "
            f"the time, as in f(x, t, {name})."
        )
    token = TABLES.set(tables)
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            drift, diffusion = (function.traced(values, tables) for function in functions)
    finally:
        TABLES.reset(token)
    as_text = np.vectorize(lambda node: tree.as_text(node, [*state, *values]), otypes=[object])
    is_one_row = len(state) == 1 and diffusion.size == max(diffusion.shape, default=1)
    rows = diffusion.reshape(1, -1) if is_one_row else diffusion
    rows = rows.reshape(rows.shape[:2]) if math.prod(rows.shape[2:]) == 1 else rows
    return as_text(drift.ravel()).tolist(), as_text(rows).tolist(), tables


def _as_one_function(g: Any) -> object:
    """Return g as one function, if it is a constant matrix or has a function for each column."""
    if isinstance(g, list | tuple) and g and all(map(callable, g)):
        return lambda x, t: np.array([np.array(column(x, t), object) for column in g]).T
    is_constant = isinstance(g, np.ndarray | list | tuple | float | int)
    return (lambda x, t: g) if is_constant else g


@dataclass(frozen=True)
class _UserFunction:
    """A user's drift or diffusion, with the names of the `parameters` that it takes."""

    function: Callable[..., object]
    role: str
    state: tuple[str, ...]
    parameters: list[str]

    @classmethod
    def of(
        cls, function: object, role: str, state: tuple[str, ...], values: Values
    ) -> "_UserFunction":
        if not callable(function):
            raise InputError(
                f"The {role} must be a function of (x, t), but it is {brief(function)}."
            )
        try:
            signature = inspect.signature(function)
        except ValueError:
            raise InputError(f"The {role} must be a Python function of (x, t).") from None
        taken = list(signature.parameters)
        has_any = any(p.kind == p.VAR_KEYWORD for p in signature.parameters.values())
        parameters = [name for name in values if name in taken[2:] or has_any]
        if taken[:1] in (["t"], ["time"]) or (taken[:1] == ["_"] and taken[1:2] in (["x"], ["y"])):
            raise InputError(
                f"The {role} takes the time first, and (x, t) is wanted. "
                f"Pass lambda x, t: {role[-1]}(t, x)."
            )
        try:
            signature.bind(0, 0, **dict.fromkeys(parameters))
        except TypeError as error:
            raise InputError(
                f"The {role} must take (x, t), and then only names in `parameters`: {error}."
            ) from None
        return cls(function, role, state, parameters)

    def traced(self, values: Values, tables: dict[str, Table]) -> np.ndarray:
        """Return the function's value as an array of trees.

        A single state is passed as an array, and then as a number if that fails.
        """
        symbols = {k: tables.get(k) or Term(Node("name", text=k)) for k in self.parameters}
        failures: list[Exception] = []
        for is_scalar in (False, True)[: 1 + (len(self.state) == 1)]:
            for function in (self.function, _rebound(self.function, {})):
                x = np.array([Term(Node("name", text=name)) for name in self.state]).view(Terms)
                try:
                    result = function(x[0] if is_scalar else x, Term(tree.TIME), **symbols)
                    nodes = np.vectorize(node_of, otypes=[object])(np.array(result, object))
                except Exception as failure:  # The user's code may raise anything.
                    failures.append(failure)
                else:
                    if self._is_verified(nodes, values, tables, is_scalar):
                        return np.asarray(nodes)
                    failures.append(UntraceableError(_NOWHERE_FINITE))
        chain = (e for failure in reversed(failures) for e in (failure, failure.__cause__))
        cause = next((e for e in chain if isinstance(e, UntraceableError)), None) or (
            f"it raises {brief(failures[1])} for {len(self.state)} state(s). Use arithmetic and "
            "NumPy's functions, np.interp for data, or give the equations to SDE.from_text."
        )
        raise InputError(f"The {self.role} cannot be traced: {cause}") from failures[1]

    def _is_verified(
        self, nodes: np.ndarray, values: Values, tables: dict[str, Table], is_scalar: bool
    ) -> bool:
        """Refuse a trace that differs from the function, and say if any point was compared."""
        for node in (part for entry in nodes.flat for part in entry.walk() if part.kind == "table"):
            if node.names() & set(self.state):
                raise InputError(
                    f"The {self.role} looks a state up in a table, which is of time alone."
                )
        rng, compared = np.random.default_rng(0), 0
        numbers = {k: v.mean if isinstance(v, Law) else v for k, v in values.items()}
        for k in range(_POINTS):
            sizes = 10.0 ** (k // 2 % 7 - 2) * rng.uniform(0.1, 1, len(self.state))
            x = sizes * rng.choice([-1, 1], len(sizes)) ** (k % 2)
            point = dict(zip(self.state, x, strict=True), t=10.0 ** rng.uniform(-2, 3))
            try:
                given = {name: numbers[name] for name in self.parameters}
                result = self.function(x[0] if is_scalar else x.copy(), point["t"], **given)
                true = np.array([float(np.squeeze(e)) for e in np.array(result, object).flat])
            except (ArithmeticError, TypeError, ValueError):
                continue  # The point is outside the function's domain.
            ours = np.array([_value(node, numbers | tables | point) for node in nodes.flat], float)
            is_defined = np.isfinite(true)
            if len(true) != len(ours) or _differs(true[is_defined], *ours[is_defined].T):
                raise InputError(
                    f"The {self.role} gives {brief(true.tolist())} at x = {brief(x.tolist())}, "
                    f"t = {point['t']:.6g}, but its trace gives {brief(ours[:, 0].tolist())}. "
                    "It must depend on its arguments alone: no random numbers, no memory of "
                    "earlier calls, and no test of a type. To add truth values, multiply each by 1."
                )
            compared += is_defined.all()
        return bool(compared)


def _differs(true: Array, traced: Array, sizes: Array) -> bool:
    return bool((np.isnan(traced) | (np.abs(traced - true) > _TOLERANCE * sizes)).any())


def _value(node: Node, point: Mapping[str, Any]) -> tuple[float, float]:
    """Return a tree's value at a point, and the size of its terms, which scales its round-off."""
    if node.kind in ("product", "negative", "inverse"):
        ratio = Ratio.of(node)
        above, below = (
            np.prod([(1, 1), *(_value(f, point) for f in side)], axis=0)
            for side in (ratio.above, ratio.below)
        )
        value = above[0] / below[0] * (-1) ** ratio.is_negative
        return value, above[1] * below[1] / below[0] ** 2
    operands = [_value(argument, point) for argument in node.args]
    x = [np.float64(value) for value, _ in operands]
    match node.kind:
        case "sum":
            return sum(x), sum(size for _, size in operands)
        case "number" | "name" | "pi":
            value = point[node.text] if node.kind == "name" else float(node.text or math.pi)
        case "table":
            value = point[node.text](x[0])
        case "call":
            value = FUNCTIONS[node.text].on_numbers(*x)
        case "power":
            value = x[0] ** x[1]
        case "compare":
            value = COMPARISONS[node.text](*x)
        case _:
            value = {"and": all(x), "or": any(x), "not": not x[0]}[node.kind]
    return float(value), abs(float(value)) + 1e-6 * sum(abs(a) for a in x if abs(a) < 1e6)


def _maker(make: Callable[..., Any]) -> Callable[..., Any]:
    """Return a version of a NumPy constructor whose arrays of floats can hold symbols too."""

    def made(*given: Any, dtype: Any = None, **options: Any) -> Any:
        is_of_floats = dtype is None or np.dtype(dtype).kind == "f"
        options |= {} if is_of_floats else {"dtype": dtype}
        return as_objects(np.zeros(*given) if make is np.empty else make(*given, **options))

    return made


def _float(value: Any = 0.0) -> Any:
    value = value.item() if isinstance(value, np.ndarray) else value
    return value if isinstance(value, Term) else float(value)


# NumPy looks for this, so `dtype=float` still works in a copied function.
_float.dtype = np.dtype(float)  # type: ignore[attr-defined]


def _erf(x: Any, name: str) -> Any:
    from scipy import special

    return getattr(special, name)(x)


_IN_MATH = "sqrt cbrt exp expm1 log2 log10 log1p sin cos tan sinh cosh tanh asin acos atan atan2"
#: The replacements that take symbols, by the `id` of the function that each replaces.
_STAND_INS: dict[int, Any] = {
    **{id(getattr(np, name)): _maker(getattr(np, name)) for name in _MAKERS.split()},
    **{
        id(getattr(math, name)): getattr(np, name)
        for name in f"{_IN_MATH} asinh acosh atanh pow fabs hypot floor ceil".split()
    },
    id(math.log): lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    id(math.erf): partial(_erf, name="erf"),
    id(math.erfc): partial(_erf, name="erfc"),
}


class _Module:
    """Stands in for `numpy` or `math`, with the functions of `_STAND_INS` replaced."""

    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        return _STAND_INS.get(id(value), value)


def _rebound(value: Any, copies: dict[int, Any]) -> Any:
    """Return a copy of a function whose globals and closure refer to the stand-ins.

    `copies` has those made so far, since functions may call each other.
    """
    if value is np or value is math:
        return _Module(value)
    if id(value) in copies or id(value) in _STAND_INS:
        return copies.get(id(value)) or _STAND_INS[id(value)]
    if isinstance(value, partial):
        return partial(_rebound(value.func, copies), *value.args, **value.keywords)
    if isinstance(value, types.MethodType):
        return types.MethodType(_rebound(value.__func__, copies), value.__self__)
    if not isinstance(value, types.FunctionType) or str(value.__module__).startswith(_LIBRARIES):
        return value
    scope, cells = {"float": _float} | value.__globals__, value.__closure__ or ()
    closure = tuple(types.CellType() for _ in cells)
    copy = types.FunctionType(value.__code__, scope, None, value.__defaults__, closure)
    copy.__kwdefaults__, copies[id(value)] = value.__kwdefaults__, copy
    for name in _names_in(value.__code__) & value.__globals__.keys():
        scope[name] = _rebound(scope[name], copies)
    for old, new in zip(cells, closure, strict=True):
        new.cell_contents = _rebound(old.cell_contents, copies)
    return copy


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(c) for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*inner)
