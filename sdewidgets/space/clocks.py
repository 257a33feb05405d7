"""CCSDS dates and time scales. An epoch is a `datetime` in UTC, and ERFA knows its leap seconds."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import erfa

from sdewidgets.errors import InputError, brief

Julian = tuple[float, float]
_J2000, _J2000_JULIAN = datetime(2000, 1, 1, 12), 2_451_545.0
_TT_MINUS_TAI, _TAI_MINUS_GPS = 32.184, 19.0
_DATE = re.compile(
    r"(\d{4})[-/](?:(\d\d?)[-/](\d\d?)|(\d{3}))"
    r"(?:[T ](\d\d?):(\d\d)(?::([0-5]\d(?:\.\d*)?|60(?:\.\d*)?))?)?(?:Z|\+00:?00)?",
    re.IGNORECASE | re.ASCII,
)


def _julian(reading: datetime) -> Julian:
    """Return a clock's reading as ERFA's Julian date in two parts."""
    days, rest = divmod(reading.replace(tzinfo=None) - _J2000, timedelta(1))
    return _J2000_JULIAN + days, rest / timedelta(1)


def _tai_minus_utc(day: datetime) -> float:
    """Return TAI − UTC in seconds, assuming no leap second past the end of ERFA's table."""
    return float(erfa.ufunc.dat(day.year, day.month, day.day, 0.5)[0])


def _tdb_minus_tt(date: Julian) -> float:
    return float(erfa.dtdb(*date, 0, 0, 0, 0))


def _ahead(convert: Callable[[float, float], Julian], date: Julian) -> float:
    """Return the seconds by which a time scale is ahead of the one that it `convert`s to."""
    whole, part = convert(*date)
    return float((date[0] - whole) + (date[1] - part)) * 86_400


#: The seconds by which each uniform scale is ahead of TT.
_AHEAD_OF_TT: dict[str, Callable[[Julian], float]] = {
    "TT": lambda date: 0.0,
    "TAI": lambda date: -_TT_MINUS_TAI,
    "GPS": lambda date: -_TT_MINUS_TAI - _TAI_MINUS_GPS,
    "TDB": _tdb_minus_tt,
    "TCG": lambda date: _ahead(erfa.tcgtt, date),
    "TCB": lambda date: _ahead(erfa.tcbtdb, date) + _tdb_minus_tt(date),
}
SCALES = ("UTC", "UT1", *_AHEAD_OF_TT)


def parse_date(text: str) -> datetime:
    """Parse a calendar or day-of-year date, in no time scale. A leap second reads as its start."""
    try:
        if match := _DATE.fullmatch(text):
            year, month, day, ordinal, hour, minute = (int(x or 0) for x in match.groups()[:6])
            date = datetime(year, *((1, 1) if match[4] else (month, day)), hour, minute)
            date += timedelta(ordinal - 1 if match[4] else 0)
            is_leap = (seconds := float(match[7] or 0)) >= 60
            if (
                date.year == year
                and 1900 < year < 2500
                and (hour * minute == 23 * 59 or not is_leap)
            ):
                return date + timedelta(seconds=59.999999 if is_leap else seconds)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{brief(text)} is not a date like 2026-03-14T09:26:53.5 or 2026-073T09:26:53")


def to_utc(reading: datetime, scale: str) -> datetime:
    """Convert a reading in that time scale to UTC. UT1 is taken for UTC, which is within 0.9 s."""
    if scale in _AHEAD_OF_TT:
        tai = reading - timedelta(seconds=_AHEAD_OF_TT[scale](_julian(reading)) + _TT_MINUS_TAI)
        reading = tai - timedelta(seconds=_tai_minus_utc(tai))
        reading = tai - timedelta(seconds=_tai_minus_utc(reading))
    return reading.replace(tzinfo=UTC)


def as_epoch(given: object, name: str) -> datetime:
    """Convert text or a `datetime` to UTC, which it is taken to be in unless it has a zone."""
    if isinstance(given, str):
        given = parse_date(given.strip())
    if not isinstance(given, datetime):
        raise InputError(f"{name} must be a date and time, but it is {brief(given)}.")
    return given.astimezone(UTC) if given.tzinfo else given.replace(tzinfo=UTC)


def seconds_between(start: datetime, end: datetime) -> float:
    """Return the seconds that pass between two epochs, leap seconds included."""
    return (end - start).total_seconds() + _tai_minus_utc(end) - _tai_minus_utc(start)


def ut1_and_tt(epoch: datetime) -> tuple[Julian, Julian]:
    tt = epoch + timedelta(seconds=_tai_minus_utc(epoch) + _TT_MINUS_TAI)
    return _julian(epoch), _julian(tt)


def format_epoch(epoch: datetime, seconds: float = 0.0) -> str:
    """Write the UTC date that many `seconds` after the epoch, with a 60th second if it has one."""
    tai = _julian(epoch + timedelta(seconds=seconds + _tai_minus_utc(epoch)))
    year, month, day, time, _ = erfa.ufunc.d2dtf(b"UTC", 6, *erfa.ufunc.taiutc(*tai)[:2])
    return "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.{:06}".format(year, month, day, *time.item())
