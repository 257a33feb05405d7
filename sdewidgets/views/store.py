"""The one place where a page's state is kept and replaced."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from time import monotonic
from typing import Generic, Protocol, Self, TypeVar

from sdewidgets.errors import InputError
from sdewidgets.views.debouncer import Debouncer


class Immutable(Protocol):
    def continuing(self, earlier: Self) -> Self:
        """Return this state as a further step of the drag that made `earlier`."""


State = TypeVar("State", bound=Immutable)


class Store(Generic[State]):
    """Holds a state, and tells its watchers of each new one.

    An action is a function from the present state to the next. If it raises `InputError`, or
    `permit` does for its result, the state stays as it is and the error is raised again. The
    watchers are told within one `batch`, so that their changes reach the browser together.
    """

    def __init__(
        self,
        state: State,
        permit: Callable[[State], None] = lambda state: None,
        batch: Callable[[], AbstractContextManager[object]] = nullcontext,
    ) -> None:
        self.state, self._permit, self._batch = state, permit, batch
        #: This counts the presets, files and experiments that were opened. A zoom ends with each.
        self.topic = 0
        #: This counts the openings and drags. Each makes one entry in the browser's history.
        self.gesture = 0
        #: This is told why a computation failed. It belongs to the control that was used last.
        self.on_failure: Callable[[str], None] | None = None
        #: This is true while widgets are being set from the state, when their events are echoes.
        self.is_notifying = False
        self._debouncer = Debouncer()
        self._watchers: list[tuple[Callable[[State], None], bool]] = []

    def watch(self, watcher: Callable[[State], None], with_display: bool = False) -> None:
        """Call `watcher` with each new state, but after `display` only if it is `with_display`."""
        self._watchers.append((watcher, with_display))

    def unwatch(self, watcher: Callable[[State], None]) -> None:
        self._watchers = [pair for pair in self._watchers if pair[0] != watcher]

    def open(self, action: Callable[[State], State]) -> None:
        """Turn to another subject, such as a preset, a file, an experiment or a link."""
        self._permit(state := action(self.state))
        self.topic, self.gesture, self.on_failure = self.topic + 1, self.gesture + 1, None
        self._debouncer = Debouncer()
        self._replace(state)

    def change(self, action: Callable[[State], State]) -> None:
        """Change a setting. Changes in quick succession count as one drag."""
        self._permit(state := action(self.state))
        self._debouncer.note_change(monotonic())
        self.gesture, self.on_failure = self.gesture + self._debouncer.has_just_begun, None
        self._replace(state if self._debouncer.has_just_begun else state.continuing(self.state))

    def display(self, action: Callable[[State], State]) -> None:
        """Look at the same results in another way, such as at another time."""
        if not self.is_notifying and (state := action(self.state)) != self.state:
            self._replace(state, is_display=True)

    def refresh(self) -> None:
        """Tell the watchers again, so that a widget whose value was refused goes back."""
        self._replace(self.state)

    def _replace(self, state: State, is_display: bool = False) -> None:
        self.state, was_notifying, self.is_notifying = state, self.is_notifying, True
        try:
            with self._batch():
                for pair in list(self._watchers):
                    if (pair[1] or not is_display) and pair in self._watchers:
                        pair[0](self.state)
        finally:
            self.is_notifying = was_notifying


def refusal_of(attempt: Callable[[], object]) -> InputError | None:
    """Make the attempt, and return the error with which it was refused, if any."""
    try:
        attempt()
    except InputError as error:
        return error
    return None
