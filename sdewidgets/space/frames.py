"""Matrices that take a state, or its error, from a message's frame to EME2000.

Precession and nutation are the IAU's 2006/2000A. UT1 − UTC and the pole's wandering are measured,
not predicted, and so are left out.
"""

import re
from datetime import datetime

import erfa
import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.models.orbits import orbit_axes
from sdewidgets.space.clocks import ut1_and_tt

_EARTH_RATE = 7.292115146706979e-5  # rad/s
_SPELLINGS = {
    "EME2000": "EME2000|E?MEJ2000|J2000",
    "GCRF": "GCR[FS]|ICRF[123]?",
    "MOD": "MOD",
    "TOD": "TOD",
    "TEME": "TEME|TEMEOFDATE",
    "ITRF": r"ITRF(\d\d){0,2}|GTOD|TDR|GRC|EFG",
    "RTN": "(RTN|RSW|QSW|RIC|UVW)(INERTIAL)?",
    "TNW": "TNW(INERTIAL)?",
}
#: Axes that follow the object, in which only a covariance can be given.
LOCAL = "RTN", "TNW"
OF_DATE = "MOD", "TOD", "TEME"


def frame_named(text: str) -> str:
    bare = re.sub(r"[-_ ]", "", text.upper())
    for frame, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, bare):
            return frame
    raise InputError(f"the frame {brief(text)} is none of {', '.join(_SPELLINGS)}")


def from_frame(frame: str, epoch: datetime) -> Array:
    ut1, tt = ut1_and_tt(epoch)
    bias, precession, _ = erfa.bp06(*tt)
    turns = {"EME2000": np.eye(3), "GCRF": bias.T, "MOD": precession}
    if frame not in turns:
        turns["TOD"] = erfa.num06a(*tt) @ precession
        turns["ITRF"] = erfa.rz(erfa.gst06a(*ut1, *tt), turns["TOD"])
        turns["TEME"] = erfa.rz(-erfa.gmst82(*ut1), turns["ITRF"])
    matrix = np.asarray(np.kron(np.eye(2), turns[frame].T), float)
    if frame == "ITRF":  # its velocities lack the Earth's rotation
        matrix[3:, :3] = matrix[:3, :3] @ np.cross(np.eye(3), [0, 0, _EARTH_RATE])
    return matrix


def from_local(frame: str, state: Array) -> Array:
    """A pure rotation: by the standards' convention, velocities in these axes are inertial."""
    axes = orbit_axes(state)
    if frame == "TNW":
        tangent = state[3:] / np.linalg.norm(state[3:])
        axes = np.array([tangent, np.cross(axes[2], tangent), axes[2]])
    return np.asarray(np.kron(np.eye(2), axes.T), float)
