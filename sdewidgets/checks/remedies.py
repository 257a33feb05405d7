"""Other settings, tested against the same reference, so that only what works is advised."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sdewidgets import limits
from sdewidgets._common.formatting import round_down
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.accuracy.steps import with_step
from sdewidgets.checks import description
from sdewidgets.checks.comparison import SeriesTest, compare
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement
from sdewidgets.methods.series.diagnostics import diagnoses, negative_density
from sdewidgets.methods.series.moments import Snapshot, compute_history
from sdewidgets.methods.series.propagation import least_moments_seconds, moments_seconds
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.schemes import REFERENCE_SCHEME
from sdewidgets.tasks import Runner

Changes = dict[str, Any]
#: The changes are empty where none was found to work.
Advice = tuple[Changes, Statement]
#: The next order is tried up to this many moments, which keeps its compilation to seconds, and the
#: one after that up to this many.
_MOMENTS, _MOMENTS_FURTHER = 1_000, 220
#: No remedy is tried that would take longer than this, since several are tried in turn.
_SECONDS = 10


class Remedies:
    """A search for changes that pass the `test`. Those `for_step` remove the scheme's own error."""

    def __init__(self, test: SeriesTest, for_step: Changes, runner: Runner) -> None:
        self.test, self.problem, self.runner = test, test.history.problem, runner
        self.for_step = for_step
        self._tests: dict[tuple[tuple[str, object], ...], SeriesTest | None] = {(): test}

    def for_moments(self) -> Advice:
        for changes, test in self._candidates():
            if test.moments_pass and _is_sound(test):
                return self._advice(changes, Say.USE_CONFIRMED)
            # Paths too few to confirm a step that is known to be needed are no reason to give up.
            is_undecided = not (test.moments_pass or test.contradictions.any())
            if changes == self.for_step and is_undecided:
                return self._advice(changes, Say.USE_AND_CHECK)
        return {}, Say.USE_SOLVE()

    def for_densities(self, may_mix: bool) -> Advice:
        for changes, test in self._candidates():
            if test.passes and _is_sound(test) and not negative_density(Snapshot(test.history)):
                return self._advice(changes, Say.USE_CONFIRMED)
        may_mix &= self.problem.equations.is_wiener and not (
            self.for_step or self.problem.model.walls
        )
        return {}, Say.USE_TESTED_MIXTURE() if may_mix else Say.USE_SOLVE()

    def order_finding(self, suspicion: Finding | None) -> Finding | None:
        """Tell whether the next order moves the moments, and if so, towards the paths or away."""
        order, reference = self.problem.order, self.test.reference
        here, ahead = self._tested(self._base), self._tested(self._base | {"order": order + 2})
        if here is None or ahead is None or here.moments_pass:
            return suspicion
        higher, own = (reference.steps.moments_of(test.history) for test in (ahead, here))
        change = Discrepancy.between(higher, own, reference.moments)
        if change.excess.max() <= 1:
            return suspicion
        when, which = description.headline(change, change.excess > 1)
        subject = description.subject(self.problem, change, when, which)
        seen = Say.NEXT_TERMS_MOVE(order=order, subject=subject)
        finding = suspicion or Finding.of("order", abs(float(change.errors[when, which])), seen)
        if ahead.moments_pass:
            return finding
        is_further = ahead.discrepancy.excess.max() > here.discrepancy.excess.max()
        outlook = Say.NEXT_ORDER_DIVERGES if is_further else Say.NEXT_ORDER_STILL_OFF
        return finding.followed_by(outlook(order=order + 2))

    @property
    def _base(self) -> Changes:
        """These changes come before any other order is tried."""
        changes = dict(self.for_step)
        if self.problem.rule != replace(self.problem, truncation="auto").rule:
            changes["truncation"] = "auto"
        if not self.test.history.expansion.is_converged and self.problem.chaos != Quadrature():
            changes["chaos"] = Quadrature()
        return changes

    def _candidates(self) -> Iterator[tuple[Changes, SeriesTest]]:
        """Yield changes with their tests, the smallest change first."""
        problem, order, base = self.problem, self.problem.order, self._base
        is_rounded = any(d.code == "rounding" for d in diagnoses(Snapshot(self.test.history)))
        higher = [] if is_rounded else [order + 2, order + 4]  # They would round still worse.
        lower = range(order - 2 + order % 2, 1, -2)
        options = [self.for_step, base, *(base | {"order": n} for n in [*higher, *lower])]
        step = min(round_down(self.test.reference.steps.step), problem.grid.step)
        if not self.for_step and not (problem.has_best_scheme and step == problem.grid.step):
            options.insert(0, {"scheme": REFERENCE_SCHEME, "step": step})
        for changes in filter(None, options):
            if test := self._tested(changes):
                yield changes, test

    def _tested(self, changes: Changes) -> SeriesTest | None:
        """Return the test of those changes, or None if their run is too large or fails."""
        key = tuple(changes.items())
        if key not in self._tests:
            try:
                self._tests[key] = self._run(dict(changes))
            except (PropagationError, InputError):
                self._tests[key] = None
        return self._tests[key]

    def _run(self, changes: Changes) -> SeriesTest | None:
        own, step = self.problem, changes.pop("step", None)
        problem = replace(with_step(own, step) if step else own, **changes)
        most = _MOMENTS_FURTHER if problem.order > own.order + 2 else _MOMENTS
        is_large = problem.order > limits.ORDER or problem.moment_count > most
        if problem.order > own.order and (is_large or least_moments_seconds(problem) > _SECONDS):
            return None
        if moments_seconds(problem) > _SECONDS:
            return None
        history = compute_history(problem, self.runner.part(0.2))
        return compare(history, self.test.reference, self.runner.part(0.1))

    def _advice(self, changes: Changes, kind: Say) -> Advice:
        own = {"scheme": self.problem.scheme, "step": self.problem.grid.step}
        changes = {name: value for name, value in changes.items() if own.get(name) != value}
        shown = changes | {"step": self.problem.quantity(changes.get("step", 0))}
        return changes, kind(settings=[_SETTINGS[name](value=shown[name]) for name in changes])


_SETTINGS = {
    "scheme": Say.PART_SCHEME,
    "step": Say.PART_STEP,
    "truncation": Say.PART_TRUNCATION,
    "chaos": Say.PART_DEFAULT_CHAOS,
    "order": Say.PART_ORDER,
}


def _is_sound(test: SeriesTest) -> bool:
    return not test.upheld(diagnoses(Snapshot(test.history)))
