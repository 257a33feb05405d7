"""Two states' stationary density: the null vector of L, on a box that holds every attractor."""

from dataclasses import replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.hazards import heavy_tail
from sdewidgets.accuracy.refinement import refine
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.methods.fokker_planck.plane.history import CELLS
from sdewidgets.methods.fokker_planck.plane.layout import Layout, deposit
from sdewidgets.methods.fokker_planck.plane.masses import Masses, answer_from
from sdewidgets.methods.fokker_planck.plane.operator import Axes, Operator, cell_fields
from sdewidgets.methods.fokker_planck.plane.run import rim
from sdewidgets.methods.interface import DistributionAnswer
from sdewidgets.methods.monte_carlo import pilot_run
from sdewidgets.model.laws import Law
from sdewidgets.model.time_grid import TimeGrid
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import bounds, special_points
from sdewidgets.tasks import Runner

#: The paths' range has settled once its ends move by less than this share of it, which is a few
#: times what sampling noise moves a percentile of the pilot run.
_SETTLED = 0.07
#: To bound the time taken, paths go on for up to this many steps, or this many times the scenario's
#: duration.
_MOST_STEPS, _LONGEST = 30_000, 4**9
#: Paths count as blowing up once this share has failed, which a rare unstable step does not reach.
_FAILED = 0.01
#: A range that grows by this factor when the start is scattered wider has not found every well.
_GROWTH = 1.5
#: The cells aim for this error, well within the default tolerance. More than that many of them take
#: seconds to factorise, and a margin of over that factor leaves too few where they matter.
_AIM, _MOST_CELLS, _MOST_ROOM = 1e-3, 128, 10
_INSTEAD = Refuse.USE_SOLVE_OR_HOLD()


def stationary_plane(problem: Problem, runner: Runner) -> DistributionAnswer:
    try:
        layout = _covering_every_well(problem, runner.part(0.4))
    except PropagationError:
        raise InputError.of("There is no stationary density: paths blow up.", _INSTEAD) from None
    pilot, room, grids = layout.pilot, 1.5, list[Masses]()

    def on_cells(cells: int) -> DistributionAnswer:
        nonlocal room
        while True:
            axes = layout.axes(len(pilot.times) - 50, cells, room)
            starts = [np.ones((cells, cells)), deposit(axes, pilot.ends[:1])]
            solved = runner.part(0.2).map(
                lambda task, _: _null(problem, *task), [(axes, starts)], [1]
            )
            masses, other = (Masses(problem.model, axes, q, None) for q in next(solved))
            # A coarse grid's ripples reach the rim too, but those fade with more cells.
            lost, before = rim(axes, masses.q), rim(grids[-1].axes, grids[-1].q) if grids else 0
            if lost <= max(_AIM / 10, before / 2) or room >= _MOST_ROOM:
                break
            room *= 2
        grids.append(masses)
        answer = answer_from(grids, lost, f"{cells}×{cells} cells")
        # Two starts that end apart have wells between which the grid sees no traffic.
        return replace(answer, error=max(answer.error, masses.distance(other) + lost))

    answers = (on_cells(cells) for cells in CELLS if cells <= _MOST_CELLS)
    answer = refine(
        next(answers),
        lambda coarse: next(answers, None),
        tolerance=_AIM,
        own_error=lambda answer: answer.error,
        is_suspect=lambda coarse, fine: len(grids) < 3,
    ).fine
    return answer.with_findings(heavy_tail(answer.marginals, answer.mean))


def _null(problem: Problem, axes: Axes, starts: list[Array]) -> list[Array]:
    """Return where each start ends, by a few implicit steps that are as long as rounding allows."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    with np.errstate(all="ignore"):
        operator = Operator.of(cell_fields(problem, axes, 0.0), axes, 1e300)
    size, pairs = operator.weights.shape[1], zip(operator.offsets, operator.weights, strict=True)
    diagonals = [weights[max(-k, 0) : size - max(k, 0)] for k, weights in pairs]
    matrix = sparse.diags_array(diagonals, offsets=operator.offsets)
    factors = splu((1e-12 * operator.pace * sparse.eye_array(size) - matrix).tocsc())
    q = np.column_stack([(start * (operator.lag < 1)).ravel() for start in starts])
    for _ in range(3):
        q = factors.solve(q)
        q /= q.sum(axis=0)
    return list(q.T.reshape(len(starts), *starts[0].shape))


def _covering_every_well(problem: Problem, runner: Runner) -> Layout:
    """Lay the grid out by paths from ever more scattered starts, as one start may miss a well."""
    point = replace(problem, start=tuple(problem.inputs.nominal[0, :2].tolist()))
    duration = problem.grid.end - problem.grid.start or 1.0
    layout = _settled(point, duration, True, runner.part(0.4))
    for _ in range(4):
        pilot, laws = layout.pilot, []
        for k, (low, high) in enumerate(np.nanpercentile(pilot.points[-50:], [0, 100], (0, 1)).T):
            centre, size = (low + high) / 2, max(abs(low), abs(high))
            distances = [abs(z - centre) for z in special_points(problem, k, size)]
            reach = max(1.5 * (high - low), 2.5 * max(distances))
            low, high = np.clip([centre - reach, centre + reach], *bounds(layout.stretches[k].ends))
            laws.append(Law("uniform", (("loc", float(low)), ("scale", float(high - low)))))
        scattered = replace(problem, start=tuple(laws))
        wider = _settled(scattered, float(pilot.times[-1]), False, runner.part(0.5))
        old, new = _range(layout, slice(-50, None)), _range(wider, slice(-50, None))
        is_growing, layout = np.diff(new, axis=0)[0] > _GROWTH * np.diff(old, axis=0)[0], wider
        if not is_growing.any():
            return layout
    raise InputError.of(
        f"There is no stationary density: paths that start far out in "
        f"{problem.model.state[is_growing.argmax()]} never come back.",
        _INSTEAD,
    )


def _settled(problem: Problem, duration: float, must_mix: bool, runner: Runner) -> Layout:
    """Run paths for ever longer until their range settles, and if they `must_mix`, their phase."""
    longest = duration * _LONGEST
    while True:
        pilot = pilot_run(
            replace(problem, grid=TimeGrid(0.0, duration, duration)), runner.part(0.2)
        )
        if pilot.sample.failed > _FAILED * pilot.sample.paths:
            raise PropagationError("Paths blow up.")
        layout = Layout(pilot)
        early, late, last = (_range(layout, s) for s in (np.s_[-75:-50], np.s_[-25:], np.s_[-1:]))
        allowed = _SETTLED * (late[1] - late[0])
        is_moving = ~(np.abs(late - early) < allowed).all(axis=0)
        is_mixed = (np.abs(late - last) < 2 * allowed).all() or not must_mix
        is_last = 4 * pilot.fine.grid.taken > _MOST_STEPS or duration >= longest
        if not is_moving.any() and (is_mixed or is_last):
            return layout
        if is_last:
            raise InputError.of(
                f"There seems to be no stationary density: after {problem.lasting(duration)}, "
                f"{problem.model.state[is_moving.argmax()]} has not settled.",
                _INSTEAD,
            )
        duration *= 4


def _range(layout: Layout, times: slice) -> Array:
    """Return the 1st and 99th percentiles over those times, for each stretched state."""
    points = layout.pilot.points[times]
    u = [stretch(points[..., k]).ravel() for k, stretch in enumerate(layout.stretches)]
    return np.percentile(np.nan_to_num(u, nan=-1e300), [1, 99], axis=1)
