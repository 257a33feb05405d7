"""The paper's examples. Printed values are from López Yela and Míguez, section 5."""

import numpy as np
import pytest
from support import codes, doubts_allowed

import sdewidgets as sw
from benchmarks.answers import reference, scaled_error
from sdewidgets.methods.series import rounding
from sdewidgets.methods.series.moments import Snapshot, compute_history
from sdewidgets.methods.series.rounding import measured_rounding, rounding_error
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

MOMENTS, SAMPLES = reference("orbit_moments"), reference("orbit_samples")
PRINTED_MEAN = [1.18e3, -6.66e3, 7.48, 1.32]
PRINTED_COV = [
    [5.92e5, 1.09e5, -1.16e2, 6.67e2],
    [1.09e5, 1.82e4, -1.91e1, 1.23e2],
    [-1.16e2, -1.91e1, 2.02e-2, -1.31e-1],
    [6.67e2, 1.23e2, -1.31e-1, 7.50e-1],
]


def gaps(scenario, method, key):
    levels = np.arange(1, 100) / 100
    percentiles = enumerate(SAMPLES[key]["percentiles"])
    return [np.abs(scenario.density(k, method).cdf(x) - levels).max() for k, x in percentiles]


def test_the_first_example_gives_the_printed_tables():
    with pytest.warns(sw.AccuracyWarning):
        moments = sw.presets.paper_fixed().moments()
    np.testing.assert_allclose(moments.mean, PRINTED_MEAN, rtol=0.01)
    np.testing.assert_allclose(moments.cov, PRINTED_COV, rtol=0.01)
    np.testing.assert_allclose(moments.mean, MOMENTS["euler_paper_2"]["mean"], rtol=1e-4)
    np.testing.assert_allclose(moments.cov, MOMENTS["euler_paper_2"]["cov"], rtol=1e-4)


def test_order_four_works_graded():
    moments = sw.presets.paper_fixed().replace(order=4, truncation="graded").moments()
    np.testing.assert_allclose(moments.mean, MOMENTS["euler_graded_4"]["mean"], rtol=1e-3)
    np.testing.assert_allclose(moments.cov, MOMENTS["euler_graded_4"]["cov"], rtol=1e-3)


def test_order_four_fails_loudly_with_the_papers_truncation():
    with pytest.warns(sw.AccuracyWarning, match="negative variance"):
        moments = sw.presets.paper_fixed().replace(order=4).moments()
    assert moments.cov[0, 0] == pytest.approx(MOMENTS["euler_paper_4"]["cov"][0][0], rel=1e-3)
    with pytest.warns(sw.AccuracyWarning, match="NaN"):
        assert np.isnan(moments.std[0])


def test_the_orbit_preset_follows_the_true_orbit():
    assert scaled_error(sw.presets.orbit().moments(), MOMENTS["sde"]) < 1e-3


@pytest.mark.parametrize(
    ("chaos", "tolerance", "nodes"), [(sw.Regression(), 0.03, 421), (sw.Quadrature(), 1e-3, 100)]
)
def test_the_second_example(chaos, tolerance, nodes):
    scenario = sw.presets.paper_random().replace(chaos=chaos)
    moments = scenario.moments()
    assert scaled_error(moments, MOMENTS["euler_paper_2_random"]) < tolerance
    assert moments.nodes <= nodes
    with pytest.warns(sw.AccuracyWarning, match="no usable width"):
        assert max(gaps(scenario, "gram-charlier", "euler_random")) < 0.03
    with doubts_allowed():
        assert np.isfinite(scenario.density("y").pdf(np.linspace(-9e3, 9e3, 500))).all()


@pytest.mark.parametrize(
    ("preset", "key", "tolerance"),
    [
        ("paper_fixed", "euler_fixed", 0.006),
        ("orbit", "sde_fixed", 0.006),
        ("paper_fixed", "euler_random", 0.01),
        ("orbit", "sde_random", 0.01),
    ],
)
def test_the_mixture_matches_the_samples(preset, key, tolerance):
    scenario = getattr(sw.presets, preset)()
    if "random" in key:
        scenario.initial = sw.presets.paper_random().initial
    assert max(gaps(scenario, "mixture", key)) < tolerance


def test_gram_charlier_misses_the_skewed_marginals():
    with doubts_allowed():
        x, y, vx, vy = gaps(sw.presets.paper_fixed(), "gram-charlier", "euler_fixed")
    assert max(x, vy) < 0.01
    assert (y, vx) == pytest.approx((0.12, 0.13), abs=0.01)


def test_check_shows_eulers_error_and_the_papers_covariance():
    found = {finding.code: finding for finding in sw.presets.paper_fixed().check()}
    assert "12,192 km" in found["step"].message
    distance = np.subtract(MOMENTS["euler_graded_2"]["mean"], MOMENTS["sde"]["mean"])[:2]
    assert np.linalg.norm(distance) == pytest.approx(12_192, abs=2)
    assert found["covariance"].value == pytest.approx(-0.12, abs=0.005)


def test_check_passes_the_orbit_preset():
    assert codes(sw.presets.orbit()) == set()


def test_rounding_is_noticed_at_order_eight():
    # Whether the covariance suffers too depends on the processor's last digits.
    with pytest.warns(sw.AccuracyWarning) as warned:
        sw.presets.orbit().replace(order=8).moments()
    assert "Rounding has spoiled order 8" in str(warned[0].message)


@pytest.mark.parametrize(
    ("order", "t_end", "sigma"),
    [(4, 1.3e6, 3e-7), (6, 4e5, 2e-6), (6, 1.3e6, 3e-7)],
)
def test_the_estimate_of_rounding_matches_a_change_in_the_last_digits(
    order, t_end, sigma, monkeypatch
):
    scenario = sw.presets.orbit().replace(order=order, t_end=t_end, sigma=sigma, step=120)
    history = compute_history(problem_of(scenario), Runner())
    estimate = rounding_error(Snapshot(history))
    monkeypatch.setattr(rounding, "_ROUNDING", 0)
    assert 0.1 < estimate / measured_rounding(history, Runner()).value < 100
