"""A session runs one visitor's computations in any of the apps: the urgent one, then the others."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from time import monotonic
from typing import Any, Generic, Protocol, TypeVar, cast

from sdewidgets.errors import Cancelled
from sdewidgets.tasks import Runner
from sdewidgets.views.debouncer import Debouncer
from sdewidgets.views.live.background_task import BackgroundTask, explain
from sdewidgets.views.live.result_cache import ResultCache, Slot, filled
from sdewidgets.views.live.scheduler import BackgroundControl
from sdewidgets.views.live.workers import NewestJob, turn

#: The progress bar moves by at least this much, since each move is a message to the page.
_PROGRESS_STEP = 0.04
#: Work that waits for a page to load looks again after this long.
_POLL_SECONDS = 0.05


class Asking(Protocol):
    @property
    def question(self) -> Hashable:
        """This is the part of a page's state that its results depend on."""


State = TypeVar("State", bound=Asking)
Results = TypeVar("Results")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Status:
    """A status says what a session is computing. `activity` is empty once it has finished.

    An activity that `is_extra` only adds to a picture that is already up to date.
    """

    activity: str = ""
    fraction: float = 0.0
    notice: str = ""
    error: str = ""
    is_stopped: bool = False
    is_extra: bool = False

    @property
    def is_up_to_date(self) -> bool:
        return not (self.error or self.is_stopped) and (self.is_extra or not self.activity)


@dataclass(frozen=True, eq=False)
class Answered(Generic[State, Results]):
    """Results never travel without the state that they are for."""

    state: State
    results: Results


@dataclass(frozen=True)
class Plan(Generic[State, Results]):
    """An app's computations. `first` is urgent, and `later` follows once the sliders rest."""

    activity: str
    first: Callable[["Job[State, Results]"], None]
    later: Callable[["Job[State, Results]"], None]


