"""Results that visitors share. Students in a class mostly ask for the same, so each is made once.

A result lasts only while some visitor holds it, so the shared cache needs no limit.
"""

import contextlib
import threading
import weakref
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from sdewidgets.errors import Cancelled

Result = TypeVar("Result")


@dataclass(eq=False)
class Slot:
    question: object
    answer: Any = None
    lock: threading.Lock = field(default_factory=threading.Lock)


_slots: weakref.WeakValueDictionary[Hashable, Slot] = weakref.WeakValueDictionary()
_lock = threading.Lock()


class ResultCache:
    """This keeps one visitor's newest result of each kind.

    Others see it only if it `is_shared`, since a notebook's model may hold its user's functions.
    """

    def __init__(self, is_shared: bool) -> None:
        self._is_common = is_shared
        self._held: dict[Hashable, Slot] = {}

    def _slot(self, kind: Hashable, question: Hashable) -> Slot:
        with _lock:
            slot = self._held.get(kind)
            if slot is None or slot.question != question:
                slot = Slot(question)
                if self._is_common:
                    slot = _slots.setdefault((kind, question), slot)
                self._held[kind] = slot
            return slot

    def has(self, kind: Hashable, question: Hashable) -> bool:
        return self._slot(kind, question).answer is not None

    @contextlib.contextmanager
    def alone_with(
        self, kind: Hashable, question: Hashable, cancel: threading.Event
    ) -> Iterator[Slot]:
        """Lock a result's slot, waiting for any other visitor who holds it."""
        slot = self._slot(kind, question)
        while not slot.lock.acquire(timeout=0.05):
            if cancel.is_set():
                raise Cancelled
        try:
            yield slot
        finally:
            slot.lock.release()

    def get(
        self,
        kind: Hashable,
        question: Hashable,
        compute: Callable[[], Result],
        cancel: threading.Event,
    ) -> Result:
        """Return a result. Wait if another visitor is computing it, and take over if they stop."""
        with self.alone_with(kind, question, cancel) as slot:
            if slot.answer is None:
                slot.answer = compute()
            return cast(Result, slot.answer)
