"""Every check of a finished run, over its whole history and in every direction."""

import math

import numpy as np

from sdewidgets.accuracy.hazards import idle_reflection, problem_hazards
from sdewidgets.checks import path_findings
from sdewidgets.checks.comparison import SeriesTest, compare_with_sde
from sdewidgets.checks.reference import reference_seconds
from sdewidgets.checks.reference_steps import ReferenceSteps, find_reference_steps
from sdewidgets.checks.remedies import Remedies
from sdewidgets.checks.step import step_finding
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import statement_of
from sdewidgets.methods.monte_carlo.moment_sums import ROUND
from sdewidgets.methods.series import diagnostics
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.series.rounding import measured_rounding
from sdewidgets.tasks import Runner

CODES = (
    *("units", "boundary", "wall", "step", "order", "rounding", "covariance"),
    *("negative-density", "chaos", "paths", "density"),
)
#: These are looked for at the end of the run, and their messages name no time.
OF_THE_END = ("rounding", "covariance", "negative-density")
OF_DENSITIES = ("negative-density", "density")
#: A test that would take longer than this is reported as not made, since nobody would wait for it.
_LONGEST_SECONDS = 600


def check(history: MomentHistory, runner: Runner) -> list[Finding]:
    """Return the worst finding of each kind, in the order of `CODES`."""
    snapshot, problem = Snapshot(history), history.problem
    with np.errstate(all="ignore"):
        if problem.grid.steps:
            found = _findings(snapshot, runner)
        else:
            found = [*diagnostics.quick_findings(snapshot), diagnostics.negative_density(snapshot)]
    found += [diagnostics.wall(snapshot), idle_reflection(problem)]
    by_code = {finding.code: finding for finding in found if finding}
    return [by_code[code] for code in CODES if code in by_code]


def _findings(snapshot: Snapshot, runner: Runner) -> list[Finding | None]:
    history, problem = snapshot.history, snapshot.problem
    steps = find_reference_steps(problem, runner.part(0.1), history)
    test, untested = _test(history, steps, runner.part(0.5))
    lost = test and path_findings.lost_paths(test)
    of_paths = test.reference.moments if test and not (test.is_exact or lost) else None
    hazards = problem_hazards(problem)
    step = next((hazard for hazard in hazards if hazard.code == "step"), None)
    step = step or step_finding(history, steps, of_paths, runner.part(0.2))

    doubts = diagnostics.diagnoses(snapshot)
    if not any(doubt.code == "rounding" for doubt in doubts):
        doubts += filter(None, [measured_rounding(history, runner.part(0.2))])
    doubts += filter(None, [diagnostics.negative_density(snapshot)])
    if test is None or lost:
        return [*hazards, step, *doubts, lost or untested]
    return [*hazards, step, *_advised(test, doubts, step, runner)]


def _test(
    history: MomentHistory, steps: ReferenceSteps, runner: Runner
) -> tuple[SeriesTest | None, Finding | None]:
    """Return a test against paths, or why there is none. A run with nothing random has neither."""
    if not history.problem.is_random:
        return None, None
    seconds = reference_seconds(steps, ROUND)
    reason = Say.PATHS_TOO_SLOW(seconds=seconds)
    if seconds <= _LONGEST_SECONDS:
        try:
            return compare_with_sde(history, steps, runner), None
        except InputError as refusal:  # The noise cannot be sampled.
            reason = statement_of(refusal)
    return None, Finding.of("paths", math.inf, Say.MOMENTS_UNTESTED(reason=reason))


def _advised(
    test: SeriesTest, doubts: list[Finding], step: Finding | None, runner: Runner
) -> list[Finding]:
    """Return the doubts that the paths bear out and the paths' own, with what was found to help."""
    is_off = not test.moments_pass or (step is not None and test.contradictions.any())
    remedies = Remedies(test, step.remedy if step else {}, runner)
    if is_off:
        by_code = {doubt.code: doubt for doubt in doubts}
        if "rounding" not in by_code:
            doubts += filter(None, [remedies.order_finding(by_code.get("order"))])
        doubts.append(path_findings.moments_finding(test))
    else:
        doubts = test.upheld(doubts)
    doubts += filter(None, [path_findings.density_finding(test)])
    if not doubts:
        return []

    by_shape, advised = path_findings.cause_by_shape(test), []
    for doubt in doubts:
        if doubt.code in OF_DENSITIES:
            changes, advice = remedies.for_densities(by_shape != Say.CAUSE_IS_SPLIT())
        else:
            changes, advice = remedies.for_moments()
        cause = None
        if doubt.code == "paths" or (doubt.code == "density" and not is_off):
            is_the_step = changes and changes.keys() <= {"scheme", "step"}
            cause = Say.CAUSE_IS_STEP() if is_the_step else by_shape
        advised.append(doubt.followed_by(cause, advice, remedy=changes))
    return advised
