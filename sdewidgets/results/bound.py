"""The paper's bound on the effective noise, as users see it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.errors import warn
from sdewidgets.methods.series.bound import BoundHistory
from sdewidgets.problem import Problem
from sdewidgets.results.tables import frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class NoiseBound:
    """|δₖ| ≤ `history[n, k]` at `times[n]`, as long as no increment has passed its own bound.

    Each increment stays within its bound with `probability`, and all of them together with
    `path_probability`. δ is the order-N effective noise about the nominal start's central path.
    """

    state: tuple[str, ...]
    times: Array
    history: Array
    probability: float
    path_probability: float

    @property
    def bound(self) -> Array:
        """The bound at the end."""
        return np.array(self.history[-1])

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.times, self.state, {"bound": self.history})


def announced_bound(problem: Problem, found: BoundHistory) -> NoiseBound:
    if (is_infinite := np.isinf(found.bounds).any(axis=1)).any():
        warn(
            f"The bound is infinite from {problem.when(found.times[is_infinite.argmax()])} on. "
            "It adds up the worst case of every step, so it says nothing about long runs."
        )
    each = found.probability
    return NoiseBound(problem.model.state, found.times, found.bounds, each, each**found.increments)
