"""Rounding, which spoils the high orders of a long run."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.formatting import figure
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.checks.reruns import Reruns
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.tasks import Runner

#: The step changes by this share, in its 13th digit.
_NUDGE = 1e-13


def rounding_finding(history: MomentHistory, runner: Runner) -> Finding | None:
    """A change in the last digits of the step should change nothing."""
    problem = history.problem
    if problem.order < 4 and problem.equations.is_symmetric:
        return None
    reruns = Reruns(history, [problem], runner)
    nudged = replace(problem, grid=replace(problem.grid, step=problem.grid.step * (1 + _NUDGE)))
    try:
        again = reruns.run(nudged)
    except PropagationError:
        return None
    changes = [
        np.abs(reruns.original.average(one - other)) / reruns.std**k / math.factorial(k) ** 0.5
        for k, (one, other) in enumerate(
            zip(reruns.original.fixed_starts.cumulants, again.fixed_starts.cumulants, strict=True),
            1,
        )
    ]
    size = float(np.nan_to_num(changes).max())
    if size <= symptoms.ROUNDING:
        return None
    return Finding(
        "rounding",
        f"Rounding has spoiled order {problem.order}: changing the step in its 13th digit moves a "
        f"standardised cumulant by {figure(size)}. Lower the order.",
        size,
    )
