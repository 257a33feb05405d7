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
    answer: Any = None
    lock: threading.Lock = field(default_factory=threading.Lock)


_slots: weakref.WeakValueDictionary[Hashable, Slot] = weakref.WeakValueDictionary()
_lock = threading.Lock()


class ResultCache:
    """This keeps one visitor's newest results: one for each `holder`, which is by default the kind.

    Others see them only if it `is_shared`, since a notebook's model may hold its user's functions.
    """

    def __init__(self, is_shared: bool) -> None:
        self._slots = _slots if is_shared else weakref.WeakValueDictionary[Hashable, Slot]()
        self._held: dict[Hashable, Slot] = {}

    def slot(self, kind: str, question: Hashable, holder: Hashable = None) -> Slot:
        """Return the place of a result, and keep it for as long as the holder asks for no other."""
        with _lock:
            slot = self._slots.setdefault((kind, question), Slot())
            self._held[holder or kind] = slot
            return slot


@contextlib.contextmanager
def alone_with(slot: Slot, cancel: threading.Event) -> Iterator[None]:
    """Lock a result's slot, waiting for any other visitor who has it."""
    while not slot.lock.acquire(timeout=0.05):
        if cancel.is_set():
            raise Cancelled
    try:
        yield
    finally:
        slot.lock.release()


def filled(slot: Slot, compute: Callable[[], Result], cancel: threading.Event) -> Result:
    """Return a result. Wait if another visitor is computing it, and take over if they stop."""
    with alone_with(slot, cancel):
        if slot.answer is None:
            slot.answer = compute()
        return cast(Result, slot.answer)
