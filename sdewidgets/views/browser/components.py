"""Panel components that each run some of this folder's scripts."""

from collections.abc import Callable
from importlib import resources
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML

from sdewidgets.views.markup import STYLE

_UNSEEN: dict[str, object] = {"width": 0, "height": 0, "margin": 0}


def source(*names: str) -> str:
    return "\n".join(resources.files(__package__).joinpath(n).read_text("utf-8") for n in names)


BOARD_CSS = source("board.css")


def styled(name: str) -> dict[str, list[str]]:
    """The options that make a Panel object that part of `board.css`."""
    return {"css_classes": [name], "stylesheets": [BOARD_CSS]}


def _scoped(*names: str) -> str:
    """Each in a scope of its own."""
    return "\n".join(f"{{\n{source(name)}}}" for name in names)


class Aids(ReactiveHTML):  # type: ignore[misc]
    """Every view needs one, and without it has no plots."""

    _template = "<span></span>"
    _scripts: ClassVar[dict[str, str]] = {
        "render": _scoped("charts.js", "sliders.js", "terms.js", "access.js")
    }

    def __init__(self) -> None:
        super().__init__(**_UNSEEN)


class ActiveHTML(ReactiveHTML):  # type: ignore[misc]
    """Markup whose buttons call `on_action` with their `data-action`.

    A button with `data-unfold` instead toggles the class "open", which outlasts new markup.
    Its size must not depend on news: unlike a pane, it never has the whole page laid out again.
    """

    #: Panel would strip a bare string of its buttons, so this is a list of one.
    markup = param.List(default=[""])
    #: A count, so that the same button can be pressed twice, and the action.
    pressed = param.List(default=[0, ""])

    _template = '<div id="box" class="box"></div>'
    _scripts: ClassVar[dict[str, str]] = {
        "render": source("actions.js"),
        "markup": "state.fill?.()",
    }

    def __init__(
        self, style: str, on_action: Callable[[str], object] = str, **options: object
    ) -> None:
        options = {"sizing_mode": "stretch_width", "margin": (0, 10)} | options
        super().__init__(stylesheets=[STYLE, style], **options)
        self.param.watch(lambda event: on_action(str(event.new[-1])), "pressed")

    def show(self, markup: str) -> None:
        """Every outside string in it must have been escaped."""
        if [markup] != self.markup:
            self.markup = [markup]


class Tether(ReactiveHTML):  # type: ignore[misc]
    """A served page's address, and its watch on the connection."""

    #: The field's value, whether it is a new entry of the history, and `returned[0]`.
    address = param.List()
    #: After Back or Forward: a count, and the field's value there.
    returned = param.List(default=[0, ""])
    ping = param.Integer()
    pong = param.Integer()
    #: What was typed and not applied when the connection broke.
    draft = param.List()

    _template = "<span></span>"
    _scripts: ClassVar[dict[str, str]] = {
        "render": _scoped("address.js", "connection.js", "template.js"),
        "address": "state.write?.()",
        "pong": "state.answered?.()",
    }

    def __init__(self, field: str) -> None:
        super().__init__(tags=[field], **_UNSEEN)
        self.param.watch(lambda event: self.param.update(pong=event.new), "ping")
