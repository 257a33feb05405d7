"""Picks a gallery model, or reads one that is typed."""

from collections.abc import Callable
from dataclasses import replace

import panel as pn
from param.parameterized import Event

from sdewidgets import models
from sdewidgets.files.lesson import Document, View
from sdewidgets.limits import require_within
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import Problem
from sdewidgets.scenario import changed, scenario_of
from sdewidgets.views import allowance
from sdewidgets.views.controls.authoring import with_lesson
from sdewidgets.views.controls.edits import is_edit
from sdewidgets.views.controls.fields import WIDE, Field
from sdewidgets.views.controls.form_text import write_entry
from sdewidgets.views.controls.typed_model import changes_from, starts_of, text_of
from sdewidgets.views.lessons.catalogue import built_in
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store

#: Typed text has names and signs around its formulas, so it may be twice their limit.
_MOST_CHARACTERS = 2 * allowance.MODEL_CHARACTERS
_OWN = "Your own model"
_HELP = (
    "One equation to a line, as text or LaTeX. New names become sliders. A line such as k = 0.5, "
    "k = uniform(1, 2), x(0) = 2 or T = 5 sets a value, a start or the end time."
)


class GalleryField(Field[PageState]):
    def __init__(self, store: Store[PageState], open_editor: Callable[[], object]) -> None:
        self._open_editor, self._was_own = open_editor, False
        self._titles = {name: models.scenario(name).model.name for name in models.names()}
        self._names = {title: name for name, title in self._titles.items()}
        self.widget = pn.widgets.Select(label="Model", options=[*self._names, _OWN], **WIDE)
        super().__init__(store, "", self.widget)
        self.widget.param.watch(self._chosen, "value")

    def _chosen(self, event: Event) -> None:
        if name := self._names.get(event.new):
            self.open(lambda state: state.opening(built_in(name), name))
        elif not self.store.is_notifying:
            self._open_editor()

    def follow(self, state: PageState) -> None:
        self.widget.value = self._titles.get(state.origin.name, _OWN)
        # A model without a story is explained by its equations, so they come into view with it.
        if (is_own := state.lesson is None) and not self._was_own:
            self._open_editor()
        self._was_own = is_own


class Editor(Field[PageState]):
    """A box for equations, which keeps a draft until the state's own equations change."""

    reverts = False

    def __init__(self, store: Store[PageState]) -> None:
        mono = [":host textarea.bk-input { font-family: monospace; font-size: 12px; }"]
        self._shown = ""
        self.box = pn.widgets.TextAreaInput(
            label="Equations",
            rows=4,
            auto_grow=True,
            max_rows=12,
            # The box takes one more, so that a long text is refused, and not cut short.
            max_length=_MOST_CHARACTERS + 1,
            stylesheets=mono,
            tags=["draft"],
            **WIDE,
        )
        self.button = pn.widgets.Button(
            label="Apply", color="primary", **WIDE | {"margin": (6, 10)}
        )
        super().__init__(store, _HELP, self.box, self.button)
        self.show_error("")
        self.button.on_click(self._apply)

    def follow(self, state: PageState) -> None:
        problem = state.problem
        if (text := text_of(problem.model)) != self._shown:
            self.box.value = self._shown = text
        starts = starts_of(scenario_of(problem)).items()
        now = ", ".join(f"{name}(0) = {write_entry(value)}" for name, value in starts)
        is_gaussian = isinstance(problem.start, Gaussian)
        self.help = f"{_HELP} Now {now}{', with an initial covariance' * is_gaussian}."

    def _apply(self, event: Event) -> None:
        if self.open(self._typed):
            self.box.value = self._shown  # The typed values have gone to their sliders.

    def _typed(self, state: PageState) -> PageState:
        require_within(len(self.box.value), _MOST_CHARACTERS, "characters", "Shorten it.")
        if self.box.value == self._shown:
            return state
        # An experiment's settings are not the visitor's, so they do not outlast it.
        is_in_experiment = state.experiment and not state.has_left_experiment
        old = state.restarted().problem if is_in_experiment or state.own else state.problem
        return _with_typed(state, changed(old, changes_from(self.box.value, scenario_of(old))))


def _with_typed(state: PageState, problem: Problem) -> PageState:
    """Return the state for a typed problem. A gallery's lesson is not about it, and so ends."""
    typed = state.opening(Document(problem, View(state.view.paths, state.view.seed)))
    is_same_model = problem.equations == state.problem.equations
    if state.lesson and not state.origin.name:  # The visitor wrote this lesson, or opened its file.
        if is_same_model:
            return state.with_problem(problem)
        if is_edit(state.problem.model, problem.model):
            return with_lesson(typed, replace(state.lesson, problem=problem, equation=""))
    return (
        replace(typed, before=state.problem)
        if is_same_model and problem != state.problem
        else typed
    )
