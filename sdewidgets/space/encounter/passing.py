"""Where drawn pairs of orbits really pass each other, for pictures of the encounter.

A snapshot of the clouds would mislead: an object that is late also moves in another direction, and
passes at another time.
"""

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.pair import Pair

_ITERATIONS = 8
#: As a share of the radius, and of a turn.
_SETTLED, _LONGEST_STEP = 0.01, 1 / 16


def misses(pair: Pair, z: Array, plane: Array) -> Array:
    """For each row of scores, the miss at the approach nearest to time 0, turned into the plane."""
    times, longest = np.zeros(len(z)), _LONGEST_STEP * pair.period
    least = np.full((len(z), 3), np.inf)
    for _ in range(_ITERATIONS):
        position, velocity = np.hsplit(pair.relative(z, times), 2)
        is_nearer = np.vecdot(position, position) < np.vecdot(least, least)
        least[is_nearer] = position[is_nearer]
        speed = np.linalg.norm(velocity, axis=1).clip(1e-12)
        to_go = -np.vecdot(position, velocity) / speed
        if np.abs(to_go).max() < _SETTLED * pair.radius:
            break
        times += (to_go / speed).clip(-longest, longest)
    flat = least @ plane.T
    stretch = np.linalg.norm(least, axis=1) / np.linalg.norm(flat, axis=1).clip(1e-12)
    return np.asarray(flat * stretch[:, None])
