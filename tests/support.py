import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from scipy import stats

import sdewidgets as sw

ROOT = Path(__file__).parent.parent
MODEL_OPTIONS = ("parameters", "noise", "calculus", "units", "walls")


def build(state, drift, diffusion, initial, **options):
    model = {key: options.pop(key) for key in MODEL_OPTIONS if key in options}
    return sw.Scenario(model=sw.SDE(state, drift, diffusion, **model), initial=initial, **options)


def scalar(drift, diffusion, x0, **options):
    return build(["x"], [drift], [[diffusion]], [x0], **options)


@contextmanager
def doubts_allowed():
    """Elsewhere an AccuracyWarning fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        yield


def standard_errors(result, paths):
    """How many of Monte Carlo's standard errors a mean or covariance is away, at most."""
    mean = np.abs(result.mean - paths.mean) / paths.mean_error
    return max(mean.max(), (np.abs(result.cov - paths.cov) / paths.cov_error).max())


def codes(scenario):
    return {finding.code for finding in scenario.check()}


def gap_to(density, law):
    """The largest difference from a scipy.stats distribution's cdf."""
    levels = np.linspace(0.001, 0.999, 999)
    return np.abs(density.cdf(law.ppf(levels)) - levels).max()


def duffing(**options):
    return build(["x", "v"], ["v", "-0.3*v + x - x^3"], [[0], [0.5]], [0, 0], **options)


def cox_ingersoll_ross(k, level, sigma, x0, time):
    """The exact law of dx = k(level − x)dt + σ√x dW."""
    scale = sigma**2 * (1 - np.exp(-k * time)) / (4 * k)
    return stats.ncx2(4 * k * level / sigma**2, x0 * np.exp(-k * time) / scale, scale=scale)
