"""`Scenario.noise_bound` returns this bound on the distance from the path without noise."""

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
    """A bound on the distance δ of each state from its path without noise.

    It holds as long as every increment of the noise stays within its own range. δ is that of the
    series of order N, with a random start or parameter fixed at its nominal value.
    `Scenario.noise_bound` returns one.

    Attributes
    ----------
    state : tuple of str
        The names of the states.
    times : ndarray
        The saved times.
    history : ndarray, shape (times, states)
        The bounds: |δₖ| ≤ `history[n, k]` at `times[n]`. One that overflows is infinite.
    probability, path_probability : float
        The probability that one increment is within its range, and that all of them are.

    Examples
    --------
    A run of 100 increments stays in range with the probability 0.9973¹⁰⁰.

    >>> import sdewidgets as sw
    >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
    >>> round(brownian.noise_bound().path_probability, 2)
    0.76
    """

    state: tuple[str, ...]
    times: Array
    history: Array
    probability: float
    path_probability: float

    @property
    def bound(self) -> Array:
        """The bound on each state's |δ| at `t_end`."""
        return np.array(self.history[-1])

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the bounds over time.

        Returns
        -------
        pandas.DataFrame
            A row for each saved time, and a column such as bound_x for each state.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.noise_bound().to_frame().loc[0.5, "bound_x"].round(1))
        15.0
        """
        return frame(self.times, self.state, {"bound": self.history})


def announced_bound(problem: Problem, found: BoundHistory) -> NoiseBound:
    if (is_infinite := np.isinf(found.bounds).any(axis=1)).any():
        warn(
            f"The bound is infinite from {problem.when(found.times[is_infinite.argmax()])} on. "
            "It adds up the worst case of every step, so it says nothing about long runs."
        )
    each = found.probability
    return NoiseBound(problem.model.state, found.times, found.bounds, each, each**found.increments)
