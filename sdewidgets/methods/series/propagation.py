"""This runs the recursion from many starts (Algorithm 1, lines 3 to 11), and explains a failure."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler import cache
from sdewidgets.compiler.control import Control
from sdewidgets.compiler.kernel import LANES, LATE_UNROLL_LIMIT
from sdewidgets.compiler.tracing import kernel_inputs
from sdewidgets.errors import NotSmoothError, PropagationError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.statement import Statement
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.recursion import Recursion, uses_covariance
from sdewidgets.model.time_grid import Segments
from sdewidgets.problem import Problem, singularities
from sdewidgets.tasks import Runner

#: A task is at least this many operations, so that handing it out costs little in comparison.
_TASK_OPERATIONS = 2e7
#: One operation takes about this long in straight-line code, and this long in the interpreter.
_UNROLLED_SECONDS, _INTERPRETED_SECONDS = 0.6e-9, 1.3e-9
#: Work that is shared between two cores, or between vector lanes, takes this share of the time.
_SHARED = 0.6
#: The work of high orders is extrapolated from this one. Lower ones do not show how it grows.
_BASE_ORDER = 4
_CAUSES = {
    "reciprocal": "a division by zero",
    "sqrt": "the square root of a negative number",
    "pow": "a power of a negative number (the real cube root is cbrt)",
    "log": "the logarithm of a number that is not positive",
    **{f: f"{f} outside its domain" for f in ("asin", "acos", "acosh", "atanh")},
}
#: A task's size counts at least this many operations for each saved time. This heuristic keeps a
#: model with a cheap step from putting a huge result into one task.
_SAVE_OPERATIONS = 100
#: The search for a failing step saves this many states in each pass. Any number above 2 finds the
#: same step, and more take fewer passes.
_SEARCH_POINTS = 256
#: A failure at a state this large is reported as a blow-up, whichever operation failed. This is a
#: heuristic: the fourth power of such a state already overflows.
_HUGE_STATE = 1e100


def kernel_for(problem: Problem) -> Recursion:
    problem.require_tractable()
    return Recursion(problem.equations, problem.stages, problem.order, problem.rule)


def operations(problem: Problem, starts: int) -> float:
    """Count the work of a run, in multiplications of one vector register."""
    return kernel_for(problem).operations(starts, problem.grid.taken)


def is_compiled(problem: Problem) -> bool:
    return cache.holds(Recursion, problem.equations, problem.stages, problem.order, problem.rule)


def moments_seconds(problem: Problem) -> float:
    """Estimate the run time on two cores, well enough to keep to a budget or warn of a wait."""
    kernel, dimension, starts = kernel_for(problem), problem.inputs.dimension, _starts(problem)
    is_unrolled = kernel.will_run_unrolled(starts, problem.grid.taken)
    each = _UNROLLED_SECONDS if is_unrolled else _INTERPRETED_SECONDS
    return operations(problem, starts) * each * (_SHARED if dimension or kernel.looks_ahead else 1)


def least_moments_seconds(problem: Problem) -> float:
    """Estimate `moments_seconds` from below, without tracing a high order, which takes seconds.

    A step multiplies series that are cut at the order N. With d states, that pairs C(2d + N, N)
    terms. From order 4 on, the step of each model in the gallery grows at least as that count does.
    """
    # The parity is kept, since with symmetric noise an odd order adds no work.
    lower = replace(problem, order=_BASE_ORDER + problem.order % 2)
    if problem.order <= lower.order:
        return 0.0
    variables = 2 * sum(problem.equations.noisy)
    pairs, fewer = (math.comb(variables + p.order, p.order) for p in (problem, lower))
    growth = pairs / fewer
    may_unroll = kernel_for(lower).program.size * growth <= LATE_UNROLL_LIMIT
    each = _UNROLLED_SECONDS if may_unroll else _INTERPRETED_SECONDS
    return operations(lower, _starts(problem)) * growth * each * _SHARED


def _starts(problem: Problem) -> int:
    dimension = problem.inputs.dimension
    return problem.chaos.expected_nodes(dimension) if dimension else 1


def propagate(problem: Problem, rows: Array, save_indices: Integers, runner: Runner) -> Array:
    """Return the recursion's state at the `save_indices`, as (starts, times, state)."""
    kernel = kernel_for(problem)
    singularities.require_regular_end(problem, save_indices)
    limits.require_within(
        len(rows) * len(save_indices) * len(kernel.program.state),
        limits.STORED_NUMBERS,
        "stored numbers (starts × times × moments)",
        Refuse.USE_FEWER_NODES(),
    )
    size = LANES * max(
        1, int(_TASK_OPERATIONS / max(operations(problem, 1), len(save_indices) * _SAVE_OPERATIONS))
    )
    batches = [rows[k : k + size] for k in range(0, len(rows), size)]
    if runner.executor is None:
        kernel.prepare_for(len(rows), problem.grid.taken)
    tasks = [(problem, batch, save_indices) for batch in batches]
    steps = [kernel.blocks_for(len(batch)) * problem.grid.taken for batch in batches]
    values, done = np.empty((len(rows), len(save_indices), len(kernel.program.state))), 0
    for batch in runner.map(_run, tasks, steps):  # copied while later tasks still run
        values[done : done + len(batch)] = batch
        done += len(batch)
    return values


