"""In a compiled step, a wall reflects a path and a level stops it."""

from collections.abc import Callable

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.elementary import apply, maximum, minimum
from sdewidgets.compiler.graph import Node
from sdewidgets.compiler.series import Series
from sdewidgets.compiler.tracing import Trace
from sdewidgets.problem import Problem

#: This position stands for an open side, since infinity times zero is not a number.
_FAR = 1e100
#: A chance of touching a level is at least exp(−this). That is as good as none, and keeps the sum
#: of two chances, which is a divisor, from underflowing to zero.
_LARGEST_EXPONENT = 200.0
#: A step between two walls is mirrored correctly if it overshoots by up to about 2 to this power
#: times their distance. Each further doubling would cost one more fold in every step.
_FOLDS = 24
#: A level is moved inward by this share of its size, since eight jumps of 0.1 fall short of 0.8 by
#: rounding alone.
_ROUNDING = 1e-13


def walled(problem: Problem) -> tuple[tuple[int, bool], ...]:
    """List the index of each state that has a wall, and whether it has two."""
    counts = np.isfinite(problem.walls).sum(axis=1).tolist()
    return tuple((k, count == 2) for k, count in enumerate(counts) if count)


def constants(problem: Problem) -> Array:
    """Return the low and high wall of each state that has one, and then the two levels."""
    pairs = [problem.walls[k] for k, _ in walled(problem)]
    if levels := problem.levels:
        pair = np.clip([levels.low, levels.high], -_FAR, _FAR)
        size = np.abs(pair) + abs(problem.inputs.nominal[0, levels.k])
        pairs.append(pair + _ROUNDING * size * [1, -1])
    return np.ravel(pairs).clip(-_FAR, _FAR)


def reflect(x: Series, low: Series, high: Series, has_both: bool) -> Series:
    """Mirror x at the walls, which is exact for Brownian motion and else of weak order 1."""
    x = maximum(x, low * 2 - x)
    if not has_both:
        return minimum(x, high * 2 - x)
    # A long step bounces many times, so the line is folded in half again and again.
    for doublings in range(_FOLDS, -1, -1):
        x = minimum(x, (low + (high - low) * 2.0**doublings) * 2 - x)
    return maximum(x, low)


def watch(
    trace: Trace,
    before: list[Series],
    after: list[Series],
    k: int,
    levels: tuple[Series, Series],
    under_root: Callable[[Series], Series] | None,
) -> tuple[list[Series], dict[Node, Node]]:
    """Stop a path at the levels, and update its chances of having left by each.

    The result is the stopped state, and a map from the node of each old chance to the new one.

    A Brownian bridge of variance v, whose ends are d₀ and d₁ short of a level, touches it with
    probability exp(−2 d₀ d₁/v). Without that, paths cross too seldom by an error of order √h.
    """
    equations, (low, high), zero = trace.equations, levels, before[k] * 0.0
    at = trace.evaluator(before, trace.number(trace.t), under_root)
    columns = zip(equations.diffusion[k], equations.noises, strict=True)
    rate = sum((at(g) * at(g) for g, kind in columns if kind == "normal"), zero)
    variance = rate * trace.number(trace.h) + 1e-300

    def touches(first: Series, second: Series) -> Series:
        product = maximum(first, zero) * maximum(second, zero)
        return apply("exp", maximum(product * -2.0 / variance, zero - _LARGEST_EXPONENT))

    chances = touches(before[k] - low, after[k] - low), touches(high - before[k], high - after[k])
    either = chances[0] + chances[1]
    old = trace.graph.inputs(2)
    alive = zero + 1 - trace.number(old[0]) - trace.number(old[1])
    share = alive * (either - chances[0] * chances[1]) / either
    carried = {n: (trace.number(n) + share * p).value for n, p in zip(old, chances, strict=True)}

    # Beyond a level the model may blow up, so a path that has passed stays where it is.
    is_inside = apply("sign", maximum(minimum(before[k] - low, high - before[k]), zero))
    stopped = [a + (b - a) * is_inside for a, b in zip(before, after, strict=True)]
    stopped[k] = minimum(maximum(stopped[k], low), high)
    return stopped, carried
