"""Paths are simulated in batches, whose random numbers depend only on the seed and the batch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler import cache, elementary, jit, normals, vector_functions
from sdewidgets.compiler.control import Control
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.compiler.graph import ZERO, Node
from sdewidgets.compiler.kernel import Kernel
from sdewidgets.compiler.series import Series
from sdewidgets.compiler.tracing import SeriesFields, Trace, kernel_inputs
from sdewidgets.methods.monte_carlo import barriers
from sdewidgets.model.equations import Equations
from sdewidgets.model.schemes import Scheme
from sdewidgets.model.walls import reflected
from sdewidgets.problem import Problem
from sdewidgets.problem.singularities import require_regular_end

#: A batch has this many paths. Seeded results depend on it, so it cannot change.
BATCH = 512
#: One multiplication for one path takes about this long, in vector lanes on two cores.
_OPERATION_SECONDS = 0.13e-9
#: These cost about that many multiplications: a function in the vector lanes, one of the C
#: library's, a normal number, and an increment that NumPy draws.
_VECTOR_CALL, _LIBRARY_CALL, _NORMAL, _DRAWN = 10, 100, 20, 200
#: A path has blown up beyond this size, as its fourth power would overflow.
_BLOWN_UP = 1e75
#: NumPy draws increments that are not normal for this many steps at once, which bounds the memory.
_CHUNK = 256
_UNDER_ROOT: dict[str, Callable[[Series], Series] | None] = {
    "drop": None,
    "truncate": lambda a: elementary.maximum(a, a * 0.0),
    "reflect": lambda a: elementary.apply("abs", a),
}


@cache.shared
class Stepper(Kernel):
    """This kernel takes one step of the scheme along a sample path.

    It draws normal increments itself, and is fed the others, which `drawn` lists as (share of the
    step, column). The `walled` states are reflected, and the `watched` one stops at its levels.
    After the states and the clock, it carries the probabilities of having passed those levels, and
    the lowest argument of any root so far.
    """

    def __init__(
        self,
        equations: Equations,
        scheme: Scheme,
        boundary: str,
        walled: tuple[tuple[int, bool], ...],
        watched: int | None,
    ) -> None:
        trace = Trace(equations, order=0)
        graph = trace.graph
        standard: list[Node] = []
        fed: list[Node] = []
        self.drawn: list[tuple[float, int]] = []
        lowest_before = lowest = graph.inputs(1)[0]

        limits = [graph.inputs(2) for _ in range(len(walled) + (watched is not None))]
        pairs = [(trace.number(low), trace.number(high)) for low, high in limits]

        x = before = [trace.number(node) for node in trace.x]
        for stage in scheme:
            duration, w = graph.scaled(trace.h, stage.share), []
            for j, kind in enumerate(equations.noises):
                if not stage.share or all(row[j] == 0 for row in equations.diffusion):
                    w.append(ZERO)
                elif kind == "normal":
                    standard += graph.inputs(1)
                    w.append(graph.times(graph.call("sqrt", duration), standard[-1]))
                else:
                    fed += graph.inputs(1)
                    self.drawn.append((stage.share, j))
                    w.append(fed[-1])
            increments = [trace.number(node) for node in w]
            fields = SeriesFields(trace, increments, trace.number(duration), _UNDER_ROOT[boundary])
            x = trace.advance(stage, fields, x)
            for (k, has_both), walls in zip(walled, pairs, strict=False):
                x[k] = barriers.reflect(x[k], *walls, has_both)
            at = trace.evaluator(x, trace.number(trace.t), _UNDER_ROOT[boundary])
            for base in equations.root_arguments:
                lowest = graph.call("min", lowest, at(base).value)

        carried: dict[Node, Node] = {}
        if watched is not None:
            x, carried = barriers.watch(trace, before, x, watched, pairs[-1], _UNDER_ROOT[boundary])
        carried[lowest_before] = lowest
        self.carried = len(carried)
        centre, constants = [series.value for series in x], [n for pair in limits for n in pair]
        program = trace.program(centre, carried, constants, fed, standard)
        super().__init__(program, widths=(normals.LANES,))


def stepper_for(problem: Problem) -> Stepper:
    boundary = problem.root_rule if problem.equations.root_arguments else "drop"
    watched = problem.levels.k if problem.levels else None
    return Stepper(problem.equations, problem.stages, boundary, barriers.walled(problem), watched)


def monte_carlo_seconds(problem: Problem, paths: int) -> float:
    """Estimate the run time on two cores, well enough to keep to a budget or warn of a wait."""
    kernel = stepper_for(problem)
    program = kernel.program
    quick = vector_functions.FUNCTIONS if kernel.is_unrolled else {}
    names = [name for name, _ in program.phases[1].values() if name in jit.LIBRARY]
    calls = sum(_VECTOR_CALL if name in quick else _LIBRARY_CALL for name in names)
    step = program.size + calls + _NORMAL * len(program.fresh) + _DRAWN * len(kernel.drawn)
    return _OPERATION_SECONDS * step * max(problem.grid.taken, 1) * paths


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch is `size` paths, numbered from `BATCH · number` and saved at the `save_indices`."""

    problem: Problem
    seed: int
    number: int
    size: int
    save_indices: Integers


