"""The one loop that shortens steps, or shrinks cells, until an answer settles.

A run of order p, on steps `factor` times shorter than the last, has an error `factor`ᵖ times
smaller. So the change between two runs measures the error that is left, by Richardson's rule:

    error of the finer run ≈ distance(coarse, fine) / (factorᵖ − 1).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Run = TypeVar("Run")
#: Changes are taken to shrink at least this fast. A ratio near 1, which rounding or luck can
#: give, would make the estimate unbounded; at this one it is 2.3 times the last change.
_SLOWEST_RATIO = 0.7


@dataclass(frozen=True, eq=False)
class Refinement(Generic[Run]):
    """The last two runs, which are one and the same if only one was made.

    `error` is the estimate for the `fine` run. If it is not `is_settled`, the budget ran out.
    """

    coarse: Run
    fine: Run
    error: float
    is_settled: bool


def refine(
    first: Run,
    finer: Callable[[Run], Run | None],
    *,
    tolerance: float | Callable[[Run], float],
    distance: Callable[[Run, Run], float] | None = None,
    order: float | Callable[[Run], float] = 1,
    factor: float = 2,
    own_error: Callable[[Run], float] = lambda run: 0.0,
    is_over_budget: Callable[[Run], bool] = lambda run: False,
    is_suspect: Callable[[Run, Run], bool] = lambda coarse, fine: False,
) -> Refinement[Run]:
    """Make ever finer runs, until the error is within the tolerance or the budget is spent.

    Parameters
    ----------
    first
        The coarsest run. It may be an object of any kind.
    finer
        Makes the run after the one that it is given, or returns None if there can be none.
    tolerance
        The error that will do, or a function that gives it for a run.
    distance
        How far apart two successive runs are. With it, a second run is made whatever the budget.
    order, factor
        The order of convergence, or a function that gives it for a run, and how many times finer
        each run is. The defaults count the whole distance as error, which is the cautious choice.
    own_error
        The error that a run shows by itself, which is added. Without a `distance` it is all.
    is_over_budget
        Whether the run after this one would cost too much.
    is_suspect
        Whether two runs that agree should be distrusted, so that the refinement goes on.

    Returns
    -------
    Refinement

    Examples
    --------
    Euler's method for x′ = x on [0, 1] gives (1 + 1/n)ⁿ in n steps. A run is here just its n.

    >>> def euler(n):
    ...     return (1 + 1 / n) ** n
    >>> done = refine(
    ...     1, lambda n: 2 * n, tolerance=0.01, distance=lambda m, n: euler(n) - euler(m), order=1
    ... )
    >>> done.fine, round(done.error, 4), round(math.e - euler(done.fine), 4)
    (256, 0.0053, 0.0053)
    """

    def at(run: Run, setting: float | Callable[[Run], float]) -> float:
        return setting(run) if callable(setting) else setting

    coarse = fine = first
    is_compared = distance is None
    while True:
        error = own_error(fine) if is_compared else math.inf
        if distance and is_compared:
            error += distance(coarse, fine) / (factor ** at(fine, order) - 1)
        is_settled = is_compared and error <= at(fine, tolerance) and not is_suspect(coarse, fine)
        if is_settled or (is_compared and is_over_budget(fine)) or (run := finer(fine)) is None:
            return Refinement(coarse, fine, error, is_settled)
        coarse, fine, is_compared = fine, run, True


def error_at_observed_rate(changes: Sequence[float]) -> float:
    """Estimate the error that is left, from the changes between runs whose order is not known.

    It is the sum of the changes yet to come, if they go on shrinking as the last two did, and
    never less than the last change. With no change to go by, it is that of a change of 1.
    """
    last = changes[-1] if changes else 1.0
    observed = last / max(changes[-2], 1e-300) if len(changes) > 1 else math.inf
    ratio = observed if observed < _SLOWEST_RATIO else _SLOWEST_RATIO  # NaN gets the slowest too.
    return last * max(1.0, ratio / (1 - ratio))
