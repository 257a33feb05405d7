"""Panel widgets that each change a scenario, and show beside them why a change was refused."""

import re
from collections.abc import Callable

import numpy as np
import panel as pn
from panel.viewable import Viewable
from param.parameterized import Event

from sdewidgets.errors import InputError
from sdewidgets.formatting import plain
from sdewidgets.model.laws import Law, public
from sdewidgets.model.reader import read_number
from sdewidgets.model.start import Gaussian, read_start
from sdewidgets.scenario import SETTINGS, Scenario
from sdewidgets.validate import Array
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.form_text import read_entry, write_entry
from sdewidgets.views.controls.specs import Changes, ControlSpec
from sdewidgets.views.markup import CARD, SLIDER, block, html

WIDE: dict[str, object] = {"sizing_mode": "stretch_width", "margin": (6, 10, 0, 10)}


class Slider(pn.widgets.IntSlider):  # type: ignore[misc]
    """Over a list of stops, with its value in its label."""

    _debounce = 0  # Panel would sit on each move for 50 ms, and the session drops old ones anyway

    def __init__(self, **options: object) -> None:
        super().__init__(start=0, show_value=False, stylesheets=[SLIDER], **options)


class Binding:
    """Connects fields to a scenario. `permit` may refuse a scenario that is valid in itself."""

    def __init__(self, scenario: Scenario, permit: Callable[[Scenario], None]) -> None:
        self.scenario, self.permit = scenario, permit
        self.fields: list[Field] = []
        self.last_used: Field | None = None
        self.is_following = False

    def apply(self, field: "Field", changes: Callable[[], Changes]) -> bool:
        """Make the changes, or leave the scenario as it is and say why."""
        if self.is_following:
            return False
        try:
            wanted = changes()
            self.permit(self.scenario.replace(**wanted))
        except InputError as error:
            field.complain(str(error))
            return False
        field.complain("")
        self.last_used = field
        self.scenario.param.update(wanted)
        return True

    def follow(self) -> None:
        """Bring every field in line with the scenario."""
        self.is_following = True
        try:
            for field in self.fields:
                field.complain("")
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

    def complain(self, message: str) -> None:
        self.remark.object = block("error", message) if message else block("help", self.help)

    def follow(self, scenario: Scenario) -> None:
        """Show the scenario's value."""


def parts(fields: list[Field]) -> list[Viewable]:
    return [part for field in fields for part in field.parts]


def folded(title: str, fields: list[Field]) -> pn.Card:
    header = html(f"<b>{title}</b> …", margin=(7, 0))
    look: dict[str, object] = {
        "sizing_mode": "stretch_width",
        "margin": (8, 6, 0, 6),
        "stylesheets": [CARD],
    }
    card = pn.Card(header=header, collapsed=True, **look)
    # Filled once it is opened, since every widget sent makes the page slower to load.
    card.param.watch(lambda event: card.objects or card.extend(parts(fields)), "collapsed")
    return card


class SpecField(Field):
    def __init__(self, binding: Binding, spec: ControlSpec) -> None:
        self.spec = spec
        self.widget: pn.widgets.Widget
        if spec.is_menu:
            self.widget = pn.widgets.Select(
                label=spec.label, options={v: k for k, v in enumerate(spec.values)}, **WIDE
            )
        else:
            last = max(len(spec.values) - 1, 1)
            self.widget = Slider(label=plain(spec.label), end=last, **WIDE)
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
            self.complain("")


def gaussian_parts(scenario: Scenario) -> tuple[Array, Array]:
    """The start's mean and covariance, whatever its distribution."""
    start = read_start(scenario.initial)
    if isinstance(start, Gaussian):
        return start.mean.copy(), start.cov.copy()
    variances = [entry.std**2 if isinstance(entry, Law) else 0.0 for entry in start]
    return np.array([specs.mean_of(entry) for entry in start]), np.diag(variances)


def start_with(mean: Array, cov: Array) -> Changes:
    return {"initial": Gaussian(mean, cov) if cov.any() else mean.tolist()}


class CovarianceField(Field):
    """An entry and its mirror image change together."""

    def __init__(self, binding: Binding, help: str) -> None:
        state = binding.scenario.model.state
        tight = [":host input.bk-input { padding: 2px 3px; font-size: 11px; min-height: 24px; }"]
        self.cells = {
            (i, j): pn.widgets.TextInput(
                placeholder=f"{a}, {b}",
                sizing_mode="stretch_width",
                margin=1,
                min_width=20,
                stylesheets=tight,
            )
            for i, a in enumerate(state)
            for j, b in enumerate(state)
        }
        for (i, j), cell in self.cells.items():
            cell.param.watch(lambda event, i=i, j=j: self._edited(i, j), "value")
        size = range(len(state))
        rows = (
            pn.Row(*(self.cells[i, j] for j in size), sizing_mode="stretch_width", margin=(0, 9))
            for i in size
        )
        super().__init__(binding, help, *rows)

    def _edited(self, i: int, j: int) -> None:
        if self.cells[j, i].value != self.cells[i, j].value:
            self.cells[j, i].value = self.cells[i, j].value  # which comes back here
        else:
            self.binding.apply(self, self._changes)

    def _changes(self) -> Changes:
        mean, cov = gaussian_parts(self.binding.scenario)
        for (i, j), cell in self.cells.items():
            if cell.value != _short(cov[i, j]):  # untouched entries keep all their digits
                cov[i, j] = read_number(cell.value, f"Row {i + 1}, column {j + 1}")
        return start_with(mean, cov)

    def follow(self, scenario: Scenario) -> None:
        cov = gaussian_parts(scenario)[1]
        for index, cell in self.cells.items():
            cell.value = _short(cov[index])


def _short(value: float) -> str:
    return re.sub(r"e([-+])0", r"e\1", f"{value:.8g}")


class StartField(Field):
    """One state's start: a number, or a distribution."""

    def __init__(self, binding: Binding, k: int, label: str, help: str) -> None:
        self.k, self.widget = k, pn.widgets.TextInput(label=plain(label), **WIDE)
        self.widget.param.watch(lambda event: binding.apply(self, self._changes), "value")
        super().__init__(binding, help, self.widget)

    def _changes(self) -> Changes:
        start, entry = (
            read_start(self.binding.scenario.initial),
            read_entry(self.widget.value, "The start"),
        )
        if not isinstance(start, Gaussian):
            return {
                "initial": [public(entry if k == self.k else old) for k, old in enumerate(start)]
            }
        if isinstance(entry, Law):
            raise InputError(
                "The start is Gaussian. Set its covariance to zero before giving a distribution."
            )
        return start_with(
            np.where(np.arange(len(start.mean)) == self.k, entry, start.mean), start.cov
        )

    def follow(self, scenario: Scenario) -> None:
        start = read_start(scenario.initial)
        self.widget.value = write_entry(
            float(start.mean[self.k]) if isinstance(start, Gaussian) else start[self.k]
        )
