"""Walls that the cloud comes near. An expansion about the central path knows nothing of them."""

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.findings import Finding
from sdewidgets.problem import Problem

#: A wall this many standard deviations away has been touched by about one path in a thousand.
REACH = 3.3


def wall_in_reach(problem: Problem, times: Array, mean: Array, variance: Array) -> Finding | None:
    """For a cloud of that mean and variance, as (times, states)."""
    gaps = (mean[..., None] - problem.walls) * [1, -1]
    with np.errstate(all="ignore"):
        distance = gaps / np.sqrt(np.abs(variance))[..., None]
    distance = np.nan_to_num(distance, nan=np.inf)
    if distance.min() >= REACH:
        return None
    when, k, side = np.argwhere(distance < REACH)[0]
    message = (
        f"The wall at {problem.model.state[k]} = {written(problem.walls[k, side])} is within reach "
        f"from {problem.when(times[when])}, and the series and the mixture go through it. "
        "Use solve(), which reflects there."
    )
    return Finding("wall", message, max(float(distance.min()), 0.0))


def idle_boundary(problem: Problem) -> Finding | None:
    """`boundary="reflect"` sounds like a wall, and acts only under a root."""
    if problem.boundary != "reflect" or problem.equations.root_arguments or problem.model.walls:
        return None
    message = (
        'boundary="reflect" does nothing here: it only takes |x| under a root, and this model has '
        f"none. To reflect a state, give the SDE walls={{{problem.model.state[0]!r}: (0, None)}}."
    )
    return Finding("boundary", message, 0.0, {"boundary": "drop"})
