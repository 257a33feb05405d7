"""What a session computes for a study: the probability first, and then its curves and its check."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from sdewidgets.space.encounter.sampling import Estimate
from sdewidgets.space.risk import Risk
from sdewidgets.tasks import Runner
from sdewidgets.views.conjunction import plots
from sdewidgets.views.conjunction.study import RADII, SCALES, Study
from sdewidgets.views.live.result_cache import Slot, filled
from sdewidgets.views.live.session import Job, Plan
from sdewidgets.views.plots.chart import Picture

_SAMPLES = 10_000
#: One probability takes about this long.
_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class ConjunctionResults:
    """A study's risk, with curves that each vary one setting. Without a radius it has no risk."""

    clouds: tuple[Picture, Picture]
    risk: Risk | None = None
    by_radius: dict[float, Risk] = field(default_factory=dict)
    by_scale: dict[float, Risk] = field(default_factory=dict)
    check: Estimate | None = None


StudyJob = Job[Study, ConjunctionResults]


def _risk(study: Study, runner: Runner | None = None) -> Risk:
    return Risk(study.pair())


def _points(job: StudyJob) -> Iterator[tuple[str, float, Study, Slot]]:
    """Yield each point of the two curves: its curve, its value, its study and its cached risk."""
    for curve, setting, values in (("by_scale", "scale", SCALES), ("by_radius", "radius_m", RADII)):
        for value in values[::2]:
            study = replace(job.state.question, **{setting: value})  # type: ignore[arg-type]
            yield curve, value, study, job.session.cache.slot("risk", study, (curve, value))


def _probability(job: StudyJob) -> None:
    study, cache = job.state.question, job.session.cache
    clouds = filled(cache.slot("clouds", study), partial(plots.clouds, study), job.cancel)
    if study.radius_m is None:
        job.publish(ConjunctionResults(clouds))
        return
    risk = filled(cache.slot("risk", study), partial(_risk, study), job.cancel)
    results = ConjunctionResults(clouds, risk, {study.radius_m: risk}, {study.scale: risk})
    for curve, value, _, slot in _points(job):  # A slider's own curve outlasts its move.
        if slot.answer:
            getattr(results, curve)[value] = slot.answer
    job.publish(results)


def _curves_and_check(job: StudyJob) -> None:
    if (risk := job.results.risk) is None:
        return
    points = list(_points(job))
    for done, (curve, value, study, slot) in enumerate(points):
        if value not in (known := getattr(job.results, curve)):
            job.tell(activity="Curves", fraction=done / len(points))
            job.add(**{curve: known | {value: job.in_turn(slot, _SECONDS, partial(_risk, study))}})
    job.tell(activity="Monte Carlo", fraction=0.0)
    slot = job.session.cache.slot("sampled risk", job.state.question)
    job.add(check=job.in_turn(slot, 5 * _SECONDS, lambda runner: risk.monte_carlo(_SAMPLES)))


PLAN = Plan("Probability", _probability, _curves_and_check)
