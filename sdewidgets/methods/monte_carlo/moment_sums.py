"""The reducer that keeps only sums, so that many paths can be compared at every saved time.

The sums are kept for 32 groups of paths. Their scatter gives the standard error of a variance in
any direction, heavy tails included.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, SimulatedBatch, simulate
from sdewidgets.methods.monte_carlo.sampler import SEED, Reducer
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: The scatter of this many groups gives a standard error to about an eighth.
_GROUPS, _GROUPS_PER_BATCH = 32, 4
#: Paths should come in rounds of this many, which fill the groups evenly.
ROUND = BATCH * _GROUPS // _GROUPS_PER_BATCH


@dataclass(frozen=True, eq=False)
class _Sums:
    """`products` is (groups, times, states + 1, states + 1): Σ y yᵀ for y = (x − origin, 1)."""

    products: Array
    ends: Array
    crossed: Integers
    whole_paths: Array | None


class MomentSums(Reducer[_Sums]):
    """The means and covariances at the `save_indices`, and the first batch `kept` whole.

    `crossed` counts, for each saved time, the paths that have made a root's argument negative.
    """

    def __init__(self, problem: Problem, save_indices: Integers, runner: Runner) -> None:
        # Sums about a point among the paths lose no digits, and a few paths find such a point.
        (few,) = runner.part(0).map(simulate, [Batch(problem, SEED, 0, 7, save_indices)], [1])
        self._origin: Array = np.median(np.nan_to_num(few.states), axis=0)
        super().__init__(problem, save_indices, partial(_summed, self._origin))
        size, times = problem.states, len(save_indices)
        self._products = np.zeros((_GROUPS, times, size + 1, size + 1))
        self._ends: list[Array] = []
        self.crossed, self.kept = np.zeros(times, np.int64), np.empty((0, times, size))

    def add(self, batch: Batch, summary: _Sums) -> None:
        first = batch.number * _GROUPS_PER_BATCH % _GROUPS
        self._products[first : first + _GROUPS_PER_BATCH] += summary.products
        self.crossed += summary.crossed
        self._ends.append(summary.ends)
        self.kept = self.kept if summary.whole_paths is None else summary.whole_paths

    @property
    def ends(self) -> Array:
        """These are the states of the paths that survive to the end, as (paths, states)."""
        return np.concatenate(self._ends)

    @property
    def failed(self) -> Array:
        """This counts, for each saved time, the paths that have blown up or left the model."""
        failed: Array = self.paths - self._products[..., -1, -1].sum(axis=0)
        return failed

    def _about_origin(self) -> tuple[Array, Array]:
        total = self._products.sum(axis=0)
        total /= total[:, -1:, -1:].clip(1)
        return total[:, :-1, -1], total[:, :-1, :-1]

    @property
    def moments(self) -> MeanAndCovariance:
        shift, squares = self._about_origin()
        return MeanAndCovariance(
            self._origin + shift, squares - shift[:, :, None] * shift[:, None, :]
        )

    def variance_error(self, directions: Array) -> Array:
        """Return the standard error of the variance of a·X, for a as (times, each, states)."""
        centred = np.concatenate(
            [directions, -directions @ self._about_origin()[0][..., None]], axis=2
        )
        squares = ((centred @ self._products) * centred).sum(axis=-1)
        variances = squares / self._products[..., -1:, -1].clip(1)
        error: Array = variances.std(axis=0, ddof=1) / np.sqrt(_GROUPS)
        return error


def _summed(origin: Array, batch: Batch, done: SimulatedBatch) -> _Sums:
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
