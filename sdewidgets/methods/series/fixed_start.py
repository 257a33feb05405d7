"""The moments of X = x + δ from one fixed start follow from the paper's (2.5):

    E[Xʳ | X₀] = Σ_{a ≤ r} C(r, a) · xʳ⁻ᵃ · E[δᵃ].

The recursion leaves the central path x and the moments of δ in one row of numbers. Covariances and
cumulants do not depend on x, so they are read from δ alone, where nothing cancels.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler.series import DEGREE, Monomial, monomial, variable
from sdewidgets.methods.series.recursion import Grade
from sdewidgets.model.cumulants import to_cumulants
from sdewidgets.problem import Problem

Index = int | slice | Integers


@dataclass(frozen=True, eq=False)
class FixedStartMoments:
    """These moments are read from the rows of numbers that the recursion saves.

    `values` is (starts, times, row), and `columns` says where each E[δʳ] sits in a row.

    Every result begins with the same leading axes, and indexing selects along them. A "graded"
    array has a further last axis: the parts of a moment by their grade 0 … N, or the whole moment
    alone under the other truncations.
    """

    problem: Problem
    columns: dict[tuple[Monomial, Grade], int]
    values: Array

    def __getitem__(self, index: Index | tuple[Index, ...]) -> "FixedStartMoments":
        return FixedStartMoments(self.problem, self.columns, self.values[index])

    @property
    def centre(self) -> Array:
        return self.values[..., : self.problem.states]

    def _gather(self, terms: Iterable[Monomial], grades: list[Grade]) -> Array:
        index = np.array([[self.columns.get((r, g), -1) for g in grades] for r in terms])
        # With the starts and times innermost in memory, NumPy's loops over the result are long.
        parts: Array = np.moveaxis(self.values, -1, 0)[index]
        parts[index < 0] = 0.0
        return np.moveaxis(parts, (0, 1), (-2, -1))

    def graded(self, terms: Iterable[Monomial]) -> Array:
        """Return E[δʳ] for each monomial r, as (…, monomials, grades)."""
        is_graded = self.problem.rule == "graded"
        return self._gather(terms, [*range(self.problem.order + 1)] if is_graded else ["whole"])

    @property
    def _firsts(self) -> list[Monomial]:
        return [variable(i) for i in range(self.problem.states)]

    @cached_property
    def graded_shift(self) -> Array:
        return self.graded(self._firsts)

    @cached_property
    def shift(self) -> Array:
        """Return E[δ], which is the mean minus the central path."""
        result: Array = self.graded_shift.sum(axis=-1)
        return result

    @property
    def cov(self) -> Array:
        firsts, size = self._firsts, self.problem.states
        pairs = [a + b for a in firsts for b in firsts]
        if self.problem.order == 1:
            second, shift = self._linearised(pairs), self._linearised(firsts)
            products = shift[..., :, None] * shift[..., None, :]
        else:
            second = self.graded(pairs).sum(axis=-1)
            # Σ m[i, g]·m[j, g′] over g + g′ ≤ N
            parts = np.moveaxis(self.graded_shift, -1, 0)
            partial_sums = np.array([*accumulate(parts)])[::-1]
            products = np.einsum("g...i,g...j->...ij", parts, partial_sums)
            products = (products + products.swapaxes(-1, -2)) / 2
        result: Array = second.reshape(*second.shape[:-1], size, size) - products
        return result

    def _linearised(self, terms: list[Monomial]) -> Array:
        degree = terms[0] & DEGREE
        is_kept_apart = any(grade != "whole" for _, grade in self.columns)
        if degree == 2 and not is_kept_apart:
            return self._gather(terms, ["whole"])[..., 0]
        return self._gather(terms, [degree])[..., 0]

    @cached_property
    def linearised(self) -> tuple[Array, Array]:
        """Return each coordinate's mean and variance in the linearised δ, for (2.23) and (2.24)."""
        shift = self._linearised(self._firsts)
        return shift, self._linearised([2 * r for r in self._firsts]) - shift**2

    @property
    def roundoff(self) -> Array:
        """Return the diagonal of the round-off covariance, or 0 if the run does not carry it."""
        return self._gather([2 * r for r in self._firsts], ["roundoff"])[..., 0]

    @cached_property
    def graded_cumulants(self) -> list[Array]:
        """Return the cumulants κ₁ … κ_N of each coordinate of δ, truncated at grade N."""
        powers = range(1, self.problem.order + 1)
        return to_cumulants(
            [self.graded([k * r for r in self._firsts]) for k in powers], _truncated_product
        )

    @cached_property
    def cumulants(self) -> list[Array]:
        cumulants = [graded.sum(axis=-1) for graded in self.graded_cumulants]
        return cumulants if len(cumulants) > 1 else [*cumulants, self.linearised[1]]

    def raw(self, powers: tuple[int, ...]) -> Array:
        """Return E[Xʳ] for r = `powers`, by the binomial theorem about the central path: (2.5)."""
        lower = list(np.ndindex(*(power + 1 for power in powers)))
        about_centre = self.graded(map(monomial, lower)).sum(axis=-1)
        about_centre[..., 0] = 1.0
        binomials = [math.prod(map(math.comb, powers, a)) for a in lower]
        centre_powers = (self.centre[..., None, :] ** (powers - np.array(lower))).prod(axis=-1)
        result: Array = (binomials * centre_powers * about_centre).sum(axis=-1)
        return result


def _truncated_product(a: Array, b: Array) -> Array:
    """Multiply two graded arrays, and drop the grades above the last."""
    product = np.zeros_like(a)
    for grade in range(a.shape[-1]):
        product[..., grade:] += a[..., grade, None] * b[..., : a.shape[-1] - grade]
    return product
