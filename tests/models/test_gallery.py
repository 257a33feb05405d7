"""The gallery's exact solutions."""

import pytest
from support import doubts_allowed, standard_errors

import sdewidgets as sw


@pytest.mark.parametrize(
    "name",
    ["ornstein_uhlenbeck", "geometric_brownian_motion", "cox_ingersoll_ross", "heston", "benes"],
)
def test_exact_solutions_against_monte_carlo(name):
    scenario = sw.models.scenario(name).replace(step=0.002)
    with doubts_allowed():
        exact, paths = sw.models.exact(scenario), scenario.monte_carlo(40_000)
    assert standard_errors(exact, paths) < 4
    last = scenario.model.state[-1]
    assert sw.cdf_gap(exact.density(last), paths.density(last)) < 0.01


def test_exact_values_from_the_literature():
    benes = sw.models.exact(sw.models.scenario("benes"), time=5)
    assert (benes.mean[0], benes.cov[0, 0]) == pytest.approx((2.810586, 24.661193))
    rate = sw.models.scenario("cox_ingersoll_ross").replace(theta=1, sigma=1, initial=[1], t_end=1)
    assert sw.models.exact(rate).cov[0, 0] == pytest.approx(0.432332, abs=1e-6)
    assert sw.models.exact(sw.models.scenario("lorenz")) is None
