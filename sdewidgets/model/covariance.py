"""Reads a covariance as people have it: printed to a few digits, or as one triangle."""

import math

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.errors import warn

#: The most error in a correlation that is put down to rounding, as when it is printed to four
#: digits. The eigenvalues of n states are allowed √n times as much.
_ROUNDING = 1e-3


def read_covariance(given: object, name: str, size: int) -> tuple[Array, list[str]]:
    """Return the matrix and a note of each repair, or refuse what rounding cannot explain."""
    matrix, notes = _completed(given, name, size)
    if matrix.shape == (size, size) and (np.diag(matrix) >= 0).all():
        with np.errstate(all="ignore"):
            scaled = validate.correlation(matrix)
        if np.abs(scaled).max() <= 1 + _ROUNDING and np.abs(scaled - scaled.T).max() <= _ROUNDING:
            values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
            fault = max(-values[0], np.abs(scaled - scaled.T).max())
            zeros_agree = not matrix[np.diag(matrix) == 0].any()
            needs_repair = fault > validate.CORRELATION_ROUND_OFF
            if zeros_agree and needs_repair and -values[0] <= _ROUNDING * math.sqrt(size):
                nearest = validate.correlation(vectors * values.clip(0) @ vectors.T)
                std = np.sqrt(np.diag(matrix))
                matrix = nearest * np.outer(std, std)
                notes.append(
                    f"{name} was not quite symmetric and positive semi-definite, as rounding can "
                    "leave it. It was repaired: the variances are kept, and no correlation moved "
                    f"by more than {written(float(np.abs(nearest - scaled).max()), 2)}."
                )
    return validate.covariance(matrix, name, size), notes


def _completed(given: object, name: str, size: int) -> tuple[Array, list[str]]:
    """Return the whole matrix, with a note if it was given as a triangle."""
    rows = list(given) if isinstance(given, list | tuple) else []
    lengths = [len(row) if validate.is_sequence(row) else 0 for row in rows]
    is_ragged = size > 1 and lengths in ([*range(1, size + 1)], [*range(size, 0, -1)])
    entries = validate.array([x for row in rows for x in row] if is_ragged else given, name)
    if size == entries.size == 1:
        return entries.reshape(1, 1), []
    if entries.shape == (size * (size + 1) // 2,):
        is_upper = is_ragged and lengths[0] > 1
        matrix = np.zeros((size, size))
        matrix[(np.triu_indices if is_upper else np.tril_indices)(size)] = entries
        note = f"{name} was read as its {'upper' if is_upper else 'lower'} triangle, row by row."
    elif (
        entries.shape == (size, size)
        and np.tril(entries, -1).any()
        and not np.triu(entries, 1).any()
    ):
        matrix = entries
        note = (
            f"{name} has only zeros above its diagonal, and was read as its lower triangle. "
            "If it is a Cholesky factor L, give L @ L.T."
        )
        warn(note)
    else:
        return entries, []
    return matrix + matrix.T - np.diag(np.diag(matrix)), [note]
