"""Distances between distributions."""

import numpy as np
import pytest
from scipy import stats

import sdewidgets as sw


def test_distances_between_two_gaussians():
    first, second = sw.gram_charlier([0, 1]), sw.gram_charlier([1, 1])
    assert sw.total_variation(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    assert sw.cdf_gap(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    samples = np.random.default_rng(0).normal(size=50_000)
    assert sw.cdf_gap(first, samples) == pytest.approx(
        stats.kstest(samples, "norm").statistic, abs=1e-6
    )
