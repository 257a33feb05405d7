"""Checks on plain arguments, each returning the value in the form that the package uses."""

import math
import numbers
import re
from collections.abc import Collection, Sequence, Sized
from typing import Any, SupportsInt, TypeGuard, cast

import numpy as np
from numpy.typing import NDArray

from sdewidgets.errors import InputError, brief, suggest

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
COMPLEX = "All quantities are real. Give a complex one as two, its real and imaginary parts."
#: A correlation matrix that is this far from symmetric or from positive semi-definite still counts
#: as both. It is about the square root of the machine precision, which leaves room for round-off.
CORRELATION_ROUND_OFF = 1e-8


def number(value: object, name: object) -> float:
    """Return the value as a float, if it is a finite real number. The name may be a statement."""
    in_sympy = getattr(value, "is_complex", None) is True and getattr(value, "is_real", 1) is False
    if in_sympy or isinstance(value, complex | np.complexfloating):
        raise InputError.of(name, f"is the complex number {brief(value)}. {COMPLEX}")
    if not isinstance(value, str | bytes | bool | np.bool_) and not _has_axes(value):
        try:
            result = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            pass
        else:
            if math.isfinite(result):
                return result
    raise InputError.of(name, f"must be a finite number, but it is {brief(value)}.")


def _has_axes(value: object) -> bool:
    shape = getattr(value, "shape", ())
    return isinstance(shape, Sized) and len(shape) > 0


def positive(value: object, name: str) -> float:
    result = number(value, name)
    if result <= 0:
        raise InputError(f"{name} must be positive, but it is {result:g}.")
    return result


def probability(value: object, name: str) -> float:
    result = number(value, name)
    if not 0 < result < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, but it is {result:g}.")
    return result


def whole(value: object, name: str, least: int = 0) -> int:
    """Return the value as an integer of at least `least`. A float such as 1e4 counts."""
    integral = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    is_whole = integral or (isinstance(value, float) and value.is_integer())
    if is_whole and (result := int(cast(SupportsInt, value))) >= least:
        return result
    raise InputError(f"{name} must be a whole number, {least} or more, but it is {brief(value)}.")


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, but it is {brief(value)}.")
    return bool(value)


def choice(value: object, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"Unknown {name} {brief(value)}. {suggest(value, options)}")
    return value


def is_sequence(value: object) -> TypeGuard[Sequence[Any]]:
    """Return whether the value is a list, a tuple, a range or an array. Text is not."""
    return isinstance(value, list | tuple | range) or _has_axes(value)


def entries(value: Any) -> list[Any]:
    """Return the entries of a list or a matrix, of which a single row or column counts as flat."""
    if _has_axes(value) and len(value.shape) == 2 and hasattr(value, "tolist"):
        rows = value.tolist()
        return [entry for row in rows for entry in row] if 1 in value.shape else list(rows)
    return list(value) if is_sequence(value) else [value]


def unmasked(value: Any) -> Any:
    """Return a masked array with NaN for its masked entries, and anything else unchanged."""
    return value.astype(float).filled(np.nan) if hasattr(value, "filled") else value


def labels_of(value: Any) -> list[tuple[str, ...]]:
    """Return the labels along each axis of a pandas object, and none for any other value."""
    return [tuple(map(str, axis)) for axis in getattr(value, "axes", ())]


def array(value: object, name: str) -> Array:
    """Return a read-only copy of the value, if it is an array of finite numbers."""
    try:
        if np.asarray(value).dtype.kind not in "iufO":
            raise TypeError
        result = np.array(unmasked(value), dtype=float)
    except (TypeError, ValueError, OverflowError):
        advice = f" {COMPLEX}" if re.search(r"[0-9.]j\b", brief(value)) else ""
        raise InputError(
            f"{name} must hold numbers, in rows of equal length, but it is {brief(value)}.{advice}"
        ) from None
    if not np.isfinite(result).all():
        raise InputError(f"{name} must be finite, but it holds NaN or infinity.")
    result.flags.writeable = False
    return result


def covariance(value: object, name: str, size: int) -> Array:
    """Return the value as a matrix, if it is symmetric and positive semi-definite.

    It is tested at unit diagonal, so that the states' units do not matter.
    """
    matrix = array(value, name)
    if matrix.shape != (size, size):
        raise InputError(
            f"{name} must be a {size}×{size} matrix, but its shape is {matrix.shape}. "
            "For independent coordinates, use numpy.diag(variances)."
        )
    variances = np.diag(matrix)
    if (variances < 0).any():
        raise InputError(
            f"{name} is not positive semi-definite: it has the negative variance "
            f"{variances.min():g} on its diagonal."
        )
    if matrix[variances == 0].any():
        raise InputError(
            f"{name} is not positive semi-definite: a coordinate with no variance has a "
            "covariance with another."
        )
    with np.errstate(over="ignore"):
        scaled = correlation(matrix).clip(-1e100, 1e100)
    if np.abs(scaled - scaled.T).max() > CORRELATION_ROUND_OFF:
        i, j = np.unravel_index(np.abs(scaled - scaled.T).argmax(), scaled.shape)
        raise InputError(
            f"{name} must be symmetric, but row {i + 1}, column {j + 1} is {matrix[i, j]:g} "
            f"and row {j + 1}, column {i + 1} is {matrix[j, i]:g}."
        )
    lowest = np.linalg.eigvalsh(scaled)[0]
    if lowest < -CORRELATION_ROUND_OFF:
        raise InputError(
            f"{name} is not positive semi-definite: its correlation matrix has the eigenvalue "
            f"{lowest:.3g}. Make the entries off the diagonal smaller."
        )
    return array(matrix / 2 + matrix.T / 2, name)


def correlation(cov: Array) -> Array:
    """Return `cov` scaled to unit diagonal. Coordinates without variance keep their zeros."""
    variances = np.abs(np.diagonal(cov, axis1=-2, axis2=-1))
    scale = np.sqrt(np.where(variances > 0, variances, 1.0))
    result: Array = cov / scale[..., :, None] / scale[..., None, :]
    return result
