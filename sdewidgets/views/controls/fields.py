"""Panel widgets that each change a scenario, and show beside them why a change was refused."""

from collections.abc import Callable, Mapping, Sequence

import panel as pn
from panel.viewable import Viewable
from param.parameterized import Event

from sdewidgets._common.formatting import plain
from sdewidgets.errors import InputError
from sdewidgets.problem import Problem
from sdewidgets.scenario import SETTINGS, Scenario
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.specs import Changes, ControlSpec
from sdewidgets.views.markup import CARD, SLIDER, block, html
from sdewidgets.views.satellite import Satellite
from sdewidgets.views.words.advice import in_page_words

WIDE: dict[str, object] = {"sizing_mode": "stretch_width", "margin": (6, 10, 0, 10)}


class Slider(pn.widgets.IntSlider):  # type: ignore[misc]
    """A slider over a list of stops, with its value in its label."""

    # Panel would hold each move back for 50 ms, and the session drops old ones anyway.
    _debounce = 0

    def __init__(self, name: str, unit: str, stops: Sequence[float], **options: object) -> None:
        super().__init__(label=plain(name), start=0, end=1, show_value=False, stylesheets=[SLIDER])
        self.set_stops(name, unit, stops)
        self.param.update(options)

    def set_stops(self, name: str, unit: str, stops: Sequence[float]) -> None:
        """Set the values to move over, in tags that `browser/sliders.js` reads."""
        if (tags := ["stops", name, specs.unit_after_number(unit), list(stops)]) != self.tags:
            self.param.update(tags=tags, end=max(len(stops) - 1, 1))


class Binding:
    """Connects fields to a scenario. `permit` may refuse a scenario that is valid in itself.

    `is_replacing` is true while all settings change at once, and `on_replaced` is called after.
    """

    def __init__(
        self,
        scenario: Scenario,
        permit: Callable[[Scenario], None],
        on_replaced: Callable[[], None],
    ) -> None:
        self.scenario, self.permit, self._on_replaced = scenario, permit, on_replaced
        self.fields: list[Field] = []
        self.last_used: Field | None = None
        self.is_following = self.is_replacing = False
        #: This satellite was opened last, and the scenario may since have left it.
        self.satellite: Satellite | None = None

    def satellite_in(self, problem: Problem) -> Satellite | None:
        """Return the satellite that was opened last, if the problem still starts from it."""
        return self.satellite if self.satellite and self.satellite.is_start_of(problem) else None

    def apply(self, field: "Field", changes: Callable[[], Changes]) -> bool:
        """Make the changes, or leave the scenario as it is and have the field say why."""
        if self.is_following:
            return False
        try:
            wanted = changes()
            self.permit(self.scenario.replace(**wanted))
        except InputError as error:
            field.show_error(str(error))
            return False
        field.show_error("")
        self._update(wanted, field)
        return True

    def attempt(self, changes: Mapping[str, object]) -> str:
        """Make changes that come from no field. Return the reason if refused, and else ""."""
        try:
            self.permit(changed := self.scenario.replace(**changes))
        except InputError as error:
            return in_page_words(str(error))
        self._update(
            {k: v for k, v in all_settings(changed).items() if k in changes or k == "model"}, None
        )
        return ""

    def _update(self, changes: Changes, field: "Field | None") -> None:
        self.last_used, self.is_replacing = field, changes.keys() >= set(SETTINGS)
        try:
            self.scenario.param.update(changes)
            if self.is_replacing:
                self._on_replaced()
        finally:
            self.is_replacing = False

    def follow(self) -> None:
        """Bring every field in line with the scenario."""
        self.is_following = True
        try:
            for field in self.fields:
                field.show_error("")
                field.follow(self.scenario)
        finally:
            self.is_following = False


def all_settings(scenario: Scenario) -> Changes:
    return {name: getattr(scenario, name) for name in SETTINGS}


class Field:
    """Widgets with a line of help under them, which gives way to an error."""

    def __init__(self, binding: Binding, help: str, *widgets: Viewable) -> None:
        self.binding, self.help = binding, help
        self.remark = html(block("help", help), margin=(0, 10, 2, 10))
        self.parts = [*widgets, self.remark]
        binding.fields.append(self)

    def show_error(self, message: str) -> None:
        """Show the message in place of the help, or the help again if the message is empty."""
        self.remark.object = (
            block("error", in_page_words(message)) if message else block("help", self.help)
        )

    def follow(self, scenario: Scenario) -> None:
        """Show the scenario's value."""

    def unfold(self) -> None:
        """Build what would slow the page's loading, when the field's card is first opened."""


def parts(fields: list[Field]) -> list[Viewable]:
    return [part for field in fields for part in field.parts]


def folded(title: str, fields: list[Field]) -> pn.Card:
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


class SpecField(Field):
    """The slider or menu for one `ControlSpec`."""

    def __init__(self, binding: Binding, spec: ControlSpec) -> None:
        self.spec = spec
        self.widget: pn.widgets.Widget
        if spec.is_menu:
            self.widget = pn.widgets.Select(
                label=spec.label, options={v: k for k, v in enumerate(spec.values)}, **WIDE
            )
        else:
            self.widget = Slider(spec.label, spec.unit, spec.values, **WIDE)
        self.widget.param.watch(self._moved, "value")
        super().__init__(binding, spec.help, self.widget)

    def _moved(self, event: Event) -> None:
        value = self.spec.values[min(max(event.new, 0), len(self.spec.values) - 1)]
        self.binding.apply(self, lambda: self.spec.changes(self.binding.scenario, value))

    def follow(self, scenario: Scenario) -> None:
        self.widget.value = self.spec.position(scenario)
        if not self.spec.is_menu:
            self.widget.label = plain(self.spec.caption(scenario))
        if self.spec.remark:
            self.help = self.spec.remark(scenario)
            self.show_error("")
