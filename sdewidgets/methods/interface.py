"""What every method is asked, what it must offer, and what it gives back.

A `Question` goes to each `Method` in turn, until one gives an `Answer` within its tolerance.
`questions/choice.py` does the asking, and docs/architecture.md adds a method step by step.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

import numpy as np

from sdewidgets._common.formatting import first_sentence
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.densities.joint import Joint
from sdewidgets.densities.marginal import Marginal
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

Kind = Literal["solve", "stationary", "passage", "mean passage"]
#: By default a cdf is this near the truth, which is about the width of a line in its plot.
TOLERANCE = 0.005
#: No answer claims a smaller error than this, which rounding alone can leave.
_LEAST_ERROR = 1e-12
Shared = TypeVar("Shared")


@dataclass(frozen=True, eq=False)
class Question:
    """A question of that `kind` about a problem, to be answered with its cdfs within `tolerance`.

    A method may spend the share `effort` of its limits. If the question `wants_tails`, the method
    should also resolve rare events, where that is cheap.
    """

    kind: Kind
    problem: Problem
    tolerance: float = TOLERANCE
    effort: float = 1.0
    wants_tails: bool = False
    _shared: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, name: str, work: Callable[[], Shared]) -> Shared:
        """Return the result of work that several methods need, which only the first one does."""
        if name not in self._shared:
            self._shared[name] = work()
        result: Shared = self._shared[name]
        return result


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """Every answer estimates its own `error`, as the largest error of a cdf.

    `basis` completes "The method, with …", as "200 cells" does. An answer `is_final` if no other
    method could do better. The last three fields are filled in when it is chosen: the method's
    name and title, and why each of the others was passed over.
    """

    error: float
    basis: str
    findings: list[Finding] = field(default_factory=list)
    is_final: bool = False
    method: str = ""
    title: str = ""
    reasons: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.error < 0:
            raise ValueError(f"An answer's error cannot be negative, but it is {self.error:g}.")
        # The comparison also turns NaN into 1, the largest error that a cdf can have.
        error = max(float(self.error), _LEAST_ERROR) if self.error < 1 else 1.0
        object.__setattr__(self, "error", error)

    def with_findings(self, *more: Finding | None) -> Self:
        return replace(self, findings=[*self.findings, *filter(None, more)])


@dataclass(frozen=True, eq=False)
class DistributionAnswer(Answer):
    """The distribution at one time, with one of the `marginals` for each state.

    A method may add the `joint` density of two states, and the `history` that led here.
    """

    mean: Array
    cov: Array
    marginals: list[Marginal]
    joint: Joint | None = None
    history: "History | None" = None

    def __post_init__(self) -> None:
        super().__post_init__()
        states, shapes = len(self.marginals), (np.shape(self.mean), np.shape(self.cov))
        if shapes != ((states,), (states, states)):
            raise ValueError(
                f"A mean and a cov of the shapes {shapes} do not fit {states} marginals."
            )


@dataclass(frozen=True, eq=False)
class PassageAnswer(Answer):
    """The `cdf` is the probability of having reached a level by each of the `times`."""

    problem: Problem
    times: Array
    cdf: Array

    @cached_property
    def curve(self) -> "PPoly":
        return rising_spline(self.times, made_rising(self.cdf))

    @property
    def drawn_times(self) -> Array:
        """A plot uses these few hundred times, which crowd where the answer's own do."""
        last = len(self.times) - 1
        return np.interp(np.linspace(0, last, 300), np.arange(last + 1), self.times)


@dataclass(frozen=True, eq=False)
class MeanPassageAnswer(Answer):
    """The `mean` time that a passage takes, and the share of the paths that exit at the top."""

    mean: float
    high_share: float


#: Each kind of question takes this kind of answer.
ANSWERS: dict[Kind, type[Answer]] = {
    "solve": DistributionAnswer,
    "stationary": DistributionAnswer,
    "passage": PassageAnswer,
    "mean passage": MeanPassageAnswer,
}


class History(ABC):
    """A history holds a method's results before its end. Without one, paths stand in."""

    @abstractmethod
    def moments(self, times: Array, runner: Runner) -> MeanAndCovariance:
        """Return the moments at those times, which are the saved ones of `on_default_steps`."""

    def at(self, time: float) -> DistributionAnswer | None:
        """Return the distribution at that time, if it can be had without solving again."""
        return None


@dataclass(frozen=True)
class Cost:
    """A run takes about that many `seconds`, and cannot get its error below `least_error`."""

    seconds: float
    least_error: float = 0.0


class Method(ABC):
    """A method says whether it applies to a question and what it would cost, and then answers it.

    Users see its `name`, and its `title` begins sentences about it. It takes the kinds of
    `questions` that it lists. Methods are tried by rising `priority`, and by cost within one.
    """

    name: str
    title: str
    #: An error message uses this title if there is one, as it names no other method for context.
    full_title = ""
    #: A plot uses this name for its legend and its colour if there is one, and else the title.
    label = ""
    questions: tuple[Kind, ...] = ("solve",)
    priority = 1

    def why_not(self, question: Question) -> str | None:
        """Return None if it applies, or else the rest of a sentence: "needs Wiener noise"."""
        return None

    @abstractmethod
    def cost(self, question: Question, runner: Runner) -> Cost:
        """Estimate the cost of a question to which the method applies."""

    @abstractmethod
    def run(self, question: Question, runner: Runner) -> Answer:
        """Answer the question, or raise `NotApplicableError` to leave it to the next method."""


class NotApplicableError(Exception):
    """A run has shown that its method does not apply. The message is like one of `why_not`."""


@contextmanager
def failure_passes_on() -> Iterator[None]:
    """Leave the question to the next method if this work fails, as that one may succeed."""
    try:
        yield
    except (PropagationError, InputError) as failure:
        raise NotApplicableError(f"failed: {first_sentence(str(failure))}") from None
