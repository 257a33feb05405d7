"""A short cut for the graded recursion with Wiener noise, whose linearised δ is normal.

A moment of normal variables follows from their covariances, by Isserlis' theorem:

    E[u v₁ ⋯ vₖ] = Σⱼ E[u vⱼ] · E[v₁ ⋯ vₖ without vⱼ].

That takes fewer operations than the recursion, and no rounding builds up in it from step to step.
"""

import functools
from collections.abc import Callable

from sdewidgets.compiler.graph import Graph, Node
from sdewidgets.compiler.series import DEGREE, Monomial, factors

#: (r, b) ↦ E[δ′ʳ zᵇ]
Expectation = Callable[[Monomial, Monomial], Node]


def isserlis(graph: Graph, covariance: Expectation) -> Expectation:
    """The expectation of any even degree, from that of degree 2."""

    def variables(r: Monomial, b: Monomial) -> list[tuple[int, Monomial, Monomial]]:
        return [(k, u, 0) for u, k in factors(r)] + [(k, 0, u) for u, k in factors(b)]

    @functools.cache
    def expect(r: Monomial, b: Monomial) -> Node:
        if (r & DEGREE) + (b & DEGREE) <= 2:
            return covariance(r, b)
        # Taking u from the lowest power leaves the fewest different terms.
        _, u_r, u_b = min(variables(r, b), key=lambda variable: variable[0])
        r, b = r - u_r, b - u_b
        return graph.dot(
            (graph.scaled(covariance(u_r + v_r, u_b + v_b), power), expect(r - v_r, b - v_b))
            for power, v_r, v_b in variables(r, b)
        )

    return expect
