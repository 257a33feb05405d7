"""What trial paths of the SDE have against the series: the `paths` and `density` findings."""

import math
from dataclasses import dataclass

from sdewidgets.accuracy.hazards import LEAKED, leak_finding
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.checks import causes, wording
from sdewidgets.methods.checks.symptoms import SUSPICIONS
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.trial.reference import Reference
from sdewidgets.methods.trial.verdict import Trial, Verdict
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import nearest_leak
from sdewidgets.tasks import Runner

#: An objection is tried again on steps this many times shorter, in case it is the trial's own.
_SECOND_OPINION = 4


@dataclass(frozen=True, eq=False)
class Hearing:
    """A trial, and its verdict on one run.

    `is_exact` moments have no error but the step's, which is measured more sharply without paths.
    """

    history: MomentHistory
    trial: Trial
    verdict: Verdict
    is_exact: bool

    @classmethod
    def of(cls, history: MomentHistory, trial: Trial, runner: Runner) -> "Hearing":
        problem = history.problem
        is_exact = _is_closed(problem) and not _leak(problem, trial)
        return cls(history, trial, trial.judge(history, runner, is_exact), is_exact)

    @property
    def moments_stand(self) -> bool:
        return self.is_exact or self.verdict.moments_stand

    def upheld(self, doubts: list[Finding]) -> list[Finding]:
        """A mere suspicion gives way where the paths show no harm."""
        if not self.is_exact and self.verdict.is_harmful.any():
            return doubts
        return [doubt for doubt in doubts if doubt.code not in SUSPICIONS]

    @property
    def all_stands(self) -> bool:
        return self.moments_stand and not self.verdict.worst_misfit

    @property
    def cause(self) -> str:
        """Read where the moments are furthest off, or else at the end."""
        ensemble, verdict = self.trial.ensemble, self.verdict
        is_off = verdict.contradictions if verdict.contradictions.any() else verdict.open_questions
        if self.moments_stand:
            return causes.likely_cause(ensemble.ends)
        when = wording.headline(verdict.discrepancy, is_off)[0]
        # The direction in which the series' variance falls furthest short.
        thinnest = verdict.discrepancy.directions[when, -verdict.discrepancy.states]
        is_last = when == len(is_off) - 1
        return causes.likely_cause(ensemble.ends if is_last else ensemble.kept[:, when], thinnest)


def hear(history: MomentHistory, reference: Reference, runner: Runner) -> Hearing:
    hearing = Hearing.of(history, Trial(reference, runner.part(0.4)), runner.part(0.3))
    failed = hearing.trial.ensemble.failed[-1]
    if hearing.all_stands and not failed:
        return hearing
    is_additive = history.problem.equations.is_additive
    # With additive noise the trial's error falls as the square of its step.
    reference = reference.finer(2 if is_additive and not failed else _SECOND_OPINION)
    trial = Trial(reference, runner.part(0.5))
    if 0 < trial.ensemble.failed[-1] / trial.ensemble.paths < failed / hearing.verdict.paths / 2:
        trial = Trial(reference.finer(_SECOND_OPINION), runner.part(0.5))
    return Hearing.of(history, trial, runner)


def _is_closed(problem: Problem) -> bool:
    is_free = not (problem.has_random_parameter or problem.model.walls)
    return problem.rule == "exact" and problem.order > 1 and is_free


def _leak(problem: Problem, trial: Trial) -> Finding | None:
    ensemble, times = trial.ensemble, trial.reference.times
    is_leaking = ensemble.crossed > LEAKED * ensemble.paths
    if not is_leaking.any():
        return None
    spread, share = ensemble.spread, float(ensemble.crossed[-1] / ensemble.paths)
    leak = nearest_leak(problem, times, spread.mean, spread.cov)
    if leak is None:
        return None
    start = problem.quantity(times[is_leaking.argmax()])
    edge = str(leak.edge)
    return leak_finding(share, Say.PART_EDGE_CROSSED_FROM(share=share, edge=edge, time=start))


def lost_paths(hearing: Hearing) -> Finding | None:
    """Paths that explode or leave the model, which no setting mends."""
    problem, ensemble = hearing.history.problem, hearing.trial.ensemble
    if not ensemble.failed[-1]:
        # A boundary rule that the user chose is part of the model.
        return _leak(problem, hearing.trial) if problem.boundary == "drop" else None
    first = hearing.trial.reference.times[(ensemble.failed > 0).argmax()]
    message = (
        f"{ensemble.failed[-1]:,.0f} of {ensemble.paths:,} trial paths blow up or go where the "
        f"model is not defined, the first by {problem.when(first)}, also on shorter steps. The "
        "moments take no account of them. End earlier, or change the model so that it holds them."
    )
    return Finding("paths", message, float(ensemble.failed[-1] / ensemble.paths))


def moments_finding(hearing: Hearing) -> Finding:
    """Without its cause or advice."""
    problem, verdict = hearing.history.problem, hearing.verdict
    discrepancy, times = verdict.discrepancy, hearing.trial.reference.times
    is_contradicted = verdict.contradictions.any()
    is_off = verdict.contradictions if is_contradicted else verdict.open_questions
    when, which = wording.headline(discrepancy, is_off)
    start, at = wording.onset(problem, times, is_off), problem.when(times[when])
    subject = wording.subject(problem, discrepancy, when, which)
    if is_contradicted:
        message = (
            f"{verdict.paths:,} trial paths contradict the moments from {start}. "
            f"At {at}, {subject} is {wording.amount(discrepancy, when, which)}."
        )
    else:
        message = (
            f"{verdict.paths:,} trial paths cannot confirm the moments from {start}. "
            f"At {at}, {subject} rests on a few rare paths."
        )
    return Finding("paths", message, abs(float(discrepancy.errors[when, which])))


def density_finding(hearing: Hearing) -> Finding | None:
    """Without its cause or advice."""
    verdict = hearing.verdict
    # The trial stops once it contradicts the moments, perhaps before it can tell about a density.
    is_untold = not (hearing.moments_stand or verdict.is_density_contradicted)
    if (worst := verdict.worst_misfit) is None or is_untold:
        return None
    problem = hearing.history.problem
    message = (
        f"The Gram–Charlier density of {worst.name} has the wrong shape at "
        f"{problem.when(problem.grid.end)}: {worst.statement}."
    )
    return Finding("density", message, worst.distance)


def unheard(reason: str) -> Finding:
    message = f"The moments could not be tested against paths. {reason}"
    return Finding("paths", message, math.inf)
