"""Results are copied and pickled like any Python object."""

import numpy as np
import pytest
from scipy import stats
from support import build, each_way

import sdewidgets as sw

SPRING = build(["x", "v"], ["v", "-x"], [[0], [1]], [stats.uniform(0, 1), 0], scheme="rk4")
RESULTS = {
    "kde": (lambda: SPRING.monte_carlo(600).density("x"), lambda d: d.pdf([0, 1])),
    "kde with a bandwidth": (lambda: SPRING.monte_carlo(600).density(0, 0.2), lambda d: d.pdf(0)),
    "gram-charlier": (lambda: SPRING.density("x"), lambda d: d.ppf([0.1, 0.9])),
    "mixture": (lambda: SPRING.density("x", "mixture"), lambda d: d.plot().array()),
    "joint": (lambda: SPRING.joint_density("x", "v"), lambda d: d.pdf(0, 0)),
    "moments": (SPRING.moments, lambda m: m.at(0.5).density("v").cdf(0)),
    "paths": (lambda: SPRING.monte_carlo(600), lambda p: p.at(0.5).to_frame()),
    "bound": (SPRING.noise_bound, lambda b: b.to_frame()),
    "exact": (
        lambda: sw.models.exact(sw.models.scenario("heston")),
        lambda e: e.density("v").cdf(0.04),
    ),
}


@each_way
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_that_has_been_used_can_be_copied(duplicate, name):
    make, use = RESULTS[name]
    result = make()
    expected = use(result)
    np.testing.assert_array_equal(use(duplicate(result)), expected)
