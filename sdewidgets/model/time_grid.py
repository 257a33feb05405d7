"""The steps from the start to the end are grouped in segments, which stop at the saved times."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array, Integers
from sdewidgets.errors import InputError
from sdewidgets.findings.of_errors import Refuse

#: Rounding may explain at most this share of a step, so that a real last step is not dropped when
#: the times are huge beside the step.
_MOST_ROUNDING = 1e-3
#: A time may lie outside the run by this share of the times' size, which allows for its rounding.
_SLACK = 1e-9


@dataclass(frozen=True)
class Segments:
    """Segment k has `counts[k]` steps of length `lengths[k]`. Its end is saved if `saves[k]`."""

    counts: Integers
    lengths: Array
    saves: np.typing.NDArray[np.bool_]


@dataclass(frozen=True)
class TimeGrid:
    """A time grid has steps of length `step`, the last one shortened to land on `end`.

    A step that holds some of the sorted `breakpoints` is taken in pieces that land on them, and
    every step or piece in equal `substeps`. Neither changes how steps are numbered, or which times
    are saved.
    """

    start: float
    end: float
    step: float
    breakpoints: tuple[float, ...] = ()
    substeps: int = 1

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise InputError.of(Refuse.END_BEFORE_START(end=self.end, start=self.start))
        limits.require_within(
            (self.end - self.start) / self.step,
            limits.STEPS,
            "steps",
            Refuse.USE_FEWER_STEPS(),
        )

    @cached_property
    def steps(self) -> int:
        # 0.3/0.1 and 1.1/0.1 miss a whole number by rounding alone, on either side.
        rounding = 8 * np.finfo(float).eps * max(abs(self.start), abs(self.end)) / self.step
        count = math.ceil((self.end - self.start) / self.step - min(rounding, _MOST_ROUNDING))
        return max(count, int(self.end > self.start))

    @cached_property
    def _inner_breakpoints(self) -> tuple[Array, Integers]:
        """Return the breakpoints that fall inside a step, and the numbers of those steps."""
        breakpoints = np.array(self.breakpoints)
        steps = ((breakpoints - self.start) // self.step).astype(np.int64)
        is_inside = (
            (steps >= 0) & (self.time(steps) < breakpoints) & (breakpoints < self.time(steps + 1))
        )
        return breakpoints[is_inside], steps[is_inside]

    @property
    def taken(self) -> int:
        """Return how many times the scheme is applied, counting every piece and substep."""
        return (self.steps + len(self._inner_breakpoints[0])) * self.substeps

    def time(self, steps: Integers | int) -> Array:
        return np.where(np.less(steps, self.steps), self.start + steps * self.step, self.end)

    def save_indices(self, most: int = limits.SAVED_TIMES) -> Integers:
        """Return step numbers from 0 to the last, a round stride apart so as to hit round times."""
        strides = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
        stride = next(stride for stride in strides if stride * most >= self.steps)
        return np.append(np.arange(0, self.steps, stride), self.steps)

    def segments(self, save_indices: Integers, first: int = 0) -> Segments:
        """Return the segments that lead from step `first` through each of the `save_indices`."""
        last, (breakpoints, split_steps) = self.steps - 1, self._inner_breakpoints
        is_on_the_way = (first <= split_steps) & (split_steps < save_indices[-1])
        breakpoints, split_steps = breakpoints[is_on_the_way], split_steps[is_on_the_way]
        stops = np.concatenate([[last], split_steps, split_steps + 1])
        ends = np.union1d(save_indices, stops[(first < stops) & (stops < save_indices[-1])])
        counts, saves = np.diff(ends, prepend=first), np.isin(ends, save_indices)
        lengths = np.full(len(ends), self.step)
        if self.steps:
            lengths[ends == self.steps] = self.end - self.time(last)
        if len(breakpoints):
            places = np.searchsorted(ends, split_steps + 1)
            is_piece = np.insert(np.isin(ends, split_steps + 1), places, True)
            gaps = np.diff(
                np.insert(self.time(ends), places, breakpoints), prepend=self.time(first)
            )
            lengths = np.where(is_piece, gaps, np.insert(lengths, places, 0))
            counts, saves = np.insert(counts, places, 1), np.insert(saves, places, False)
        return Segments(counts * self.substeps, lengths / self.substeps, saves)


def nearest(times: Array, time: float) -> int:
    """Return the index of the saved time nearest to `time`, which must be within the run."""
    slack = _SLACK * max(abs(times[0]), abs(times[-1]))
    if not times[0] - slack <= time <= times[-1] + slack:
        raise InputError(
            f"The time {time:g} is outside the run, which goes from {times[0]:g} to {times[-1]:g}."
        )
    return int(np.abs(times - time).argmin())
