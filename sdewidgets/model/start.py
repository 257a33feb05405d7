"""The start and the parameters, as a function of independent standardised variables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.model.covariance import read_covariance
from sdewidgets.model.laws import STANDARD_NORMAL, Law, Value, number_or_law

#: An eigenvalue of a correlation matrix under this, times its size, is round-off and gets no germ.
_ZERO_EIGENVALUE = 1e-12


class Gaussian:
    """A start that has a multivariate normal distribution.

    Parameters
    ----------
    mean : array_like, shape (n,)
        The mean of each state.
    cov : array_like
        The covariance, which may be singular or zero. Give it as an n×n matrix, as the rows of a
        triangle, or as the flat lower triangle. If rounding has left it slightly indefinite, it
        is repaired with its variances kept.

    Attributes
    ----------
    mean, cov : numpy.ndarray
        Read-only arrays of the shapes (n,) and (n, n).
    notes : list of str
        How the covariance was completed or repaired, if it was.

    Raises
    ------
    InputError
        If the shapes do not agree, or `cov` is not symmetric and positive semi-definite.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.Gaussian([1, 0], [[4], [1, 9]]).cov.tolist()
    [[4.0, 1.0], [1.0, 9.0]]
    """

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        centre = np.atleast_1d(validate.array(mean, "The initial mean"))
        centre = centre.ravel() if centre.ndim == 2 and 1 in centre.shape else centre
        if centre.ndim != 1 or not centre.size:
            raise InputError(f"The initial mean must be a flat list, but it is {brief(mean)}.")
        limits.require_within(centre.size, limits.STATES, "states", "Use fewer.")
        self._mean, self.labels = centre, validate.labels_of(mean) + validate.labels_of(cov)
        self._cov, self.notes = read_covariance(cov, "The initial covariance", centre.size)

    @property
    def mean(self) -> Array:
        """The mean of each state."""
        return self._mean

    @property
    def cov(self) -> Array:
        """The whole covariance matrix, after any repair."""
        return self._cov

    def _key(self) -> tuple[tuple[float, ...], ...]:
        return tuple(self.mean), *map(tuple, self.cov)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gaussian) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[object, ...]:
        # NumPy's copies would not stay read-only.
        return type(self), (self._mean, self._cov), {"notes": self.notes, "labels": self.labels}

    def __repr__(self) -> str:
        return f"Gaussian(mean={self.mean.tolist()}, cov={self.cov.tolist()})"


#: A start as users give it, and once it has been read.
Initial = Gaussian | Sequence[Value] | Array | Value
Start = Gaussian | tuple[float | Law, ...]


def read_start(initial: object) -> Start:
    """Return a start as a `Gaussian`, or as a number or a law for each state."""
    if isinstance(initial, Gaussian):
        return initial
    if type(initial).__name__ == "multivariate_normal_frozen":
        return Gaussian(initial.mean, initial.cov)  # type: ignore[attr-defined]
    entries = validate.entries(initial)
    return tuple(
        number_or_law(entry, f"Entry {k + 1} of initial") for k, entry in enumerate(entries)
    )


def require_in_order(initial: object, state: tuple[str, ...]) -> None:
    """Refuse a start whose pandas labels put the states in another order than the model's."""
    for labels in initial.labels if isinstance(initial, Gaussian) else validate.labels_of(initial):
        if labels != state and sorted(labels) == sorted(state):
            raise InputError(
                f"The start is labelled {', '.join(labels)}, but the states are "
                f"{', '.join(state)}. Put it in their order, as with .loc[{list(state)}]."
            )


@dataclass(frozen=True, eq=False)
class Inputs:
    """The initial states and then the parameters, as `offset + factor @ [law.value(germ), …]`.

    The germs are independent standardised variables, one for each of the `laws`. The `labels` name
    the input that each belongs to.
    """

    offset: Array
    factor: Array
    laws: tuple[Law, ...]
    labels: tuple[str, ...]

    @classmethod
    def of(cls, start: Start, parameters: Sequence[float | Law], names: Sequence[str]) -> "Inputs":
        fixed = tuple(start.mean) if isinstance(start, Gaussian) else start
        entries = [*fixed, *parameters]
        offset, unit = np.zeros(len(entries)), np.eye(len(entries))
        columns: list[tuple[Array, Law, str]] = []
        if isinstance(start, Gaussian):
            for block in _correlated_blocks(start.cov):
                label = ", ".join(names[i] for i in block)
                root = square_root(start.cov[np.ix_(block, block)])
                columns += [(unit[:, block] @ c, STANDARD_NORMAL, label) for c in root.T]
        for i, entry in enumerate(entries):
            if not isinstance(entry, Law):
                offset[i] = entry
            elif entry.name == "norm":
                offset[i] = entry.mean
                columns.append((entry.std * unit[i], STANDARD_NORMAL, names[i]))
            else:
                columns.append((unit[i], entry, names[i]))
        factor = np.array([column for column, _, _ in columns]).reshape(-1, len(entries)).T
        return cls(offset, factor, tuple(c[1] for c in columns), tuple(c[2] for c in columns))

    @property
    def dimension(self) -> int:
        return len(self.laws)

    @property
    def normal_axes(self) -> list[int]:
        """The indices of the germs that are standard normal."""
        return [k for k, law in enumerate(self.laws) if law == STANDARD_NORMAL]

    @property
    def nominal(self) -> Array:
        """The inputs with every germ at zero, as one row."""
        return self.at(np.zeros((1, self.dimension)))

    def at(self, germs: Array) -> Array:
        """Return a row of inputs for each row of germs."""
        rows = np.tile(self.offset, (len(germs), 1))
        for k, law in enumerate(self.laws):
            rows += np.outer(law.value(germs[:, k]), self.factor[:, k])
        return rows

    def germs_at_scores(self, scores: Array) -> Array:
        """Return germs that have their own laws, from independent standard normal scores."""
        germs = np.empty_like(scores)
        for k, law in enumerate(self.laws):
            germs[:, k] = law.germ_at_score(scores[:, k])
        return germs

    def at_scores(self, scores: Array) -> Array:
        return self.at(self.germs_at_scores(scores))

    def rotated(self, rotation: Array) -> "Inputs":
        """Return the same distribution, with the normal germs along the columns of `rotation`."""
        factor = self.factor.copy()
        factor[:, self.normal_axes] = factor[:, self.normal_axes] @ rotation
        return replace(self, factor=factor)


def square_root(cov: Array) -> Array:
    """Return an L with L Lᵀ = cov, which has as many columns as the rank of `cov`."""
    values, vectors = np.linalg.eigh(validate.correlation(cov))
    keep = values > _ZERO_EIGENVALUE * len(cov)
    root: Array = np.sqrt(np.diag(cov))[:, None] * vectors[:, keep] * np.sqrt(values[keep])
    return root


def _correlated_blocks(cov: Array) -> list[list[int]]:
    """Return the groups of indices that are linked by a chain of nonzero covariances."""
    linked = cov != 0
    for _ in range(len(cov).bit_length()):
        linked = linked @ linked
    blocks = {tuple(np.flatnonzero(row).tolist()) for row in linked if row.any()}
    return [list(block) for block in sorted(blocks)]
