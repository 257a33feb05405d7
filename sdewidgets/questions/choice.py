"""The choice of a method: the first, in order of cost, whose error is within the tolerance."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import round_up, written
from sdewidgets.errors import InputError, suggest
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Statement
from sdewidgets.methods import METHODS
from sdewidgets.methods.interface import ANSWERS, Answer, Cost, Method, NotApplicableError, Question
from sdewidgets.tasks import Runner


def choose(
    question: Question, runner: Runner, instead: Statement | str = "", only: str = ""
) -> Answer:
    """Return the first answer that is within the tolerance, or else the one that is nearest.

    With `only`, just the method of that name is asked. If no method applies, an `InputError` says
    why, and ends with the advice `instead`.
    """
    _require_well_formed(METHODS)
    methods = [m for m in METHODS if question.kind in m.questions and only in ("", m.name)]
    answers: dict[Method, Answer] = {}
    reasons: dict[Method, str] = {}
    with np.errstate(all="ignore"):
        for method, cost in _in_turn(methods, question, runner):
            try:
                if reason := method.why_not(question):
                    raise NotApplicableError(reason)
                if any(answer.error < cost.least_error for answer in answers.values()):
                    least = written(cost.least_error, 2)
                    raise NotApplicableError(f"would be {least} off with the most paths")
                answers[method] = answer = method.run(question, runner)
            except NotApplicableError as refusal:
                reasons[method] = str(refusal)
                continue
            if not isinstance(answer, wanted := ANSWERS[question.kind]):
                raise TypeError(f"{method.title} must answer with a {wanted.__name__}.")
            if answer.error <= question.tolerance or answer.is_final:
                break
            reasons[method] = f"may be {written(answer.error, 2)} off, with {answer.basis}"
    if not answers:
        refusals = [f"{m.full_title or m.title} {reasons[m]}." for m in methods]
        raise InputError.of(*refusals, instead)

    chosen = min(answers, key=lambda method: answers[method].error)
    slower = f"would take longer than {chosen.title.replace('The ', 'the ')}"
    for method in methods[: methods.index(chosen)]:
        if method.priority == chosen.priority:  # Its turn may not have come, because of its cost.
            reasons.setdefault(method, method.why_not(question) or slower)
    others = {m.name: f"{m.title} {reasons[m]}." for m in methods if m in reasons and m != chosen}
    best = replace(answers[chosen], method=chosen.name, title=chosen.title, reasons=others)
    return best.with_findings(_overlooked_loss(question, best, answers.values()))


def _require_well_formed(methods: list[Method]) -> None:
    """Refuse the slips in a new method that would otherwise leave it unasked, or misnamed."""
    for k, method in enumerate(methods):
        if not isinstance(method, Method):
            raise TypeError(f"{method!r} is not an instance of Method.")
        if any(method.name == other.name for other in methods[:k]):
            raise ValueError(f"Two methods have the name {method.name!r}.")
        for kind in set(method.questions) - set(ANSWERS):
            raise ValueError(
                f"{method.title} lists the question {kind!r}. {suggest(kind, ANSWERS)}"
            )


def _in_turn(
    methods: list[Method], question: Question, runner: Runner
) -> Iterator[tuple[Method, Cost]]:
    """Yield the methods in the order to try. A cost is estimated only once its priority is up."""
    for priority in sorted({method.priority for method in methods}):
        costs = {
            method: Cost(math.inf) if method.why_not(question) else method.cost(question, runner)
            for method in methods
            if method.priority == priority
        }
        yield from sorted(costs.items(), key=lambda pair: pair[1].seconds)


def _overlooked_loss(question: Question, best: Answer, every: Iterable[Answer]) -> Finding | None:
    """Return another method's finding that probability leaves the model, if the best has none.

    Paths may step over a pole at which the grid has seen the model end, for example.
    """
    is_known = any(finding.code in ("paths", "failed-paths") for finding in best.findings)
    if is_known or question.problem.boundary != "drop":  # Another rule is part of the model.
        return None
    return next((f for answer in every for f in answer.findings if f.code == "paths"), None)


def over_tolerance(
    what: Statement, error: float, tolerance: float, *advice: Statement
) -> Finding | None:
    """Object if `what` has an error that is over the tolerance."""
    if error <= tolerance:
        return None
    seen = Say.OVER_TOLERANCE(what=what, error=error, tolerance=tolerance)
    return Finding.of("tolerance", error, seen, *advice)


def wider_tolerance(error: float) -> Statement:
    """Advise a round tolerance that this error meets. A tolerance must be under 1."""
    return Say.USE_TOLERANCE(tolerance=min(round_up(error), 0.9))
