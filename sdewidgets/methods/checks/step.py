"""The scheme's own error, which the series and Monte Carlo share.

It is the difference between two outlines, so it has no sampling noise.
"""

import math
from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import figure, percent, round_down
from sdewidgets.accuracy.discrepancy import Discrepancy, MeanAndCovariance
from sdewidgets.accuracy.hazards import path_hazards
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods.checks import wording
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.trial.reference import Reference, find_reference
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A state counts as moved by a standard deviation, or by this share of the worst state's error.
_WORTH_NAMING = 0.1
#: A remedy must bring the error to this share of the tolerance, in at most this many tries.
_MARGIN, _TRIES = 0.8, 6
#: No step is advised that makes more steps than this, or than 16 times the scenario's own.
_MOST_STEPS = 1_000_000
#: A run of this many steps is advised a longer step with "rk4", if that will do.
_SLOW_STEPS = 50_000


def step_finding(
    history: MomentHistory, reference: Reference, sample: MeanAndCovariance | None, runner: Runner
) -> Finding | None:
    """`sample` is the paths' real spread, beside which an outline's error may not matter."""
    problem, path = history.problem, history.fixed_starts.centre[0]
    if reference.failure:
        message = f"The step hides a failure that shorter steps reveal. {reference.failure}"
        return Finding("step", message, math.inf)
    error = _step_error(problem, reference, sample, runner.part(0.2))
    if error is None or error.excess.max() <= 1:
        return None
    what, size = _describe(problem, reference, error)
    remedy, advice = _remedy(problem, reference, error, runner)
    is_unstable = any(
        hazard.code == "step" for hazard in path_hazards(problem, history.times, path)
    )
    opening = "The step is unstable: the" if is_unstable else "The"
    message = (
        f"{opening} scheme's own error {what}. It matters from "
        f"{wording.onset(problem, reference.times, error.excess > 1)}. "
        f"Monte Carlo on the same steps shares this error, and cannot show it. {advice}"
    )
    return Finding("step", message, size, remedy)


def _step_error(
    problem: Problem, reference: Reference, sample: MeanAndCovariance | None, runner: Runner
) -> Discrepancy | None:
    if reference.outline is None:
        return None
    try:
        ours = reference.outline_of(problem, runner)
    except PropagationError:
        return None  # order 2 fails where the scenario's own does not, which leaves it to the paths
    error = Discrepancy.between(ours, reference.outline)
    return (
        error.or_lesser(Discrepancy.between(ours, reference.outline, sample)) if sample else error
    )


def _describe(problem: Problem, reference: Reference, error: Discrepancy) -> tuple[str, float]:
    """In words, and in standard deviations."""
    when, which = wording.headline(error, error.excess > 1)
    size, worst = abs(float(error.errors[when, which])), error.state_of(which)
    subject, at = wording.subject(problem, error, when, which), problem.when(reference.times[when])
    if not error.is_of_mean[which]:
        return f"changes {subject} by {percent(size)} at {at}", math.sqrt(1 + size) - 1
    if worst is None:
        return f"moves {subject} by {figure(size)} standard deviations at {at}", size

    names, units = problem.model.state, problem.model.units
    in_sigmas = np.abs(error.errors[when, : len(names)])
    # States in one unit form a vector, such as a position. The first such group is reported.
    first = int((in_sigmas > min(_WORTH_NAMING * size, 1)).argmax())
    group = [
        k
        for k, name in enumerate(names)
        if k == first or units.get(name, k) == units.get(names[first], first)
    ]
    shifts = in_sigmas / np.diag(error.directions[when])
    distance = problem.with_unit(figure(float(np.linalg.norm(shifts[group]))), names[first])
    what = f"moves the mean of {', '.join(names[k] for k in group)} by {distance} at {at}"
    if reference.outline and not reference.outline.is_point[when, worst]:
        link = "or" if group == [worst] else f"and that of {names[worst]} by"
        what += f", {link} {figure(size)} standard deviations"
    return what, size


def _remedy(
    problem: Problem, reference: Reference, error: Discrepancy, runner: Runner
) -> tuple[dict[str, object], str]:
    """Settings that have been tried, and the advice in words."""
    own = problem.grid.step
    if problem.has_best_scheme:
        step = _sufficient_step(problem, _shorter(problem, error), _TRIES, runner)
        remedy: dict[str, object] = {"step": step} if step else {}
        advice = f"Use a step of {problem.lasting(step or 0)} or less."
    else:
        is_slow = problem.grid.steps > _SLOW_STEPS
        first = max(own, round_down(reference.step)) if is_slow else own
        step = _sufficient_step(replace(problem, scheme="rk4"), first, _TRIES, runner.part(0.5))
        remedy = {"scheme": "rk4"} | ({} if step == own else {"step": step})
        advice = 'Use scheme="rk4"' + (
            f" with a step of {problem.lasting(step or 0)}" * (step != own)
        )
        if alone := _sufficient_step(problem, _shorter(problem, error), 1, runner):
            advice += f", or a step of {problem.lasting(alone)} or less"
        advice += "."
    if step is None:
        return {}, "No step within reach removes it. Use an earlier t_end."
    return remedy, advice


def _shorter(problem: Problem, error: Discrepancy) -> float:
    """A guess from the scheme's order."""
    grid, excess = problem.grid, error.excess.max(axis=0)
    orders = np.where(
        error.is_of_mean, problem.stages.drift_order, problem.stages.additive_weak_order
    )
    # Far outside its range of stability, a scheme's error says nothing of its order.
    factor = min(float((excess ** (1 / orders)).max()), 8 if problem.has_best_scheme else 1e3)
    return round_down(min(grid.step, grid.end - grid.start) / (2 * factor))


def _sufficient_step(problem: Problem, step: float, tries: int, runner: Runner) -> float | None:
    """The first step, from `step` down, whose error is within the tolerance."""
    grid = problem.grid
    for _ in range(tries):
        if (grid.end - grid.start) / step > max(_MOST_STEPS, min(16 * grid.steps, 1e8), grid.steps):
            return None
        trying = replace(problem, grid=replace(grid, step=step))
        reference = find_reference(trying, runner.part(0.2))
        if reference.failure:
            return None
        error = _step_error(trying, reference, None, runner.part(0.2))
        if error and error.excess.max() <= _MARGIN:
            return step
        step = _shorter(trying, error) if error else round_down(step / 8)
    return None
