"""Polynomial chaos extends the results at a few starts to the whole distribution of starts.

    E[Xʳ | X₀] ≈ Σᵢ cᵢ Φᵢ(X₀)    (2.6),        so that        E[Xʳ] ≈ c₁    (2.16).

The Φᵢ are orthonormal under the law of X₀, and Φ₁ = 1. They are written in germs: independent,
standardised variables, one for each random input. A node is a start from which the recursion runs.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from weakref import WeakValueDictionary

import numpy as np

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.errors import InputError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.polynomials import MAX_DEGREE
from sdewidgets.model.start import Inputs

#: A regression has converged if its standard error is at most this share of the spread. This is a
#: heuristic: the error falls only as 1/√samples, so half of it would take four times as many.
_REGRESSION_TOLERANCE = 0.05
#: A regression's projection depends on no model, so runs share it for as long as one of them is
#: kept. Finding it takes most of a second when BLAS's threads must wait for a busy core.
_projections: WeakValueDictionary[Hashable, Array] = WeakValueDictionary()


@dataclass(frozen=True)
class FixedStartSolver:
    """A solver lets a chaos expansion run the recursion from any starts that it chooses.

    `solve(rows, share)` gives a result for each row of inputs, as `share` of the work left.
    `describe(results)` gives their means (starts, times, states) and covariances at a few times.
    Moments up to `order` will be asked for.
    """

    solve: Callable[[Array, float], Array]
    describe: Callable[[Array], tuple[Array, Array]]
    order: int


@dataclass(frozen=True, eq=False)
class ChaosExpansion:
    """An expansion holds the results `values` at the nodes `germs`, the nominal start first.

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
        """Return the nodes' weights in an expectation, which is the coefficient of Φ₁: (2.16)."""
        weights: Array = self.projection[0]
        return weights

    def surrogate(self, quantity: Array, germs: Array) -> Array:
        """Estimate a quantity at other germs from its values at the nodes, (nodes, …): (2.9)."""
        coefficients = np.tensordot(self.projection, quantity - quantity[0], 1)
        matrix = basis(self.inputs, self.degrees, germs)
        # BLAS would wake its threads for this product, and they spin long after it is done.
        result: Array = quantity[0] + np.einsum("np,p...->n...", matrix, coefficients, order="F")
        return result


def basis(inputs: Inputs, degrees: Integers, germs: Array) -> Array:
    """Return the paper's Φ of (2.11): the polynomials at the germs, as (points, polynomials)."""
    matrix = np.ones((len(degrees), len(germs)))  # Whole rows are quicker to pick than columns.
    for k, law in enumerate(inputs.laws):
        if degrees[:, k].any():
            matrix *= law.polynomials(germs[:, k], int(degrees[:, k].max())).T[degrees[:, k]]
    return matrix.T


class Chaos(ABC):
    """A chaos method chooses the starts from which the recursion runs, and weights them."""

    @abstractmethod
    def expand(
        self, inputs: Inputs, solver: FixedStartSolver, may_rotate: bool = True
    ) -> ChaosExpansion:
        """Run the recursion from the chosen starts, and expand its results in polynomials.

        Unless `may_rotate`, each germ stays with the input that its label names.
        """

    @abstractmethod
    def expected_nodes(self, dimension: int) -> int:
        """Estimate how many starts will be run for that many random inputs."""

    def most_nodes(self, dimension: int) -> int:
        return self.expected_nodes(dimension)


@dataclass(frozen=True)
class Regression(Chaos):
    """Average over a random start by least squares on random samples, as the paper does.

    The recursion runs from `samples` random starts X₀, and its moments are fitted by

        E[Xʳ | X₀] ≈ Σᵢ cᵢ Φᵢ(X₀),

    where the Φᵢ are the orthonormal polynomials of total degree up to `order`. The constant term is
    then E[Xʳ]. The jackknife estimates its error, and one above 5% of the spread gives a "chaos"
    finding. Random parameters count as part of the start. `Quadrature` is the default, and usually
    needs far fewer starts.

    Parameters
    ----------
    order
        The highest total degree. With d random inputs there are C(d + order, order) polynomials.
    samples
        The number of random starts. About twice the number of polynomials is advised.
    seed
        The seed from which the starts are drawn.

    Raises
    ------
    InputError
        If `order` or `samples` is not a positive whole number or is over its limit, or if `seed` is
        not a whole number of 0 or more. A run raises it if there are more polynomials than samples,
        or than their own limit.

    Examples
    --------
    Without noise, dX = −X dt takes a start of mean 1 and variance 0.04 to a mean of 1/e and a
    variance of 0.04/e² at t = 1.

    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(
    ...     model=sw.SDE(["x"], ["-x"], [[0]]),
    ...     initial=sw.Gaussian([1], [[0.04]]),
    ...     t_end=1,
    ...     scheme="rk4",
    ...     chaos=sw.Regression(order=2, samples=20),
    ... )
    >>> moments = scenario.moments()
    >>> print(moments.mean.round(4), moments.cov.round(4))
    [0.3679] [[0.0054]]
    """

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
            raise InputError.of(
                f"Regression of order {self.order} in {inputs.dimension} random input(s) has "
                f"{count:,} polynomials, and needs at least as many samples, but has "
                f"{self.samples:,}.",
                Refuse.USE_SAMPLES(samples=2 * count),
            )
        limits.require_within(count, limits.CHAOS_POLYNOMIALS, "polynomials", "Lower the order.")
        degrees = np.array(list(_total_degree(inputs.dimension, self.order)))
        scores = np.random.default_rng(self.seed).standard_normal((self.samples, inputs.dimension))
        germs = np.vstack([np.zeros(inputs.dimension), inputs.germs_at_scores(scores)])
        values = solver.solve(inputs.at(germs), 1.0)
        matrix = basis(inputs, degrees, germs[1:])
        if (projection := _projections.get((self, inputs.laws))) is None:
            projection = np.hstack([np.zeros((count, 1)), np.linalg.pinv(matrix)])  # solves (2.8)
            _projections[self, inputs.laws] = projection
        error = self._error(matrix, projection[:, 1:], *solver.describe(values[1:]))
        return ChaosExpansion(
            inputs, germs, values, degrees, projection, error, error <= _REGRESSION_TOLERANCE
        )

    def _error(self, matrix: Array, projection: Array, means: Array, covs: Array) -> float:
        """Return the jackknife's largest standard error of a final mean or variance.

        A mean's error is a share of σ, and a variance's is a share of σ².
        """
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
    """Yield the degrees in each input of every polynomial of total degree up to `order`."""
    for degree in range(order + 1):
        for axes in combinations_with_replacement(range(dimension), degree):
            yield np.bincount(np.array(axes, dtype=np.int64), minlength=dimension)
