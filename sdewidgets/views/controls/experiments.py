"""A lesson's buttons, over its story or the chosen experiment's text."""

from collections.abc import Callable, Iterable
from html import escape

from sdewidgets import models
from sdewidgets.errors import InputError
from sdewidgets.problem import Problem
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views.browser.components import ActiveHTML
from sdewidgets.views.controls.fields import Binding, Field
from sdewidgets.views.lessons.catalogue import LESSONS, gallery_name, general_lesson
from sdewidgets.views.lessons.lesson import Experiment, Lesson
from sdewidgets.views.lessons.orbits import lesson_of
from sdewidgets.views.links import View
from sdewidgets.views.markup import PHONE
from sdewidgets.views.words.advice import in_page_words
from sdewidgets.views.words.glossary import explained

_STYLE = f"""
.buttons {{ display: flex; flex-wrap: wrap; gap: 4px; align-items: center; }}
[aria-pressed=true] {{ background: #1f3347; border-color: #1f3347; color: white; }}
p {{ margin: 3px 0 0; line-height: 17px; min-height: 51px; }}
{PHONE} {{
  button {{ min-height: 32px; flex: auto; padding: 3px 5px; }}
  .try {{ display: none; }}
  p {{ min-height: 102px; }}
}}
"""


class LessonPane(ActiveHTML):
    def __init__(self, on_press: Callable[[str], object]) -> None:
        super().__init__(_STYLE, on_press)

    def offer(self, titles: Iterable[str], pressed: str, text: str, is_outdated: bool) -> None:
        """Show a button for each title, above the markup `text`, which may be marked outdated."""
        buttons = "".join(
            f'<button data-action="{escape(title)}" '
            f'aria-pressed="{str(title == pressed).lower()}">'
            f"{escape(title)}</button>"
            for title in titles
        )
        self.show(
            '<div class="buttons" role="group" aria-label="Experiments">'
            f'<b class="try">Try:</b>{buttons}</div>'
            f"<p>{'<i>Before you changed the settings:</i> ' * is_outdated}{text}</p>"
        )


class Experiments(Field):
    """The buttons of the lesson that suits the scenario.

    `show` opens a view, with the problem to draw in grey. `lead_with` puts a chart first.
    """

    def __init__(
        self,
        binding: Binding,
        show: Callable[[View, Problem | None], None],
        lead_with: Callable[[str], object],
    ) -> None:
        self.pane, self._show, self._lead_with = LessonPane(self._pressed), show, lead_with
        self.chosen: Experiment | None = None
        self.lesson = Lesson("", ())
        #: Experiments change the gallery's scenario of this name, or else the visitor's own.
        self._name: str | None = None
        self._own = binding.scenario
        #: The chosen experiment's settings, which are those that its text is true of.
        self._problem: Problem | None = None
        self._refusal = ""
        super().__init__(binding, "")

    @property
    def linked_title(self) -> str:
        """The chosen experiment's title, if it is a gallery's: only those can be linked to."""
        return self.chosen.title if self.chosen and self._name else ""

    def resume(self, title: str) -> Problem | None:
        """Choose a link's experiment. Return the problem to draw in grey, if it still applies."""
        self.forget()
        if self._name is None or (experiment := self.lesson.named(title)) is None:
            return None
        scenario, before = self._settings_of(experiment)
        self.chosen, self._problem = experiment, problem_of(scenario)
        self._draw()
        return before if self._problem == problem_of(self.binding.scenario) else None

    def forget(self) -> None:
        self.chosen = self._problem = None
        self.follow(self.binding.scenario)

    def follow(self, scenario: Scenario) -> None:
        problem, name = problem_of(scenario), gallery_name(scenario.model)
        if self._problem is None or self._problem.equations != problem.equations:
            self.chosen = None
        if satellite := self.binding.satellite_in(problem):
            name = None
        if name:
            self.lesson = LESSONS[name]
        elif problem != self._problem:
            self._own = scenario.replace()
            self.lesson = lesson_of(satellite) if satellite else general_lesson(self._own)
        self._name = name
        self._draw()

    def show_error(self, message: str) -> None:
        self._refusal = message

    def _settings_of(self, experiment: Experiment) -> tuple[Scenario, Problem | None]:
        """Return an experiment's scenario, and the problem that it is compared with, if any."""
        base = models.scenario(self._name) if self._name else self._own
        scenario, before = base.replace(**experiment.changes), experiment.before
        return scenario, problem_of(scenario.replace(**before)) if before else None

    def _pressed(self, title: str) -> None:
        if (one := self.lesson.named(title)) is None:
            return
        try:
            scenario, before = self._settings_of(one)
            self.binding.permit(scenario)
        except InputError as error:
            self._refusal = in_page_words(str(error))
        else:
            # These are put back, so that general experiments do not build on each other.
            kept = self.lesson, self._own
            self._show(
                View(scenario, one.paths, 0, None, one.tab, one.state, "", one.level), before
            )
            (self.lesson, self._own), self.chosen, self._problem = kept, one, problem_of(scenario)
        self._draw()

    def _draw(self) -> None:
        chosen, is_as_set = self.chosen, self._problem == problem_of(self.binding.scenario)
        self._lead_with(chosen.lead if chosen else "")
        text = explained(chosen.text if chosen else self.lesson.story)
        if self._refusal:
            text = f'<span class="error">{escape(self._refusal)}</span>'
        titles = (one.title for one in self.lesson.experiments)
        is_outdated = bool(chosen and not is_as_set and not self._refusal)
        self.pane.offer(titles, chosen.title if chosen and is_as_set else "", text, is_outdated)
