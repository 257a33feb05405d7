"""The one sampler: it runs batches of paths, and a reducer keeps what is wanted of them.

The reducers are `EndStates`, `MomentSums` and `PassageCounts`. A batch's random numbers depend
only on the seed and the batch's number, so more paths extend fewer, on any number of threads.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from time import perf_counter
from typing import Any, Generic, TypeVar

from sdewidgets._common.validate import Integers
from sdewidgets.compiler.control import Control
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, SimulatedBatch, simulate, stepper_for
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: The package's own paths have seeds near this, which a user's Monte Carlo is unlikely to share.
SEED = 210_606_271

Summary = TypeVar("Summary")
Summariser = Callable[[Batch, SimulatedBatch], Summary]


class Reducer(ABC, Generic[Summary]):
    """What is kept of the `paths` that have been run so far, in that many `seconds`.

    `summarise` shrinks a batch where it was simulated, which may be in another process. `add` then
    takes the summaries in order. Without a `seed`, other steps get other random numbers, so that
    two runs which are compared are independent.
    """

    #: No more paths than this are run.
    planned: float = math.inf
    #: Whether the summaries take so much memory that only a few should wait to be added.
    is_large = False

    def __init__(
        self,
        problem: Problem,
        save_indices: Integers,
        summarise: Summariser[Summary],
        seed: int | None = None,
    ) -> None:
        self.problem, self.save_indices, self.summarise = problem, save_indices, summarise
        self.seed = SEED + problem.grid.substeps if seed is None else seed
        self.paths, self.seconds = 0, 0.0

    def batch(self, first: int) -> Batch:
        """Return the batch that begins with the path of that number."""
        size = int(min(BATCH, self.planned - first))
        return Batch(self.problem, self.seed, first // BATCH, size, self.save_indices)

    @abstractmethod
    def add(self, batch: Batch, summary: Summary) -> None: ...


AnyReducer = TypeVar("AnyReducer", bound=Reducer[Any])


def run_paths(reducer: AnyReducer, paths: int, runner: Runner) -> AnyReducer:
    """Run whole batches until the reducer has at least that many paths, or all that are planned.

    A call that is cancelled keeps the batches that it has finished, and the next call goes on.
    """
    wanted = int(min(paths, reducer.planned))
    batches = [reducer.batch(first) for first in range(reducer.paths, wanted, BATCH)]
    if not batches:
        return reducer
    kernel, grid, began = stepper_for(reducer.problem), reducer.problem.grid, perf_counter()
    each = grid.taken / max(grid.steps, 1)
    steps = [int(kernel.blocks_for(b.size) * b.save_indices[-1] * each) for b in batches]
    tasks = [(batch, reducer.summarise) for batch in batches]
    summaries = runner.map(_summarised, tasks, steps, reducer.is_large)
    try:
        for summary, batch in zip(summaries, batches, strict=True):
            reducer.add(batch, summary)
            reducer.paths += batch.size
    finally:
        reducer.seconds += perf_counter() - began
    return reducer


def _summarised(task: tuple[Batch, Summariser[Summary]], control: Control | None) -> Summary:
    batch, summarise = task
    return summarise(batch, simulate(batch, control))
