"""The parts of a finding about a discrepancy: what is off, by how much, from when, and why."""

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import Quantity, Statement
from sdewidgets.problem import Problem

# These thresholds are heuristics. They choose what a finding says, and never whether there is one.
#: A mean that is this many tolerances off is reported, even where a variance is further off.
_GROSS_EXCESS = 10
#: A combination is named by the states that have this share of its largest weight.
_WORTH_NAMING = 0.3
#: Fewer distinct values than this show no shape.
_FEWEST_VALUES = 100
#: A valley is under this share of the peaks to both sides, and this many standard errors deep.
_VALLEY, _STANDARD_ERRORS = 0.6, 4
#: A sample bends if a quadratic along its long axis explains this share of the variance across it.
_BENT = 0.25


def headline(discrepancy: Discrepancy, is_off: NDArray[np.bool_]) -> tuple[int, int]:
    """Pick the time and the comparison to report, preferring the end, and a single state."""
    excess = np.where(is_off, discrepancy.excess, 0.0)
    when = len(excess) - 1 if is_off[-1].any() else int(excess.max(axis=1).argmax())
    of_states = excess[when] * discrepancy.is_of_state
    row = of_states if of_states.any() else excess[when]
    of_means = row * discrepancy.is_of_mean
    return when, int((of_means if of_means.max() >= _GROSS_EXCESS else row).argmax())


def subject(problem: Problem, discrepancy: Discrepancy, when: int, which: int) -> Statement:
    """Name what is off, such as "the mean of x", or "the variance of a combination of x and v"."""
    names, directions = problem.model.state, discrepancy.directions[when]
    weights = np.abs(directions[which] / np.diag(directions[: len(names)]))
    named = [names[k] for k in np.flatnonzero(weights >= _WORTH_NAMING * weights.max())][:6]
    what = Say.PART_COMBINATION(states=named) if len(named) > 1 else "".join(named)
    return (Say.PART_MEAN_OF if discrepancy.is_of_mean[which] else Say.PART_VARIANCE_OF)(what=what)


def amount(discrepancy: Discrepancy, when: int, which: int) -> Statement:
    """Say how far it is off, such as "30% too small"."""
    error = float(discrepancy.errors[when, which])
    if discrepancy.is_of_mean[which]:
        return Say.PART_STDS_OFF(stds=abs(error))
    if abs(1 + error) < 1e-9:
        return Say.PART_ZERO()
    if error < -1:
        return Say.PART_NEGATIVE()
    if -0.7 < error < 2:  # Within a factor of three, a percentage is easier to read.
        return (Say.PART_TOO_LARGE if error > 0 else Say.PART_TOO_SMALL)(share=abs(error))
    factor = float(f"{max(1 + error, 1 / (1 + error)):.2g}")
    return (Say.PART_TIMES_TOO_LARGE if error > 0 else Say.PART_TIMES_TOO_SMALL)(factor=factor)


def onset(problem: Problem, times: Array, is_off: NDArray[np.bool_]) -> Quantity:
    return problem.quantity(times[is_off.any(axis=1).argmax()])


def likely_cause(samples: Array, direction: Array | None = None) -> Statement | None:
    """Tell from a sample (paths, states) why the series misses it, perhaps in that `direction`."""
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < _FEWEST_VALUES:
        return None
    x = samples - samples.mean(axis=0)
    views = [*x.T] if direction is None else [x @ direction, *x.T]
    if direction is not None and _is_bent(x, views[0]):
        return Say.CAUSE_IS_BEND()
    return Say.CAUSE_IS_SPLIT() if any(map(_has_valley, views)) else None


def _has_valley(values: Array) -> bool:
    has_spread = np.ptp(values) > 1e-9 * np.abs(values).max()
    if not has_spread or len(np.unique(values)) < _FEWEST_VALUES:
        return False
    # Paths that are few and far are best seen in wide bins, and close peaks in narrow ones.
    for bins in (8, 24):
        counts = np.histogram(values, bins)[0]
        peaks = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
        is_deep = peaks - counts > _STANDARD_ERRORS * np.sqrt(peaks + counts)
        if (is_deep & (counts < _VALLEY * peaks)).any():
            return True
    return False


def _is_bent(x: Array, across: Array) -> bool:
    std = x.std(axis=0)
    if (std > 0).sum() < 2 or not across.any():
        return False
    _, axes = np.linalg.eigh(validate.correlation(x.T @ x))
    along = x / np.where(std > 0, std, 1) @ axes[:, -1]

    def left_over(degree: int) -> float:
        powers = np.vander(along / along.std(), degree + 1)
        return float(np.var(across - powers @ np.linalg.lstsq(powers, across)[0]))

    return left_over(1) - left_over(2) > _BENT * float(across.var())
