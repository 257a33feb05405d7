"""What check() says of moments that are right, and of those that are wrong."""

import numpy as np
import pytest
from support import build, by_code, codes, doubts_allowed, scalar, standard_errors

import sdewidgets as sw
from benchmarks.random_models import draw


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


def test_a_spread_that_first_appears_at_order_four():
    scenario = build(["x", "y"], [0, "x^2"], [[1], [0]], [0, 0], scheme="rk4")
    finding = by_code(scenario)["paths"]
    assert finding.remedy == {"order": 4}
    with doubts_allowed():
        std = scenario.replace(**finding.remedy).moments().std[1]
    assert std == pytest.approx(3**-0.5, rel=1e-3)


@pytest.mark.parametrize("factors", [(1000, 1000), (1000, 1), (1, 1000)])
def test_an_orbit_in_metres(factors):
    orbit = sw.models.scenario("orbit_3d").replace(t_end=600)
    slipped = orbit.replace(initial=(np.repeat(factors, 3) * orbit.initial).tolist())
    with pytest.warns(sw.AccuracyWarning, match="in metres"):
        slipped.moments()
    mended = slipped.replace(**by_code(slipped)["units"].remedy)
    assert mended.moments().mean == pytest.approx(orbit.moments().mean)


def test_a_mean_that_diverges_does_not_hide_the_other_symptoms():
    scenario = draw(5011)[1].replace(order=6)  # its mean is 10²⁸, and two variances are negative
    with pytest.warns(sw.AccuracyWarning):
        assert scenario.moments().findings
