"""Runs Monte Carlo's batches, all at once or a few at a time."""

import math
from pathlib import Path
from time import perf_counter

import numpy as np
import psutil

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, simulate, stepper_for
from sdewidgets.methods.monte_carlo.sample import KeptPaths, PathHistory, Sample
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A run needs about this many bytes besides its result. A smaller result is simply tried.
_SMALL = 200_000_000
_CONTAINER = Path("/sys/fs/cgroup")


class Simulation:
    """A Monte Carlo run to the saved time `index`, advanced a few batches at a time."""

    def __init__(self, problem: Problem, paths: int, seed: int, keep: int, index: int = -1) -> None:
        self.problem, self.seed = problem, validate.whole(seed, "seed")
        paths, save_indices = validate.whole(paths, "paths", 2), problem.grid.save_indices()
        self.keep, self.index = min(validate.whole(keep, "keep"), paths), index % len(save_indices)
        limits.require_within(paths, limits.PATHS, "paths", "Use fewer.")
        limits.require_within(
            (paths + self.keep * len(save_indices)) * problem.states,
            limits.STORED_NUMBERS,
            "stored numbers",
            "Use fewer paths, or keep fewer of them.",
        )
        save_indices = save_indices[: self.index + 1]
        self.times, self.seconds = problem.grid.time(save_indices), 0.0
        self.waiting = [
            Batch(
                problem,
                self.seed,
                k // BATCH,
                min(BATCH, paths - k),
                save_indices if k < self.keep else save_indices[-1:],
            )
            for k in range(0, paths, BATCH)
        ]
        self._ends: list[Array] = []
        self._crossed = 0
        self._room = room_for(
            (self.keep, len(save_indices), problem.states),
            f"{self.keep:,} kept paths at {len(save_indices)} times",
            "Keep fewer. The statistics at the end use all paths, kept or not.",
        )
        self._kept = KeptPaths(self._room[:0])

    def advance(self, runner: Runner, batches: int | None = None) -> Sample:
        """The result so far, after that many more batches or all of them.

        A call that is cancelled leaves the run as it was.
        """
        kernel, began = stepper_for(self.problem), perf_counter()
        tasks, filled = self.waiting[:batches], len(self._kept.trajectories)
        each = self.problem.grid.taken / max(self.problem.grid.steps, 1)
        steps = [int(kernel.blocks_for(task.size) * task.save_indices[-1] * each) for task in tasks]
        ends, crossed = list(self._ends), self._crossed
        results = runner.map(simulate, tasks, steps, are_large=self.keep > 8 * BATCH)
        for done, task in zip(results, tasks, strict=True):
            ends.append(done.states[:, -1].copy())
            crossed += int(done.crossed[:, -1].sum())
            if task.number * BATCH < self.keep:
                first, filled = task.number * BATCH, min((task.number + 1) * BATCH, self.keep)
                self._room[first:filled] = done.states[: filled - first]
        if filled > len(self._kept.trajectories):
            self._kept = KeptPaths(self._room[:filled])
        self.waiting, self._ends, self._crossed = self.waiting[len(tasks) :], ends, crossed
        self.seconds += perf_counter() - began
        history = PathHistory(self.problem, self.seed, self.times, self._kept, self.seconds)
        return Sample(history, self.index, np.concatenate(self._ends), self._crossed)


def free_bytes() -> float:
    """A system may promise more than this, and end the process when it is taken up."""
    free = float(psutil.virtual_memory().available)
    try:
        limit = int((_CONTAINER / "memory.max").read_text())
        used = dict(line.split() for line in (_CONTAINER / "memory.stat").read_text().splitlines())
        return min(free, limit - int(used["anon"]))
    except (OSError, ValueError, KeyError):  # no container, or one without a limit
        return free


def room_for(shape: tuple[int, ...], what: str, remedy: str) -> Array:
    size = 8 * math.prod(shape)
    try:
        if size > _SMALL:
            if size + _SMALL > free_bytes():
                raise MemoryError
            np.empty(size + _SMALL, np.uint8)  # which tests a limit on the address space
        return np.empty(shape)
    except MemoryError:
        raise InputError(
            f"{what} need {size / 1e9:.2g} GB, and that much memory is not free. {remedy}"
        ) from None
