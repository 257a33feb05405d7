"""A scenario's controls in ipywidgets."""

from collections.abc import Sequence
from html import escape
from typing import Any

import ipywidgets

from sdewidgets._common.formatting import plain
from sdewidgets.errors import InputError, brief
from sdewidgets.files.lesson import Document
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views.binding import Binding
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.specs import ScenarioSpec
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store


def controls_for(scenario: Scenario) -> ipywidgets.VBox:
    if not isinstance(scenario, Scenario):
        raise InputError(f"controls needs a Scenario, but was given {brief(scenario)}.")
    return _Controls(scenario).box


class _Controls:
    def __init__(self, scenario: Scenario) -> None:
        self.box, self._message = ipywidgets.VBox(), ipywidgets.HTML()
        self._store = Store(PageState.of(Document(problem_of(scenario))))
        self._rows: list[tuple[ScenarioSpec, ipywidgets.Widget]] = []
        self._form: object = None
        self._store.watch(self._follow)
        self._store.refresh()
        self._binding = Binding(scenario, self._store, self._show_error)

    def _follow(self, state: PageState) -> None:
        problem, self._message.value = state.problem, ""
        if (form := (list(problem.model.parsed.numbers), problem.model.units)) != self._form:
            sliders = (
                *specs.parameter_specs(problem).values(),
                *specs.numerical_specs(problem).values(),
            )
            self._form = form
            self._rows = [(spec, self._widget(spec)) for spec in (*sliders, *specs.RARE)]
            self.box.children = [*(widget for _, widget in self._rows), self._message]
        for spec, widget in self._rows:
            values: Sequence[Any]
            values, position = spec.placed(state, widget.options)
            widget.options = tuple(values)
            widget.index = position
            widget.description = plain(spec.label if spec.is_menu else spec.caption(state))

    def _widget(self, spec: ScenarioSpec) -> ipywidgets.Widget:
        style = {
            "tooltip": spec.help,
            "style": {"description_width": "190px"},
            "layout": {"width": "480px"},
        }
        if spec.is_menu:
            widget = ipywidgets.Dropdown(options=spec.values, **style)
        else:
            widget = ipywidgets.SelectionSlider(options=spec.values, readout=False, **style)
        widget.observe(lambda change: self._apply(spec, change["new"]), "value")
        return widget

    def _apply(self, spec: ScenarioSpec, value: float | str) -> None:
        if self._store.is_notifying:
            return
        try:
            self._store.change(lambda state: spec.put(state, value))
        except Exception as error:  # ipywidgets would hide it, even from a user's watcher.
            self._show_error(error)

    def _show_error(self, error: Exception) -> None:
        self._message.value = f'<span style="color:#b3261e">{escape(plain(str(error)))}</span>'