class Session(Generic[State, Results]):
    """A session follows a plan for the newest state of one page, in background threads.

    `on_results` and `on_status` may be called from any thread. The work stops once `is_watched`
    returns False, which means that the page has been closed.
    """

    def __init__(
        self,
        plan: Plan[State, Results],
        on_results: Callable[[], None],
        on_status: Callable[[], None],
        is_limited: bool = False,
        is_watched: Callable[[], bool] = lambda: True,
    ) -> None:
        self.state: State | None = None
        self.answered: Answered[State, Results] | None = None
        self.status = Status()
        self.is_limited, self.cache = is_limited, ResultCache(is_shared=is_limited)
        #: This is false while a page loads, which background work would only slow down.
        self.may_fill = True
        #: While this is true the urgent job is left to finish, so that a drag gives pictures.
        self.is_first_quick = False
        self._plan, self._is_watched = plan, is_watched
        self._on_results, self._on_status = on_results, on_status
        self._first, self._later = NewestJob(), NewestJob(is_urgent=False)
        self._tasks: dict[str, BackgroundTask] = {}
        self._wanted: set[str] = set()
        self._debouncer, self._lock = Debouncer(), threading.RLock()
        #: This counts the requests, and only the job of the newest one may report or add.
        self._request = self._published = 0

    @property
    def is_idle(self) -> bool:
        lanes = [self._first, self._later, *(task.lane for task in list(self._tasks.values()))]
        return all(lane.idle.is_set() for lane in lanes)

    def is_current(self, state: State) -> bool:
        """Tell whether results for that state answer the newest question."""
        newest = self.state
        return newest is not None and state.question == newest.question

    @property
    def whole_status(self) -> Status:
        """This is the plan's status, or else that of a background task which is still awaited."""
        status = self.status
        awaited = [name for name, task in list(self._tasks.items()) if task.awaited]
        if status.is_up_to_date and awaited:
            return replace(status, activity=awaited[0], fraction=0.0, is_extra=False)
        return status

    def follow(self, state: State) -> None:
        """Take a new state, and start again if it asks another question."""
        with self._lock:
            is_new, self.state = not self.is_current(state), state
            if (answered := self.answered) and self.is_current(answered.state):
                self.answered = Answered(state, answered.results)
            if is_new:
                self.resume()

    def resume(self) -> None:
        with self._lock:
            if self.state is None:
                return
            self._cancel(Status(self._plan.activity))
            self._debouncer.note_change(monotonic())
            job = partial(self._run_first, self._request, self.state)
            self._first.submit(job, interrupt=not self.is_first_quick)
        self._on_status()

    def stop(self, status: Status = Status(is_stopped=True)) -> None:
        with self._lock:
            self._first.cancel()
            self._cancel(status)
        self._on_status()

    def refuse(self, reason: str) -> None:
        """Stop all work and show an error, because the settings make no valid state."""
        self.state = None
        self.stop(Status(error=reason))

    def _cancel(self, status: Status) -> None:
        self._request, self.status = self._request + 1, status
        self._later.cancel()
        for task in list(self._tasks.values()):
            task.cancel()

    def _run_first(self, request: int, state: State, cancel: threading.Event) -> None:
        job, self.is_first_quick = Job(self, request, state, cancel), False
        if job.attempt(self._plan.first):
            with self._lock:
                if job.is_newest:
                    self._later.submit(partial(self._run_later, request, state))

    def _run_later(self, request: int, state: State, cancel: threading.Event) -> None:
        self.wait_for_rest(cancel)
        if (job := Job(self, request, state, cancel)).attempt(self._plan.later):
            job.tell(activity="", notice="")

    def wait_for_rest(self, cancel: threading.Event, at_least: float = 0.0) -> None:
        """Return once the sliders have come to rest and the page has loaded."""
        seconds = max(self._debouncer.seconds_to_rest(monotonic()), at_least)
        while not cancel.wait(seconds):
            if self.may_fill:
                return
            seconds = _POLL_SECONDS
        raise Cancelled

    def on_demand(
        self,
        name: str,
        question: tuple[str, Hashable],
        seconds: float,
        compute: Callable[[Runner], Value],
        pause: float = 0.0,
    ) -> Value | str | None:
        """Return a result, an error's message, or None while the task of that name computes it.

        `question` is its kind and key in the cache. `compute` should take about that many
        `seconds`, and starts after a `pause`, unless the work is stopped or out of date.
        """

        def work(cancel: threading.Event) -> Value:
            self.wait_for_rest(cancel, pause)
            with turn(seconds, cancel):
                return compute(Runner(None, None, cancel, BackgroundControl))

        with self._lock:
            task = self._tasks.setdefault(name, BackgroundTask(self._on_results))
            self._wanted.add(name)
            known = task.known(slot := self.cache.slot(*question, name))
            if known is None and self._published == self._request:
                task.start(slot, work)
            elif task.awaited:
                task.cancel()
        return cast(Value | str | None, known)

    @contextlib.contextmanager
    def wanting(self) -> Iterator[None]:
        """Cancel every task that is not asked for again within this block."""
        self._wanted = set()
        yield
        with self._lock:
            for name in self._tasks.keys() - self._wanted:
                self._tasks[name].cancel()

    def publish(self, request: int, state: State, results: Results) -> None:
        with self._lock:
            is_current = self.state is not None and self.is_current(state)
            self.answered = Answered(cast(State, self.state) if is_current else state, results)
            self._published = request
        self._on_results()

    def add(self, request: int, changes: dict[str, Any]) -> None:
        with self._lock:
            if self.answered and request == self._request == self._published:
                results = replace(cast(Any, self.answered.results), **changes)
                self.answered = Answered(self.answered.state, results)
        self._on_results()

    def tell(self, request: int, changes: dict[str, Any]) -> None:
        if not self._is_watched():
            self.stop()
        with self._lock:
            if request != self._request:
                return
            self.status = replace(self.status, **changes)
        self._on_status()

    def is_newest(self, request: int) -> bool:
        return request == self._request

    def note_progress(self, request: int, fraction: float) -> None:
        if fraction >= self.status.fraction + _PROGRESS_STEP or not self._is_watched():
            self.tell(request, {"fraction": fraction})


@dataclass(frozen=True)
class Job(Generic[State, Results]):
    """What a plan's functions work with. Once a newer request has come, its reports are dropped."""

    session: Session[State, Results]
    request: int
    state: State
    cancel: threading.Event

    @property
    def is_newest(self) -> bool:
        return self.session.is_newest(self.request)

    @property
    def results(self) -> Results:
        """These are the results so far. Only `later` may ask for them."""
        answered = self.session.answered
        if answered is None or not self.is_newest:
            raise Cancelled
        return answered.results

    def publish(self, results: Results) -> None:
        """Show first results, also if they are outdated by now: they fade, with their own state."""
        self.session.publish(self.request, self.state, results)

    def add(self, **changes: Any) -> None:
        self.session.add(self.request, changes)

    def tell(self, **status: Any) -> None:
        self.session.tell(self.request, status)

    def attempt(self, work: Callable[["Job[State, Results]"], None]) -> bool:
        try:
            work(self)
        except Cancelled:
            return False
        except Exception as error:
            self.tell(activity="", notice="", error=explain(error))
            return False
        return True

    def runner(self, start: float = 0, share: float = 1, is_urgent: bool = False) -> Runner:
        """Return a runner that can be cancelled, and that fills this share of the progress bar."""

        def report(fraction: float) -> None:
            self.session.note_progress(self.request, start + share * fraction)

        control = () if is_urgent else (BackgroundControl,)
        return Runner(None, report, self.cancel, *control)

    def in_turn(self, slot: Slot, seconds: float, compute: Callable[[Runner], Value]) -> Value:
        """Return a slot's result. If it has none, queue to compute it in about those `seconds`."""

        def work() -> Value:
            with turn(seconds, self.cancel):
                return compute(self.runner())

        return filled(slot, work, self.cancel)
