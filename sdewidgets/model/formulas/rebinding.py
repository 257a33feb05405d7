"""Copies of Python functions in which `np.zeros` and `math.sin` take terms as well as numbers.

The originals, and the modules that they live in, are left as they are.
"""

import math
import types
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sdewidgets.model.formulas.from_numpy import Term, as_objects

_MAKERS = "array asarray asanyarray zeros ones empty full eye identity diag atleast_1d atleast_2d"
_LIBRARIES = ("numpy", "scipy", "pandas", "sdewidgets")


def _maker(make: Callable[..., Any]) -> Callable[..., Any]:
    def made(*given: Any, dtype: Any = None, **options: Any) -> Any:
        is_of_floats = dtype is None or np.dtype(dtype).kind == "f"
        options |= {} if is_of_floats else {"dtype": dtype}
        return as_objects(np.zeros(*given) if make is np.empty else make(*given, **options))

    return made


def _float(value: Any = 0.0) -> Any:
    value = value.item() if isinstance(value, np.ndarray) else value
    return value if isinstance(value, Term) else float(value)


_float.dtype = np.dtype(float)  # type: ignore[attr-defined]  # (so that dtype=float still works)


def _erf(x: Any, name: str) -> Any:
    from scipy import special

    return getattr(special, name)(x)


_IN_MATH = "sqrt cbrt exp expm1 log2 log10 log1p sin cos tan sinh cosh tanh asin acos atan atan2"
#: By the identity of what they replace.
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
    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        return _STAND_INS.get(id(value), value)


def rebound(value: Any, copies: dict[int, Any]) -> Any:
    """`copies` has those made so far, since functions may call each other."""
    if value is np or value is math:
        return _Module(value)
    if id(value) in copies or id(value) in _STAND_INS:
        return copies.get(id(value)) or _STAND_INS[id(value)]
    if isinstance(value, partial):
        return partial(rebound(value.func, copies), *value.args, **value.keywords)
    if isinstance(value, types.MethodType):
        return types.MethodType(rebound(value.__func__, copies), value.__self__)
    if not isinstance(value, types.FunctionType) or str(value.__module__).startswith(_LIBRARIES):
        return value
    scope, cells = {"float": _float} | value.__globals__, value.__closure__ or ()
    closure = tuple(types.CellType() for _ in cells)
    copy = types.FunctionType(value.__code__, scope, None, value.__defaults__, closure)
    copy.__kwdefaults__, copies[id(value)] = value.__kwdefaults__, copy
    for name in _names_in(value.__code__) & value.__globals__.keys():
        scope[name] = rebound(scope[name], copies)
    for old, new in zip(cells, closure, strict=True):
        new.cell_contents = rebound(old.cell_contents, copies)
    return copy


def _names_in(code: types.CodeType) -> set[str]:
    inner = (_names_in(c) for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*inner)
