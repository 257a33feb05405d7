"""Bounded increments give a bounded effective noise δ, by the lemma in the paper's section 3.

The bound follows the step (2.3), with every coefficient, δ and increment replaced by a bound on its
size.
"""

from dataclasses import dataclass

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.compiler import cache
from sdewidgets.compiler.control import Control
from sdewidgets.compiler.graph import ONE, Node
from sdewidgets.compiler.kernel import Kernel
from sdewidgets.compiler.series import Series, exponents
from sdewidgets.compiler.tracing import SeriesFields, Trace, kernel_inputs
from sdewidgets.methods.series.propagation import propagate
from sdewidgets.model.equations import Equations
from sdewidgets.model.schemes import Scheme
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner


@dataclass(frozen=True, eq=False)
class BoundHistory:
    """A bound history holds the `bounds` on |δ|, as (times, states).

    They assume that all of the run's `increments` are within their own bounds. Each one is, with
    the given `probability`.
    """

    times: Array
    bounds: Array
    probability: float
    increments: int


@cache.shared
class _Majorant(Kernel):
    """This kernel steps the bounds A to A + Σ |Fᶜ| Aᶜ, where Σ Fᶜ zᶜ is a stage's change in δ.

    Here z is δ and the increments, whose own bounds are fed to the kernel.
    """

    def __init__(self, equations: Equations, scheme: Scheme, order: int) -> None:
        trace = Trace(equations, order)
        graph, x = trace.graph, trace.x
        before = bounds = graph.inputs(len(x))
        fed: list[Node] = []
        for stage in scheme:
            fed += (increments := graph.inputs(len(equations.noises)))
            sizes = [*bounds, *increments, graph.scaled(trace.h, stage.share)]
            point = [trace.perturbed(node, i) for i, node in enumerate(x)]
            image = trace.advance(stage, SeriesFields(trace, *trace.noise_variables()), point)
            changes = [after - start for after, start in zip(image, point, strict=True)]
            bounds = [
                graph.dot([(bound, ONE), *_majorise(trace, change, sizes)])
                for bound, change in zip(bounds, changes, strict=True)
            ]
            x = [series.value for series in image]
        super().__init__(trace.program(x, dict(zip(before, bounds, strict=True)), fed=fed), (1,))


def _majorise(trace: Trace, change: Series, sizes: list[Node]) -> list[tuple[Node, Node]]:
    """Return the size of each term's coefficient, paired with a bound on its monomial."""
    products = []
    for term, coefficient in change.terms.items():
        size = trace.number(ONE)
        for node, power in zip(sizes, exponents(term, len(sizes)), strict=True):
            size = size * trace.number(node) ** power
        if term:
            products.append((trace.graph.call("abs", coefficient), size.value))
    return products


def compute_bound(
    problem: Problem, probability: float, whole_path: bool, runner: Runner
) -> BoundHistory:
    """Bound |δ| at the saved times, given that the increments are within their own bounds.

    `probability` is the chance of that for each increment, or for all together if `whole_path`.
    """
    probability = validate.probability(probability, "The probability")
    grid, stages, noises = problem.grid, problem.stages, problem.model.parsed.column_noises
    save_indices = grid.save_indices()
    # The recursion runs first, since it can explain a central path that fails.
    propagate(problem, problem.inputs.nominal, save_indices, runner.part(0.5))
    increments = max(grid.taken * len(noises) * sum(stage.share > 0 for stage in stages), 1)
    each = min(probability ** (1 / increments), 1 - 1e-16) if whole_path else probability

    kernel, segments = (
        _Majorant(problem.equations, problem.stages, problem.order),
        grid.segments(save_indices),
    )
    lengths, which = np.unique(segments.lengths, return_inverse=True)
    table = [
        [
            h,
            *(
                noise.bound(each, s.share * h) if s.share else 0.0
                for s in stages
                for noise in noises
            ),
        ]
        for h in lengths.tolist()
    ]
    state, constants = kernel_inputs(problem.inputs.nominal, problem.states, grid, problem.states)

    def run(feed: Array, control: Control | None) -> Array:
        return kernel.run(
            state, constants, segments.counts, feed, saves=segments.saves, control=control
        )

    (saved,) = runner.locally().map(run, [np.array(table)[which]], [grid.taken])
    history = np.nan_to_num(saved[0, :, problem.states + 1 :], nan=np.inf, posinf=np.inf)
    return BoundHistory(grid.time(save_indices), history, each, increments)
