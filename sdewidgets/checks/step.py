"""The scheme's own error, which the series and Monte Carlo share.

It is the difference between two runs of the series at order 2, so it has no sampling noise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.formatting import round_down
from sdewidgets.accuracy.discrepancy import Discrepancy, MeanAndCovariance
from sdewidgets.accuracy.hazards import path_hazards
from sdewidgets.accuracy.refinement import refine
from sdewidgets.checks import description
from sdewidgets.checks.reference_steps import ReferenceSteps, find_reference_steps
from sdewidgets.checks.remedies import Advice
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement, statement_of
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.model.schemes import REFERENCE_SCHEME
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A state is named if it moves by a standard deviation, or by this share of the worst one's error.
_WORTH_NAMING = 0.1
#: A remedy must bring the error to this share of the tolerance, so that a second check passes. The
#: search for it takes at most that many runs.
_MARGIN, _TRIES = 0.8, 6
#: A step is advised only if its run takes seconds, or at most this many times the scenario's own.
_MOST_STEPS, _MOST_RATIO = 1_000_000, 16
#: A run of this many steps is slow enough to be advised a longer step with the best scheme.
_SLOW_STEPS = 50_000
#: Far outside its range of stability, a scheme's error says nothing of its order. So the best
#: scheme's step is divided by at most this at a time, and that of another by at most that.
_LARGEST_FACTOR, _LARGEST_AT_LOW_ORDER = 8, 1000


def step_finding(
    history: MomentHistory,
    steps: ReferenceSteps,
    of_paths: MeanAndCovariance | None,
    runner: Runner,
) -> Finding | None:
    """Object to the step. Its error is excused if it is small beside the spread `of_paths`."""
    problem, path = history.problem, history.fixed_starts.centre[0]
    if steps.failure:
        return Finding.of(
            "step", math.inf, Say.STEP_HIDES_FAILURE(error=statement_of(steps.failure))
        )
    error = _step_error(problem, steps, of_paths, runner.part(0.2))
    if error is None or error.excess.max() <= 1:
        return None
    effect, size = _effect(problem, steps, error)
    remedy, advice = _remedy(problem, steps, error, runner)
    is_unstable = any(found.code == "step" for found in path_hazards(problem, history.times, path))
    seen = (Say.UNSTABLE_STEP_ERROR if is_unstable else Say.STEP_ERROR)(effect=effect)
    onset = Say.STEP_ERROR_ONSET(time=description.onset(problem, steps.times, error.excess > 1))
    return Finding.of("step", size, seen, onset, advice, remedy=remedy)


def _step_error(
    problem: Problem, steps: ReferenceSteps, of_paths: MeanAndCovariance | None, runner: Runner
) -> Discrepancy | None:
    if steps.moments is None:
        return None
    try:
        ours = steps.second_order(problem, runner)
    except PropagationError:
        return None  # Order 2 fails where the scenario's own does not, so the paths must decide.
    error = Discrepancy.between(ours, steps.moments)
    return (
        error.or_lesser(Discrepancy.between(ours, steps.moments, of_paths)) if of_paths else error
    )


def _effect(problem: Problem, steps: ReferenceSteps, error: Discrepancy) -> tuple[Statement, float]:
    """Say what the error does, and give its size in standard deviations."""
    when, which = description.headline(error, error.excess > 1)
    size, worst = abs(float(error.errors[when, which])), error.state_of(which)
    subject = description.subject(problem, error, when, which)
    time = problem.quantity(steps.times[when])
    if not error.is_of_mean[which]:
        return Say.PART_CHANGES_BY(subject=subject, share=size, time=time), math.sqrt(1 + size) - 1
    if worst is None:
        return Say.PART_MOVES_BY_STDS(subject=subject, stds=size, time=time), size

    names, units = problem.model.state, problem.model.units
    in_stds = np.abs(error.errors[when, : len(names)])
    # States in one unit form a vector, such as a position. The first such group is reported.
    first = int((in_stds > min(_WORTH_NAMING * size, 1)).argmax())
    unit = units.get(names[first])
    group = [k for k, name in enumerate(names) if k == first or (unit and units.get(name) == unit)]
    shifts = in_stds / np.diag(error.directions[when])
    distance, also = problem.quantity(float(np.linalg.norm(shifts[group])), names[first]), None
    if steps.moments and not steps.moments.is_point[when, worst]:
        kind = Say.PART_OR_STDS if group == [worst] else Say.PART_AND_STATE_BY_STDS
        also = kind(state=names[worst], stds=size)
    states = [names[k] for k in group]
    return Say.PART_MOVES_MEAN(states=states, distance=distance, time=time, also=also), size


def _remedy(problem: Problem, steps: ReferenceSteps, error: Discrepancy, runner: Runner) -> Advice:
    """Advise a step, or a scheme and a step, that has been tried."""
    own = problem.grid.step
    hopeless: Advice = {}, Say.NO_STEP_HELPS()
    if problem.has_best_scheme:
        step = _sufficient_step(problem, _shorter(problem, error), _TRIES, runner)
        return ({"step": step}, Say.USE_STEP(step=problem.quantity(step))) if step else hopeless
    first = max(own, round_down(steps.step)) if problem.grid.steps > _SLOW_STEPS else own
    best = replace(problem, scheme=REFERENCE_SCHEME)
    if not (step := _sufficient_step(best, first, _TRIES, runner.part(0.5))):
        return hopeless
    alone = _sufficient_step(problem, _shorter(problem, error), 1, runner)
    advice = Say.USE_SCHEME(
        scheme=REFERENCE_SCHEME,
        with_step=Say.PART_WITH_STEP(step=problem.quantity(step)) if step != own else None,
        or_step=Say.PART_OR_STEP(step=problem.quantity(alone)) if alone else None,
    )
    return {"scheme": REFERENCE_SCHEME} | ({} if step == own else {"step": step}), advice


def _shorter(problem: Problem, error: Discrepancy | None) -> float:
    """Guess from the scheme's order a step that will do."""
    grid, scheme = problem.grid, problem.stages
    if error is None:
        return round_down(grid.step / _LARGEST_FACTOR)
    orders = np.where(error.is_of_mean, scheme.drift_order, scheme.additive_weak_order)
    largest = _LARGEST_FACTOR if problem.has_best_scheme else _LARGEST_AT_LOW_ORDER
    factor = min(float((error.excess.max(axis=0) ** (1 / orders)).max()), largest)
    return round_down(min(grid.step, grid.end - grid.start) / (2 * factor))


@dataclass(frozen=True, eq=False)
class _Attempt:
    number: int
    problem: Problem
    error: Discrepancy | None


def _sufficient_step(problem: Problem, first: float, tries: int, runner: Runner) -> float | None:
    """Return a step, from the `first` down, whose error is within the tolerance, or None."""
    grid = problem.grid
    most = max(_MOST_STEPS, min(_MOST_RATIO * grid.steps, 1e8), grid.steps)

    def attempt(number: int, step: float) -> _Attempt | None:
        if number > tries or (grid.end - grid.start) / step > most:
            return None
        trying = replace(problem, grid=replace(grid, step=step))
        if (steps := find_reference_steps(trying, runner.part(0.2))).failure:
            return None
        return _Attempt(number, trying, _step_error(trying, steps, None, runner.part(0.2)))

    if (opening := attempt(1, first)) is None:
        return None
    refined = refine(
        opening,
        lambda last: attempt(last.number + 1, _shorter(last.problem, last.error)),
        tolerance=_MARGIN,
        own_error=lambda last: float(last.error.excess.max()) if last.error else math.inf,
    )
    return refined.fine.problem.grid.step if refined.is_settled else None