@dataclass(frozen=True, eq=False)
class SimulatedBatch:
    """`states` is (paths, times, states), and NaN once a path has failed.

    With levels, `passed` is (paths, times, 2): the chance of having left by the low and the high.
    """

    states: Array
    crossed: np.typing.NDArray[np.bool_]
    passed: Array


def simulate(batch: Batch, control: Control | None) -> SimulatedBatch:
    """Run one batch. Its arguments can be pickled, so that another process may do it."""
    problem, size = batch.problem, batch.size
    kernel, grid = stepper_for(problem), problem.grid
    require_regular_end(problem, batch.save_indices)
    rng = np.random.default_rng(np.random.SeedSequence(batch.seed, spawn_key=(batch.number,)))
    # A short batch draws as much as a full one, so that more paths extend fewer.
    words = (BATCH // normals.LANES, normals.STATE_WORDS)
    generators = rng.integers(2**64, size=words, dtype=np.uint64)[: kernel.blocks_for(size)]
    rows = problem.inputs.at_scores(rng.standard_normal((BATCH, problem.inputs.dimension))[:size])
    if problem.model.walls:
        rows[:, : problem.states] = reflected(rows[:, : problem.states], *problem.walls.T)
    state, constants = kernel_inputs(rows, problem.states, grid, kernel.carried)
    constants = np.hstack([constants, np.tile(barriers.constants(problem), (size, 1))])

    saved = []
    end = int(batch.save_indices[-1])
    chunk = max(_CHUNK // grid.substeps if kernel.drawn else grid.steps, 1)
    if end == 0 or batch.save_indices[0] == 0:
        saved.append(state[:, None])
    for first in range(0, end, chunk):
        last = min(first + chunk, grid.steps)
        wanted = batch.save_indices[(first < batch.save_indices) & (batch.save_indices <= last)]
        segments = grid.segments(np.union1d(wanted, [last]) if kernel.drawn else wanted, first)
        counts, feed, saves = segments.counts, segments.lengths[:, None], segments.saves
        if kernel.drawn:  # each step is a segment, fed with its own increments
            lengths = np.repeat(segments.lengths, counts)
            saves = np.isin(np.arange(len(lengths)), counts.cumsum()[saves] - 1)
            counts = np.ones(len(lengths), np.int64)
            feed = _increments(problem, kernel, lengths, rng)[:size]
        states = kernel.run(
            state, constants, counts, feed, saves=saves, generators=generators, control=control
        )
        state = states[:, -1]
        saved.append(states[:, : len(wanted)])
    return _with_failures(
        batch, rows, saved[0] if len(saved) == 1 else np.concatenate(saved, axis=1)
    )


def _increments(
    problem: Problem, kernel: Stepper, lengths: Array, rng: np.random.Generator
) -> Array:
    feed = np.empty((BATCH, len(lengths), 1 + len(kernel.drawn)))
    feed[..., 0] = lengths
    for h in np.unique(lengths).tolist():
        steps = lengths == h
        for k, (share, j) in enumerate(kernel.drawn, start=1):
            noise = problem.model.parsed.column_noises[j]
            feed[:, steps, k] = noise.sample(rng, share * h, (BATCH, int(steps.sum())))
    return feed


def _with_failures(batch: Batch, rows: Array, saved: Array) -> SimulatedBatch:
    """Set to NaN the paths that have overflowed, or stand where the model is not defined."""
    problem = batch.problem
    x, crossed = saved[..., : problem.states], saved[..., -1] < 0
    if problem.root_rule == "drop":
        x[crossed] = np.nan
        last = np.hstack([x[:, -1], rows[:, problem.states :]])
        point = problem.point(last, float(problem.grid.time(batch.save_indices[-1])))
        x[np.isnan(evaluate(problem.equations.entries, point)).any(axis=-1), -1] = np.nan
    is_bounded = np.abs(x) < _BLOWN_UP
    if not is_bounded.all():
        x[~is_bounded.all(axis=-1)] = np.nan
    return SimulatedBatch(x, crossed, saved[..., problem.states + 1 : -1])
