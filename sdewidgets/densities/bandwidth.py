"""How wide a KDE's kernels should be."""

import math

import numpy as np

from sdewidgets._common.validate import Array

#: A sample strays if it is this many times as far from the median as the deciles are apart.
_STRAY = 100
_BINS = 4096
#: The rule of thumb stands unless the peaks ask for less than this share of it, and this is the
#: least that they get.
_WORTH_NARROWING, _NARROWEST = 0.5, 0.1


def silverman(samples: Array) -> float:
    """Silverman's rule of thumb. The quartiles keep a heavy tail from blurring the bulk."""
    low, high = np.percentile(samples, [25, 75])
    std = float(samples.std(ddof=1))
    scale = min(std, (high - low) / 1.349) if high - low > 1e-6 * std else std
    return float(0.9 * scale * len(samples) ** -0.2)


def strays(values: Array) -> np.typing.NDArray[np.bool_]:
    """Those that are far outside the rest, as a path is when it blows up."""
    if not len(known := values[np.isfinite(values)]):
        return np.zeros(values.shape, dtype=bool)
    low, middle, high = np.percentile(known, [10, 50, 90])
    return np.asarray(np.abs(values - middle) > (_STRAY * (high - low) or np.inf))


def for_sharp_peaks(samples: Array) -> float | None:
    """A narrower bandwidth where the rule of thumb would blur separate peaks, and else None.

    The best one is (2√π n ∫f″²)^(−1/5). The curvature comes from a KDE at one and a half times the
    last guess, until the guess settles.
    """
    bulk = samples[~strays(samples)]
    if len(bulk) < 200 or not (width := silverman(bulk)) > 1e-9 * abs(bulk[0]):
        return None
    scaled = (bulk - np.median(bulk)) / width
    counts, edges = np.histogram(scaled, _BINS, (-100, 100))
    frequencies = 2 * math.pi * np.fft.rfftfreq(_BINS, edges[1] - edges[0])
    power = np.abs(np.fft.rfft(counts / len(bulk))) ** 2 * frequencies**4 * frequencies[1] / math.pi
    share = 1.0
    for _ in range(5):
        curvature = power @ np.exp(-((1.5 * share * frequencies) ** 2))
        share = max((2 * math.sqrt(math.pi) * len(bulk) * curvature) ** -0.2, _NARROWEST)
    narrower = float(share * width)
    return narrower if narrower < _WORTH_NARROWING * silverman(samples) else None
