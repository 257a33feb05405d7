"""Every check of a finished run, over its whole history and in every direction."""

import numpy as np

from sdewidgets._common.formatting import duration
from sdewidgets.accuracy.hazards import idle_reflection, problem_hazards
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.methods.checks import causes, paths, symptoms
from sdewidgets.methods.checks.paths import Hearing
from sdewidgets.methods.checks.remedies import Advice, Remedies
from sdewidgets.methods.checks.rounding import rounding_finding
from sdewidgets.methods.checks.step import step_finding
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.trial.reference import Reference, find_reference
from sdewidgets.methods.trial.verdict import trial_seconds
from sdewidgets.tasks import Runner

CODES = (
    *("units", "boundary", "wall", "step", "order", "rounding", "covariance"),
    *("negative-density", "chaos", "paths", "density"),
)
#: These are looked for at the end of the run, and their messages name no time.
OF_THE_END = ("rounding", "covariance", "negative-density")
_OF_DENSITIES = ("negative-density", "density")
_LONGEST_TRIAL_SECONDS = 600
_STEP_IS_THE_CAUSE = "The cause is the step."


def check(history: MomentHistory, runner: Runner) -> list[Finding]:
    """The worst finding of each kind, in the order of `CODES`."""
    snapshot, problem = Snapshot(history), history.problem
    with np.errstate(all="ignore"):
        if problem.grid.steps:
            found = _examine(snapshot, runner)
        else:
            found = [*symptoms.symptoms(snapshot), symptoms.negative_density(snapshot)]
    found += [symptoms.wall(snapshot), idle_reflection(problem)]
    by_code = {finding.code: finding for finding in found if finding}
    return [by_code[code] for code in CODES if code in by_code]


def _examine(snapshot: Snapshot, runner: Runner) -> list[Finding | None]:
    history, problem = snapshot.history, snapshot.problem
    reference = find_reference(problem, runner.part(0.1), history)
    hearing, unheard = _hear(history, reference, runner.part(0.5))
    lost = hearing and paths.lost_paths(hearing)
    sample = hearing.trial.ensemble.spread if hearing and not (hearing.is_exact or lost) else None
    hazards = problem_hazards(problem)
    step = next((hazard for hazard in hazards if hazard.code == "step"), None)
    step = step or step_finding(history, reference, sample, runner.part(0.2))

    doubts = symptoms.diagnoses(snapshot)
    if not any(doubt.code == "rounding" for doubt in doubts):
        doubts += filter(None, [rounding_finding(history, runner.part(0.2))])
    doubts += filter(None, [symptoms.negative_density(snapshot)])
    if hearing is None or lost:
        return [*hazards, step, *doubts, lost or unheard]
    return [*hazards, step, *_advised(hearing, doubts, step, runner)]


def _hear(
    history: MomentHistory, reference: Reference, runner: Runner
) -> tuple[Hearing | None, Finding | None]:
    """A hearing, or why there could be none. A run with nothing random needs neither."""
    problem = history.problem
    if not problem.is_random:
        return None, None
    if (seconds := trial_seconds(reference)) > _LONGEST_TRIAL_SECONDS:
        return None, paths.unheard(f"They would take about {duration(seconds)}. End earlier.")
    try:
        return paths.hear(history, reference, runner), None
    except InputError as refusal:  # the noise cannot be sampled
        return None, paths.unheard(str(refusal))


def _advised(
    hearing: Hearing, doubts: list[Finding], step: Finding | None, runner: Runner
) -> list[Finding]:
    """The doubts that the paths bear out and the paths' own, each with what was found to help."""
    verdict = hearing.verdict
    is_off = not hearing.moments_stand or (step is not None and verdict.contradictions.any())
    if not is_off:
        doubts = hearing.upheld(doubts)
    remedies = Remedies(hearing, step.remedy if step else {}, runner)
    if is_off:
        by_code = {doubt.code: doubt for doubt in doubts}
        if "rounding" not in by_code:
            doubts += filter(None, [remedies.order_finding(by_code.get("order"))])
        doubts.append(paths.moments_finding(hearing))
    doubts += filter(None, [paths.density_finding(hearing)])
    if not doubts:
        return []

    cause, advised = hearing.cause, []
    for doubt in doubts:
        is_of_density = doubt.code in _OF_DENSITIES
        advice = (
            remedies.for_densities(cause != causes.SPLIT)
            if is_of_density
            else remedies.for_moments()
        )
        has_cause = doubt.code == "paths" or (doubt.code == "density" and not is_off)
        advised.append(advice.added_to(doubt, _cause(advice, cause) * has_cause))
    return advised


def _cause(advice: Advice, by_shape: str) -> str:
    is_the_step = advice.changes and advice.changes.keys() <= {"scheme", "step"}
    return _STEP_IS_THE_CAUSE if is_the_step else by_shape
