"""Panel components that each run some of this folder's scripts."""

import base64
from collections.abc import Callable, Mapping
from importlib import resources
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML

from sdewidgets.views.markup import STYLE

_HIDDEN: dict[str, object] = {"width": 0, "height": 0, "margin": 0}


def source(*names: str) -> str:
    return "\n".join(resources.files(__package__).joinpath(n).read_text("utf-8") for n in names)


BOARD_CSS = source("board.css")


def styled(name: str) -> dict[str, list[str]]:
    """Return the options that style a Panel object as that class of `board.css`."""
    return {"css_classes": [name], "stylesheets": [BOARD_CSS]}


def _scoped(*names: str) -> str:
    """Join those scripts, each in a block of its own so that their names cannot clash."""
    return "\n".join(f"{{\n{source(name)}}}" for name in names)


#: These scripts use each other's names, so they share a block.
_CHARTS = f"{{\n{source('chart_parts.js', 'chart_slide.js', 'chart_view.js', 'charts.js')}}}"


class PageScripts(ReactiveHTML):  # type: ignore[misc]
    """Runs the scripts for charts, sliders, terms and keyboards. A view has no plots without it."""

    #: This has a count, and then the name and the base64 content of each file to save.
    files = param.List(default=[0])

    _template = "<span></span>"
    _scripts: ClassVar[dict[str, str]] = {
        "render": _scoped("sliders.js", "terms.js", "access.js", "mathematics.js", "output.js")
        + _scoped("height.js")
        + _CHARTS,
        "files": source("save.js"),
    }

    def __init__(self) -> None:
        super().__init__(**_HIDDEN)

    def save(self, files: Mapping[str, bytes]) -> None:
        """Have the browser save these files, by name."""
        packed = ([name, base64.b64encode(content).decode()] for name, content in files.items())
        self.files = [self.files[0] + 1, *packed]


class ActiveHTML(ReactiveHTML):  # type: ignore[misc]
    """Markup whose buttons call `on_action` with their `data-action`.

    A button with `data-unfold` instead toggles the class "open", which outlasts new markup. Its
    size must not depend on its markup, since unlike a pane it never has the page laid out again.
    """

    #: Panel would strip a bare string of its buttons, so this is a list of one.
    markup = param.List(default=[""])
    #: This holds a count, so that the same button can be pressed twice, and the action.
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
        """Replace the markup, in which every outside string must have been escaped."""
        if [markup] != self.markup:
            self.markup = [markup]
