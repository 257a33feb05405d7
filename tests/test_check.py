import numpy as np
import pytest
from support import codes, doubts_allowed, scalar, standard_errors

import sdewidgets as sw


def test_the_double_well_from_its_ridge():
    scenario = scalar("4*(x - x^3)", 1, 0, step=0.001)
    with pytest.warns(sw.AccuracyWarning, match="noise is too large for order 2"):
        assert scenario.moments().cov == pytest.approx(370, rel=0.02)
    assert "order" in codes(scenario)
    assert scenario.monte_carlo().cov == pytest.approx(0.85, abs=0.03)


def test_benes_diverges():
    (finding,) = (f for f in scalar("tanh(x)", 1, 0.5, order=6).check() if f.code == "order")
    assert "diverges" in finding.message


def test_a_finely_stepped_linear_model_passes():
    assert codes(scalar("-0.5*x", 1, 4)) == set()


def test_the_step_finding_measures_the_true_error_and_its_advice_works():
    scenario = scalar("-x", 0.1, 4, step=0.2)
    finding, *consequences = scenario.check()
    error = (4 / np.e - 4 * 0.8**5) / (0.1 * np.sqrt((1 - np.e**-2) / 2))
    assert (finding.code, finding.value) == ("step", pytest.approx(error, rel=0.01))
    assert "a step of 0.003 or less" in finding.message
    assert all(other.remedy == finding.remedy == {"scheme": "rk4"} for other in consequences)
    assert codes(scenario.replace(step=0.003)) == codes(scenario.replace(scheme="rk4")) == set()


def test_the_step_is_checked_without_noise_too():
    assert codes(scalar("-x", 0, 1, step=0.5)) == {"step"}
    assert codes(scalar("-x", 0, 1, step=0.001)) == set()


def test_a_step_that_jumps_over_a_blow_up():
    (finding,) = scalar("x^2", 0, 1, t_end=1.2, step=0.1).check()
    assert finding.code == "step"
    assert "blew up" in finding.message


def test_a_negative_density():
    scenario = scalar(0, "0.6*x", 1, order=4)
    assert codes(scenario) == {"negative-density", "density"}
    with pytest.warns(sw.AccuracyWarning, match="negative"):
        scenario.density("x")


@pytest.mark.parametrize("name", sw.models.names())
def test_each_gallery_model_agrees_with_monte_carlo_or_is_objected_to(name):
    scenario = sw.models.scenario(name)
    with doubts_allowed():
        moments, paths = scenario.moments(), scenario.monte_carlo(10_000)
    is_wrong = standard_errors(moments, paths) > 4
    assert is_wrong == (name == "benes")
    # The orbit's states are right at order 2, but a thin combination of them is not.
    assert bool(codes(scenario)) == (name in ("benes", "orbit_3d"))
    assert set(scenario.model.units) == {"t", *scenario.model.state, *scenario.parameters}
    assert scenario.model.latex().count("&=") == len(moments.state)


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
