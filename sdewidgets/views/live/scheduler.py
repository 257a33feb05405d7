"""While a visitor waits for a picture, background work leaves a core free, but never stops whole.

A low thread priority would free the core too. But it also yields to every other program, and cannot
be raised again, so on a busy machine a page would never be up to date.
"""

import threading
from collections import deque
from time import monotonic

from sdewidgets.compiler.control import Control
from sdewidgets.tasks import thread_count

#: A paused run waits this long before it asks the running ones to make room.
_TURN_SECONDS = 0.02


class PriorityScheduler:
    """Keeps a core free while anyone claims it, and has background runs take turns on the rest."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._deadlines: dict[int, float] = {}
        self._running: set[Control] = set()
        self._queue: deque[Control] = deque()
        self._released = 0.0

    @property
    def seconds_unclaimed(self) -> float:
        with self._changed:
            return monotonic() - max([self._released, *self._deadlines.values()])

    def claim(self, claimant: object, seconds: float) -> None:
        """Keep a core free until `release`, or for that long."""
        with self._changed:
            now = monotonic()
            self._deadlines = {key: end for key, end in self._deadlines.items() if end > now}
            self._deadlines[id(claimant)] = now + seconds
            self._pause_all()

    def release(self, claimant: object) -> None:
        with self._changed:
            if self._deadlines.pop(id(claimant), None):
                self._released = monotonic()
            self._changed.notify_all()

    def admit(self, control: Control) -> None:
        """Wait until that background run may go on."""
        with self._changed:
            self.leave(control)
            self._queue.append(control)
            while not (control.is_stopped or self._has_room_for(control)):
                if not self._changed.wait(_TURN_SECONDS):
                    self._pause_all()
            self._queue.remove(control)
            self._running.add(control)
            self._changed.notify_all()

    def leave(self, control: Control) -> None:
        with self._changed:
            self._running.discard(control)
            self._changed.notify_all()

    def _pause_all(self) -> None:
        """Pause every background run, so that each queues to be admitted again."""
        for control in self._running:
            control.pause()

    def _has_room_for(self, control: Control) -> bool:
        if max(self._deadlines.values(), default=0.0) <= monotonic():
            return True
        return self._queue[0] is control and len(self._running) < max(thread_count() - 1, 1)


#: There is one for the process, as its visitors share the cores.
SCHEDULER = PriorityScheduler()


class BackgroundControl(Control):
    """Makes a compiled run ask the scheduler for a core as it starts, and after each pause."""

    def __init__(self) -> None:
        super().__init__()
        self.pause()

    def wait(self) -> None:
        SCHEDULER.admit(self)

    def leave(self) -> None:
        SCHEDULER.leave(self)
        self.pause()
