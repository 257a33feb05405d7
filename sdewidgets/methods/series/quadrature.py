"""Gauss quadrature averages over the start, on a sparse grid that grows where it is needed.

Normal inputs are first rotated, so that one axis points where the end state moves most. A level
gives each axis a Gauss rule. Its surplus is what it adds to the levels below it, and only levels
with a large surplus are refined (Gerstner and Griebel's dimension-adaptive rule).
"""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods.series.chaos import Chaos, ChaosExpansion, FixedStartSolver, basis
from sdewidgets.model.start import Inputs

Level = tuple[int, ...]
#: An axis takes Gauss rules of these sizes in turn. They are odd, so that for a symmetric input
#: they all share the central node.
_RULE_SIZES = (1, 3, 5, 7, 9, 13, 17, 25, 33)
#: The default budget is this many nodes, or this many times d² for d inputs if that is more. The
#: first grid has about 2d² nodes, so this heuristic leaves three times as many for refinement.
_DEFAULT_NODES, _NODES_PER_SQUARE = 500, 8
#: Slopes are differences over this many standard deviations. They only aim the rotation, so they
#: need not be precise.
_NUDGE = 0.01


@dataclass(frozen=True)
class Quadrature(Chaos):
    """Average over a random start by Gauss quadrature on an adaptive sparse grid.

    The recursion runs from each node xₖ of the grid, and its moments are summed with weights wₖ:

        E[Xʳ] ≈ Σₖ wₖ E[Xʳ | X₀ = xₖ].

    Nodes are added along the directions in which the result is nonlinear, until it settles. If it
    has not settled when the nodes run out, the result has a "chaos" finding. Random parameters
    count as part of the start. This is the default for a scenario's `chaos`.

    Parameters
    ----------
    tolerance
        The result has settled when no refinement moves a mean by this share of its standard
        deviation σᵢ, or a covariance by this share of σᵢσⱼ.
    nodes
        The most starts to run. The default is 500, or more if there are 8 or more random inputs.

    Raises
    ------
    InputError
        If `tolerance` is not positive, or if `nodes` is not a positive whole number or is over its
        limit. A run raises it if `nodes` is less than 2d + 1, for d random inputs.

    Examples
    --------
    Without noise, dX = −X³ dt takes X₀ to X₀/√(1 + 2X₀²) at t = 1. That is 0.577 for X₀ = 1, but
    the curve is concave there, so starts that are spread about 1 end lower on average.

    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(
    ...     model=sw.SDE(["x"], ["-x^3"], [[0]]),
    ...     initial=sw.Gaussian([1], [[0.04]]),
    ...     t_end=1,
    ...     scheme="rk4",
    ...     chaos=sw.Quadrature(tolerance=1e-4),
    ... )
    >>> print(scenario.moments().mean.round(3))
    [0.569]
    """

    tolerance: float = 2e-3
    nodes: int | None = None

    def __post_init__(self) -> None:
        self.__dict__.update(tolerance=validate.positive(self.tolerance, "The tolerance"))
        if self.nodes is not None:
            nodes = validate.whole(self.nodes, "The number of nodes", 1)
            limits.require_within(nodes, limits.CHAOS_NODES, "chaos nodes", "Use fewer.")
            self.__dict__.update(nodes=nodes)

    def expected_nodes(self, dimension: int) -> int:
        # The first grid has two nodes on each axis and four for each pair. The rest is a guess.
        first_grid, refinement = 2 * dimension**2, 4 * dimension + 8
        return min(first_grid + refinement, self.most_nodes(dimension))

    def most_nodes(self, dimension: int) -> int:
        default = max(_DEFAULT_NODES, _NODES_PER_SQUARE * dimension**2)
        return self.nodes or min(default, limits.CHAOS_NODES)

    def expand(
        self, inputs: Inputs, solver: FixedStartSolver, may_rotate: bool = True
    ) -> ChaosExpansion:
        budget, dimension = self.most_nodes(inputs.dimension), inputs.dimension
        if budget < 2 * dimension + 1:
            raise InputError(
                f"Quadrature over {dimension} random input(s) needs at least {2 * dimension + 1} "
                f"nodes, but has {budget}."
            )
        grid = _SparseGrid(inputs, solver)
        # Rotating costs a node for each input, beyond the 2d + 1 that the axes need.
        if may_rotate and len(inputs.normal_axes) > 1 and budget > 3 * dimension:
            grid.rotate()
        # Products of inputs vanish on the axes, so their levels cannot wait to be found. Those of
        # three or more inputs are included only if they take under half of the budget.
        wanted = [
            tuple(int(k in axes) for k in range(dimension))
            for size in range(max(2, solver.order // 2) + 1)
            if size <= 2 or 2**size * math.comb(dimension, size) < budget / 2
            for axes in combinations(range(dimension), size)
        ]
        grid.add(grid.affordable(wanted, budget), share=0.7)
        while True:
            surplus = grid.surpluses()
            large = {level for level, size in surplus.items() if size > self.tolerance}
            wanted = sorted(grid.beyond(large), key=lambda up: -min(surplus[b] for b in _below(up)))
            chosen = grid.affordable(wanted, budget)
            try:
                grid.add(chosen, share=0.5)
            except PropagationError:  # the outer nodes leave the region where the model works
                break
            if not chosen:
                break
        unresolved = [min(surplus[level] for level in _below(up)) for up in wanted]
        unresolved += [surplus[level] for level in large if max(level) == len(_RULE_SIZES) - 1]
        error = max(
            unresolved + [size for size in surplus.values() if size <= self.tolerance] or [0]
        )
        return grid.expansion(error, not unresolved)


def _below(level: Level) -> Iterator[Level]:
    """Yield the levels that are one lower along one axis."""
    return (_moved(level, axis, -1) for axis, height in enumerate(level) if height)


def _moved(level: Level, axis: int, by: int) -> Level:
    return (*level[:axis], level[axis] + by, *level[axis + 1 :])


def _difference(level: Level) -> Iterator[tuple[Level, int]]:
    """Yield the signed tensor rules whose sum is the surplus of `level`."""
    for lower in product(*((height, height - 1) if height else (0,) for height in level)):
        yield lower, (-1) ** (sum(level) - sum(lower))


class _SparseGrid:
    """A sparse grid holds the levels added so far, and the recursion's results at their nodes."""

    def __init__(self, inputs: Inputs, solver: FixedStartSolver) -> None:
        self.inputs, self.solver = inputs, solver
        self.levels: list[Level] = []
        self.nodes: dict[tuple[float, ...], int] = {}
        self.values: list[Array] = []
        self.described: list[tuple[Array, Array]] = []
        self.probes = 0
        self.gauss = functools.cache(lambda law, height: law.polynomials.gauss(_RULE_SIZES[height]))
        self.rule = functools.cache(self._rule)

    def rotate(self) -> None:
        """Rotate the normal inputs, so that one axis points where the end state moves most."""
        axes = self.inputs.normal_axes
        germs = np.zeros((1 + len(axes), self.inputs.dimension))
        germs[np.arange(1, len(germs)), axes] = _NUDGE
        values = self.solver.solve(self.inputs.at(germs), 0.15)
        means, covs = self.solver.describe(values)
        slopes = (means[1:, -1] - means[0, -1]) / _NUDGE
        scale = floored_std((slopes**2).sum(axis=0) + np.diag(covs[0, -1]), means[0, -1])
        self.inputs = self.inputs.rotated(np.linalg.svd(slopes / scale)[0])
        self.nodes[tuple(germs[0].tolist())], self.values, self.probes = 0, [values[:1]], len(axes)

    def _rule(self, level: Level) -> tuple[list[tuple[float, ...]], Array]:
        """Return the nodes and the weights of a level's tensor product of Gauss rules."""
        rules = [self.gauss(law, k) for law, k in zip(self.inputs.laws, level, strict=True)]
        weights = [math.prod(w) for w in product(*(weights for _, weights in rules))]
        return list(product(*(nodes.tolist() for nodes, _ in rules))), np.array(weights)

    def _rows(self, level: Level) -> list[int]:
        return [self.nodes[node] for node in self.rule(level)[0]]

    def affordable(self, wanted: list[Level], budget: int) -> list[Level]:
        """Return the wanted levels, up to the first whose nodes would exceed the budget."""
        nodes = set(self.nodes)
        for count, level in enumerate(wanted):
            nodes.update(self.rule(level)[0])
            if len(nodes) + self.probes > budget:
                return wanted[:count]
        return wanted

    def add(self, levels: list[Level], share: float) -> None:
        nodes = (node for level in levels for node in self.rule(level)[0])
        if new := [node for node in dict.fromkeys(nodes) if node not in self.nodes]:
            self.values.append(self.solver.solve(self.inputs.at(np.array(new)), share))
            self.nodes |= {node: len(self.nodes) + k for k, node in enumerate(new)}
        self.levels += levels

    def beyond(self, large: set[Level]) -> set[Level]:
        """Return the new levels that have a large surplus below them in every direction."""
        above = {_moved(level, axis, 1) for level in large for axis in range(len(level))}
        return {
            up
            for up in above.difference(self.levels)
            if max(up) < len(_RULE_SIZES) and large.issuperset(_below(up))
        }

    def _weights(self, signed: Iterable[tuple[Level, int]]) -> Array:
        weights = np.zeros(len(self.nodes))
        for level, sign in signed:
            weights[self._rows(level)] += sign * self.rule(level)[1]
        return weights

    def surpluses(self) -> dict[Level, float]:
        """Return the most that each level moves a mean or a covariance, relative to the spread."""
        self.described += map(self.solver.describe, self.values[len(self.described) :])
        means, covs = (np.concatenate(parts) for parts in zip(*self.described, strict=True))
        deviation = means - means[0]
        second = covs + deviation[..., :, None] * deviation[..., None, :]
        weights = np.array([self._weights(_difference(level)) for level in self.levels])
        first, second = np.tensordot(weights, deviation, 1), np.tensordot(weights, second, 1)
        scale = floored_std(np.einsum("ltii->ti", second) - first.sum(axis=0) ** 2, means[0])
        sizes = np.maximum(
            np.abs(first / scale).max(axis=(1, 2)),
            np.abs(second / scale[..., :, None] / scale[..., None, :]).max(axis=(1, 2, 3)),
        )
        return dict(zip(self.levels, [math.inf, *sizes[1:].tolist()], strict=True))

    def expansion(self, error: float, is_converged: bool) -> ChaosExpansion:
        """Project the results on the orthonormal polynomials.

        Each tensor rule projects on only the polynomials that it resolves, so none is aliased.
        """
        signs: Counter[Level] = Counter()
        for level in self.levels:
            for lower, sign in _difference(level):
                signs[lower] += sign
        resolved = {k: list(product(*(range(_RULE_SIZES[h]) for h in k))) for k in self.levels}
        degrees = sorted({degree for listed in resolved.values() for degree in listed})
        index = {degree: row for row, degree in enumerate(degrees)}
        germs = np.array(list(self.nodes))
        projection = np.zeros((len(degrees), len(germs)))
        for level, sign in signs.items():
            rows = self._rows(level)
            block = basis(self.inputs, np.array(resolved[level]), germs[rows]).T
            polynomials = [index[degree] for degree in resolved[level]]
            projection[np.ix_(polynomials, rows)] += sign * block * self.rule(level)[1]
        values = np.concatenate(self.values)
        return ChaosExpansion(
            self.inputs, germs, values, np.array(degrees), projection, error, is_converged
        )
