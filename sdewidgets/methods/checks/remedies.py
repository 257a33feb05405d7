"""Tries other settings against the same trial, so that only what works is advised."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from sdewidgets import limits
from sdewidgets._common.formatting import round_down
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.accuracy.steps import with_step
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods import cost
from sdewidgets.methods.checks import symptoms, wording
from sdewidgets.methods.checks.paths import Hearing
from sdewidgets.methods.series.moments import Snapshot, compute_history
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.tasks import Runner

Changes = dict[str, Any]
#: The next order is tried up to this many moments, which keeps its compilation to seconds, and the
#: one after that up to this many.
_MOMENTS, _MOMENTS_FURTHER = 1_000, 220
#: No remedy is tried that would take longer than this.
_SECONDS = 10


@dataclass(frozen=True)
class Advice:
    """`changes` is empty where none was found to work."""

    changes: Changes
    text: str

    def added_to(self, finding: Finding, cause: str = "") -> Finding:
        message = " ".join(filter(None, [finding.message, cause, self.text]))
        return replace(finding, message=message, remedy=dict(self.changes))


class Remedies:
    """`for_step` are the changes that remove the scheme's own error, if it has one."""

    def __init__(self, hearing: Hearing, for_step: Changes, runner: Runner) -> None:
        self.hearing, self.problem, self.runner = hearing, hearing.history.problem, runner
        self.for_step = for_step
        self._heard: dict[tuple[tuple[str, object], ...], Hearing | None] = {(): hearing}
        self._trial_step = round_down(hearing.trial.reference.step)

    def for_moments(self) -> Advice:
        for changes, hearing in self._candidates():
            if hearing.moments_stand and _is_sound(hearing):
                return self._advice(changes)
            # Paths too few to confirm a step that is known to be needed are no reason to give up.
            is_undecided = not (hearing.moments_stand or hearing.verdict.contradictions.any())
            if changes == self.for_step and is_undecided:
                return self._advice(changes, "and check again")
        return Advice({}, "Use solve().")

    def for_densities(self, may_mix: bool) -> Advice:
        for changes, hearing in self._candidates():
            if hearing.all_stands and _is_sound(hearing) and not _is_negative(hearing):
                return self._advice(changes)
        mixture = 'method="mixture", which tests itself against paths, or '
        may_mix &= self.problem.equations.is_wiener and not self.for_step
        may_mix &= not self.problem.model.walls
        return Advice({}, f"Use {mixture * may_mix}solve().")

    def order_finding(self, symptom: Finding | None) -> Finding | None:
        """Whether the next order moves the moments, and towards the paths or away."""
        problem, base = self.problem, self._base
        here, ahead = self._hear(base), self._hear(base | {"order": problem.order + 2})
        if here is None or ahead is None or here.moments_stand:
            return symptom
        spread_of, paths = here.trial.reference.spread_of, here.trial.ensemble.spread
        change = Discrepancy.between(spread_of(ahead.history), spread_of(here.history), paths)
        if change.excess.max() <= 1:
            return symptom
        when, which = wording.headline(change, change.excess > 1)
        finding = symptom or Finding(
            "order",
            f"The series has not converged at order {problem.order}: the next terms move "
            f"{wording.subject(problem, change, when, which)}.",
            abs(float(change.errors[when, which])),
        )
        if ahead.moments_stand:
            return finding
        is_further = _distance(ahead) > _distance(here)
        outlook = "further from the paths: the series diverges" if is_further else "still off"
        return replace(
            finding, message=f"{finding.message} Order {problem.order + 2} is {outlook}."
        )

    @property
    def _base(self) -> Changes:
        """What to mend before any other order is tried."""
        changes = dict(self.for_step)
        if self.problem.rule != replace(self.problem, truncation="auto").rule:
            changes["truncation"] = "auto"
        if not self.hearing.history.expansion.is_converged and self.problem.chaos != Quadrature():
            changes["chaos"] = Quadrature()
        return changes

    def _candidates(self) -> Iterator[tuple[Changes, Hearing]]:
        """The smallest changes first."""
        order, base = self.problem.order, self._base
        doubts = symptoms.diagnoses(Snapshot(self.hearing.history))
        is_rounded = any(doubt.code == "rounding" for doubt in doubts)  # a higher order is worse
        higher = [] if is_rounded else [order + 2, order + 4]
        lower = range(order - 2 + order % 2, 1, -2)
        options = [self.for_step, base, *(base | {"order": n} for n in [*higher, *lower])]
        if not self.for_step and not self._is_finely_stepped:
            shorter = {"scheme": "rk4", "step": min(self._trial_step, self.problem.grid.step)}
            options.insert(0, shorter)
        for changes in filter(None, options):
            if hearing := self._hear(changes):
                yield changes, hearing

    def _hear(self, changes: Changes) -> Hearing | None:
        key = tuple(changes.items())
        if key not in self._heard:
            try:
                self._heard[key] = self._run(dict(changes))
            except (PropagationError, InputError):  # too large, or it fails
                self._heard[key] = None
        return self._heard[key]

    def _run(self, changes: Changes) -> Hearing | None:
        own = self.problem
        step = changes.pop("step", None)
        problem = replace(with_step(own, step) if step else own, **changes)
        most = _MOMENTS_FURTHER if problem.order > own.order + 2 else _MOMENTS
        if problem.order > own.order and (
            problem.order > limits.ORDER or problem.moment_count > most
        ):
            return None
        if cost.moments_seconds(problem) > _SECONDS:
            return None
        history = compute_history(problem, self.runner.part(0.2))
        return Hearing.of(history, self.hearing.trial, self.runner.part(0.1))

    @property
    def _is_finely_stepped(self) -> bool:
        return self.problem.has_best_scheme and self.problem.grid.step <= self._trial_step

    def _advice(self, changes: Changes, then: str = "which the same paths confirm") -> Advice:
        words = {
            "scheme": 'scheme="rk4"',
            "step": f"a step of {self.problem.lasting(changes.get('step', 0))}",
            "truncation": 'truncation="auto"',
            "chaos": "chaos=Quadrature()",
            "order": f"order {changes.get('order')}",
        }
        own = {"scheme": self.problem.scheme, "step": self.problem.grid.step}
        changes = {name: value for name, value in changes.items() if own.get(name) != value}
        settings = wording.listed([words[name] for name in changes])
        return Advice(changes, f"Use {settings}, {then}.")


def _distance(hearing: Hearing) -> float:
    return float(hearing.verdict.discrepancy.excess.max())


def _is_sound(hearing: Hearing) -> bool:
    return not hearing.upheld(symptoms.diagnoses(Snapshot(hearing.history)))


def _is_negative(hearing: Hearing) -> bool:
    return symptoms.negative_density(Snapshot(hearing.history)) is not None
