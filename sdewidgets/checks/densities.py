"""The short test against paths that an ordinary call for a density makes."""

import functools

import numpy as np

from sdewidgets.accuracy.distances import kolmogorov_test
from sdewidgets.accuracy.hazards import LEAKED
from sdewidgets.checks.comparison import HARMLESS, PROMISED_DISTANCE
from sdewidgets.checks.description import likely_cause
from sdewidgets.checks.reference import quick_sample
from sdewidgets.densities.marginal import Marginal
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.interface import TOLERANCE
from sdewidgets.methods.mixture import Mixture, untested_mixture
from sdewidgets.methods.monte_carlo import Sample
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import Snapshot
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A test usually takes the first time, and at most the second. That of the series must leave the
#: call instant, while the mixture itself takes longer than its test.
_SERIES_SECONDS, _MIXTURE_SECONDS = (0.005, 0.015), (0.02, 0.5)


def checked_marginal(snapshot: Snapshot, k: int) -> Marginal:
    """Return a Gram–Charlier density, with a finding if it is negative or unlike the paths."""
    density, problem = gram_charlier.marginal(snapshot, k), snapshot.problem.until(snapshot.time)
    is_untruncated = problem.rule == "exact" or not problem.is_random
    is_exact = problem.is_gaussian and is_untruncated and not problem.inputs.dimension
    if is_exact or gram_charlier.negativity(density) or not problem.grid.steps:
        return density
    if (sample := _shared_sample(problem)) is None:
        return density
    with np.errstate(all="ignore"):
        test = kolmogorov_test(density, sample.samples[:, k])
        if not (
            test.has_outliers or (test.rejects(HARMLESS) and test.distance > PROMISED_DISTANCE)
        ):
            return density
        cause = likely_cause(sample.samples[:, k, None])
    advice = Say.USE_MIXTURE() if problem.equations.is_wiener and not cause else Say.USE_SOLVE()
    seen = Say.WRONG_SHAPE(state=test.name, test=test.statement)
    density.findings.append(Finding.of("density", test.distance, seen, cause, advice))
    return density


@functools.lru_cache(maxsize=4)
def _shared_sample(problem: Problem) -> Sample | None:
    """Return the sample that tests the series. It is cached, as each state's density needs it."""
    try:
        return quick_sample(problem, Runner(), *_SERIES_SECONDS)
    except InputError:  # A noise that is known only by its moments may have no sampler.
        return None


def checked_mixture(problem: Problem, runner: Runner) -> Mixture:
    """Compute the mixture and test it. Only paths show a kink, or an escape to another well."""
    mixture = untested_mixture(problem, runner)
    sample = quick_sample(problem, runner, *_MIXTURE_SECONDS, is_required=True)
    assert sample is not None
    lost = sample.leak() if problem.boundary == "drop" else None
    if (share := sample.failed_share) > LEAKED:
        seen = Say.MIXTURE_PATHS_FAIL(share=share, paths=sample.paths)
        lost = Finding.of("mixture", share, seen, Say.USE_SHORTER_STEP())
    for k, doubts in enumerate(mixture.doubts):
        test, measured = kolmogorov_test(mixture.marginal(k), sample.samples[:, k]), lost
        if not lost and test.rejects(TOLERANCE):
            seen = Say.MIXTURE_DOUBTFUL(state=test.name, reason=test.statement)
            measured = Finding.of("mixture", test.distance, seen, Say.USE_SOLVE())
        if measured:
            doubts[:] = [*(doubt for doubt in doubts if doubt.code != "mixture"), measured]
    return mixture
