"""Trial paths, of which only sums are kept, so that many can be compared at every saved time.

The sums are kept for 32 groups of paths. Their scatter gives the standard error of a variance in
any direction, heavy tails included.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.compiler.control import Control
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, simulate, stepper_for
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: Not a seed that a user's own Monte Carlo is likely to share.
SEED = 210_606_271
_GROUPS, _GROUPS_PER_BATCH = 32, 4
#: Paths come in rounds of this many, which fill the groups evenly.
ROUND = BATCH * _GROUPS // _GROUPS_PER_BATCH


@dataclass(frozen=True, eq=False)
class _Sums:
    """`products` is (groups, times, states + 1, states + 1): Σ y yᵀ for y = (x − origin, 1)."""

    products: Array
    ends: Array
    crossed: Integers
    whole_paths: Array | None


class Ensemble:
    """`ends` has the surviving paths at the last mark, and `kept` the first few at all of them.

    `crossed` counts, for each mark, the paths that have made a root's argument negative.
    """

    def __init__(self, problem: Problem, save_indices: Integers) -> None:
        # Other steps get other random numbers, so that a second opinion is independent.
        self._first = Batch(problem, SEED + problem.grid.substeps, 0, BATCH, save_indices)
        self._origin: Array | None = None
        size = problem.states
        self._products = np.zeros((_GROUPS, len(save_indices), size + 1, size + 1))
        self.paths, self.crossed = 0, np.zeros(len(save_indices), np.int64)
        self.ends, self.kept = np.empty((0, size)), np.empty((0, len(save_indices), size))

    def grow(self, paths: int, runner: Runner) -> None:
        """To that many paths, in whole rounds."""
        problem = self._first.problem
        if self._origin is None:  # sums about a point in the cloud lose no digits
            (pilot,) = runner.part(0).map(simulate, [replace(self._first, size=7)], [1])
            self._origin = np.median(np.nan_to_num(pilot.states), axis=0)
        numbers = range(self.paths // BATCH, paths // BATCH)
        tasks = [(replace(self._first, number=k), self._origin) for k in numbers]
        steps = [stepper_for(problem).blocks_for(BATCH) * problem.grid.taken] * len(tasks)
        ends = [self.ends]
        for sums, number in zip(runner.map(_summed, tasks, steps), numbers, strict=True):
            first = number * _GROUPS_PER_BATCH % _GROUPS
            self._products[first : first + _GROUPS_PER_BATCH] += sums.products
            self.crossed += sums.crossed
            ends.append(sums.ends)
            self.kept = self.kept if sums.whole_paths is None else sums.whole_paths
        self.paths, self.ends = paths, np.concatenate(ends)

    @property
    def failed(self) -> Array:
        """For each mark, the paths that have blown up or gone where the model is not defined."""
        failed: Array = self.paths - self._products[..., -1, -1].sum(axis=0)
        return failed

    def _moments(self) -> tuple[Array, Array]:
        total = self._products.sum(axis=0)
        total /= total[:, -1:, -1:].clip(1)
        return total[:, :-1, -1], total[:, :-1, :-1]

    @property
    def spread(self) -> MeanAndCovariance:
        assert self._origin is not None
        shift, squares = self._moments()
        return MeanAndCovariance(
            self._origin + shift, squares - shift[:, :, None] * shift[:, None, :]
        )

    def variance_error(self, directions: Array) -> Array:
        """The standard error of the variance of a·X, for a as (times, directions, states)."""
        centred = np.concatenate([directions, -directions @ self._moments()[0][..., None]], axis=2)
        squares = ((centred @ self._products) * centred).sum(axis=-1)
        variances = squares / self._products[..., -1:, -1].clip(1)
        error: Array = variances.std(axis=0, ddof=1) / np.sqrt(_GROUPS)
        return error


def _summed(task: tuple[Batch, Array], control: Control | None) -> _Sums:
    batch, origin = task
    done = simulate(batch, control)
    times, states = origin.shape
    y = np.ones((times, states + 1, BATCH))
    np.subtract(done.states.transpose(1, 2, 0), origin[..., None], out=y[:, :-1])
    is_lost = np.isnan(y[:, 0])
    if is_lost.any():
        is_lost = np.logical_or.accumulate(is_lost, axis=0)
        y = np.where(is_lost[:, None], 0.0, y)
    groups = y.reshape(times, states + 1, _GROUPS_PER_BATCH, -1).transpose(2, 0, 1, 3)
    return _Sums(
        groups @ groups.swapaxes(2, 3),
        done.states[~is_lost[-1], -1],
        done.crossed.sum(axis=0),
        done.states if batch.number == 0 else None,
    )
