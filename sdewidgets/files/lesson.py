"""What a scenario file can hold besides its scenario: a page's own settings, and a lesson."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sdewidgets.files.changes import apply_changes
from sdewidgets.files.prose import unwrapped
from sdewidgets.problem import Problem

TABS = ("Distribution", "Error by order", "Moments over time", "Table", "Files", "Long run")
#: The legend's switches go by these names in files and links.
CURVES = ("gram-charlier", "kde", "mixture", "fokker-planck", "exact", "before")
LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True)
class View:
    """A page's own settings: Monte Carlo's paths and seed, and what it displays."""

    paths: int = 5000
    seed: int = 0
    #: None is the end of the run.
    time: float | None = None
    #: An empty name means the first tab, and the first state.
    tab: str = ""
    state: str = ""
    #: This is the first passage's level.
    level: float | None = None
    #: These curves were switched on or off. The page decides about the others.
    curves: tuple[tuple[str, bool], ...] = ()

    @property
    def inherited(self) -> "View":
        """This is what a file's experiments keep of its view. The rest suits only one run."""
        return View(self.paths, self.seed, state=self.state, curves=self.curves)


@dataclass(frozen=True)
class Experiment:
    """A change of settings to try, with a `text` that says what to watch and why it happens.

    `changes` are made to the lesson's scenario, and `before` on top of those gives the grey curves.
    Each value is as a file writes it, or as `Scenario.replace` takes it. A phone shows the chart
    named `lead` first.
    """

    title: str
    text: str = ""
    changes: Mapping[str, object] = field(default_factory=dict)
    before: Mapping[str, object] | None = None
    view: View = View()
    lead: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", unwrapped(self.text))

    def problems(self, base: Problem) -> tuple[Problem, Problem | None]:
        """Return the experiment's problem, and the one to draw in grey, if any."""
        problem = apply_changes(base, self.changes)
        return problem, apply_changes(problem, self.before) if self.before else None


@dataclass(frozen=True)
class Lesson:
    """A story about a `problem`, with experiments that change it.

    `sliders` gives the range of each parameter or setting that has one, and None means that all do.
    `equation` is LaTeX to show in place of the model's own.
    """

    problem: Problem
    title: str = ""
    story: str = ""
    sliders: Mapping[str, tuple[float, float]] | None = None
    experiments: tuple[Experiment, ...] = ()
    equation: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "story", unwrapped(self.story))

    def named(self, title: str) -> Experiment | None:
        return next((one for one in self.experiments if one.title == title), None)


@dataclass(frozen=True)
class Document:
    """All that a scenario file holds. A lesson's problem is the document's."""

    problem: Problem
    view: View = View()
    lesson: Lesson | None = None
