"""One visitor's computations: the probability first, and then its curves and its check."""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from sdewidgets.errors import Cancelled
from sdewidgets.space.encounter.sampling import Estimate
from sdewidgets.space.risk import Risk
from sdewidgets.views.conjunction.study import RADII, SCALES, Study
from sdewidgets.views.live.background_task import explain
from sdewidgets.views.live.pace import SHORTEST_REST_SECONDS
from sdewidgets.views.live.results import Status
from sdewidgets.views.live.workers import NewestJob, turn

_SAMPLES = 10_000
#: About what one probability takes.
_SECONDS = 0.1


@functools.lru_cache(maxsize=256)
def _risk(question: Study) -> Risk:
    """A class mostly asks the same questions."""
    return Risk(question.pair())


@functools.lru_cache(maxsize=64)
def _check(question: Study) -> Estimate:
    return _risk(question).monte_carlo(_SAMPLES)


@dataclass(frozen=True, eq=False)
class Answers:
    """`by_radius` and `by_scale` have the other setting as in the `question`."""

    question: Study
    risk: Risk
    by_radius: dict[float, Risk]
    by_scale: dict[float, Risk]
    check: Estimate | None = None


class Work:
    """`on_news` comes from any thread."""

    def __init__(self, on_news: Callable[[], None], is_watched: Callable[[], bool]) -> None:
        self.answers: Answers | None = None
        self.status = Status()
        self._on_news, self._is_watched = on_news, is_watched
        self._question: Study | None = None
        self._first, self._rest = NewestJob(), NewestJob(is_urgent=False)
        self._lock = threading.Lock()

    @property
    def is_current(self) -> bool:
        return self.answers is not None and self.answers.question == self._question

    def ask(self, question: Study) -> None:
        with self._lock:
            self._question, self.status = question, Status("Probability")
            self._rest.cancel()
            self._first.submit(functools.partial(self._attempt, self._answer, question))
        self._on_news()

    def stop(self) -> None:
        with self._lock:
            self._first.cancel()
            self._rest.cancel()
            self.status = Status(is_stopped=True)
        self._on_news()

    def _tell(self, cancel: threading.Event, status: Status, answers: Answers | None) -> None:
        with self._lock:
            if cancel.is_set() or not self._is_watched():
                raise Cancelled
            self.status, self.answers = status, answers or self.answers
        self._on_news()

    def _attempt(
        self,
        job: Callable[[Study, threading.Event], None],
        question: Study,
        cancel: threading.Event,
    ) -> None:
        try:
            job(question, cancel)
        except Cancelled:
            raise
        except Exception as error:
            self._tell(cancel, Status(error=explain(error)), None)

    def _answer(self, question: Study, cancel: threading.Event) -> None:
        answers = Answers(question, risk := _risk(question), {}, {})
        if (old := self.answers) and old.question.objects == question.objects:
            if old.question.scale == question.scale:
                answers.by_radius.update(old.by_radius)
            if old.question.radius_m == question.radius_m:
                answers.by_scale.update(old.by_scale)
        answers.by_radius[risk.radius_m] = answers.by_scale[question.scale] = risk
        with self._lock:  # a dragged slider still gives pictures
            self.answers = answers
        self._on_news()
        self._tell(cancel, Status("Curves"), answers)
        self._rest.submit(functools.partial(self._attempt, self._fill, question))

    def _fill(self, question: Study, cancel: threading.Event) -> None:
        if cancel.wait(SHORTEST_REST_SECONDS) or question != self._question or not self.answers:
            return
        answers = self.answers
        points = [("by_scale", x, replace(question, scale=x)) for x in SCALES[::2]]
        points += [("by_radius", x, replace(question, radius_m=x)) for x in RADII[::2]]
        for done, (curve, value, variant) in enumerate(points):
            if value not in (known := getattr(answers, curve)):
                with turn(_SECONDS, cancel):
                    risk = _risk(variant)
                answers = replace(answers, **{curve: known | {value: risk}})
                self._tell(cancel, Status("Curves", done / len(points)), answers)
        self._tell(cancel, Status("Monte Carlo"), answers)
        with turn(5 * _SECONDS, cancel):
            answers = replace(answers, check=_check(question))
        self._tell(cancel, Status(), answers)
