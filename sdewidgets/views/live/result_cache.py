"""Results that visitors share. A class mostly asks the same questions, so each is answered once.

An answer lasts only while somebody holds it, so the commons need no limit.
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
    """One visitor's hold on the newest answer of each kind.

    Unless it `is_common`, it keeps to itself: a notebook's model may hold its user's functions.
    """

    def __init__(self, is_common: bool) -> None:
        self._is_common = is_common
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
        """It waits for whoever is computing that answer, and takes over if they give up."""
        with self.alone_with(kind, question, cancel) as slot:
            if slot.answer is None:
                slot.answer = compute()
            return cast(Result, slot.answer)
