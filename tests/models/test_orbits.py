"""The orbit models' physics."""

import numpy as np
import pytest

import sdewidgets as sw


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
