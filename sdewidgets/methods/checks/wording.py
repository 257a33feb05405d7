"""A discrepancy in words: what is off, by how much, and from when."""

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.formatting import figure, percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.problem import Problem

#: A mean that is this many tolerances off is the news, even where a variance is further off.
_GROSS_EXCESS = 10
#: A combination is named by the states that have this share of its largest weight.
_WORTH_NAMING = 0.3


def headline(discrepancy: Discrepancy, is_off: NDArray[np.bool_]) -> tuple[int, int]:
    """The time and the comparison to report: at the end, and of one state, if those are off."""
    excess = np.where(is_off, discrepancy.excess, 0.0)
    when = len(excess) - 1 if is_off[-1].any() else int(excess.max(axis=1).argmax())
    row = excess[when]
    of_states = row * [discrepancy.state_of(k) is not None for k in range(len(row))]
    row = of_states if of_states.any() else row
    of_means = row * discrepancy.is_of_mean
    return when, int((of_means if of_means.max() >= _GROSS_EXCESS else row).argmax())


def subject(problem: Problem, discrepancy: Discrepancy, when: int, which: int) -> str:
    """Such as "the mean of x", or "the variance of a combination of x and v"."""
    names, states = problem.model.state, discrepancy.states
    directions = discrepancy.directions[when]
    weights = np.abs(directions[which] / np.diag(directions[:states]))
    named = [names[k] for k in np.flatnonzero(weights >= _WORTH_NAMING * weights.max())][:6]
    what = f"a combination of {listed(named)}" if len(named) > 1 else "".join(named)
    return f"the {'mean' if discrepancy.is_of_mean[which] else 'variance'} of {what}"


def amount(discrepancy: Discrepancy, when: int, which: int) -> str:
    """What follows "is", such as "30% too small"."""
    error = float(discrepancy.errors[when, which])
    if discrepancy.is_of_mean[which]:
        return f"{figure(abs(error))} standard deviations off"
    if abs(1 + error) < 1e-9:
        return "zero"
    if error < -1:
        return "negative"
    if -0.7 < error < 2:
        return f"{percent(abs(error))} too {'large' if error > 0 else 'small'}"
    factor = float(f"{max(1 + error, 1 / (1 + error)):.2g}")
    return f"{figure(factor)} times too {'large' if error > 0 else 'small'}"


def onset(problem: Problem, times: Array, is_off: NDArray[np.bool_]) -> str:
    return problem.when(float(times[is_off.any(axis=1).argmax()]))


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
