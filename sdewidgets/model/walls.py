"""Reflecting walls: limits on a state that push it back, and move no other state."""

import math
from collections.abc import Mapping

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import percent, written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.model.formulas import from_sympy
from sdewidgets.model.laws import Law
from sdewidgets.model.start import Gaussian, Start

#: The low wall and the high one, with None for an open side.
Pair = tuple[float | None, float | None]
#: This share of a random start may lie outside its walls, and is reflected. It lets in a normal
#: start whose mean is a little over three standard deviations inside.
START_OUTSIDE_SHARE = 1e-3


def read_walls(given: Mapping[object, object], state: tuple[str, ...]) -> dict[str, Pair]:
    """Return the walls in the order of the states, without those that are open on both sides."""
    walls = {}
    for key, pair in given.items():
        if (name := from_sympy.name_among(key, state)) is None:
            raise InputError(
                f"There are walls for {brief(key)}, which is no state. {suggest(key, state)}"
            )
        if not validate.is_sequence(pair) or len(pair) != 2:
            raise InputError(
                f"The walls of {name} must be a pair (low, high), with None for an open side, "
                f"but they are {brief(pair)}."
            )
        walls[name] = read_pair(pair[0], pair[1], f"wall of {name}")
    return {name: walls[name] for name in state if walls.get(name, (None, None)) != (None, None)}


def read_pair(low: object, high: object, what: str) -> Pair:
    """Return a rising (low, high), in which an infinity on its own side becomes None."""
    first, second = (
        None
        if value is None or (isinstance(value, float) and value == open_end)
        else validate.number(value, f"The {side} {what}")
        for value, side, open_end in ((low, "low", -math.inf), (high, "high", math.inf))
    )
    if first is not None and second is not None and first >= second:
        raise InputError(
            f"The low {what}, {written(first)}, must be below the high one, {written(second)}."
        )
    return first, second


def as_bounds(pair: Pair) -> tuple[float, float]:
    """Return a pair with an infinity for each open side."""
    low, high = pair
    return -math.inf if low is None else low, math.inf if high is None else high


def reflected(x: Array, low: Array | float, high: Array | float) -> Array:
    """Return x mirrored into [low, high], and clipped if one reflection at each wall is too few."""
    x = np.maximum(x, 2 * low - x)
    return np.minimum(x, 2 * high - x).clip(low, high)


def share_outside(start: Start, k: int, low: float, high: float) -> float:
    """Return the probability that state k starts below `low` or above `high`."""
    entry = float(start.mean[k]) if isinstance(start, Gaussian) else start[k]
    if isinstance(entry, Law):
        return float(entry.frozen.cdf(low) + entry.frozen.sf(high))
    if isinstance(start, Gaussian) and (width := math.sqrt(2 * start.cov[k, k])):
        return (math.erfc((entry - low) / width) + math.erfc((high - entry) / width)) / 2
    return float(not low <= entry <= high)


def require_inside(start: Start, state: tuple[str, ...], walls: Mapping[str, Pair]) -> None:
    for name, pair in walls.items():
        share = share_outside(start, state.index(name), *as_bounds(pair))
        if share == 1:
            raise InputError(
                f"{name} starts outside its walls, {pair}. Move the start or the walls."
            )
        if share > START_OUTSIDE_SHARE:
            raise InputError(
                f"{percent(share)} of the start of {name} lies outside its walls, {pair}. Narrow "
                "it, or use a law that stays inside, such as scipy.stats.truncnorm or uniform."
            )