def _feed(problem: Problem, kernel: Recursion, segments: Segments) -> Array:
    lengths, which = np.unique(segments.lengths, return_inverse=True)
    noises, wanted = problem.model.parsed.column_noises, kernel.noise_moments
    table = [
        [h, *(noises[j].increment_moments(k, share * h)[-1] for share, j, k in wanted)]
        for h in lengths.tolist()
    ]
    return np.array(table)[which]


def _run(task: tuple[Problem, Array, Integers], control: Control | None) -> Array:
    problem, rows, save_indices = task
    kernel = kernel_for(problem)
    state, constants = kernel_inputs(rows, problem.states, problem.grid, kernel.carried)

    def run(state: Array, constants: Array, save_indices: Integers) -> Array:
        segments = problem.grid.segments(save_indices, first=int(save_indices[0]))
        feed = _feed(problem, kernel, segments)
        return kernel.run(
            state, constants, segments.counts, feed, saves=segments.saves, control=control
        )

    values = run(state, constants, save_indices)
    _require_a_series(problem, rows, save_indices, values)
    if np.isfinite(values).all():
        return values
    failed = np.asarray(~np.isfinite(values).all(axis=-1))
    saved = int(failed.any(axis=0).argmax())
    start = int(failed[:, saved].argmax())
    path, constants = values[start], constants[start : start + 1]
    while save_indices[saved] - save_indices[saved - 1] > 1:  # close in on the step that fails
        between = np.linspace(save_indices[saved - 1], save_indices[saved], _SEARCH_POINTS)
        save_indices = np.unique(between.round().astype(np.int64))
        path = run(path[saved - 1 : saved], constants, save_indices)[0]
        saved = int(np.isfinite(path).all(axis=-1).argmin())
    raise _diagnose(problem, rows[start], path[saved - 1], constants[0], save_indices[saved - 1 :])


def _require_a_series(problem: Problem, rows: Array, save_indices: Integers, values: Array) -> None:
    """Refuse a path that rests on a corner or meets a 0/0, though its numbers stay finite."""
    equations, times = problem.equations, problem.grid.time(save_indices)
    has_own_roots = not uses_covariance(equations, problem.stages, problem.rule)
    corners = singularities.corners(equations, has_own_roots) if problem.rule != "exact" else ()
    if not corners and not singularities.quotients(equations):
        return
    paths = np.repeat(rows[:, None], len(save_indices), axis=1)
    paths[..., : problem.states] = values[..., : problem.states]
    found = singularities.division_by_zero(problem, paths[:, :-1], times[:-1])
    if corners and not found:
        spread = FixedStartMoments(problem, kernel_for(problem).columns, values).linearised[1]
        found = singularities.rest_on_a_corner(problem, corners, paths, times, spread > 0)
    if found:
        raise _not_smooth(problem, found.time, found.row, found.cause)


def _where(problem: Problem, time: float, x: Array) -> str:
    listed = ", ".join(f"{n} = {v:.6g}" for n, v in zip(problem.model.state, x, strict=False))
    return f"{problem.when(time)}, where {listed}"


def _not_smooth(
    problem: Problem, time: float, x: Array, cause: Statement | str, node: str = ""
) -> NotSmoothError:
    where = _where(problem, time, x) + node
    return NotSmoothError.of(Refuse.NOT_SMOOTH(where=where, cause=cause), time=time)


def _diagnose(
    problem: Problem, row: Array, state: Array, constants: Array, save_indices: Integers
) -> PropagationError:
    """Repeat the failing step in NumPy, to see which operation went wrong first."""
    kernel = kernel_for(problem)
    program, time = kernel.program, float(problem.grid.time(save_indices[0]))
    segments = problem.grid.segments(save_indices[1:2], first=int(save_indices[0]))
    feeds = np.repeat(_feed(problem, kernel, segments), segments.counts, axis=0)
    pieces = kernel.run(state[None], constants[None], np.ones(len(feeds), np.int64), feeds)[0]
    failing = int(np.isfinite(pieces).all(axis=-1).argmin())
    state, feed = pieces[failing - 1] if failing else state, feeds[failing]
    inputs = dict(zip(program.slots, np.concatenate([state, feed, constants]), strict=True))
    values = program.graph.evaluate(inputs, program.successor)
    culprit = next((node for node, value in values.items() if not np.isfinite(value)), 0)
    operation, operands = program.graph.nodes[culprit]

    node = ""
    if problem.inputs.dimension:
        names = [*problem.model.state, *map(str, problem.equations.parameters)]
        drawn = np.flatnonzero(problem.inputs.factor.any(axis=1))
        node = f" (from the chaos node {', '.join(f'{names[i]} = {row[i]:.4g}' for i in drawn)})"
    is_overflow = operation == "pow" and abs(values[operands[0]]) > 1
    if (
        operation in _CAUSES
        and not is_overflow
        and np.abs(state[: problem.states]).max() < _HUGE_STATE
    ):
        point = np.concatenate([state[: problem.states], row[problem.states :]])
        division = singularities.division_by_zero(problem, point[None, None], np.array([time]))
        cause = division.cause if division else f"meets {_CAUSES[operation]}"
        return _not_smooth(problem, time, state, cause, node)
    return PropagationError.of(
        f"The solution blew up at {_where(problem, time, state)}{node}.",
        Refuse.EXPLODES_OR_UNSTABLE(),
        time=time,
    )
