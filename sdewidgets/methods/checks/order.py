"""The error of cutting the series off, as the orders to either side show it."""

import math
from dataclasses import replace

from sdewidgets import limits
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.checks.reruns import OPERATIONS, Difference, Reruns
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import operations
from sdewidgets.methods.tasks import Runner

#: A higher order is tried only up to this many moments, which keeps its compilation to seconds.
_MOMENTS = 1_000
#: Below order 4 there is no lower order to fall back on, which is worth a longer wait.
_MOMENTS_WITHOUT_FALLBACK = 2_000
#: From order 4 on, a higher one is not tried past this much work, which is about ten seconds.
_HIGHER_OPERATIONS = 10 * OPERATIONS
#: A change of this share of the tolerance is worth a look at the lower order, for the trend.
_WORTH_A_TREND = 0.2


def order_finding(history: MomentHistory, runner: Runner) -> Finding | None:
    """Compares with the next order, or with the previous one where the next is out of reach."""
    problem = history.problem
    if (problem.rule == "exact" and problem.order > 1) or not any(problem.equations.noisy):
        return None
    lower = replace(problem, order=problem.order - 2) if problem.order >= 4 else None
    try:
        ahead = _against_higher_order(history, runner.part(0.8))
    except PropagationError as failure:
        message = f"The series diverges: order {problem.order + 2} fails. {failure}"
        return Finding("order", message, math.inf)
    behind = None
    if lower and (ahead is None or ahead.excess > _WORTH_A_TREND):
        reruns = Reruns(history, [lower], runner)
        behind = reruns.compare(reruns.original, reruns.run(lower))

    if ahead is None and behind is None:
        message = (
            f"Order {problem.order} could not be checked, "
            f"as order {problem.order + 2} is too large for this model. Compare with Monte Carlo."
        )
        return Finding("order", message, math.inf)
    change = ahead or behind
    assert change is not None
    is_growing = ahead is not None and behind is not None and ahead.excess > behind.excess
    if change.excess <= 1:
        return None
    size = float(change.mean_in_sigmas.max() if change.is_in_the_mean else change.variance.max())
    step = f"going {'on to' if ahead else 'back to'} order {problem.order + (2 if ahead else -2)}"
    if is_growing or change.variance.max() > 1:
        verdict, remedy = "diverges", "A higher order will not help: use the mixture or Monte Carlo"
    else:
        verdict, remedy = "has not converged", "Raise the order, or use the mixture"
    if problem.rule == "paper":
        remedy = 'Try truncation="graded" at a higher order, or use the mixture'
    message = (
        f"The series {verdict} at order {problem.order}: "
        f"{step} changes {change.describe(problem)}. {remedy}."
    )
    return Finding("order", message, size)


def _against_higher_order(history: MomentHistory, runner: Runner) -> Difference | None:
    problem = history.problem
    higher = replace(problem, order=problem.order + 2, truncation="auto")
    most = _MOMENTS if problem.order >= 4 else _MOMENTS_WITHOUT_FALLBACK
    if higher.order > limits.ORDER or higher.moment_count > most:
        return None
    try:
        if problem.order >= 4 and operations(higher, 1) > _HIGHER_OPERATIONS:
            return None
        reruns = Reruns(history, [higher], runner)
        averaged = reruns.run(higher)
    except PropagationError:
        raise
    except InputError:  # too many operations, or the noise's moments are not known that far
        return None
    if symptoms.rounding(higher, averaged):
        return None
    return reruns.compare(reruns.original, averaged)
