"""Keeps a served page's view in its address, with an entry of the history for each change."""

from collections.abc import Callable, Hashable
from typing import Protocol

import panel as pn

from sdewidgets.views import links
from sdewidgets.views.browser.components import AddressAndHeartbeat
from sdewidgets.views.markup import block


class Linkable(Protocol):
    """A page's state. Changed `settings` make a history entry, and a changed `display` does not."""

    @property
    def settings(self) -> object: ...
    @property
    def display(self) -> object: ...
    def link(self) -> str: ...


def opening_field() -> str:
    """Return the encoded view in the address that the visitor opened, which may be empty."""
    return str(pn.state.session_args.get(links.FIELD, [b""])[0].decode(errors="replace"))


def refusal(error: Exception) -> str:
    """Return the markup that tells why a link could not be opened."""
    return block("error", f"The link could not be opened. {error} This is the usual start.")


class Address:
    """Writes the address bar. After Back or Forward, `on_navigate` gets the encoded view there."""

    def __init__(self, on_navigate: Callable[[str], None]) -> None:
        self.component = AddressAndHeartbeat(links.FIELD)
        self.component.param.watch(lambda event: on_navigate(str(event.new[-1])), "returned")
        self._settings: object = None
        self._display: object = None
        self._gesture: Hashable = None

    def mark_current(self, view: Linkable) -> None:
        """Record that the address already means this view, so that it is not written again."""
        self._settings, self._display, self._gesture = view.settings, view.display, None

    def write(self, view: Linkable, gesture: Hashable) -> bool:
        """Put the view in the address, and return whether it had changed.

        Changes of the settings within one `gesture`, such as a drag, share one history entry.
        """
        settings, display = view.settings, view.display
        if (settings, display) == (self._settings, self._display):
            return False
        if is_new_entry := settings != self._settings and gesture != self._gesture:
            self._gesture = gesture
        self._settings, self._display = settings, display
        self.component.address = [view.link(), is_new_entry, self.component.returned[0]]
        return True
