"""The encounter plane, which lies across the relative velocity, and the usual formula in it.

That formula takes both states as Gaussian in Cartesian axes, and both paths as straight. It
projects the relative position on the plane, and integrates its density over the disc of the
combined radius (Foster and Estes, 1992).
"""

import math

import numpy as np
from scipy.linalg import null_space

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.flux import MARGIN, arc, normal_pdf, share_within
from sdewidgets.space.encounter.pair import Pair

_NODES = 400
#: Below this relative speed, in km/s, rounding sets the direction.
_AT_REST = 1e-12
#: The search for each drawn pair's closest approach is only for a picture. It ends after so many
#: steps, or within this share of the radius. No step is longer than this share of a turn, so that
#: it stays with the nearest approach.
_ITERATIONS, _SETTLED, _LONGEST_STEP = 8, 0.01, 1 / 16


def encounter_plane(pair: Pair) -> Array | None:
    """Return the plane's level and upward unit vectors as rows, or None with no relative motion."""
    velocity = (pair.second.state - pair.first.state)[3:]
    if np.linalg.norm(velocity) < _AT_REST:
        return None
    plane = null_space(velocity[None]).T
    up = plane @ (pair.first.state + pair.second.state)[:3]
    angle = math.atan2(up[1], up[0])
    upward = np.array([math.cos(angle), math.sin(angle)]) @ plane
    return np.array([np.cross(velocity, upward) / np.linalg.norm(velocity), upward])


def straight_probability(pair: Pair) -> float:
    """Return the straight-line probability, or NaN if the objects have the same velocity."""
    if (plane := encounter_plane(pair)) is None:
        return math.nan
    radius, root = pair.radius, plane @ np.hstack([orbit.root[:3] for orbit in pair.orbits])
    axes, stds, _ = np.linalg.svd(root, full_matrices=False)
    wide, thin = stds.clip(1e-6 * radius)
    along, across = plane @ (pair.second.state - pair.first.state)[:3] @ axes
    # No point of the disc is nearer than its likeliest, so one of them bounds the reach.
    outside = 1 - radius / max(math.hypot(along, across), radius)
    reach = thin * math.sqrt(MARGIN + outside**2 * ((along / wide) ** 2 + (across / thin) ** 2))
    cos, sin, weights = arc(np.array(across), np.array(reach), radius, _NODES)
    density = normal_pdf((radius * cos - across) / thin) / thin
    return min(
        float(weights @ (radius * sin * density * share_within(radius * sin, along, wide))), 1
    )


def misses(pair: Pair, z: Array, plane: Array) -> Array:
    """Return each drawn pair's miss vector at the approach nearest time 0, turned into the plane.

    This is for pictures. The positions at one instant would mislead, since an object that is late
    also moves in another direction, and passes at another time.
    """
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
