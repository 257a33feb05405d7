"""The series beside the fastest sampler here, which is the library's own."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sdewidgets as sw
from benchmarks.answers import largest_cdf_gap, reference, scaled_error
from benchmarks.timing import best_of, require, verdict
from sdewidgets._common.formatting import duration
from sdewidgets.results.density import Density
from sdewidgets.results.moments import Moments
from sdewidgets.results.monte_carlo import MonteCarlo

HEADER = ["Work", "Time", "Ratio", "Target", "", "Its answer"]
#: 2 · (1.96/0.01)² paths give a Gaussian's variance to 1%, at 95% confidence.
_PATHS = 77_000
_TRUE, _SAMPLES = reference("orbit_moments")["sde"], reference("orbit_samples")


def rows() -> Iterator[list[str]]:
    orbit = sw.presets.orbit()
    uncertain = orbit.replace(initial=sw.presets.paper_random().initial)
    simulate = partial(orbit.monte_carlo, keep=0, progress=False)
    m, paths = best_of(3, partial(simulate, _PATHS))
    yield [f"M: Monte Carlo, {_PATHS:,} paths", duration(m), "", "", "", _judged(paths)]

    def against_m(work: str, seconds: float, factor: float, answer: str) -> list[str]:
        ratio, is_met = f"M/{m / seconds:.3g}", m / seconds >= factor
        return [work, duration(seconds), ratio, f"≤ M/{factor:g}", verdict(is_met), answer]

    times = []
    for work, repeats in (("The moments, N = 4", 30), ("…once use has had them unrolled", 60)):
        seconds, moments = best_of(repeats, partial(orbit.moments, progress=False))
        require(scaled_error(moments, _TRUE) < 1e-3, "the orbit's moments")
        times.append(seconds)
        yield against_m(work, seconds, 70, _variances(moments))

    def density() -> Density:  # a new scenario, so that it finds no moments ready
        return uncertain.replace().density("x", progress=False)

    seconds, found = best_of(8, density)
    gap = largest_cdf_gap([found], _SAMPLES["sde_random"])
    require(gap < 0.05 and scaled_error(uncertain.moments(), _SAMPLES["sde_random"]) < 0.02, "Σ₀")
    work = "From the paper's random start, to a Gram–Charlier density"
    yield against_m(work, seconds, 6.5, f"cdf of x within {gap:.2g}")

    seconds, paths = best_of(1, partial(simulate, 100 * _PATHS))
    work, ratio = f"Monte Carlo, {100 * _PATHS:,} paths", f"{seconds / times[0]:,.0f}× the moments"
    yield [work, duration(seconds), ratio, "", "", _judged(paths)]


def _variances(result: Moments | MonteCarlo) -> str:
    errors = np.abs(np.diag(result.cov) / np.diag(_TRUE["cov"]) - 1)
    return f"variances within {100 * errors.max():.2g}%"


def _judged(paths: MonteCarlo) -> str:
    require((np.abs(paths.cov - _TRUE["cov"]) < 4 * paths.cov_error).all(), "the orbit's paths")
    return _variances(paths)
