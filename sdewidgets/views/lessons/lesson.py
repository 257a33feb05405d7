"""A model's story, and its experiments."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Experiment:
    """`text` says what to watch, and why it happens.

    `changes` are made to the lesson's scenario, and `before` on top of those gives the ghost. A
    phone has room for one plot, and shows the chart named `lead` first. The rest are as in a link.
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
    """`equation` is LaTeX, where there is a shorter form than the model's own."""

    story: str
    experiments: tuple[Experiment, ...]
    equation: str = ""

    def named(self, title: str) -> Experiment | None:
        return next((one for one in self.experiments if one.title == title), None)
