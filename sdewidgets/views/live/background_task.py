"""Work that only an open tab wants, done in the background and kept until its question changes."""

import logging
import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from sdewidgets.errors import Cancelled, InputError, PropagationError
from sdewidgets.tasks import Runner
from sdewidgets.views.live.result_cache import ResultCache
from sdewidgets.views.live.scheduler import BackgroundControl
from sdewidgets.views.live.workers import NewestJob, turn

Result = TypeVar("Result")
_log = logging.getLogger("sdewidgets")


class BackgroundTask(Generic[Result]):
    """Computes one result on demand, if it `may_start`, and calls `on_done` from any thread."""

    def __init__(
        self,
        name: str,
        cache: ResultCache,
        on_done: Callable[[], None],
        may_start: Callable[[], bool],
    ) -> None:
        self.lane, self._name, self._cache = NewestJob(is_urgent=False), name, cache
        self._on_done, self._may_start = on_done, may_start
        self._asked: Hashable = None
        self._known: tuple[Hashable, Result | str] | None = None

    @property
    def is_awaited(self) -> bool:
        return self._asked is not None

    def get(
        self, question: Hashable, seconds: float, compute: Callable[[Runner], Result]
    ) -> Result | str | None:
        """Return the result, an error's message, or None while it is being computed.

        For a new `question` this starts `compute`, which should take about that many `seconds`.
        """
        if (known := self._known) and known[0] == question:
            return known[1]

        def work(cancel: threading.Event) -> None:
            def in_turn() -> Result:
                with turn(seconds, cancel):
                    return compute(Runner(None, None, cancel, BackgroundControl))

            try:
                self._known = question, self._cache.get(self._name, question, in_turn, cancel)
            except Cancelled:
                raise
            except Exception as error:
                self._known = question, explain(error)
            if self._asked == question:
                self._asked = None
            self._on_done()

        if question != self._asked and self._may_start():
            self._asked = question
            self.lane.submit(work)
        return None

    def cancel(self) -> None:
        self._asked = None
        self.lane.cancel()


def explain(error: Exception) -> str:
    """Return an error's message for a visitor, and log the error if it was not expected."""
    if isinstance(error, InputError | PropagationError):
        return str(error)
    _log.error("A computation failed.", exc_info=error)
    return f"The computation failed unexpectedly ({type(error).__name__}). Try other settings."
