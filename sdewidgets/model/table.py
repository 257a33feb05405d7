"""A measured function of time, as a parameter."""

import hashlib
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array, Integers
from sdewidgets.errors import InputError, brief

if TYPE_CHECKING:
    import pandas as pd

#: In a long table, a jump or a bend under this share of the values' range is no corner. The steps
#: land on every corner, so smaller shares would follow the table more closely in more steps.
_SMALL_JUMP, _SMALL_BEND = 1e-3, 1e-4
#: Up to this many points, steps on all of them are cheap, so every jump and bend is a corner. The
#: shares above are then multiplied by the second number, which leaves out only round-off.
_SHORT_TABLE, _ROUND_OFF = 1000, 1e-9
#: This bounds the time spent on simplifying a polyline. If it is not done by then, all points stay.
_SIMPLIFYING_ROUNDS = 30


class Table:
    """A function of time that is given by its values at some times, for use as a parameter.

    Before its first time it holds its first value, and after its last time its last value.

    Parameters
    ----------
    times : array_like or pandas.Series
        Strictly rising times, or a Series of the values whose numeric index has the times.
    values : array_like, optional
        One value for each time. Leave it out with a Series.
    between : {"linear", "step"}, default "linear"
        Whether straight lines join the values, or each value holds until the next time.

    Attributes
    ----------
    times, values, between
        The arguments as they were understood. They are read-only.

    Raises
    ------
    InputError
        If the times do not rise, the lengths differ, or an entry is missing or is a date.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> ramp = sw.Table([0, 2], [0, 10])
    >>> print(sw.SDE.from_text("dx = (u(t - 1) - x) dt + dW", {"u": ramp}).text())
    dx = (u(t - 1) - x) dt + dW
    """

    def __init__(
        self,
        times: "ArrayLike | pd.Series",
        values: ArrayLike | None = None,
        between: Literal["linear", "step"] = "linear",
    ) -> None:
        if values is None:
            if not hasattr(times, "to_numpy") or not hasattr(times, "index"):
                raise InputError("A table needs its times and its values, or a pandas Series.")
            times, values = cast(Any, times).index, times
        self._between = validate.choice(between, "between", ("linear", "step"))
        self._times, self._values = _column(times, "times"), _column(values, "values")
        if len(self._times) != len(self._values):
            raise InputError(
                f"The table has {len(self._times):,} times, but {len(self._values):,} values."
            )
        with np.errstate(all="ignore"):
            gaps, rises = np.diff(self._times), np.diff(self._values)
            is_too_steep = not np.isfinite([gaps, rises / gaps]).all()
        for k in np.flatnonzero(gaps <= 0)[:1]:
            remedy = "Sort them." if gaps[k] else 'For a jump, use between="step", or a short gap.'
            raise InputError(
                f"The table's times must rise, but point {k + 2} is at {self._times[k + 1]:g} "
                f"and follows {self._times[k]:g}. {remedy}"
            )
        if is_too_steep:
            raise InputError("The table's gaps or slopes are too large for a number.")

    @property
    def times(self) -> Array:
        """The times, in rising order."""
        return self._times

    @property
    def values(self) -> Array:
        """The value at each of the times."""
        return self._values

    @property
    def between(self) -> str:
        """The rule between the times, which is "linear" or "step"."""
        return self._between

    def __call__(self, time: ArrayLike) -> Array:
        """Evaluate the table.

        Parameters
        ----------
        time : array_like
            One time, or an array of times.

        Returns
        -------
        numpy.ndarray
            The values, in the shape of `time`.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> sw.Table([0, 2], [0, 10])([-1, 0.5, 3]).tolist()
        [0.0, 2.5, 10.0]
        """
        if hasattr(time, "in_table"):  # A function is being traced.
            return cast(Array, time.in_table(self))
        time = np.asarray(time, float)
        if self._between == "linear":
            return np.asarray(np.interp(time, self._times, self._values))
        latest = (np.searchsorted(self._times, time, "right") - 1).clip(0)
        return np.where(np.isnan(time), np.nan, self._values[latest])

    @cached_property
    def _key(self) -> tuple[str, str]:
        numbers = np.concatenate([self._times, self._values]) + 0.0  # This turns −0 into 0.
        return self._between, hashlib.sha256(numbers.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._times, self._values, self._between)

    def __repr__(self) -> str:
        times = self._times
        if len(times) <= 8:
            return f"Table({times.tolist()}, {self._values.tolist()}, between={self._between!r})"
        return f"<Table of {len(times):,} points, {times[0]:g} to {times[-1]:g}, {self._between}>"


