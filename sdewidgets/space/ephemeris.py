"""Writes results as a CCSDS ephemeris (OEM) in KVN, with a covariance for each state."""

import textwrap
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets.errors import InputError
from sdewidgets.model.laws import Law
from sdewidgets.models.orbits import Conic, is_orbit
from sdewidgets.problem import Problem
from sdewidgets.space.clocks import format_epoch

if TYPE_CHECKING:
    import pandas as pd

_STATE = "x", "y", "z", "vx", "vy", "vz"
_IN_ASCII = str.maketrans({"σ": "sigma", "−": "-", "–": "-", "×": "x", "±": "+-"})
_IN_ASCII |= str.maketrans({"²": "**2", "³": "**3"})
_DEGREE = 7
#: Between states more radians of the orbit apart than this, that degree errs by over a metre.
_WIDEST_GAP = 0.3
#: This is true whatever the parameters' values are.
FORCES_LEFT_OUT = (
    "The built-in orbit model has no terms for the finer detail of the gravity field, the Sun and "
    "Moon, sunlight's pressure, tides, winds or thrust. They can move an orbit by kilometres in a "
    "day."
)
#: A value is recorded to this many digits, which is all that a typed number can have.
_DIGITS = 15


def forces(problem: Problem) -> str:
    """Return a sentence on the forces that act in a problem, given its parameters' values."""
    if not is_orbit(problem.model):
        return "The forces are those of the scenario's own equations."
    numbers = problem.model.parsed.numbers
    acting, absent = [], []
    for force, factors in (
        ("the Earth's mass", ("mu",)),
        ("the Earth's oblateness (J2)", ("mu", "J2", "R")),
        ("drag in still air", ("B", "rho")),
    ):
        if zeros := [name for name in factors if numbers.get(name, 0) == 0]:
            absent.append(force + f", since {zeros[0]} = 0" * (zeros[0] in numbers))
        else:
            acting.append(force)
    listed = " and ".join(filter(None, [", ".join(acting[:-1]), *acting[-1:]])) or "none"
    return f"Forces included: {listed}." + f" Left out: {'; '.join(absent)}." * bool(absent)


def about_model(problem: Problem) -> list[str]:
    """Return an OEM's comments on a problem's forces, its noise and its parameters."""
    model = problem.model
    values = [_value(problem, name) for name in model.parsed.numbers]
    if not is_orbit(model):
        noise = [f"The noise is {model.noise!r}."] * any(problem.equations.noisy)
        tables = [f"{name} is a table in time." for name in model.parsed.tables]
        return [forces(problem), *model.text().splitlines(), *noise, *values, *tables]
    noise = ["The process noise is white, with the strength sigma on each acceleration."]
    if model.parsed.numbers["sigma"] == 0:
        noise = ["There is no process noise."]
    return [forces(problem), FORCES_LEFT_OUT, *noise, *values]


def about_run(problem: Problem) -> list[str]:
    """Return an OEM's comments on the model and the settings behind a problem's moments."""
    grid = problem.grid
    step = written(min(grid.step, grid.end - grid.start or grid.step) / grid.substeps, _DIGITS)
    return [
        *about_model(problem),
        f"The moments are of order N = {problem.order} ({problem.rule} truncation), by the scheme "
        f"{problem.scheme} with the step h = {problem.with_unit(step, 't')}.",
    ]


def _value(problem: Problem, name: str) -> str:
    def amount(number: float) -> str:
        return problem.with_unit(written(number, _DIGITS), name)

    value = problem.model.parsed.numbers[name]
    if not isinstance(value, Law):
        return f"{name} = {amount(value)}"
    return (
        f"{name} is uncertain ({value.name}), with the mean {amount(value.mean)} and the standard "
        f"deviation {amount(value.std)}."
    )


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
