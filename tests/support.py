import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import sdewidgets as sw

ROOT = Path(__file__).parent.parent
MODEL_OPTIONS = ("parameters", "noise", "calculus", "units")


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
