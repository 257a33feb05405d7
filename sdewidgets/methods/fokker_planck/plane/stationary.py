"""Two states' stationary density: the null vector of L, on a box that holds every attractor."""

import itertools
from dataclasses import replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.fokker_planck.plane.history import CELLS, error_from
from sdewidgets.methods.fokker_planck.plane.layout import Layout, deposit
from sdewidgets.methods.fokker_planck.plane.masses import Masses
from sdewidgets.methods.fokker_planck.plane.operator import Axes, Operator, cell_fields
from sdewidgets.methods.fokker_planck.plane.run import rim
from sdewidgets.methods.trial.pilot import pilot_run
from sdewidgets.model.laws import Law
from sdewidgets.model.time_grid import TimeGrid
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import bounds, special_points
from sdewidgets.tasks import Runner

#: The paths' range has settled once its ends move by less than this share of it.
_SETTLED = 0.07
#: Paths are followed for up to this many steps, or this many times as long as the scenario.
_MOST_STEPS, _LONGEST = 30_000, 4**9
_AIM, _MOST_CELLS = 1e-3, 128
_INSTEAD = "Use solve() for a given time, or hold the state with walls or a restoring drift."


def stationary_plane(problem: Problem, runner: Runner) -> Answer:
    try:
        layout = _everywhere(problem, runner.part(0.4))
    except PropagationError:
        raise InputError(f"There is no stationary density: paths blow up. {_INSTEAD}") from None
    pilot, room, found = layout.pilot, 1.5, list[Masses]()
    late, ladder = len(pilot.times) - 50, [cells for cells in CELLS if cells <= _MOST_CELLS]
    while ladder:
        axes = layout.axes(late, ladder[0], room)
        starts = [np.ones((ladder[0],) * 2), deposit(axes, pilot.ends[:1])]
        solved = runner.part(0.2).map(lambda task, _: _null(problem, *task), [(axes, starts)], [1])
        masses, other = (Masses(problem.model, axes, q, None) for q in next(solved))
        spill = rim(axes, masses.q)
        if (
            spill > _AIM / 10
            and room < 10
            and (not found or spill > rim(found[-1].axes, found[-1].q) / 2)
        ):
            room *= 2
            continue
        found.append(masses)
        gaps = [fine.gap(coarse) for coarse, fine in itertools.pairwise(found)]
        # Two starts that end apart have wells between which the grid sees no traffic.
        error = max(error_from(gaps or [1.0]), masses.ripples, masses.gap(other)) + spill
        basis = "{0}×{0} cells".format(ladder.pop(0))
        if len(found) > 2 and error <= _AIM:
            break
    return Answer(
        "fokker-planck", basis, min(error, 1.0), masses.mean, masses.cov, masses.marginals, masses
    )


def _null(problem: Problem, axes: Axes, starts: list[Array]) -> list[Array]:
    """Where each start ends, by a few implicit steps that are as long as rounding allows."""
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


def _everywhere(problem: Problem, runner: Runner) -> Layout:
    """Paths from the start may never find a rare well, so others are scattered ever more widely."""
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
        is_growing, layout = np.diff(new, axis=0)[0] > 1.5 * np.diff(old, axis=0)[0], wider
        if not is_growing.any():
            return layout
    raise InputError(
        f"There is no stationary density: paths that start far out in "
        f"{problem.model.state[is_growing.argmax()]} never come back. {_INSTEAD}"
    )


def _settled(problem: Problem, duration: float, must_mix: bool, runner: Runner) -> Layout:
    """Followed for ever longer. Paths that `must_mix` should have lost their phase too."""
    longest = duration * _LONGEST
    while True:
        pilot = pilot_run(
            replace(problem, grid=TimeGrid(0.0, duration, duration)), runner.part(0.2)
        )
        if pilot.followed.fine.failed > 0.01 * pilot.followed.fine.paths:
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
            raise InputError(
                f"There seems to be no stationary density: after {problem.lasting(duration)}, "
                f"{problem.model.state[is_moving.argmax()]} has not settled. {_INSTEAD}"
            )
        duration *= 4


def _range(layout: Layout, times: slice) -> Array:
    """The 1st and 99th percentiles over those times, for each stretched state."""
    points = layout.pilot.points[times]
    u = [stretch(points[..., k]).ravel() for k, stretch in enumerate(layout.stretches)]
    return np.percentile(np.nan_to_num(u, nan=-1e300), [1, 99], axis=1)
