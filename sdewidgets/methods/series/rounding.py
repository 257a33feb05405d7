"""Rounding spoils the high orders of a long run. It is estimated, or measured by a rerun."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets.accuracy.discrepancy import MeanAndCovariance, floored_std
from sdewidgets.compiler.series import variable
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.series.propagation import operations, propagate
from sdewidgets.tasks import Runner

#: A standardised moment may be this far off, which moves a cdf by about the default tolerance.
_ROUNDING = 0.1
#: The high grades are the first to be spoiled, so they set a state's scale only where the low ones
#: are under this share of them.
_NEGLIGIBLE = 1e-9
#: The step is changed by this share, which alters each rounding and nothing else that matters.
_NUDGE = 1e-13
#: A rerun that would take more work than this, about a second, uses the nominal start alone.
_OPERATIONS = 2e9


def estimated_rounding(snapshot: Snapshot) -> Finding | None:
    return _finding(Say.ROUNDING_ESTIMATED, snapshot.problem.order, rounding_error(snapshot))


def rounding_error(snapshot: Snapshot) -> float:
    """Estimate the rounding error in the worst standardised moment.

    Each step rounds a moment in its last digit. If the flow then stretches an error in δ by a
    `gain` more than it does the spread, that of a moment of degree k grows by gainᵏ.
    """
    problem, averaged = snapshot.problem, snapshot.averaged
    nominal = averaged.fixed_starts[0]
    if not nominal.roundoff.any():
        return 0.0
    steps = problem.grid.taken * snapshot.index / (len(snapshot.history.times) - 1)
    grades = np.abs(nominal.graded_cumulants[1])
    low, whole = grades[:, :5].sum(axis=-1), grades.sum(axis=-1)
    std = floored_std(np.where(low > _NEGLIGIBLE * whole, low, whole), nominal.centre)
    between = np.abs(averaged.average((averaged.fixed_starts.centre - nominal.centre) ** 2))
    gain = np.sqrt(np.abs(nominal.roundoff) / steps / (std**2 + between)).max()
    errors = [gain**2]
    for k in range(3, problem.order + 1):
        parts = nominal.graded(k * variable(i) for i in range(problem.states))
        stepped = parts[:, k + problem.equations.is_wiener :]  # Normal moments are made afresh.
        errors.append(np.nan_to_num(np.abs(stepped).sum(axis=-1) / std**k).max() * gain**k)
    return float(np.finfo(float).eps * math.sqrt(steps) * np.nan_to_num(errors).max())


def measured_rounding(history: MomentHistory, runner: Runner) -> Finding | None:
    """Object if a change in the last digits of the step changes the cumulants."""
    problem = history.problem
    if problem.order < 4 and problem.equations.is_symmetric:
        return None
    expansion = history.expansion
    rows, weights = expansion.inputs.at(expansion.germs), expansion.weights
    if operations(problem, len(rows)) > _OPERATIONS:
        rows, weights = rows[:1], np.ones(1)
    nudged = replace(problem, grid=replace(problem.grid, step=problem.grid.step * (1 + _NUDGE)))
    try:
        values = propagate(nudged, rows, np.array([0, nudged.grid.steps]), runner)
    except PropagationError:
        return None
    before = history.fixed_starts[: len(rows), -1]
    after = replace(before, values=values[:, -1])
    averaged = history.averaged(np.array([0, -1]))
    std = MeanAndCovariance(averaged.mean, np.abs(averaged.cov)).scale[-1]
    changes = [
        np.abs(weights @ (one - other)) / std**k / math.factorial(k) ** 0.5
        for k, (one, other) in enumerate(zip(before.cumulants, after.cumulants, strict=True), 1)
    ]
    size = float(np.nan_to_num(changes).max())
    return _finding(Say.ROUNDING_MEASURED, problem.order, size)


def _finding(seen: Say, order: int, size: float) -> Finding | None:
    return Finding.of("rounding", size, seen(order=order, size=size)) if size > _ROUNDING else None
