"""A session runs one visitor's computations: the moments first, and then the slower results."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

from sdewidgets._common.formatting import duration
from sdewidgets.checks.check import check
from sdewidgets.checks.densities import checked_mixture
from sdewidgets.errors import Cancelled
from sdewidgets.findings import Finding
from sdewidgets.methods.fokker_planck import why_no_grid
from sdewidgets.methods.mixture.gaussians import Mixture, mixture_seconds
from sdewidgets.methods.monte_carlo.end_states import EndStates
from sdewidgets.methods.monte_carlo.paths import BATCH, monte_carlo_seconds
from sdewidgets.methods.monte_carlo.sampler import run_paths
from sdewidgets.methods.series.moments import MomentHistory, Snapshot, compute_history
from sdewidgets.methods.series.propagation import is_compiled, kernel_for, moments_seconds
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner, thread_count
from sdewidgets.views import allowance
from sdewidgets.views.live.background_task import BackgroundTask, explain
from sdewidgets.views.live.debouncer import SHORTEST_REST_SECONDS, Debouncer
from sdewidgets.views.live.on_grid import OnGrid, on_grid, sde_of
from sdewidgets.views.live.result_cache import ResultCache
from sdewidgets.views.live.results import Request, Results, Status
from sdewidgets.views.live.scheduler import BackgroundControl
from sdewidgets.views.live.workers import NewestJob, turn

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
#: The mixture follows the time slider once that has been still for this long.
_SLIDER_REST_SECONDS = 0.05
#: The checks are expected to take this long, plus this many times as long as the moments did.
_TRIAL_SECONDS, _CHECK_RUNS = 0.1, 10
#: A grid is expected to take this long, by the number of states. Both estimates choose a queue.
_GRID_SECONDS = {1: 0.1, 2: 2.0}
#: The progress bar moves by at least this much, since each move is a message to the page.
_PROGRESS_STEP = 0.04


class Session:
    """A session computes the results of one visitor's newest request, in background threads.

    `on_results` and `on_status` may be called from any thread. The work stops once `is_watched`
    returns False, which means that the page has been closed.
    """

    def __init__(
        self,
        on_results: Callable[[], None],
        on_status: Callable[[], None],
        is_limited: bool = False,
        is_watched: Callable[[], bool] = lambda: True,
    ) -> None:
        self.request: Request | None = None
        self.results: Results | None = None
        self.time: float | None = None
        self.status = Status()
        self._on_results, self._on_status = on_results, on_status
        self._is_limited, self._is_watched = is_limited, is_watched
        self._solving = NewestJob()
        self._filling, self._mixing = NewestJob(is_urgent=False), NewestJob(is_urgent=False)
        self._tasks: dict[str, BackgroundTask[Any]] = {}
        self._cache = ResultCache(is_shared=is_limited)
        self._is_solve_quick = False
        self.debouncer = Debouncer()
        #: This is false while a page loads, which background work would only slow down.
        self.may_fill = True
        self._lock = threading.RLock()

    @property
    def is_idle(self) -> bool:
        lanes = [self._solving, self._filling, self._mixing]
        lanes += [background_task.lane for background_task in list(self._tasks.values())]
        return all(lane.idle.is_set() for lane in lanes)

    @property
    def awaited_task(self) -> str:
        """The name of a background task whose result is awaited, or "" if there is none."""
        return next(
            (
                name
                for name, background_task in list(self._tasks.items())
                if background_task.is_awaited
            ),
            "",
        )

    def is_live(self) -> bool:
        """Tell whether the results are those of the newest request, and work is not stopped."""
        is_current = self.results is not None and self.results.request is self.request
        return is_current and not self.status.is_stopped

    def background_task(self, name: str) -> BackgroundTask[Any]:
        """Make a task that is cancelled when the settings change, or another takes its name."""
        if old := self._tasks.get(name):
            old.cancel()
        self._tasks[name] = BackgroundTask(name, self._cache, self._on_results, self.is_live)
        return self._tasks[name]

    def cancel_tasks(self) -> None:
        for background_task in list(self._tasks.values()):
            background_task.cancel()

    def ask(self, request: Request) -> None:
        with self._lock:
            self.request, self.status = request, Status("Moments")
            self.debouncer.note_change(monotonic())
            self._filling.cancel()
            self._mixing.cancel()
            self.cancel_tasks()
            self._solving.submit(partial(self._solve, request), interrupt=not self._is_solve_quick)
        self._on_status()

    def refuse(self, reason: str) -> None:
        """Stop all work and show an error, because the settings make no valid request."""
        self.stop()
        self.request, self.status = None, Status(error=reason)
        self._on_status()

    def look_at(self, time: float | None) -> None:
        self.time = time
        self._mixing.submit(self._follow_time, interrupt=False)

    def stop(self) -> None:
        with self._lock:
            for lane in (self._solving, self._filling, self._mixing):
                lane.cancel()
            self.cancel_tasks()
            self.request = self.request and replace(self.request)  # late results are now outdated
            if (
                self.results
                and self.request
                and self.results.request.problem == self.request.problem
            ):
                self.results = replace(self.results, request=self.request)
            self.status = Status(is_stopped=True)
        self._on_status()

    def _tell(self, request: Request, **changes: Any) -> None:
        with self._lock:
            if request is not self.request:
                return
            self.status = replace(self.status, **changes)
        self._on_status()

    def _add(self, request: Request, **changes: Any) -> None:
        with self._lock:
            if self.results is None or not (request is self.request is self.results.request):
                return
            if "troubles" in changes:
                changes["troubles"] = self.results.troubles | changes["troubles"]
            self.results = replace(self.results, **changes)
        self._on_results()

    def _report(self, request: Request, fraction: float) -> None:
        if not self._is_watched():
            self.stop()
        elif fraction >= self.status.fraction + _PROGRESS_STEP:
            self._tell(request, fraction=fraction)

    def _background_runner(
        self, request: Request, cancel: threading.Event, start: float = 0, share: float = 1
    ) -> Runner:
        def report(fraction: float) -> None:
            self._report(request, start + share * fraction)

        return Runner(None, report, cancel, BackgroundControl)

    def _solve(self, request: Request, cancel: threading.Event) -> None:
        problem, self._is_solve_quick = request.problem, False

        def publish(history: MomentHistory) -> None:
            Snapshot(history)  # refuses a result that has overflowed
            with self._lock:
                old = self.results
                is_same_sde = old and sde_of(old.request.problem) == sde_of(problem)
                self.results = Results(
                    request, history, grid=old.grid if old and is_same_sde else None
                )
            self._on_results()

        def solve(wanted: Problem) -> None:
            self._is_solve_quick = moments_seconds(wanted) < _QUICK_SECONDS
            if request is not self.request:
                raise Cancelled
            watched = Runner(None, partial(self._report, request), cancel)
            compute = partial(
                compute_history, wanted, Runner() if self._is_solve_quick else watched
            )
            history = self._cache.get("moments", wanted, compute, cancel)
            self._is_solve_quick = False
            publish(replace(history, problem=wanted))  # as this visitor wrote it

        try:
            if self.results and self.results.history.problem == problem:
                publish(self.results.history)
            elif self._cache.has("moments", problem):
                solve(problem)
            else:
                is_quick = is_compiled(problem) and moments_seconds(problem) < _QUICK_SECONDS
                rough = replace(problem, order=2)
                if problem.order > 2 and not is_quick and moments_seconds(rough) < _PREVIEW_SECONDS:
                    solve(rough)
                    if cancel.wait(SHORTEST_REST_SECONDS / 2):
                        return
                seconds = moments_seconds(problem)
                if self._is_limited:
                    allowance.require_in_time(
                        seconds, "The moments", "Lengthen the step or lower the order."
                    )
                self._warn_if_long(request, seconds, "The moments")
                solve(problem)
        except Cancelled:
            return
        except Exception as error:
            self._tell(request, activity="", notice="", error=explain(error))
            return
        with self._lock:
            if request is self.request:
                self._filling.submit(partial(self._fill, request))

    def _warn_if_long(self, request: Request, seconds: float, what: str) -> None:
        notice = f"{what} will take about {duration(seconds)}." if seconds > _LONG_SECONDS else ""
        if notice != self.status.notice:
            self._tell(request, notice=notice)

    def _fill(self, request: Request, cancel: threading.Event) -> None:
        while not cancel.wait(self.debouncer.rest_seconds) and not self.may_fill:
            pass
        if cancel.is_set():
            return
        seconds = monte_carlo_seconds(request.problem, request.paths)
        if not self._is_limited or seconds <= allowance.SECONDS:
            self._warn_if_long(request, seconds, "Monte Carlo")
        stages = [("Mixture", self._mix), ("Monte Carlo", self._simulate), ("Checks", self._check)]
        if is_slow := seconds > _SHARPENING_SECONDS:
            stages.append(stages.pop(1))
        if request.problem.grid.steps and not why_no_grid(request.problem):
            stages.insert(0 if request.problem.states == 1 else 2, ("Fokker–Planck", self._evolve))
        for name, stage in stages:
            is_extra = is_slow and name == "Monte Carlo"
            self._tell(request, activity=name, fraction=0.0, is_extra=is_extra)
            self._attempt(name, stage, request, cancel)
        for lanes in (kernel := kernel_for(request.problem)).widths:  # for either kind of start
            if not cancel.is_set():
                self._tell(request, activity="Tuning", fraction=1.0, notice="", is_extra=True)
                kernel.unroll(lanes)
        self._tell(request, activity="", notice="")

    def _attempt(
        self,
        name: str,
        stage: Callable[[Request, threading.Event], None],
        request: Request,
        cancel: threading.Event,
    ) -> None:
        try:
            stage(request, cancel)
        except Cancelled:
            raise
        except Exception as error:
            self._add(request, troubles={name: explain(error)})

    def _mix(self, request: Request, cancel: threading.Event) -> None:
        results = self.results
        if results is None or not request.problem.equations.is_wiener:
            return
        time = self.time
        problem = request.problem.until(float(results.history.times[results.index(time)]))

        def compute() -> Mixture:
            with turn(mixture_seconds(problem), cancel):
                return checked_mixture(problem, self._background_runner(request, cancel))

        if results.mixture is None or results.mixture.problem != problem:
            mixture = self._cache.get("mixture", problem, compute, cancel)
            if time == self.time:
                self._add(request, mixture=mixture)

    def _follow_time(self, cancel: threading.Event) -> None:
        """Redraw at the new time at once, and compute its mixture when the slider rests."""
        request, results, time = self.request, self.results, self.time
        self._on_results()
        if (
            request is None
            or results is None
            or results.request is not request
            or results.is_preliminary
        ):
            return
        if (
            not cancel.wait(_SLIDER_REST_SECONDS)
            and time == self.time
            and not self.status.is_stopped
        ):
            self._attempt("Mixture", self._mix, request, cancel)

    def _simulate(self, request: Request, cancel: threading.Event) -> None:
        problem = request.problem
        if self._is_limited:
            seconds = monte_carlo_seconds(problem, request.paths)
            allowance.require_in_time(seconds, "It", "Use fewer paths or a longer step.")
        each, threads = monte_carlo_seconds(problem, BATCH), thread_count()
        count = threads * math.ceil(_UPDATE_SECONDS / each / threads)
        total = math.ceil(request.paths / BATCH)
        question, shown = (problem, request.paths, request.seed), None
        while shown is None or shown.paths < request.paths:
            with self._cache.alone_with("paths", question, cancel) as slot:
                states, sample = slot.answer or (EndStates(*question, KEPT_PATHS), None)
                if sample is shown:  # or else another visitor has taken it further
                    left = total - states.paths // BATCH
                    runner = self._background_runner(
                        request, cancel, 1 - left / total, min(count, left) / total
                    )
                    with turn(each * min(count, left), cancel):
                        sample = run_paths(states, states.paths + count * BATCH, runner).sample()
                    slot.answer = states, sample
            self._add(request, sample=(shown := sample))

    def _evolve(self, request: Request, cancel: threading.Event) -> None:
        def compute() -> OnGrid | str:
            with turn(_GRID_SECONDS[request.problem.states], cancel):
                return on_grid(request.problem, self._background_runner(request, cancel))

        if self.results and self.results.grid is None:
            self._add(request, grid=self._cache.get("grid", request.problem, compute, cancel))

    def _check(self, request: Request, cancel: threading.Event) -> None:
        if (results := self.results) is None:
            return

        def compute() -> list[Finding]:
            with turn(_TRIAL_SECONDS + _CHECK_RUNS * results.history.seconds, cancel):
                return check(results.history, self._background_runner(request, cancel))

        findings = self._cache.get("checks", results.history.problem, compute, cancel)
        self._add(request, findings=findings)
