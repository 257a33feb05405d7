"""Why the series misses the paths, as far as their shape can tell."""

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array

SPLIT = "The paths split into groups, as when some leave for another well, and no order sees that."
BEND = "The cloud of paths bends, which leaves the series too thin across the bend."
#: A valley is under this share of the peaks to both sides, and this many standard errors deep.
_VALLEY, _STANDARD_ERRORS = 0.6, 4
#: The cloud bends if a quadratic in its long axes explains this share of the variance across it.
_BENT = 0.25


def likely_cause(samples: Array, direction: Array | None = None) -> str:
    """A sentence, or nothing. `samples` is (paths, states), and `direction` is where it is off."""
    samples = samples[np.isfinite(samples).all(axis=1)]
    if len(samples) < 100:
        return ""
    x = samples - samples.mean(axis=0)
    views = [*x.T] if direction is None else [x @ direction, *x.T]
    if direction is not None and _is_bent(x, views[0]):
        return BEND
    return SPLIT if any(map(_has_valley, views)) else ""


def _has_valley(values: Array) -> bool:
    # Paths that are few and far are best seen in wide bins, and close peaks in narrow ones.
    for bins in (8, 24):
        if not np.ptp(values) > 1e-9 * np.abs(values).max() or len(np.unique(values)) < 100:
            return False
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
