"""Work that only the present picture wants, done in the background and kept in the cache."""

import logging
import threading
from collections.abc import Callable

from sdewidgets.errors import Cancelled, InputError, PropagationError
from sdewidgets.views.live.result_cache import Slot, filled
from sdewidgets.views.live.workers import NewestJob
from sdewidgets.views.words.advice import in_page_words

_log = logging.getLogger("sdewidgets")


class BackgroundTask:
    """Fills one slot at a time, and calls `on_done` from any thread."""

    def __init__(self, on_done: Callable[[], None]) -> None:
        self.lane, self._on_done = NewestJob(is_urgent=False), on_done
        self.awaited: Slot | None = None
        self._failure: tuple[Slot, str] | None = None

    def known(self, slot: Slot) -> object:
        """Return the slot's result, the reason why it has none, or None if neither is known yet."""
        failure = self._failure
        return failure[1] if slot.answer is None and failure and failure[0] is slot else slot.answer

    def start(self, slot: Slot, compute: Callable[[threading.Event], object]) -> None:
        def work(cancel: threading.Event) -> None:
            try:
                filled(slot, lambda: compute(cancel), cancel)
            except Cancelled:
                raise
            except Exception as error:
                self._failure = slot, explain(error)
            if self.awaited is slot:
                self.awaited = None
            self._on_done()

        if slot is not self.awaited:
            self.awaited = slot
            self.lane.submit(work)

    def cancel(self) -> None:
        self.awaited = None
        self.lane.cancel()


def explain(error: Exception) -> str:
    """Return an error's message for a visitor, and log the error if it was not expected."""
    if isinstance(error, InputError | PropagationError):
        return in_page_words(error)
    _log.error("A computation failed.", exc_info=error)
    return f"The computation failed unexpectedly ({type(error).__name__}). Try other settings."
