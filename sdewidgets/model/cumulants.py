"""Converts between moments and cumulants, of numbers, arrays or anything that multiplies."""

from collections.abc import Callable, Sequence
from math import comb
from operator import mul
from typing import Any


def to_moments(cumulants: Sequence[Any]) -> list[Any]:
    """Return the raw moments m₁ … mₙ, which are the complete Bell polynomials of κ₁ … κₙ."""
    moments: list[Any] = []
    for n, cumulant in enumerate(cumulants):
        lower = (comb(n, k) * cumulants[k] * moments[n - 1 - k] for k in range(n))
        moments.append(sum(lower, cumulant))
    return moments


def to_cumulants(moments: Sequence[Any], times: Callable[[Any, Any], Any] = mul) -> list[Any]:
    """Return the cumulants κ₁ … κₙ of the raw moments m₁ … mₙ, multiplying by `times`."""
    cumulants: list[Any] = []
    for n, moment in enumerate(moments):
        lower = (comb(n, k) * times(cumulants[k], moments[n - 1 - k]) for k in range(n))
        cumulants.append(moment - sum(lower))
    return cumulants
