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
#: These axes follow the object, and only a covariance can be given in them.
LOCAL = "RTN", "TNW"
#: These axes follow the equator and the equinox, and so depend on a date.
OF_DATE = "MOD", "TOD", "TEME"
EARTH_FIXED_NOTE = (
    "Earth-fixed axes were turned to EME2000 without UT1 − UTC and the pole's wandering, which can "
    "move a low orbit by 500 m and 20 m. Two objects move together, so their encounter is the same."
)


def frame_named(text: str) -> str:
    """Return the standard name of the frame that a message spells that way."""
    bare = re.sub(r"[-_ ]", "", text.upper())
    for frame, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, bare):
            return frame
    raise InputError(f"the frame {brief(text)} is none of {', '.join(_SPELLINGS)}")


def from_frame(frame: str, epoch: datetime) -> Array:
    """Return the 6×6 matrix that takes a state from that frame to EME2000."""
    ut1, tt = ut1_and_tt(epoch)
    bias, precession, _ = erfa.bp06(*tt)
    rotations = {"EME2000": np.eye(3), "GCRF": bias.T, "MOD": precession}
    if frame not in rotations:
        rotations["TOD"] = erfa.num06a(*tt) @ precession
        rotations["ITRF"] = erfa.rz(erfa.gst06a(*ut1, *tt), rotations["TOD"])
        rotations["TEME"] = erfa.rz(-erfa.gmst82(*ut1), rotations["ITRF"])
    matrix = np.asarray(np.kron(np.eye(2), rotations[frame].T), float)
    if frame == "ITRF":  # Its velocities lack the Earth's rotation.
        matrix[3:, :3] = matrix[:3, :3] @ np.cross(np.eye(3), [0, 0, _EARTH_RATE])
    return matrix


def from_local(frame: str, state: Array) -> Array:
    """Return the 6×6 matrix that takes a state's error from its own RTN or TNW axes to EME2000.

    It is a pure rotation: by the standards' convention, velocities in these axes are inertial.
    """
    axes = orbit_axes(state)
    if frame == "TNW":
        tangent = state[3:] / np.linalg.norm(state[3:])
        axes = np.array([tangent, np.cross(axes[2], tangent), axes[2]])
    return np.asarray(np.kron(np.eye(2), axes.T), float)
