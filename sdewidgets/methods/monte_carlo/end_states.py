"""The reducer that keeps every path's last state, and the first few paths whole."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, SimulatedBatch
from sdewidgets.methods.monte_carlo.sample import KeptPaths, PathHistory, Sample
from sdewidgets.methods.monte_carlo.sampler import Reducer, run_paths
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A run needs about this many bytes besides its result. A smaller result is simply tried.
_SMALL = 200_000_000
_CONTAINER = Path("/sys/fs/cgroup")


def draw_sample(
    problem: Problem,
    paths: int,
    runner: Runner,
    *,
    seed: int | None = None,
    keep: int = 0,
    index: int = -1,
) -> Sample:
    """Run that many paths to the saved time `index`, and keep the first `keep` of them whole."""
    return run_paths(EndStates(problem, paths, seed, keep, index), paths, runner).sample()


class EndStates(Reducer[tuple[Array, int]]):
    """The makings of a `Sample` of that many paths at the saved time `index`."""

    def __init__(
        self, problem: Problem, paths: int, seed: int | None, keep: int = 0, index: int = -1
    ) -> None:
        self.planned = paths = validate.whole(paths, "paths", 2)
        save_indices = problem.grid.save_indices()
        self._keep, self._index = (
            min(validate.whole(keep, "keep"), paths),
            index % len(save_indices),
        )
        limits.require_within(paths, limits.PATHS, "paths", "Use fewer.")
        limits.require_within(
            (paths + self._keep * len(save_indices)) * problem.states,
            limits.STORED_NUMBERS,
            "stored numbers",
            "Use fewer paths, or keep fewer of them.",
        )
        super().__init__(problem, save_indices[: self._index + 1], _states_and_crossings, seed)
        self.is_large = self._keep > 8 * BATCH
        self._ends: list[Array] = []
        self._crossed = 0
        self._room = _room_for(
            (self._keep, len(self.save_indices), problem.states),
            f"{self._keep:,} kept paths at {len(self.save_indices)} times",
            "Keep fewer. The statistics at the end use all paths, kept or not.",
        )
        self._kept = KeptPaths(self._room[:0])

    def batch(self, first: int) -> Batch:
        whole = super().batch(first)
        return whole if first < self._keep else replace(whole, save_indices=self.save_indices[-1:])

    def add(self, batch: Batch, summary: tuple[Array, int]) -> None:
        states, crossed = summary
        self._ends.append(states[:, -1].copy())
        self._crossed += crossed
        if (kept := min(self._keep - self.paths, batch.size)) > 0:
            self._room[self.paths : self.paths + kept] = states[:kept]
            self._kept = KeptPaths(self._room[: self.paths + kept])

    def sample(self) -> Sample:
        """Return the paths that have been run so far."""
        times = self.problem.grid.time(self.save_indices)
        history = PathHistory(self.problem, self.seed, times, self._kept, self.seconds)
        return Sample(history, self._index, np.concatenate(self._ends), self._crossed)


def _states_and_crossings(batch: Batch, done: SimulatedBatch) -> tuple[Array, int]:
    return done.states, int(done.crossed[:, -1].sum())


def free_bytes() -> float:
    """Return the free memory. A system may grant more, and end the process once it is used."""
    free = float(psutil.virtual_memory().available)
    try:
        limit = int((_CONTAINER / "memory.max").read_text())
        used = dict(line.split() for line in (_CONTAINER / "memory.stat").read_text().splitlines())
        return min(free, limit - int(used["anon"]))
    except (OSError, ValueError, KeyError):  # There is no container, or it has no limit.
        return free


def _room_for(shape: tuple[int, ...], what: str, remedy: str) -> Array:
    size = 8 * math.prod(shape)
    try:
        if size > _SMALL:
            if size + _SMALL > free_bytes():
                raise MemoryError
            np.empty(size + _SMALL, np.uint8)  # This tests any limit on the address space.
        return np.empty(shape)
    except MemoryError:
        raise InputError(
            f"{what} need {size / 1e9:.2g} GB, and that much memory is not free. {remedy}"
        ) from None
