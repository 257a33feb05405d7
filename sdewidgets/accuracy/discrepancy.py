"""How far one history of means and covariances is from another, in every direction.

A direction is a combination a·X of the states. With W such that W C Wᵀ = I for the true covariance
C, the worst error of a mean is |W Δm| in standard deviations, and the worst relative errors of a
variance are the eigenvalues of W ΔC Wᵀ.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.validate import Array

#: A mean may be off by this many standard deviations, and a variance by this share. Each is
#: half of what an empty `check()` promises, which leaves the other half to sampling noise.
MEAN_TOLERANCE, VARIANCE_TOLERANCE = 0.1, 0.12
#: The states' own variances at the end, which users read first, may be off by this share.
END_TOLERANCE = 0.05
#: A spread under this share of a mean, or this eigenvalue of a correlation, is only rounding: it
#: is what 100,000 steps that each round in the last digit can add up to.
_ROUNDING = 1e-11
#: A state without spread is measured against this share of its path's size: that allows it 0.1%
#: where nothing is random, and 4% beside states that are.
_SHARE_OF_PATH, _SHARE_BESIDE_NOISE = 0.01, 0.4


@dataclass(frozen=True, eq=False)
class MeanAndCovariance:
    """A history of the first two moments: `mean` is (times, states), and `cov` has one axis more."""

    mean: Array
    cov: Array

    @property
    def variance(self) -> Array:
        variance: Array = np.einsum("tii->ti", self.cov)
        return variance

    @cached_property
    def is_point(self) -> NDArray[np.bool_]:
        """Whether each state, at each time, has no spread beyond rounding."""
        return self.variance <= (_ROUNDING * self.mean) ** 2 + 1e-300

    @cached_property
    def scale(self) -> Array:
        """Each state's standard deviation, or a share of its path's size where it has none."""
        share = _SHARE_OF_PATH if self.is_point.all() else _SHARE_BESIDE_NOISE
        stand_in = share * np.abs(self.mean).max(axis=0) + 1e-150
        scale: Array = np.where(self.is_point, stand_in, np.sqrt(self.variance.clip(0)))
        return scale

    @cached_property
    def axes(self) -> tuple[Array, Array]:
        """The correlation's eigenvalues, and its eigenvectors as rows."""
        unit = np.where(self.is_point, 0.0, 1 / self.scale)
        correlation = _finite(self.cov * unit[:, :, None] * unit[:, None, :])
        values, vectors = np.linalg.eigh(correlation + self.is_point[:, None] * _eye(unit))
        return values, vectors.swapaxes(1, 2)

    @cached_property
    def whitener(self) -> Array:
        """The matrix W, with a row of zeros for each direction whose spread is only rounding."""
        values, rows = self.axes
        rows = rows / self.scale[:, None]
        floor = _ROUNDING + ((_ROUNDING * rows * self.mean[:, None]) ** 2).sum(axis=2)
        return _finite(rows / np.sqrt(np.where(values > floor, values, np.inf))[..., None])


@dataclass(frozen=True, eq=False)
class Discrepancy:
    """Signed `errors` as (times, comparisons), each along one of `directions`, of unit variance.

    The comparisons are each state's mean and the worst direction's, and then each state's variance
    and those of the principal directions of the error.
    """

    errors: Array
    directions: Array

    @classmethod
    def between(
        cls,
        ours: MeanAndCovariance,
        truth: MeanAndCovariance,
        yardstick: MeanAndCovariance | None = None,
    ) -> "Discrepancy":
        """Compare `ours` with the `truth`, in units of the truth's spread or of a `yardstick`'s."""
        yardstick = yardstick or truth
        w, along_states = yardstick.whitener, _eye(truth.mean) / yardstick.scale[:, None]
        shift, change = (ours.mean - truth.mean)[..., None], ours.cov - truth.cov
        z = _finite(w @ shift)
        worst = (z / (np.linalg.norm(z, axis=1, keepdims=True) + 1e-300)).swapaxes(1, 2) @ w
        values, vectors = np.linalg.eigh(_finite(w @ change @ w.swapaxes(1, 2)))
        of_means = np.concatenate([along_states, worst], axis=1)
        of_states = np.einsum("tii->ti", change) / yardstick.scale**2
        errors = np.hstack([(of_means @ shift)[..., 0], of_states, values])
        directions = np.concatenate([of_means, along_states, vectors.swapaxes(1, 2) @ w], axis=1)
        return cls(_finite(errors), directions)

    @property
    def states(self) -> int:
        return int(self.directions.shape[2])

    @property
    def is_of_mean(self) -> NDArray[np.bool_]:
        return np.arange(self.errors.shape[1]) <= self.states

    def state_of(self, comparison: int) -> int | None:
        """Return the state that a comparison is of, or None if it is of a combination."""
        k = comparison % (self.states + 1)
        return k if k < self.states and comparison <= 2 * self.states else None

    @cached_property
    def excess(self) -> Array:
        """The errors, as multiples of their tolerances."""
        tolerance = np.where(self.is_of_mean, MEAN_TOLERANCE, VARIANCE_TOLERANCE)
        tolerances = np.tile(tolerance, (len(self.errors), 1))
        tolerances[-1, self.states + 1 : 2 * self.states + 1] = END_TOLERANCE
        excess: Array = np.abs(self.errors) / tolerances
        return excess

    def or_lesser(
        self, other: "Discrepancy", where: NDArray[np.bool_] | bool = True
    ) -> "Discrepancy":
        """Take the `other` at those of the times `where` at which it is the smaller."""
        is_less = where & (other.excess.max(axis=1) < self.excess.max(axis=1))
        pairs = ((getattr(other, f.name), getattr(self, f.name)) for f in fields(self))
        return Discrepancy(*(np.where(is_less, theirs.T, ours.T).T for theirs, ours in pairs))


def floored_std(variance: Array, mean: Array) -> Array:
    """Return standard deviations to measure errors by, never below what rounding leaves."""
    result: Array = np.sqrt(np.abs(variance)) + 1e-9 * np.abs(mean) + 1e-150
    return result


def _eye(like: Array) -> Array:
    return np.eye(like.shape[-1])


def _finite(values: Array) -> Array:
    """Replace what has overflowed by a very large number, so that it counts as an error."""
    return np.nan_to_num(values, nan=1e100).clip(-1e100, 1e100)
