"""Writes results as a CCSDS ephemeris (OEM) in KVN, with a covariance for each state."""

import textwrap
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets.errors import InputError
from sdewidgets.models.orbits import Conic
from sdewidgets.space.clocks import format_epoch

if TYPE_CHECKING:
    import pandas as pd

_STATE = "x", "y", "z", "vx", "vy", "vz"
_IN_ASCII = str.maketrans({"σ": "sigma", "−": "-", "–": "-", "×": "x", "²": "**2", "±": "+-"})
_DEGREE = 7
#: Between states more radians of the orbit apart than this, that degree errs by over a metre.
_WIDEST_GAP = 0.3


def _ascii(text: str) -> str:
    """Reduce text to one line of ASCII, since a line break would begin an entry of its own."""
    letters = unicodedata.normalize("NFKD", " ".join(text.translate(_IN_ASCII).split()))
    return "".join(c if " " <= c <= "~" else "?" for c in letters if not unicodedata.combining(c))


def as_oem(
    name: str, designator: str, epoch: datetime, table: "pd.DataFrame", remarks: Iterable[str]
) -> bytes:
    """Return the OEM for a result's `to_frame()`, whose times count from the `epoch`."""
    if [column[5:] for column in table if column.startswith("mean_")] != list(_STATE):
        raise InputError(f"An OEM needs a result with the states {', '.join(_STATE)}.")
    means = table[[f"mean_{x}" for x in _STATE]].to_numpy()
    triangle = [f"cov_{b}_{a}" for i, a in enumerate(_STATE) for b in _STATE[: i + 1]]
    covariances = table[triangle].to_numpy()
    if not (np.isfinite(means).all() and np.isfinite(covariances).all()):
        raise InputError("These results are not all finite, which an OEM must be.")
    dates = [format_epoch(epoch, time) for time in table.index]
    remarks = ["Each state is the mean of the distribution, and not one of its paths.", *remarks]
    interpolation = ["INTERPOLATION = LAGRANGE", f"INTERPOLATION_DEGREE = {_DEGREE}"]
    gap = np.diff(table.index).max(initial=0)
    if len(dates) <= _DEGREE or gap * Conic.of(means[0]).perigee_rate > _WIDEST_GAP:
        interpolation = []
        remarks.append("Warning: the states are too sparse for a polynomial to interpolate.")
    lines = ["CCSDS_OEM_VERS = 2.0"]
    lines += [f"COMMENT {line}" for text in remarks for line in textwrap.wrap(_ascii(text), 100)]
    lines += [
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = SDEWIDGETS",
        "",
        "META_START",
        f"OBJECT_NAME = {_ascii(name) or 'UNKNOWN'}",
        f"OBJECT_ID = {_ascii(designator) or 'UNKNOWN'}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = UTC",
        f"START_TIME = {dates[0]}",
        f"STOP_TIME = {dates[-1]}",
        *interpolation,
        "META_STOP",
        "",
    ]
    lines += [f"{date} {_row(mean)}" for date, mean in zip(dates, means, strict=True)]
    lines += ["", "COVARIANCE_START"]
    for date, cov in zip(dates, covariances, strict=True):
        rows = np.split(cov, np.cumsum(range(1, 6)))
        lines += [f"EPOCH = {date}", "COV_REF_FRAME = EME2000", *map(_row, rows)]
    return "\n".join([*lines, "COVARIANCE_STOP", ""]).encode("ascii")


def _row(values: Iterable[float]) -> str:
    return " ".join(f"{value:.15e}" for value in values)
