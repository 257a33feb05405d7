"""What a session computes for a scenario: the moments first, then Monte Carlo and the checks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from sdewidgets._common.formatting import duration
from sdewidgets.checks.check import check
from sdewidgets.errors import Cancelled
from sdewidgets.findings import Finding
from sdewidgets.methods.monte_carlo.end_states import EndStates
from sdewidgets.methods.monte_carlo.paths import BATCH, monte_carlo_seconds
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.monte_carlo.sampler import run_paths
from sdewidgets.methods.series.moments import MomentHistory, Snapshot, compute_history
from sdewidgets.methods.series.propagation import is_compiled, kernel_for, moments_seconds
from sdewidgets.model.time_grid import nearest
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner, thread_count
from sdewidgets.views import allowance
from sdewidgets.views.debouncer import SHORTEST_REST_SECONDS
from sdewidgets.views.live.background_task import explain
from sdewidgets.views.live.result_cache import alone_with, filled
from sdewidgets.views.live.session import Job, Plan, Session
from sdewidgets.views.live.workers import turn
from sdewidgets.views.state import PageState

#: This many paths are kept at every saved time, for the time slider.
KEPT_PATHS = 1024
# The times below are heuristics, chosen so that a page feels responsive.
#: Work shorter than this is not interrupted, so that a dragged slider still gives pictures.
_QUICK_SECONDS = 0.2
#: A slow order is preceded by order 2 if that takes less than this, and so delays it little.
_PREVIEW_SECONDS = 0.5
#: A visitor is told how long a computation will take if it is longer than this.
_LONG_SECONDS = 45
#: Monte Carlo that takes longer than this runs last, so that it does not delay the checks.
_SHARPENING_SECONDS = 1.0
#: Monte Carlo runs for about this long between updates of the page.
_UPDATE_SECONDS = 0.25
#: The checks are expected to take this long, plus this many times as long as the moments did.
_TRIAL_SECONDS, _CHECK_RUNS = 0.1, 10


@dataclass(frozen=True, eq=False)
class Results:
    """These are the results so far. `troubles` says why a stage gave none."""

    history: MomentHistory
    #: Preliminary moments are those of order 2, shown until the chosen order is ready.
    is_preliminary: bool = False
    sample: Sample | None = None
    findings: list[Finding] | None = None
    troubles: dict[str, str] = field(default_factory=dict)

    @property
    def is_checked(self) -> bool:
        return self.findings is not None or "Checks" in self.troubles

    def has_paths(self, paths: int) -> bool:
        return bool(self.sample and self.sample.paths >= paths) or "Monte Carlo" in self.troubles

    def index(self, time: float | None) -> int:
        times = self.history.times
        return (
            len(times) - 1 if time is None else nearest(times, min(max(time, times[0]), times[-1]))
        )


ScenarioJob = Job[PageState, Results]
ScenarioSession = Session[PageState, Results]


def usable_history(problem: Problem, runner: Runner) -> MomentHistory:
    history = compute_history(problem, runner)
    Snapshot(history)  # This refuses a result that has overflowed.
    return history


def history_on_demand(
    session: ScenarioSession, name: str, problem: Problem, seconds: float
) -> MomentHistory | str | None:
    return session.on_demand(name, ("moments", problem), seconds, partial(usable_history, problem))


def _moments(job: ScenarioJob) -> None:
    problem, session = job.state.problem, job.session
    if session.cache.slot("moments", problem).answer is None:
        is_quick = is_compiled(problem) and moments_seconds(problem) < _QUICK_SECONDS
        rough = replace(problem, order=2)
        if problem.order > 2 and not is_quick and moments_seconds(rough) < _PREVIEW_SECONDS:
            _solve(job, rough)
            if job.cancel.wait(SHORTEST_REST_SECONDS / 2):
                raise Cancelled
        seconds = moments_seconds(problem)
        if session.is_limited:
            remedy = "Lengthen the step or lower the order."
            allowance.require_in_time(seconds, "The moments", remedy)
        _warn_if_long(job, seconds, "The moments")
    _solve(job, problem)


def _solve(job: ScenarioJob, problem: Problem) -> None:
    session = job.session
    session.is_first_quick = is_quick = moments_seconds(problem) < _QUICK_SECONDS
    if not job.is_newest:
        raise Cancelled
    compute = partial(usable_history, problem, Runner() if is_quick else job.runner(is_urgent=True))
    history = filled(session.cache.slot("moments", problem), compute, job.cancel)
    session.is_first_quick = False
    # Another visitor may have written the same problem in other words.
    job.publish(Results(replace(history, problem=problem), problem != job.state.problem))


def _warn_if_long(job: ScenarioJob, seconds: float, what: str) -> None:
    notice = f"{what} will take about {duration(seconds)}." if seconds > _LONG_SECONDS else ""
    if notice != job.session.status.notice:
        job.tell(notice=notice)


def _paths_and_checks(job: ScenarioJob) -> None:
    problem = job.state.problem
    seconds = monte_carlo_seconds(problem, job.state.view.paths)
    if not job.session.is_limited or seconds <= allowance.SECONDS:
        _warn_if_long(job, seconds, "Monte Carlo")
    stages: list[tuple[str, Callable[[ScenarioJob], None]]]
    stages = [("Monte Carlo", _simulate), ("Checks", _check)]
    is_slow = seconds > _SHARPENING_SECONDS
    for name, stage in reversed(stages) if is_slow else stages:
        job.tell(activity=name, fraction=0.0, is_extra=is_slow and stage is _simulate)
        try:
            stage(job)
        except Cancelled:
            raise
        except Exception as error:
            job.add(troubles=job.results.troubles | {name: explain(error)})
    # There is a width for each kind of start. A random one is the slower, and so goes first.
    for lanes in reversed((kernel := kernel_for(problem)).widths):
        if not job.cancel.is_set():
            job.tell(activity="Tuning", fraction=1.0, notice="", is_extra=True)
            kernel.unroll(lanes)


def _simulate(job: ScenarioJob) -> None:
    problem, view = job.state.problem, job.state.view
    if job.session.is_limited:
        seconds = monte_carlo_seconds(problem, view.paths)
        allowance.require_in_time(seconds, "It", "Use fewer paths or a longer step.")
    each, threads = monte_carlo_seconds(problem, BATCH), thread_count()
    count = threads * math.ceil(_UPDATE_SECONDS / each / threads)
    total = math.ceil(view.paths / BATCH)
    question, shown = (problem, view.paths, view.seed), None
    slot = job.session.cache.slot("paths", question)
    while shown is None or shown.paths < view.paths:
        with alone_with(slot, job.cancel):
            states, sample = slot.answer or (EndStates(*question, KEPT_PATHS), None)
            if sample is shown:  # Otherwise another visitor has taken it further.
                left = total - states.paths // BATCH
                runner = job.runner(1 - left / total, min(count, left) / total)
                with turn(each * min(count, left), job.cancel):
                    sample = run_paths(states, states.paths + count * BATCH, runner).sample()
                slot.answer = states, sample
        job.add(sample=(shown := sample))


def _check(job: ScenarioJob) -> None:
    history = job.results.history
    slot = job.session.cache.slot("checks", history.problem)
    seconds = _TRIAL_SECONDS + _CHECK_RUNS * history.seconds
    job.add(findings=job.in_turn(slot, seconds, partial(check, history)))


PLAN = Plan("Moments", _moments, _paths_and_checks)
