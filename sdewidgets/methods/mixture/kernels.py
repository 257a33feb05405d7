"""The mixture has two kernels: one for the linear response to noise, and one for forced paths."""

from itertools import combinations_with_replacement

from sdewidgets.compiler import cache, elementary
from sdewidgets.compiler.graph import ONE, ZERO, Graph, Node, Product
from sdewidgets.compiler.kernel import LANES, Kernel
from sdewidgets.compiler.series import Series, variable
from sdewidgets.compiler.tracing import SeriesFields, Trace
from sdewidgets.model.equations import Equations
from sdewidgets.model.schemes import Scheme, Stage

#: A root's argument is kept above this. The root is then next to zero, and its slopes are finite.
_ROOT_FLOOR = 1e-30


def _kept_positive(a: Series) -> Series:
    """Keep a root's argument positive, since strong forcing can drive it through zero."""
    return elementary.maximum(a, a * 0.0 + _ROOT_FLOOR)


def _expand(
    trace: Trace, stage: Stage, x: list[Node], means: list[Node] | None = None
) -> tuple[list[Series], list[Series]]:
    """Return x + δ and its image under one stage, as series in δ and the increments."""
    point = [trace.perturbed(node, i) for i, node in enumerate(x)]
    fields = SeriesFields(trace, *trace.noise_variables(means), under_root=_kept_positive)
    return point, trace.advance(stage, fields, point)


def _linear_part(graph: Graph, image: list[Series], z: list[Node]) -> list[Node]:
    """Multiply z by the stage's Jacobian with respect to δ and the increments."""
    return [graph.dot((f[variable(k)], node) for k, node in enumerate(z)) for f in image]


@cache.shared
class LinearResponse(Kernel):
    """This kernel finds how the end of each segment responds to its start and to its noise.

    The response is linearised about the central path. After x and the clock, the kernel's state has
    a row for each initial deviation, and then a row for each noise held at dW/dt = 1. Each segment
    is fed those rows afresh, and then h.
    """

    def __init__(self, equations: Equations, scheme: Scheme) -> None:
        trace = Trace(equations, order=1)
        graph, states, noises = trace.graph, len(trace.x), len(equations.noises)
        before = [graph.inputs(states) for _ in range(states + noises)]
        x, rows = trace.x, before
        for stage in scheme:
            _, image = _expand(trace, stage, x)
            duration = graph.scaled(trace.h, stage.share)
            pushes = [
                [duration if k == states + j else ZERO for j in range(noises)]
                for k in range(len(rows))
            ]
            x = [series.value for series in image]
            rows = [
                _linear_part(graph, image, row + push)
                for row, push in zip(rows, pushes, strict=True)
            ]
        carried = {
            a: b
            for old, new in zip(before, rows, strict=True)
            for a, b in zip(old, new, strict=True)
        }
        super().__init__(trace.program(x, carried, reset=len(carried)), widths=(1,))


@cache.shared
class ForcedPaths(Kernel):
    """This kernel finds the state given ξᵣ = ∫ aᵣ·dW, for a few orthonormal directions aᵣ.

    The increments then have the mean h Σ aᵣξᵣ. Along the path with that forcing it carries the
    linearised covariance P, and the linear response cᵣ to each direction. What remains random has
    the covariance P − Σ cᵣcᵣᵀ, and the model's curvature turns that into a shift m of the mean.

    After x and the clock its state is m, P's upper triangle and the cᵣ. Its further constants
    are the ξᵣ, and after h it is fed the aᵣ.
    """

    def __init__(self, equations: Equations, scheme: Scheme, directions: int) -> None:
        trace = Trace(equations, order=2)
        graph, states, noises = trace.graph, len(trace.x), len(equations.noises)
        triangle = list(combinations_with_replacement(range(states), 2))
        xi, a = graph.inputs(directions), [graph.inputs(noises) for _ in range(directions)]
        m, c = graph.inputs(states), [graph.inputs(states) for _ in range(directions)]
        p = dict(zip(triangle, graph.inputs(len(triangle)), strict=True))
        before = [*m, *p.values(), *(node for row in c for node in row)]

        x = trace.x
        for stage in scheme:
            duration = graph.scaled(trace.h, stage.share)
            pushes = [[graph.times(duration, entry) for entry in row] for row in a]
            means = [
                graph.dot(zip(xi, column, strict=True)) for column in zip(*pushes, strict=True)
            ]
            point, image = _expand(trace, stage, x, means)
            # A smooth forcing acts in Stratonovich's sense. Itô's term moves from the path into m,
            # where the curvature cancels it; left in the path, it would compound.
            at = trace.evaluator(point, trace.number(trace.t), _kept_positive)
            ito = (
                [at(term) * trace.number(duration) for term in equations.ito_correction]
                if stage.share
                else [trace.number(ZERO)] * states
            )
            image = [f - term for f, term in zip(image, ito, strict=True)]

            joint = p | {(states + j,) * 2: duration for j in range(noises)}
            responses = [row + push for row, push in zip(c, pushes, strict=True)]
            carried_shift = _linear_part(graph, image, m)
            m = [
                graph.dot(
                    [
                        (shift, ONE),
                        (term.value, ONE),
                        (f[variable(states + noises, 2)], duration),
                        *_curvature(graph, f, joint, responses),
                    ]
                )
                for f, shift, term in zip(image, carried_shift, ito, strict=True)
            ]
            size = range(states + noises)
            half = [
                _linear_part(graph, image, [joint.get((min(i, k), max(i, k)), ZERO) for i in size])
                for k in size
            ]
            p = {
                (i, j): graph.dot((half[k][i], image[j][variable(k)]) for k in size)
                for i, j in triangle
            }
            c = [_linear_part(graph, image, response) for response in responses]
            x = [series.value for series in image]

        after = [*m, *p.values(), *(node for row in c for node in row)]
        fed = [node for row in a for node in row]
        program = trace.program(x, dict(zip(before, after, strict=True)), xi, fed)
        super().__init__(program, widths=(LANES,))


def _curvature(
    graph: Graph, f: Series, joint: dict[tuple[int, int], Node], responses: list[list[Node]]
) -> list[Product]:
    """List the products whose sum is the mean of f's quadratic terms, given ξ."""
    products = []
    for i, j in combinations_with_replacement(range(len(responses[0])), 2):
        if (coefficient := f[variable(i) + variable(j)]) != ZERO:
            explained = graph.dot((row[i], row[j]) for row in responses)
            left = graph.dot([(joint.get((i, j), ZERO), ONE), (explained, graph.literal(-1.0))])
            products.append((coefficient, left))
    return products
