"""The cloud as the grid receives it: from the start, or later from the series' mixture.

The series is right while the cloud is narrow, which is when a grid cannot resolve it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.steps import power_of_two
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import PropagationError
from sdewidgets.methods.mixture.gaussians import Mixture, untested_mixture
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.problem.boundaries import Boundaries
from sdewidgets.tasks import Runner

#: The mixture must stay this many standard deviations from an end or a kink.
_CLEARANCE = 5.0


def latest_handover(pilot: PilotRun, ends: list[Boundaries]) -> int:
    """The last of the survey's times at which nothing that the series cannot see is in reach."""
    problem, points = pilot.problem, pilot.points
    margins = [
        points[..., k] - end.position
        for k, pair in enumerate(ends)
        for end in pair
        if end and end.power > 0
    ]
    if switches := [switch for _, switch in problem.equations.kinks]:
        at = problem.point(problem.rows(points), pilot.times[:, None])
        margins += list(np.moveaxis(evaluate(switches, at), -1, 0))
    is_clear = np.arange(len(points)) < len(points) - 1
    for margin in margins:
        mean = margin.mean(axis=1)
        is_clear &= (np.abs(mean) > _CLEARANCE * margin.std(axis=1)) & (mean * mean[0] > 0)
    return max(int(is_clear.argmin()) - 1, 0)


def mixtures(
    pilot: PilotRun, index: int, steps: int, runner: Runner
) -> Iterator[tuple[int, Mixture]]:
    """Those that raise no doubt, at that time and at ever earlier ones, on at least `steps`."""
    grid = pilot.fine.grid
    while index > 0:
        time = float(pilot.times[index])
        count = max(steps, math.ceil(2 * grid.substeps * (time - grid.start) / grid.step))
        early = replace(
            grid, end=time, step=(time - grid.start) / 32, substeps=power_of_two(count / 32)
        )
        try:
            mixture = untested_mixture(replace(pilot.fine, grid=early), runner.part(0.5))
        except PropagationError:  # the model is not smooth at the start
            return
        if not any(doubt.code == "mixture" for doubts in mixture.doubts for doubt in doubts):
            yield index, mixture
        index //= 2


def shares(position: Array) -> tuple[Integers, Array]:
    """Four nodes about each position, in units of nodes, and the share of it that each takes.

    These are Lagrange's cubic weights, so three moments are kept and the cloud is not blurred.
    """
    below = np.floor(position)
    s = position - below
    weights = [
        -s * (s - 1) * (s - 2) / 6,
        (s + 1) * (s - 1) * (s - 2) / 2,
        -(s + 1) * s * (s - 2) / 2,
        (s + 1) * s * (s - 1) / 6,
    ]
    return below.astype(np.int64) + np.arange(-1, 3)[:, None], np.array(weights)
