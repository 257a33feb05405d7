"""A page's whole state, as one immutable value. Each action of a visitor makes a new one."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from sdewidgets.errors import InputError
from sdewidgets.files.lesson import CURVES, Document, Experiment, Lesson, View
from sdewidgets.problem import Problem
from sdewidgets.scenario import changed
from sdewidgets.views.lessons import general
from sdewidgets.views.satellite import Satellite

#: Changes are new values for some of a scenario's settings, by name.
Changes = Mapping[str, object]


@dataclass(frozen=True)
class Origin:
    """Where a page's scenario came from: the `problem` as it was opened, typed or chosen.

    `name` is that of a lesson which the server knows, so that a link need not hold the lesson.
    `view` is the one in which a lesson opens.
    """

    problem: Problem
    name: str = ""
    satellite: Satellite | None = None
    view: View = field(default_factory=View)

    @classmethod
    def of(cls, document: Document, name: str = "", satellite: Satellite | None = None) -> Self:
        return cls(document.problem, name, satellite, document.view if document.lesson else View())


@dataclass(frozen=True)
class PageState:
    """All that a page shows. Its controls, story, address, downloads and plots derive from this."""

    problem: Problem
    origin: Origin
    view: View = field(default_factory=View)
    #: This problem's curves are drawn in grey.
    before: Problem | None = None
    #: Without a lesson, the page offers general experiments on the visitor's own values.
    lesson: Lesson | None = None
    #: This is the title of the experiment that was tried last.
    experiment: str = ""
    #: This is true once a setting has changed since then, so that its text may no longer hold.
    has_left_experiment: bool = False
    #: These are the visitor's own values, without the changes of a general experiment.
    own: Problem | None = None

    @classmethod
    def of(cls, document: Document, name: str = "", satellite: Satellite | None = None) -> Self:
        """Return the state in which a document opens. Nothing of an earlier state is in it."""
        origin = Origin.of(document, name, satellite)
        return cls(document.problem, origin, document.view, lesson=document.lesson)

    def opening(
        self, document: Document, name: str = "", satellite: Satellite | None = None
    ) -> Self:
        """Return the state in which a document opens on this page, which only keeps its tab."""
        opened = self.of(document, name, satellite)
        return opened.viewing(tab=document.view.tab or self.view.tab)

    @property
    def question(self) -> Hashable:
        """This is all that the results depend on. Problems are equal whatever their notes."""
        return self.problem, self.view.paths, self.view.seed, tuple(self.problem.notes)

    @property
    def coordinate(self) -> int:
        """This is the index of the chosen state. A name that the model lacks means its first."""
        names = self.problem.model.state
        return names.index(self.view.state) if self.view.state in names else 0

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        if self.lesson:
            return self.lesson.experiments
        view = View(self.view.paths, self.view.seed)
        if self.origin.satellite:
            return general.experiments_on_a_satellite(view)
        return general.experiments_on(self.own or self.problem, view)

    def named(self, title: str) -> Experiment | None:
        return (
            next((one for one in self.experiments if one.title == title), None) if title else None
        )

    @property
    def story(self) -> str:
        if self.lesson:
            return self.lesson.story
        satellite = self.origin.satellite
        return general.story_of(satellite, self.problem) if satellite else general.STORY

    @property
    def warnings(self) -> tuple[str, ...]:
        """These are the doubts that come with the origin, and not from any method."""
        if (satellite := self.origin.satellite) is None:
            return ()
        left = f"The orbit has left the file's, so it is no longer that of {satellite.name}."
        return (left,) * (not satellite.is_start_of(self.problem)) + satellite.warnings

    def viewing(self, **changes: Any) -> Self:
        return replace(self, view=replace(self.view, **changes))

    def switching(self, curve: str, is_on: bool) -> Self:
        if curve not in CURVES:
            return self
        return self.viewing(curves=tuple(sorted((dict(self.view.curves) | {curve: is_on}).items())))

    def changing(self, changes: Callable[[Problem], Changes]) -> Self:
        """Return the state after a control has made those changes to a problem."""
        state = self.with_problem(changed(self.problem, changes(self.problem)))
        try:
            return replace(state, own=self.own and changed(self.own, changes(self.own)))
        except InputError:  # They suit only the experiment's settings, which so become the own.
            return state

    def with_problem(self, problem: Problem) -> Self:
        """Return the state with other values in the same equations, and the old ones in grey."""
        time, grid = self.view.time, problem.grid
        is_same = problem == self.problem
        return replace(
            self.viewing(time=time if time is not None and grid.start <= time < grid.end else None),
            problem=problem,
            before=self.before if is_same else self.problem,
            has_left_experiment=self.has_left_experiment or bool(self.experiment and not is_same),
            own=None,
        )

    def continuing(self, earlier: Self) -> Self:
        """Return this state as part of the same drag as `earlier`, whose grey curves stay."""
        return replace(self, before=earlier.before or self.before)

    def restarted(self) -> Self:
        """Return the state at the lesson's start, or else at the visitor's own values."""
        if self.lesson:
            return type(self)(
                self.lesson.problem, self.origin, self.origin.view, lesson=self.lesson
            )
        view = View(self.view.paths, self.view.seed)
        return type(self)(self.own or self.origin.problem, self.origin, view)

    def trying(self, title: str) -> Self:
        """Return the state that an experiment sets up. It never builds on another experiment."""
        if (experiment := self.named(title)) is None:
            return self
        base = self.lesson.problem if self.lesson else self.own or self.problem
        problem, before = experiment.problems(base)
        return replace(
            self,
            problem=problem,
            view=experiment.view,
            before=before,
            experiment=title,
            has_left_experiment=False,
            own=None if self.lesson else base,
        )