def _column(given: Any, name: str) -> Array:
    """Return a table's times or values as a flat array, and refuse dates and missing entries."""
    what = f"The table's {name}"
    if getattr(getattr(given, "dtype", None), "kind", "") in ("m", "M") or (
        validate.is_sequence(given) and any(map(_is_date, np.ravel(np.array(given, object))[:1]))
    ):
        raise InputError(
            f"{what} are dates or durations, and a model's time is a plain number. Choose its "
            'unit: for hours, Table((s.index - s.index[0]) / pd.Timedelta("1h"), s).'
        )
    gaps: Any
    try:
        gaps = (
            np.flatnonzero(np.isnan(np.asarray(validate.unmasked(given), float)))
            if np.isrealobj(given)
            else []
        )
    except (TypeError, ValueError, OverflowError):
        gaps = []
    if len(gaps):
        raise InputError(
            f"{what} have {len(gaps):,} missing, first at point {gaps[0] + 1:,}. Leave those "
            "points out, as with series.dropna()."
        )
    column = validate.array(given, what)
    if column.ndim != 1 or not column.size:
        raise InputError(f"{what} must be a flat list of numbers, but they are {brief(given)}.")
    limits.require_within(len(column), limits.TABLE_POINTS, "points in a table", "Thin it out.")
    return column


def _is_date(value: object) -> bool:
    return hasattr(value, "year") or hasattr(value, "total_seconds")


def slopes_after(table: Table) -> Array:
    """Return the table's slope just after each of its times."""
    return np.append(np.diff(table.values) / np.diff(table.times) * (table.between == "linear"), 0)


def slopes(table: Table) -> Table:
    """Return the table of the derivative, which holds away from the table's own times."""
    times = table.times
    before = np.nextafter(times[0] - abs(times[0]) - 1, -np.inf)
    return Table(np.append(before, times), np.append(0, slopes_after(table)), "step")


def corners(table: Table) -> tuple[Array, Array]:
    """Return the times at which a table jumps, and those at which it bends.

    A long table of a smooth curve has few of either, so that it does not dictate the step.
    """
    times, values = table.times, table.values
    scale = float(np.ptp(values)) * (1 if len(times) > _SHORT_TABLE else _ROUND_OFF)
    if table.between == "linear":
        return np.zeros(0), times[_simplified_polyline(times, values, _SMALL_BEND * scale)]
    changes = np.diff(values, prepend=values[0])
    is_jump = np.abs(changes) > _SMALL_JUMP * scale
    rest = np.where(is_jump, 0, changes).cumsum()
    bends = _simplified_polyline(times, rest, _SMALL_JUMP * scale)[1:-1]
    return times[is_jump], times[bends[~is_jump[bends]]]


def _simplified_polyline(x: Array, y: Array, tolerance: float) -> Integers:
    """Return the indices of a polyline within `tolerance` of all points, by Douglas–Peucker."""
    kept = np.unique([0, len(x) - 1])
    for _ in range(_SIMPLIFYING_ROUNDS):
        error = np.abs(y - np.interp(x, x[kept], y[kept]))
        if error.max() <= tolerance:
            return kept
        worst = np.repeat(np.maximum.reduceat(error, kept), np.diff(kept, append=len(x)))
        kept = np.union1d(kept, np.flatnonzero((error == worst) & (error > tolerance)))
    return np.arange(len(x))
