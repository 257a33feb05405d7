"""The card in which a lecturer writes a lesson by playing."""

from collections.abc import Callable
from dataclasses import replace

import panel as pn

from sdewidgets import files
from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document, Experiment, Lesson, View
from sdewidgets.limits import require_within
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import WIDE, Field
from sdewidgets.views.state import Origin, PageState
from sdewidgets.views.store import Store

_HELP = "Texts may hold mathematics between dollar signs. Sliders' ranges are set in the file."


def lesson_of(state: PageState) -> Lesson:
    """Return the state's lesson, or else an empty one about the scenario that it opened with."""
    opened = state.origin.problem
    return state.lesson or Lesson(opened, opened.model.name or "My lesson")


def lesson_file(state: PageState) -> str:
    lesson = lesson_of(state)
    return files.write_document(Document(lesson.problem, state.origin.view, lesson))


def with_lesson(state: PageState, lesson: Lesson, view: View | None = None) -> PageState:
    """Return the state with a lesson of the visitor's own, which opens in that `view`.

    The lesson is written and read back, so whatever is accepted here can also be served.
    """
    text = files.write_document(Document(lesson.problem, view or state.origin.view, lesson))
    require_within(len(text.encode()), allowance.FILE_BYTES, "bytes", "Shorten the lesson.")
    document = files.read_document(text, allowance.permit)
    state = replace(state, origin=Origin.of(document), lesson=document.lesson, own=None)
    if state.named(state.experiment):
        return state
    return replace(state, experiment="", has_left_experiment=False)


def with_experiment(state: PageState, title: str, text: str) -> PageState:
    """Return the state with its present view as an experiment, in place of any of that title."""
    if not title:
        raise InputError("Give the experiment a title, which its button will have.")
    lesson, problem = lesson_of(state), state.problem
    grey = state.before if dict(state.view.curves).get("before", True) else None
    before = files.changes_between(problem, grey) if grey else None
    saved = Experiment(
        title, text, files.changes_between(lesson.problem, problem), before or None, state.view
    )
    by_title = {one.title: one for one in lesson.experiments} | {title: saved}
    return with_lesson(state, replace(lesson, experiments=tuple(by_title.values()))).trying(title)


def without_experiment(state: PageState, title: str) -> PageState:
    if (lesson := lesson_of(state)).named(title) is None:
        raise InputError("Press the button of one of the lesson's experiments first.")
    kept = tuple(one for one in lesson.experiments if one.title != title)
    return with_lesson(state, replace(lesson, experiments=kept))


def starting_here(state: PageState) -> PageState:
    """Return the state with a lesson that opens on the present view, and the same experiments."""
    lesson, experiments = lesson_of(state), []
    for one in lesson.experiments:
        changes = files.changes_between(state.problem, one.problems(lesson.problem)[0])
        experiments.append(replace(one, changes=changes))
    moved = replace(lesson, problem=state.problem, experiments=tuple(experiments))
    return with_lesson(state, moved, state.view).restarted()


class LessonField(Field[PageState]):
    """Boxes for a lesson's texts, and buttons that change it. `save` downloads its file."""

    reverts = False

    def __init__(self, store: Store[PageState], save: Callable[[PageState], None]) -> None:
        long = {"rows": 3, "max_length": allowance.FILE_BYTES, **WIDE}
        self.title = pn.widgets.TextInput(label="Lesson's title", **WIDE)
        self.story = pn.widgets.TextAreaInput(label="Story", **long)
        self.name = pn.widgets.TextInput(label="Experiment's title", **WIDE)
        self.text = pn.widgets.TextAreaInput(label="What to watch", **long)
        #: Each box keeps what is being typed, until the state's own text for it changes.
        self._shown: dict[pn.widgets.Widget, str] = {}
        actions: dict[str, Callable[[], object]] = {
            "Save this view as an experiment": lambda: self.open(self._saved),
            "Remove the experiment": lambda: self.open(
                lambda state: without_experiment(state, self.name.value.strip())
            ),
            "Start the lesson from this view": lambda: self.open(starting_here),
            "↓ Lesson file": lambda: save(store.state) if self._retold() else None,
        }
        self.buttons = {label: pn.widgets.Button(label=label, **WIDE) for label in actions}
        for label, button in self.buttons.items():
            button.on_click(lambda event, label=label: actions[label]())
        boxes = self.title, self.story, self.name, self.text
        super().__init__(store, _HELP, *boxes, *self.buttons.values())
        for box in boxes[:2]:
            box.param.watch(lambda event: self._retold(), "value")

    def _retold(self) -> bool:
        return self.change(self._with_texts)

    def _with_texts(self, state: PageState) -> PageState:
        texts = {"title": self.title.value.strip(), "story": self.story.value.strip()}
        lesson = replace(lesson_of(state), **texts)
        return state if lesson == state.lesson else with_lesson(state, lesson)

    def _saved(self, state: PageState) -> PageState:
        title, text = self.name.value.strip(), self.text.value.strip()
        return with_experiment(self._with_texts(state), title, text)

    def follow(self, state: PageState) -> None:
        lesson = lesson_of(state)
        chosen = lesson.named(state.experiment) or Experiment("")
        texts = {self.title: lesson.title, self.story: lesson.story}
        for box, text in (texts | {self.name: chosen.title, self.text: chosen.text}).items():
            if self._shown.get(box) != text:
                box.value = self._shown[box] = text
