"""Rounding, which spoils the high orders of a long run."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import figure
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import operations, propagate
from sdewidgets.tasks import Runner

#: The step changes by this share, in its 13th digit.
_NUDGE = 1e-13
#: A rerun that would take more work than this, about a second, uses the nominal start alone.
_OPERATIONS = 2e9


def rounding_finding(history: MomentHistory, runner: Runner) -> Finding | None:
    """A change in the last digits of the step should change nothing. Without advice."""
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
    if size <= symptoms.ROUNDING:
        return None
    return Finding(
        "rounding",
        f"Rounding has spoiled order {problem.order}: changing the step in its 13th digit moves a "
        f"standardised cumulant by {figure(size)}.",
        size,
    )
