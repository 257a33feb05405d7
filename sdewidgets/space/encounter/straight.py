"""The usual figure: Gaussian clouds in Cartesian axes, which pass each other on straight lines.

The relative position is projected on the plane across the relative velocity, and its density is
integrated over the disc of the combined radius (Foster and Estes, 1992).
"""

import math

import numpy as np
from scipy.linalg import null_space

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.flux import MARGIN, arc, normal_pdf, share_within
from sdewidgets.space.encounter.pair import Pair

_NODES = 400
#: In km/s. Below it, rounding sets the direction.
_AT_REST = 1e-12


def encounter_plane(pair: Pair) -> Array | None:
    """Two unit vectors across the relative velocity, as rows: the level one, and the upward one."""
    velocity = (pair.second.state - pair.first.state)[3:]
    if np.linalg.norm(velocity) < _AT_REST:
        return None
    plane = null_space(velocity[None]).T
    up = plane @ (pair.first.state + pair.second.state)[:3]
    angle = math.atan2(up[1], up[0])
    upward = np.array([math.cos(angle), math.sin(angle)]) @ plane
    return np.array([np.cross(velocity, upward) / np.linalg.norm(velocity), upward])


def straight_probability(pair: Pair) -> float:
    """NaN if the objects have one velocity, and so no such plane."""
    if (plane := encounter_plane(pair)) is None:
        return math.nan
    radius, root = pair.radius, plane @ np.hstack([cloud.root[:3] for cloud in pair.clouds])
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
