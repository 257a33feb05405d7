import copy
import math
import pickle
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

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


def laplace_moment(k, h):
    return 0 if k % 2 else math.factorial(k) * (h / 2) ** (k / 2)


#: Each noise, with the first four cumulants of its sum over unit time in steps of 0.1.
NOISES = {
    "poisson": (sw.Poisson(3), [3, 3, 3, 3]),
    "compensated": (sw.Poisson(3, jumps=-2, compensated=True), [0, 12, -24, 48]),
    "compound": (sw.Poisson(2, jumps=stats.expon()), [2, 4, 12, 48]),
    "gamma": (sw.Gamma(4, 0.5), [2, 1, 1, 1.5]),
    "uniform": (sw.Bounded(), [0, 1, 0, -0.12]),
    "two-point": (sw.Bounded("two-point"), [0, 1, 0, -0.2]),
    "cumulants": (sw.Increments(cumulants=[1, 2, 3, 9]), [1, 2, 3, 9]),
    "moments": (sw.Increments(laplace_moment), [0, 1, 0, 0.3]),
    "sampler": (
        sw.Increments(
            laplace_moment, sampler=lambda rng, h, size: rng.laplace(0, (h / 2) ** 0.5, size)
        ),
        [0, 1, 0, 0.3],
    ),
}


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


each_way = pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, unpickled])


def by_code(scenario):
    return {finding.code: finding for finding in scenario.check()}


def forced(forcing, t_end=3, **options):
    return scalar(f"{forcing} - x", 0.1, 0, t_end=t_end, **{"scheme": "rk4"} | options)


def response(function, end, points=None):
    """The mean of dx = (function(t) − x) dt + σ dW from 0."""
    return integrate.quad(
        lambda t: function(t) * np.exp(t - end), 0, end, points=points, limit=999
    )[0]
