"""Background threads that only ever work on the newest request, and share the machine fairly."""

import contextlib
import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator

from sdewidgets.errors import Cancelled
from sdewidgets.views.live.scheduler import SCHEDULER

Job = Callable[[threading.Event], None]
#: An urgent job has priority for this long, after which it no longer feels like a quick response.
_URGENT_SECONDS = 0.5
#: Work that takes longer queues apart, so that it does not hold up other visitors' short jobs.
_LONG_SECONDS = 1.5
_log = logging.getLogger("sdewidgets")


class NewestJob:
    """Runs one job at a time. A newer job replaces any that is waiting, so none queue up.

    An urgent job has priority over background work, for as long as a visitor would call it quick.
    """

    def __init__(self, is_urgent: bool = True) -> None:
        self._is_urgent = is_urgent
        self._lock = threading.Lock()
        self._waiting: Job | None = None
        self._cancel = threading.Event()
        self.idle = threading.Event()
        self.idle.set()

    def submit(self, job: Job, interrupt: bool = True) -> None:
        with self._lock:
            self._waiting = job
            if interrupt:
                self._cancel.set()
            if self.idle.is_set():
                self.idle.clear()
                threading.Thread(target=self._work, name="sdewidgets view", daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            self._waiting = None
            self._cancel.set()

    def _work(self) -> None:
        while True:
            with self._lock:
                job, self._waiting = self._waiting, None
                if job is None:
                    self.idle.set()
                    return
                self._cancel = cancel = threading.Event()
            if self._is_urgent:
                SCHEDULER.claim(self, _URGENT_SECONDS)
            try:
                job(cancel)
            except Cancelled:
                pass
            except Exception:  # The thread must live to take the next job.
                _log.exception("A background job failed.")
            finally:
                SCHEDULER.release(self)


class FifoLock:
    """A first-come, first-served lock that a cancelled job stops waiting for."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queue: deque[object] = deque()

    @property
    def is_taken(self) -> bool:
        return bool(self._queue)

    @contextlib.contextmanager
    def take(self, cancel: threading.Event) -> Iterator[None]:
        ticket = object()
        try:
            with self._changed:
                self._queue.append(ticket)
                while self._queue[0] is not ticket and not cancel.is_set():
                    self._changed.wait(0.2)
            if cancel.is_set():
                raise Cancelled
            yield
        finally:
            with self._changed:
                self._queue.remove(ticket)
                self._changed.notify_all()


_SHORT_QUEUE, _LONG_QUEUE = FifoLock(), FifoLock()


def is_anyones_turn() -> bool:
    """Tell whether any visitor's background work is running or queued."""
    return _SHORT_QUEUE.is_taken or _LONG_QUEUE.is_taken


def turn(seconds: float, cancel: threading.Event) -> contextlib.AbstractContextManager[None]:
    """Queue for a turn at background work, which should take about that many seconds."""
    return (_LONG_QUEUE if seconds > _LONG_SECONDS else _SHORT_QUEUE).take(cancel)
