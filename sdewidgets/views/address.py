"""Keeps a served page's view in its address, with an entry of the history for each change."""

from collections.abc import Callable, Hashable
from typing import Protocol

import panel as pn

from sdewidgets.views import links
from sdewidgets.views.browser.components import Tether
from sdewidgets.views.markup import block


class Linked(Protocol):
    """A change of its `settings` is worth an entry of the history, and one of its `look` is not."""

    @property
    def settings(self) -> object: ...
    @property
    def look(self) -> object: ...
    def link(self) -> str: ...


def opening_field() -> str:
    return str(pn.state.session_args.get(links.FIELD, [b""])[0].decode(errors="replace"))


def refusal(error: Exception) -> str:
    return block("error", f"The link could not be opened. {error} This is the usual start.")


class Address:
    """After Back or Forward, `on_return` gets that address's field, which may be empty."""

    def __init__(self, on_return: Callable[[str], None]) -> None:
        self.tether = Tether(links.FIELD)
        self.tether.param.watch(lambda event: on_return(str(event.new[-1])), "returned")
        self._settings: object = None
        self._look: object = None
        self._gesture: Hashable = None

    def stands_for(self, view: Linked) -> None:
        """The address already means this view."""
        self._settings, self._look, self._gesture = view.settings, view.look, None

    def write(self, view: Linked, gesture: Hashable) -> bool:
        """Whether it changed. A drag is one `gesture`, and looking around makes no entry."""
        settings, look = view.settings, view.look
        if (settings, look) == (self._settings, self._look):
            return False
        if is_new_entry := settings != self._settings and gesture != self._gesture:
            self._gesture = gesture
        self._settings, self._look = settings, look
        self.tether.address = [view.link(), is_new_entry, self.tether.returned[0]]
        return True
