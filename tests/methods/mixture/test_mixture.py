"""The Gaussian mixture, against exact densities and at its limits."""

import numpy as np
import pytest
from support import build, scalar

import sdewidgets as sw

WELL = {"drift": "x - x^3", "diffusion": 0.3, "x0": 1, "order": 6, "scheme": "rk4"}


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("geometric_brownian_motion", {"mu": 2, "sigma": 1, "step": 1e-4}),
        ("cox_ingersoll_ross", {"theta": 1, "sigma": 0.7, "initial": [1]}),
        ("benes", {}),
    ],
)
def test_the_mixture_against_exact_densities(name, changes):
    scenario = sw.models.scenario(name).replace(**changes)
    assert sw.cdf_gap(scenario.density(0, "mixture"), sw.models.exact(scenario).density(0)) < 0.007


def test_the_mixture_takes_a_second_direction_where_it_needs_one():
    scenario = build(["x", "y"], ["x - x^3", "y - y^3"], 0.4 * np.eye(2), [0, 0], t_end=2)
    paths = scenario.monte_carlo(50_000)
    for name in "xy":
        assert sw.cdf_gap(scenario.density(name, "mixture"), paths.density(name)) < 0.012


def test_the_mixture_says_when_it_cannot_cope():
    scenario = sw.models.scenario("pendulum").replace(sigma=0.5, gamma=0.1)
    with pytest.warns(sw.AccuracyWarning, match="mixture for v is doubtful"):
        scenario.density("v", "mixture")


def test_the_mixture_misses_the_other_well_too():
    scenario = scalar(**WELL, t_end=100)
    with pytest.warns(sw.AccuracyWarning, match="mixture for x is doubtful.*Use solve"):
        scenario.density("x", "mixture")
    assert scenario.monte_carlo().density("x").cdf(0) == pytest.approx(0.073, abs=0.01)
