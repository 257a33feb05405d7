"""The paper's bound on the error."""

import numpy as np
import pytest
from scipy import stats
from support import NOISES, doubts_allowed, scalar

import sdewidgets as sw


def test_the_bound_is_the_papers_recursion():
    h, x, bound, increment = 0.05, 1.0, 0.0, 3 * 0.05**0.5
    for _ in range(20):
        drift = 3 * x**2 * bound + 3 * abs(x) * bound**2
        x, bound = x - h * x**3, bound + h * drift + 0.01 * (abs(x) + bound) * increment
    result = scalar("-x^3", "0.01*x", 1, step=h).noise_bound(2 * stats.norm.cdf(3) - 1)
    assert result.bound == pytest.approx(bound)
    assert result.path_probability == pytest.approx(0.9973**20, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["poisson", "compensated", "compound", "gamma", "uniform", "cumulants"]
)
def test_the_bound_holds_as_often_as_it_says(name):
    scenario = scalar("-x", 1, 0, noise=NOISES[name][0], t_end=0.2, step=0.1)
    bound, paths = scenario.noise_bound(0.9, whole_path=True), scenario.monte_carlo(4000, keep=4000)
    assert bound.path_probability == pytest.approx(0.9)
    assert (np.abs(paths.trajectories) <= bound.history).all(axis=(1, 2)).mean() > 0.885


def test_a_bound_that_overflows_says_so():
    with pytest.warns(sw.AccuracyWarning, match="bound is infinite"):
        assert np.isinf(sw.presets.orbit().replace(order=2).noise_bound().bound).all()
    with doubts_allowed(), pytest.raises(sw.InputError, match="between 0 and 1"):
        scalar(0, 1, 0).noise_bound(1)
