"""The SDE's own distribution, by the cheapest method whose estimated error is within a tolerance.

The order is the series, the mixture, the grid, and Monte Carlo. A few thousand paths come first:
they find steps that follow the SDE, and rule out what is plainly unfit before it is compiled.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets.accuracy.hazards import problem_hazards
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.errors import InputError, NotSmoothError
from sdewidgets.findings import Finding
from sdewidgets.methods.answer import Answer, Method, heavy_tail, missed, settle_for
from sdewidgets.methods.attempts import series
from sdewidgets.methods.attempts.mixture import by_mixture
from sdewidgets.methods.attempts.paths import Draw, by_paths
from sdewidgets.methods.fokker_planck.evolution import GridHistory, answer_at, evolve
from sdewidgets.methods.fokker_planck.fields import NoGridError, why_no_grid
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.trial.pilot import PilotRun, pilot_run
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

METHODS: tuple[Method, ...] = ("series", "mixture", "fokker-planck", "monte-carlo")
NAMES = dict(zip(METHODS, ("The series", "The mixture", "The grid", "Monte Carlo"), strict=True))
#: By the number of states: a mixture whose test takes longer than this waits for the grid.
_GRID_SECONDS = {1: 0.0, 2: 3.0}
#: At this tolerance and below, one state's far tails are wanted too.
_POLISHED = 1e-3
_OF_LOST_PATHS = {"paths", "failed-paths"}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`history` is the method's own, if it has one that holds. `steps` follow the SDE.

    `reasons` says why each method that was passed over would not do.
    """

    answer: Answer
    steps: Problem
    history: MomentHistory | GridHistory | None = None
    reasons: dict[Method, str] = field(default_factory=dict)


def solve(problem: Problem, tolerance: float, runner: Runner) -> Outcome:
    """Where no method reaches the tolerance, the best of them, with a finding."""
    outcomes: list[Outcome] = []
    reasons: dict[Method, str] = {}
    with np.errstate(all="ignore"):
        for method, outcome in _attempts(problem, tolerance, outcomes, runner):
            if isinstance(outcome, str):
                reasons[method] = f"{NAMES[method]} {outcome}."
                continue
            outcomes.append(outcome)
            if outcome.answer.error <= tolerance:
                break
            error, basis = written(outcome.answer.error, 2), outcome.answer.basis
            reasons[method] = f"{NAMES[method]} may be {error} off, with {basis}."
    best = min(outcomes, key=lambda outcome: outcome.answer.error)
    if problem.boundary == "drop" and not {f.code for f in best.answer.findings} & _OF_LOST_PATHS:
        # Paths may step over a pole at which the grid has seen the model end.
        losses = [f for one in outcomes for f in one.answer.findings if f.code == "paths"]
        best = replace(best, answer=best.answer.with_findings(*losses[:1]))
    others = {m: reasons[m] for m in METHODS if m in reasons and m != best.answer.method}
    return judged(replace(best, reasons=others), problem, tolerance)


def judged(outcome: Outcome, problem: Problem, tolerance: float) -> Outcome:
    answer = outcome.answer
    advice = f"No method gets nearer within the limits. {settle_for(answer.error)}"
    shortfall = missed(f"The best answer ({answer.method})", answer.error, tolerance, advice)
    doubts = [*problem_hazards(problem), shortfall, heavy_tail(answer)]
    return replace(outcome, answer=answer.with_findings(*doubts))


def _attempts(
    problem: Problem, tolerance: float, so_far: list[Outcome], runner: Runner
) -> Iterator[tuple[Method, Outcome | str]]:
    """Each is run only when it is asked for."""
    if problem.is_gaussian:
        try:
            yield "series", _of_series(series.by_gaussian(problem, tolerance, runner), problem)
            return  # its only error is the steps', which the others would share
        except NotSmoothError:
            pass
    try:
        pilot = pilot_run(problem, runner.part(0.05))
    except InputError as refusal:  # the noise cannot be sampled
        untested = series.by_series(problem, None, tolerance, runner)
        assert not isinstance(untested, str)
        finding = Finding("paths", f"The series could not be tested by paths. {refusal}", np.inf)
        untested = replace(untested, answer=untested.answer.with_findings(finding))
        yield "series", _of_series(untested, problem)
        return

    tried = series.by_series(problem, pilot, tolerance, runner.part(0.1))
    yield "series", tried if isinstance(tried, str) else _of_series(tried, problem, pilot)

    draw, no_grid = Draw(pilot, tolerance), why_no_grid(problem)
    no_grid = no_grid or (None if problem.grid.steps else "has no time to run")
    is_postponed = not no_grid and (
        draw.seconds > _GRID_SECONDS[problem.states] or draw.paths > 1e6
    )
    if is_postponed:
        yield "mixture", "could be confirmed only by paths that take longer than the grid"
    else:
        yield "mixture", _plain(by_mixture(draw, runner.part(0.3)), pilot)
    yield "fokker-planck", no_grid or _by_grid(pilot, tolerance, runner.part(0.7))

    if min((outcome.answer.error for outcome in so_far), default=1) < draw.least_error:
        yield "monte-carlo", f"would be {written(draw.least_error, 2)} off with the most paths"
        return
    if is_postponed:
        yield "mixture", _plain(by_mixture(draw, runner.part(0.3)), pilot)
    yield "monte-carlo", _plain(by_paths(draw, runner), pilot)


def _of_series(
    found: series.SeriesAnswer, problem: Problem, pilot: PilotRun | None = None
) -> Outcome:
    return Outcome(found.answer, pilot.fine if pilot else on_default_steps(problem), found.history)


def _plain(answer: Answer | str, pilot: PilotRun) -> Outcome | str:
    return answer if isinstance(answer, str) else Outcome(answer, pilot.fine)


def _by_grid(pilot: PilotRun, tolerance: float, runner: Runner) -> Outcome | str:
    try:
        history = evolve(pilot, tolerance, runner, polish=tolerance <= _POLISHED)
    except NoGridError as refusal:
        return refusal.reason
    return Outcome(answer_at(history, pilot, pilot.problem.grid.end), pilot.fine, history)
