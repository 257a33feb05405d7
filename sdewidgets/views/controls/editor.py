"""Picks a gallery model, or reads one that is typed."""

from collections.abc import Callable

import panel as pn
from param.parameterized import Event

from sdewidgets import models
from sdewidgets.limits import require_within
from sdewidgets.model.laws import public
from sdewidgets.model.noise import Wiener
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian, read_start
from sdewidgets.model.walls import as_bounds
from sdewidgets.scenario import Scenario
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import WIDE, Binding, Field, all_settings
from sdewidgets.views.controls.form_text import (
    assignments,
    lines,
    read_entry,
    read_walls,
    split_commas,
    write_entry,
)
from sdewidgets.views.controls.specs import Changes

_OWN = "Your own model"
_HELP = {
    "States": "Names, with commas between them.",
    "Drift": "One line per state. t is the time, and ^ a power.",
    "Diffusion": "One line per state, with commas between the noises.",
    "Parameters": "One per line: k = 0.5, or k = uniform(0, 1).",
    "Start": "One value per state, with commas between them.",
    "Walls": "Where a state is reflected, if anywhere: x = 0, inf.",
}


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


class _Box(Field):
    """A text box that keeps a draft until its own part of the scenario changes."""

    def __init__(self, binding: Binding, name: str) -> None:
        self.name, self.shown = name, ""
        mono = [":host textarea.bk-input { font-family: monospace; font-size: 12px; }"]
        self.widget = pn.widgets.TextAreaInput(
            label=name,
            rows=1,
            auto_grow=True,
            max_rows=9,
            max_length=allowance.MODEL_CHARACTERS,
            stylesheets=mono,
            **WIDE,
        )
        super().__init__(binding, _HELP[name], self.widget)

    def follow(self, scenario: Scenario) -> None:
        if (text := _texts(scenario)[self.name]) != self.shown:
            self.widget.value = self.shown = text


def _texts(scenario: Scenario) -> dict[str, str]:
    model, start = scenario.model, read_start(scenario.initial)
    return {
        "States": ", ".join(model.state),
        "Drift": "\n".join(model.parsed.drift_text),
        "Diffusion": "\n".join(", ".join(row) for row in model.parsed.diffusion_text),
        "Parameters": "\n".join(
            f"{k} = {write_entry(v)}" for k, v in model.parsed.parameters.items()
        ),
        "Start": ", ".join(
            map(write_entry, start.mean.tolist() if isinstance(start, Gaussian) else start)
        ),
        "Walls": "\n".join(
            f"{name} = {', '.join(map(write_entry, as_bounds(pair)))}"
            for name, pair in model.walls.items()
        ),
    }


class Editor(Field):
    """The boxes only make sense together, so a button applies them."""

    def __init__(self, binding: Binding) -> None:
        self.boxes = {name: _Box(binding, name) for name in _HELP}
        self.calculus = pn.widgets.Select(
            label="Calculus", options={"Itô": "ito", "Stratonovich": "stratonovich"}, **WIDE
        )
        button = pn.widgets.Button(label="Apply", color="primary", **WIDE)
        button.on_click(lambda event: binding.apply(self, self._changes))
        super().__init__(binding, "", self.calculus, button)
        self.fields = [*self.boxes.values(), self]

    def follow(self, scenario: Scenario) -> None:
        self.calculus.value = scenario.model.calculus

    def complain(self, message: str) -> None:
        """The error goes to the box that it is about."""
        clues = {
            "Walls": "wall",
            "Drift": "drift",
            "Diffusion": "diffusion",
            "Start": "initial",
            "Parameters": "parameter",
            "States": "state",
        }
        opening = message.split(":")[0].lower()
        about = next((name for name, clue in clues.items() if clue in opening), None)
        for name, box in self.boxes.items():
            box.complain(message if name == about else "")
        super().complain("" if about else message)

    def _changes(self) -> Changes:
        text = {name: box.widget.value for name, box in self.boxes.items()}
        require_within(
            sum(map(len, text.values())),
            2 * allowance.MODEL_CHARACTERS,
            "characters",
            "Shorten it.",
        )
        scenario, state = self.binding.scenario, text["States"].replace(",", " ").split()
        old = scenario.model
        parameters = {
            name: public(read_entry(value, f"The parameter {name}"))
            for name, value in assignments(text["Parameters"], "parameter", "name = value").items()
        }
        walls = {
            name: read_walls(value, name)
            for name, value in assignments(text["Walls"], "pair of walls", "x = 0, inf").items()
        }
        rows = [split_commas(line) for line in lines(text["Diffusion"])]
        is_same_shape = tuple(state) == old.state and all(
            len(row) == len(old.parsed.column_noises) for row in rows
        )
        is_same_model = all(
            text[name] == self.boxes[name].shown for name in ("States", "Drift", "Diffusion")
        )
        model = SDE(
            state,
            lines(text["Drift"]),
            rows,
            parameters,
            calculus=self.calculus.value,
            noise=old.noise if is_same_shape else Wiener(),
            # Other equations may mean other quantities, and a wrong unit is worse than none.
            units={
                k: v
                for k, v in old.units.items()
                if is_same_model and k in ("t", *state, *parameters)
            },
            name=old.name if is_same_model else "",
            walls=walls,
        )
        start = [read_entry(entry, "An initial value") for entry in split_commas(text["Start"])]
        numbers = [entry for entry in start if isinstance(entry, float)]
        fits_the_spread = tuple(state) == old.state and len(numbers) == len(start) == len(state)
        if isinstance(scenario.initial, Gaussian) and fits_the_spread:
            return {"model": model, "initial": Gaussian(numbers, scenario.initial.cov)}
        return {"model": model, "initial": [public(entry) for entry in start]}
