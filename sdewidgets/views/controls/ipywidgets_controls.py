"""A scenario's controls in ipywidgets."""

from html import escape

import ipywidgets

from sdewidgets._common.formatting import plain
from sdewidgets.errors import InputError, brief
from sdewidgets.scenario import SETTINGS, Scenario
from sdewidgets.views.controls import specs


def controls_for(scenario: Scenario) -> ipywidgets.VBox:
    if not isinstance(scenario, Scenario):
        raise InputError(f"controls needs a Scenario, but was given {brief(scenario)}.")
    return _Controls(scenario).box


class _Controls:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.box, self.message = scenario, ipywidgets.VBox(), ipywidgets.HTML()
        self.rows: list[tuple[specs.ControlSpec, ipywidgets.Widget]] = []
        self.names: list[str] | None = None
        self.is_following = False
        scenario.param.watch(self.follow, list(SETTINGS))
        self.follow()

    def follow(self, *events: object) -> None:
        scenario, self.is_following = self.scenario, True
        try:
            if list(scenario.model.parsed.numbers) != self.names:
                self.names = list(scenario.model.parsed.numbers)
                every = [
                    *specs.parameter_specs(scenario),
                    *specs.numerical_specs(scenario),
                    *specs.RARE,
                ]
                self.rows = [(spec, self.widget(spec)) for spec in every]
                self.box.children = [*(widget for _, widget in self.rows), self.message]
            for spec, widget in self.rows:
                widget.index = spec.position(scenario)
                widget.description = plain(spec.label if spec.is_menu else spec.caption(scenario))
        finally:
            self.is_following = False

    def widget(self, spec: specs.ControlSpec) -> ipywidgets.Widget:
        style = {
            "tooltip": spec.help,
            "style": {"description_width": "190px"},
            "layout": {"width": "480px"},
        }
        if spec.is_menu:
            widget = ipywidgets.Dropdown(options=spec.values, **style)
        else:
            widget = ipywidgets.SelectionSlider(options=spec.values, readout=False, **style)
        widget.observe(lambda change: self.apply(spec, change["new"]), "value")
        return widget

    def apply(self, spec: specs.ControlSpec, value: float | str) -> None:
        if self.is_following:
            return
        try:
            changes = spec.changes(self.scenario, value)
            self.scenario.replace(**changes)  # This refuses before anything has changed.
            self.scenario.param.update(changes)
            self.message.value = ""
        except Exception as error:  # ipywidgets would hide it, even from a user's watcher.
            self.message.value = f'<span style="color:#b3261e">{escape(plain(str(error)))}</span>'
