"""The paper's examples. Printed values are from López Yela and Míguez, section 5."""

import numpy as np
import pytest
from support import codes, doubts_allowed

import sdewidgets as sw
from benchmarks.answers import reference, scaled_error
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.checks.rounding import rounding_finding
from sdewidgets.methods.series.moments import Snapshot, compute_history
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
    estimate = symptoms.rounding_error(Snapshot(history))
    monkeypatch.setattr(symptoms, "ROUNDING", 0)
    assert 0.1 < estimate / rounding_finding(history, Runner()).value < 100


def test_noise_feeds_the_energy_and_not_the_angular_momentum():
    scenario = sw.presets.orbit().replace(t_end=6000.0, step=5.0, sigma=1e-3)
    moments, (r, _, _, v) = scenario.moments(), scenario.initial
    assert moments.moment((1, 0, 0, 1)) - moments.moment((0, 1, 1, 0)) == pytest.approx(
        r * v, rel=1e-9
    )
    paths, mu = scenario.monte_carlo(50_000).samples, scenario.parameters["mu"]
    energy = (paths[:, 2:] ** 2).sum(axis=1) / 2 - mu / np.hypot(*paths[:, :2].T) + v**2 / 2
    assert abs(energy.mean() - 1e-6 * 6000) < 4 * energy.std() / len(energy) ** 0.5


def test_orbit_axes_against_hills_equations():
    """Clohessy and Wiltshire's variances after whole turns, for white noise on every axis."""
    r = 6578.137
    n = (398600.4418 / r**3) ** 0.5
    t, sigma = 6 * np.pi / n, 1e-7
    model = sw.models.orbit_3d(sigma=sigma, B=0, J2=0)
    start = sw.models.circular_start(200, inclination=40)
    moments = sw.Scenario(model=model, initial=start, t_end=t, step=10, scheme="rk4").moments()
    local = sw.models.in_orbit_axes(moments)
    assert local.state[:3] == ("radial", "in-track", "cross-track")
    expected = sigma**2 * np.array([6.5 * t / n**2, 3 * t**3 + 38 * t / n**2, t / 2 / n**2])
    np.testing.assert_allclose(np.diag(local.cov)[:3], expected, rtol=1e-3)


def test_drag_and_oblateness_act_at_their_textbook_rates():
    base = sw.models.scenario("orbit_3d").replace(sigma=0, step=10.0)
    mu, radius, t = base.parameters["mu"], base.initial[0], base.t_end
    end = base.replace(J2=0).moments().mean
    semi_major = 1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / mu)
    assert radius - semi_major == pytest.approx(
        0.02 * 3.7e-12 * 1e3 * (mu * radius) ** 0.5 * t, rel=0.01
    )
    period = 2 * np.pi * (radius**3 / mu) ** 0.5
    end = base.replace(B=0, t_end=8 * period).moments().mean
    normal = np.cross(end[:3], end[3:])
    regression = -3 * np.pi * 8 * 1.08263e-3 * (6378.137 / radius) ** 2 * np.cos(np.radians(51.6))
    assert np.arctan2(normal[0], -normal[1]) == pytest.approx(regression, rel=0.01)
