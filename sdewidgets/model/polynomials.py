"""The polynomials that are orthonormal under a law, and Gauss's rule for it."""

import math
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array

#: The highest polynomial degree that any law supports.
MAX_DEGREE = 40


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Orthonormal polynomials, by their recurrence b[k+1]·pₖ₊₁ = (x − a[k])·pₖ − b[k]·pₖ₋₁."""

    a: Array
    b: Array

    @classmethod
    def of_measure(cls, points: Array, weights: Array) -> "Polynomials":
        """Return the polynomials of a standardised discrete measure, by Stieltjes' procedure."""
        x = points - weights @ points
        x = x / math.sqrt(weights @ x**2)
        a, b = np.zeros(MAX_DEGREE + 1), np.zeros(MAX_DEGREE + 2)
        before, p = np.zeros_like(x), np.ones_like(x)
        for k in range(MAX_DEGREE + 1):
            a[k] = weights @ (x * p**2)
            following = (x - a[k]) * p - b[k] * before
            b[k + 1] = math.sqrt(weights @ following**2)
            before, p = p, following / b[k + 1]
        return cls(a, b[:-1])

    def __call__(self, x: Array, degree: int) -> Array:
        """Return p₀(x) … p_degree(x), along a new last axis."""
        values = [np.zeros_like(x), np.ones_like(x)]
        for k in range(degree):
            values.append(((x - self.a[k]) * values[-1] - self.b[k] * values[-2]) / self.b[k + 1])
        return np.stack(values[1:], axis=-1)

    def gauss(self, count: int) -> tuple[Array, Array]:
        """Return the nodes and weights of Gauss's rule, by Golub and Welsch's eigenproblem."""
        jacobi = np.diag(self.a[:count]) + np.diag(self.b[1:count], -1)
        nodes = np.linalg.eigvalsh(jacobi).astype(float)
        nodes[np.abs(nodes) < 1e-12] = 0.0  # All odd rules then share their centre exactly.
        return nodes, 1 / (self(nodes, count - 1) ** 2).sum(axis=-1)


HERMITE = Polynomials(np.zeros(MAX_DEGREE + 1), np.sqrt(np.arange(MAX_DEGREE + 1.0)))
