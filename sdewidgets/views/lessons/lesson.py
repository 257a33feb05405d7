"""A model's story, and its experiments."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Experiment:
    """A change of settings to try, with a `text` that says what to watch and why it happens.

    `changes` are made to the lesson's scenario, and `before` on top of those gives the grey curves.
    A phone shows the chart named `lead` first. The other fields are as in `links.View`.
    """

    title: str
    text: str
    changes: Mapping[str, object] = field(default_factory=dict)
    before: Mapping[str, object] | None = None
    lead: str = ""
    tab: str = ""
    state: str = ""
    level: float | None = None
    paths: int = 5000


@dataclass(frozen=True)
class Lesson:
    """A story and its experiments. `equation` is LaTeX to show in place of the model's own."""

    story: str
    experiments: tuple[Experiment, ...]
    equation: str = ""

    def named(self, title: str) -> Experiment | None:
        return next((one for one in self.experiments if one.title == title), None)
