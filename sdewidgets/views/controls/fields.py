"""Panel widgets that each change a page's state, and show beside them why a change was refused."""

from collections.abc import Callable, Sequence
from typing import Any, Generic

import panel as pn
from panel.viewable import Viewable
from param.parameterized import Event

from sdewidgets._common.formatting import plain
from sdewidgets.errors import InputError
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.specs import ControlSpec
from sdewidgets.views.internals import TypedSlider
from sdewidgets.views.markup import CARD, SLIDER, block, html
from sdewidgets.views.store import State, Store, refusal_of
from sdewidgets.views.words.advice import in_page_words

WIDE: dict[str, object] = {"sizing_mode": "stretch_width", "margin": (6, 10, 0, 10)}


class Slider(TypedSlider):
    """A slider over a list of stops. Its label has its value, over which a visitor can type."""

    def __init__(self, name: str, on_typed: Callable[[str], object], **options: object) -> None:
        super().__init__(label=plain(name), start=0, end=1, show_value=False, stylesheets=[SLIDER])
        self.set_stops(name, "", [0, 1])
        self.param.update(options)
        self.param.watch(lambda event: on_typed(event.new.partition(" ")[2]), "typed")

    def set_stops(self, name: str, unit: str, stops: Sequence[float]) -> None:
        """Set the values to move over, in tags that `browser/sliders.js` reads."""
        if (tags := ["stops", name, specs.unit_after_number(unit), list(stops)]) != self.tags:
            self.param.update(tags=tags, end=max(len(stops) - 1, 1))


class Field(Generic[State]):
    """Widgets with a line of help under them, which gives way to an error."""

    #: This is true if the widgets go back to the state's value when theirs is refused. A text that
    #: may take some mending stays.
    reverts = True

    def __init__(self, store: Store[State], help: str, *widgets: Viewable) -> None:
        self.store, self.help = store, help
        self.remark = html(block("help", help), margin=(0, 10, 2, 10))
        self.parts = [*widgets, self.remark]
        self.follow(store.state)
        store.watch(self._followed)

    def remove(self) -> None:
        self.store.unwatch(self._followed)

    def change(self, action: Callable[[State], State]) -> bool:
        """Change a setting, or leave the state as it is and say why. Tell whether it was done."""
        return self._attempt(lambda: self.store.change(action))

    def open(self, action: Callable[[State], State]) -> bool:
        """Turn to another subject, or leave the state as it is and say why."""
        return self._attempt(lambda: self.store.open(action))

    def _attempt(self, attempt: Callable[[], None]) -> bool:
        if self.store.is_notifying:
            return False
        if (refusal := refusal_of(attempt)) is None:
            self.store.on_failure = self.show_error
            return True
        if self.reverts:
            self.store.refresh()
        self.show_error(self.worded(refusal))
        return False

    def worded(self, refusal: InputError) -> str:
        return in_page_words(refusal)

    def show_error(self, message: str) -> None:
        """Show the message in place of the help, or the help again if the message is empty."""
        self.remark.object = block("error", message) if message else block("help", self.help)

    def _followed(self, state: State) -> None:
        self.follow(state)
        self.show_error("")

    def follow(self, state: State) -> None:
        """Show the state's value. This is first called before the widgets' watchers are set."""

    def unfold(self) -> None:
        """Build what would slow the page's loading, when the field's card is first opened."""


def parts(fields: Sequence[Field[Any]]) -> list[Viewable]:
    return [part for field in fields for part in field.parts]


def folded(title: str, fields: Sequence[Field[Any]]) -> pn.Card:
    """Return a closed card of fields. It is filled when opened, so that the page loads faster."""
    header = html(f"<b>{title}</b> …", margin=(7, 0))
    style: dict[str, object] = {
        "sizing_mode": "stretch_width",
        "margin": (8, 6, 0, 6),
        "stylesheets": [CARD],
    }
    card = pn.Card(header=header, collapsed=True, **style)

    def fill(event: Event) -> None:
        if not card.objects:
            for field in fields:
                field.unfold()
            card.extend(parts(fields))

    card.param.watch(fill, "collapsed")
    return card


class SpecField(Field[State]):
    """The slider or menu for one `ControlSpec`."""

    def __init__(self, store: Store[State], spec: ControlSpec[State]) -> None:
        self.spec, self.values, self._topic = spec, spec.values, store.topic
        self.widget: pn.widgets.Widget
        if spec.is_menu:
            self.widget = pn.widgets.Select(label=spec.label, **WIDE)
        else:
            self.widget = Slider(spec.label, self._typed, **WIDE)
        super().__init__(store, spec.help, self.widget)
        self.show_error("")
        self.widget.param.watch(self._moved, "value")

    def _moved(self, event: Event) -> None:
        value = self.values[min(max(event.new, 0), len(self.values) - 1)]
        self.change(lambda state: self.spec.put(state, value))

    def _typed(self, text: str) -> None:
        spec = self.spec
        self.change(lambda state: spec.put(state, specs.read_typed(text, spec.label, spec.unit)))

    def follow(self, state: State) -> None:
        spec, is_same_topic, self._topic = (
            self.spec,
            self._topic == self.store.topic,
            self.store.topic,
        )
        self.values, position = spec.placed(state, self.values if is_same_topic else spec.values)
        if spec.is_menu:
            self.widget.param.update(
                options={v: k for k, v in enumerate(self.values)}, value=position
            )
        else:
            self.widget.set_stops(spec.label, spec.unit, self.values)
            self.widget.param.update(value=position, label=plain(spec.caption(state)))
        if spec.remark:
            self.help = spec.remark(state) or spec.help
