"""The short trial of a Gram–Charlier density, which an ordinary call makes."""

import numpy as np

from sdewidgets.accuracy.distances import kolmogorov_test
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.methods.checks import causes
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import Snapshot
from sdewidgets.methods.trial.quick import glimpse
from sdewidgets.methods.trial.verdict import HARMLESS, PROMISED_GAP


def tested_marginal(snapshot: Snapshot, k: int) -> Marginal:
    """With a finding if it is negative, or a few milliseconds of paths have another shape."""
    density, problem = gram_charlier.marginal(snapshot, k), snapshot.problem.until(snapshot.time)
    if gram_charlier.negativity(density) or not problem.grid.steps or _is_gaussian(snapshot):
        return density
    if (sample := glimpse(problem)) is None:
        return density
    with np.errstate(all="ignore"):
        fit = kolmogorov_test(density, sample.samples[:, k])
        if not (fit.has_outliers or (fit.at_least > HARMLESS and fit.distance > PROMISED_GAP)):
            return density
        cause = causes.likely_cause(sample.samples[:, k, None])
    may_mix = problem.equations.is_wiener and not cause
    advice = 'Use method="mixture", or solve().' if may_mix else "Use solve()."
    opening = f"The Gram–Charlier density of {fit.name} has the wrong shape: {fit.statement}."
    message = " ".join(filter(None, [opening, cause, advice]))
    density.findings.append(Finding("density", message, fit.distance))
    return density


def _is_gaussian(snapshot: Snapshot) -> bool:
    """Whether there is nothing random, or the series is the distribution itself."""
    problem = snapshot.problem
    is_untruncated = problem.rule == "exact" or not problem.is_random
    return problem.is_gaussian and is_untruncated and not problem.inputs.dimension
