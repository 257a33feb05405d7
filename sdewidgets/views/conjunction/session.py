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
from sdewidgets.views.live.debouncer import SHORTEST_REST_SECONDS
from sdewidgets.views.live.results import Status
from sdewidgets.views.live.workers import NewestJob, turn

_SAMPLES = 10_000
#: One probability takes about this long.
_SECONDS = 0.1


@functools.lru_cache(maxsize=256)
def _risk(question: Study) -> Risk:
    """Return a study's risk. It is cached, since students in a class mostly try the same ones."""
    return Risk(question.pair())


@functools.lru_cache(maxsize=64)
def _check(question: Study) -> Estimate:
    return _risk(question).monte_carlo(_SAMPLES)


@dataclass(frozen=True, eq=False)
class ConjunctionResults:
    """A study's risk, with curves that each vary one setting and keep the other as it is."""

    question: Study
    risk: Risk
    by_radius: dict[float, Risk]
    by_scale: dict[float, Risk]
    check: Estimate | None = None


class ConjunctionSession:
    """Computes the newest study in the background, and calls `on_update` from any thread."""

    def __init__(self, on_update: Callable[[], None], is_watched: Callable[[], bool]) -> None:
        self.results: ConjunctionResults | None = None
        self.status = Status()
        self._on_update, self._is_watched = on_update, is_watched
        self._question: Study | None = None
        self._first, self._rest = NewestJob(), NewestJob(is_urgent=False)
        self._lock = threading.Lock()

    @property
    def is_current(self) -> bool:
        return self.results is not None and self.results.question == self._question

    def ask(self, question: Study) -> None:
        with self._lock:
            self._question, self.status = question, Status("Probability")
            self._rest.cancel()
            self._first.submit(functools.partial(self._attempt, self._answer, question))
        self._on_update()

    def stop(self) -> None:
        with self._lock:
            self._first.cancel()
            self._rest.cancel()
            self.status = Status(is_stopped=True)
        self._on_update()

    def _publish(
        self, cancel: threading.Event, status: Status, results: ConjunctionResults | None
    ) -> None:
        with self._lock:
            if cancel.is_set() or not self._is_watched():
                raise Cancelled
            self.status, self.results = status, results or self.results
        self._on_update()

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
            self._publish(cancel, Status(error=explain(error)), None)

    def _answer(self, question: Study, cancel: threading.Event) -> None:
        """Compute the probability, keeping the curves that the change has left valid."""
        results = ConjunctionResults(question, risk := _risk(question), {}, {})
        if (old := self.results) and old.question.objects == question.objects:
            if old.question.scale == question.scale:
                results.by_radius.update(old.by_radius)
            if old.question.radius_m == question.radius_m:
                results.by_scale.update(old.by_scale)
        results.by_radius[risk.radius_m] = results.by_scale[question.scale] = risk
        with self._lock:  # Even a cancelled result is kept, so that a drag gives pictures.
            self.results = results
        self._on_update()
        self._publish(cancel, Status("Curves"), results)
        self._rest.submit(functools.partial(self._attempt, self._fill, question))

    def _fill(self, question: Study, cancel: threading.Event) -> None:
        """Once the sliders rest, compute the two curves and then the Monte Carlo check."""
        if cancel.wait(SHORTEST_REST_SECONDS) or question != self._question or not self.results:
            return
        results = self.results
        points = [("by_scale", x, replace(question, scale=x)) for x in SCALES[::2]]
        points += [("by_radius", x, replace(question, radius_m=x)) for x in RADII[::2]]
        for done, (curve, value, variant) in enumerate(points):
            if value not in (known := getattr(results, curve)):
                with turn(_SECONDS, cancel):
                    risk = _risk(variant)
                results = replace(results, **{curve: known | {value: risk}})
                self._publish(cancel, Status("Curves", done / len(points)), results)
        self._publish(cancel, Status("Monte Carlo"), results)
        with turn(5 * _SECONDS, cancel):
            results = replace(results, check=_check(question))
        self._publish(cancel, Status(), results)
