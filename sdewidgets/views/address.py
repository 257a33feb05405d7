"""Keeps a served page's view in its address, with an entry of the history for each change."""

from collections.abc import Callable, Hashable
from typing import ClassVar, Protocol

import panel as pn
import param
from panel.reactive import ReactiveHTML
from param.parameterized import Event

from sdewidgets.views import links
from sdewidgets.views.browser.components import source
from sdewidgets.views.markup import block

_SCRIPTS = "address.js", "connection.js", "template.js", "draft.js"


class Linkable(Protocol):
    """A page's state. Changed `settings` make a history entry, and a changed `display` does not."""

    @property
    def settings(self) -> object: ...
    @property
    def display(self) -> object: ...
    def link(self) -> str: ...


def opening_field() -> str:
    """Return the encoded view in the query that the visitor opened, which may be empty.

    A view in the fragment never reaches the server with the request. It comes to `on_navigate`.
    """
    return str(pn.state.session_args.get(links.FIELD, [b""])[0].decode(errors="replace"))


def refusal(error: Exception) -> str:
    """Return the markup that tells why a link could not be opened."""
    return block("error", f"The link could not be opened. {error} This is the usual start.")


class AddressAndHeartbeat(ReactiveHTML):  # type: ignore[misc]
    """Keeps a served page's address in step with its view, and notices a lost connection."""

    #: The server sends the field's value, whether it is a new history entry, and `returned[0]`.
    address = param.List()
    #: The browser sends a count and the field's value: after Back or Forward, and on opening if
    #: the server could not see it. The server sends the count back once it shows that view.
    returned = param.List(default=[0, ""])
    followed = param.Integer()
    ping = param.Integer()
    pong = param.Integer()
    #: After a reload, the browser sends what was typed in the box tagged "draft", and not applied.
    draft = param.List()

    _template = "<span></span>"
    _scripts: ClassVar[dict[str, str]] = {
        "render": "".join(f"{{\n{source(name)}}}" for name in _SCRIPTS),
        "address": "state.write?.()",
        "followed": "state.followed?.()",
        "pong": "state.answered?.()",
    }

    def __init__(self) -> None:
        super().__init__(tags=[links.FIELD, bool(opening_field())], width=0, height=0, margin=0)
        self.param.watch(lambda event: self.param.update(pong=event.new), "ping")


class Address:
    """Writes the address bar, and gives `on_navigate` the encoded view when the visitor changes it.

    That is after Back or Forward, and once a page has loaded whose view was not `opening_field()`.
    """

    def __init__(self, on_navigate: Callable[[str], None]) -> None:
        self.component = AddressAndHeartbeat()
        self.component.param.watch(self._returned, "returned")
        self._on_navigate = on_navigate
        self._settings: object = None
        self._display: object = None
        self._gesture: Hashable = None

    def _returned(self, event: Event) -> None:
        try:
            self._on_navigate(str(event.new[-1]))
        finally:  # The page is hidden until it hears this.
            self.component.followed = event.new[0]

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
