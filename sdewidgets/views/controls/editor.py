"""Picks a gallery model, or reads one that is typed."""

from collections.abc import Callable

import panel as pn
from param.parameterized import Event

from sdewidgets import models
from sdewidgets.limits import require_within
from sdewidgets.scenario import Scenario
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import WIDE, Binding, Field, all_settings
from sdewidgets.views.controls.form_text import write_entry
from sdewidgets.views.controls.specs import Changes
from sdewidgets.views.controls.typed_model import changes_from, starts_of, text_of

#: Typed text has names and signs around its formulas, so it may be twice their limit.
_MOST_CHARACTERS = 2 * allowance.MODEL_CHARACTERS
_OWN = "Your own model"
_HELP = (
    "One equation to a line, as text or LaTeX. New names become sliders. A line such as k = 0.5, "
    "k = uniform(1, 2) or x(0) = 2 sets a value or a start."
)


class GalleryField(Field):
    def __init__(self, binding: Binding, open_editor: Callable[[], object]) -> None:
        self.open_editor = open_editor
        self.names = {models.scenario(name).model.name: name for name in models.names()}
        self.widget = pn.widgets.Select(label="Model", options=[*self.names, _OWN], **WIDE)
        self.widget.param.watch(self._chosen, "value")
        super().__init__(binding, "", self.widget)

    def _chosen(self, event: Event) -> None:
        if event.new in self.names:
            self.binding.apply(self, lambda: all_settings(models.scenario(self.names[event.new])))
        else:
            self.open_editor()

    def follow(self, scenario: Scenario) -> None:
        self.widget.value = scenario.model.name if scenario.model.name in self.names else _OWN


class Editor(Field):
    """A box for equations, which keeps a draft until the scenario's own equations change."""

    def __init__(self, binding: Binding) -> None:
        mono = [":host textarea.bk-input { font-family: monospace; font-size: 12px; }"]
        self.shown = ""
        self.form: object = None
        self.box = pn.widgets.TextAreaInput(
            label="Equations",
            rows=4,
            auto_grow=True,
            max_rows=12,
            # The box takes one more, so that a long text is refused, and not cut short.
            max_length=_MOST_CHARACTERS + 1,
            stylesheets=mono,
            **WIDE,
        )
        button = pn.widgets.Button(label="Apply", color="primary", **WIDE | {"margin": (6, 10)})
        button.on_click(self._apply)
        super().__init__(binding, _HELP, self.box, button)

    def follow(self, scenario: Scenario) -> None:
        if (form := (scenario.model.parsed.source, scenario.model.text())) != self.form:
            self.form, self.shown = form, text_of(scenario.model)
            self.box.value = self.shown
        pairs = starts_of(scenario).items()
        self.help = f"{_HELP} Now {', '.join(f'{x}(0) = {write_entry(v)}' for x, v in pairs)}."
        self.show_error("")

    def _apply(self, event: Event) -> None:
        if self.binding.apply(self, self._changes):
            self.box.value = self.shown  # The typed values have gone to their sliders.

    def _changes(self) -> Changes:
        text = self.box.value
        require_within(len(text), _MOST_CHARACTERS, "characters", "Shorten it.")
        return changes_from(text, self.binding.scenario)
