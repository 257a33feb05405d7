"""Polynomial chaos: from results at a few starts to results over their whole distribution.

    E[Xʳ | X₀] ≈ Σᵢ cᵢ Φᵢ(X₀)    (2.6),        so that        E[Xʳ] ≈ c₁    (2.16).

The Φᵢ are orthonormal under the law of X₀, and Φ₁ = 1. They are written in germs: independent,
standardised variables, one for each random input. A node is a start from which the recursion runs.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.errors import InputError
from sdewidgets.model.polynomials import MAX_DEGREE
from sdewidgets.model.start import Inputs

#: A regression counts as converged while its error is under this share of the spread.
_REGRESSION_TOLERANCE = 0.05


@dataclass(frozen=True)
class FixedStartSolver:
    """What an expansion needs of the recursion.

    `solve(rows, share)` gives a result for each row of inputs, as `share` of the work left.
    `describe(results)` gives their means (starts, times, states) and covariances at a few times.
    Moments up to `order` will be asked for.
    """

    solve: Callable[[Array, float], Array]
    describe: Callable[[Array], tuple[Array, Array]]
    order: int


@dataclass(frozen=True, eq=False)
class ChaosExpansion:
    """Results `values` at the nodes `germs`, the first of which is the nominal start.

    `projection` takes any quantity at the nodes to its coefficients on the orthonormal polynomials
    whose degrees are the rows of `degrees`. `error` estimates what is missed, as a share of σ.
    """

    inputs: Inputs
    germs: Array
    values: Array
    degrees: Integers
    projection: Array
    error: float = 0.0
    is_converged: bool = True

    @classmethod
    def of_fixed_start(cls, inputs: Inputs, solver: FixedStartSolver) -> "ChaosExpansion":
        values = solver.solve(inputs.nominal, 1.0)
        return cls(inputs, np.zeros((1, 0)), values, np.zeros((1, 0), np.int64), np.ones((1, 1)))

    @property
    def weights(self) -> Array:
        """The first polynomial is 1, so its coefficient is the expectation: (2.16)."""
        weights: Array = self.projection[0]
        return weights

    def surrogate(self, quantity: Array, germs: Array) -> Array:
        """A quantity known at the nodes, (nodes, …), at other germs: (2.9)."""
        coefficients = np.tensordot(self.projection, quantity - quantity[0], 1)
        result: Array = quantity[0] + np.tensordot(
            basis(self.inputs, self.degrees, germs), coefficients, 1
        )
        return result


def basis(inputs: Inputs, degrees: Integers, germs: Array) -> Array:
    """The orthonormal polynomials at the germs, as (points, polynomials): Φ of (2.11)."""
    matrix = np.ones((len(germs), len(degrees)))
    for k, law in enumerate(inputs.laws):
        if degrees[:, k].any():
            matrix *= law.polynomials(germs[:, k], int(degrees[:, k].max()))[:, degrees[:, k]]
    return matrix


class Chaos(ABC):
    """A way to choose the starts."""

    @abstractmethod
    def expand(
        self, inputs: Inputs, solver: FixedStartSolver, may_rotate: bool = True
    ) -> ChaosExpansion:
        """Unless `may_rotate`, each germ stays with the input that its label names."""

    @abstractmethod
    def expected_nodes(self, dimension: int) -> int:
        """About how many starts it will run."""

    def most_nodes(self, dimension: int) -> int:
        return self.expected_nodes(dimension)


@dataclass(frozen=True)
class Regression(Chaos):
    """The paper's way, (2.8): least squares on random starts, in all polynomials up to `order`."""

    order: int = 6
    samples: int = 420
    seed: int = 0

    def __post_init__(self) -> None:
        self.__dict__.update(
            order=validate.whole(self.order, "The chaos order", 1),
            samples=validate.whole(self.samples, "The number of samples", 1),
            seed=validate.whole(self.seed, "The seed"),
        )
        limits.require_within(self.order, MAX_DEGREE, "as the chaos order", "Lower it.")
        limits.require_within(self.samples, limits.CHAOS_NODES, "regression samples", "Use fewer.")

    def expected_nodes(self, dimension: int) -> int:
        return self.samples

    def expand(
        self, inputs: Inputs, solver: FixedStartSolver, may_rotate: bool = True
    ) -> ChaosExpansion:
        count = math.comb(inputs.dimension + self.order, self.order)  # (2.10)
        if self.samples < count:
            raise InputError(
                f"Regression of order {self.order} in {inputs.dimension} random input(s) has "
                f"{count:,} polynomials, and needs at least as many samples, but has "
                f"{self.samples:,}. Use about {2 * count:,} samples, or a lower order."
            )
        limits.require_within(count, limits.CHAOS_POLYNOMIALS, "polynomials", "Lower the order.")
        degrees = np.array(list(_total_degree(inputs.dimension, self.order)))
        scores = np.random.default_rng(self.seed).standard_normal((self.samples, inputs.dimension))
        germs = np.vstack([np.zeros(inputs.dimension), inputs.germs_at_scores(scores)])
        values = solver.solve(inputs.at(germs), 1.0)
        matrix = basis(inputs, degrees, germs[1:])
        projection = np.hstack([np.zeros((count, 1)), np.linalg.pinv(matrix)])  # solves (2.8)
        error = self._error(matrix, projection[:, 1:], *solver.describe(values[1:]))
        return ChaosExpansion(
            inputs, germs, values, degrees, projection, error, error <= _REGRESSION_TOLERANCE
        )

    def _error(self, matrix: Array, projection: Array, means: Array, covs: Array) -> float:
        """The jackknife's standard error of the mean and the variance."""
        if len(matrix) == matrix.shape[1]:
            return math.inf  # the fit passes through every sample, so nothing is left to test it
        weights, leverage = projection[0], np.einsum("np,pn->n", matrix, projection)
        deviation = means[:, -1] - means[:, -1].mean(axis=0)
        square = deviation**2 + np.einsum("nii->ni", covs[:, -1])
        scale = floored_std(square.mean(axis=0), means[0, -1])
        scaled = np.hstack([deviation / scale, square / scale**2])
        residuals = scaled - matrix @ (projection @ scaled)
        changes = (weights / np.maximum(1 - leverage, 1e-12))[:, None] * residuals
        return float(np.sqrt((changes**2).sum(axis=0)).max())


def _total_degree(dimension: int, order: int) -> Iterator[Integers]:
    for degree in range(order + 1):
        for axes in combinations_with_replacement(range(dimension), degree):
            yield np.bincount(np.array(axes, dtype=np.int64), minlength=dimension)
