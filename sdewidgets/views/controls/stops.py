"""The round values over which a slider moves."""

import math
from collections.abc import Sequence
from typing import Literal

#: A scale says how a slider's range grows to take in a value beyond its ends. One that is "listed"
#: only gains that value.
Scale = Literal["even", "log", "listed"]
_DECADE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
#: A range is scaled to a value only between these sizes, so that its stops neither underflow nor
#: overflow.
TINY, HUGE = 1e-290, 1e290
#: A value this near a stop, in proportion, has only been rounded on its way through other units.
_ROUNDING = 1e-9
#: A positive range is spaced logarithmically from this ratio of its ends, at which even stops would
#: have skipped its whole first decade.
_WIDE_RATIO = 1000


def log_stops(low: float, high: float) -> list[float]:
    """Return round numbers from `low` to `high`, ten to a decade."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stops = (float(f"{digits}e{power}") for power in powers for digits in _DECADE)
    return [stop for stop in stops if low * 0.999 <= stop <= high * 1.001]


def even_stops(low: float, high: float) -> list[float]:
    """Return up to about a hundred evenly spaced round numbers from `low` to `high`."""
    rough = max(high / 100 - low / 100, TINY)
    step = min(
        s for d in (1, 2, 5, 10) if (s := d * 10.0 ** math.floor(math.log10(rough))) >= rough
    )
    counts = range(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
    return sorted({float(f"{k * step:.12g}") for k in counts})


def stops_between(low: float, high: float) -> list[float]:
    """Return the stops of a range that a lesson gives, with both of its ends."""
    inner = (log_stops if 0 < low <= high / _WIDE_RATIO else even_stops)(low, high)
    return sorted({low, high, *(stop for stop in inner if low < stop < high)})


def position_of(value: float, stops: Sequence[float]) -> int | None:
    """Return the index of the stop that a value is on, if it is on one."""
    nearest = min(range(len(stops)), key=lambda k: abs(stops[k] - value))
    return nearest if math.isclose(stops[nearest], value, rel_tol=_ROUNDING) else None


def through(value: float, stops: Sequence[float], scale: Scale) -> list[float]:
    """Return stops that have the value among them. If it is past an end, they go beyond it."""
    low, high = stops[0], stops[-1]
    if scale == "log" and TINY < value < HUGE:
        low = next(stop for stop in stops if stop > 0)
        if not low <= value <= high:
            stops = sorted({*stops, *log_stops(min(low, value / 10), max(high, 10 * value))})
    elif scale == "even" and not low <= value <= high and abs(value) < HUGE:
        reach = value + 2 * (value - low if value > high else value - high)
        stops = even_stops(min(low, reach), max(high, reach))
    return list(stops) if position_of(value, stops) is not None else sorted([*stops, value])
