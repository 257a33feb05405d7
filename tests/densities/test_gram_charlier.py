"""The Gram–Charlier density."""

import numpy as np
import pytest
from scipy import stats
from support import scalar

import sdewidgets as sw


def test_gram_charlier_from_cumulants():
    assert sw.gram_charlier([16, 16, 16, 16]).pdf(12) == pytest.approx(0.065219, abs=1e-6)
    with pytest.warns(sw.AccuracyWarning, match="negative over an area of 0.089"):
        skewed = sw.gram_charlier([0, 1, 1.7502, 5.8984])
    assert skewed.negative_mass == pytest.approx(0.0887, abs=1e-4)


def test_a_poisson_process_has_those_same_cumulants():
    density = scalar(0, 1, 0, noise=sw.Poisson(16), order=4).density("x")
    assert density.pdf(12) == pytest.approx(0.065219, abs=1e-6)


def test_the_series_carries_the_moments_about_the_linearised_gaussian():
    scenario = scalar("0.1*x", "0.2*x", 1, order=4)
    density, moments, x = scenario.density("x"), scenario.moments(), np.linspace(-2, 4, 6001)
    for k in range(1, 5):
        assert np.trapezoid(x**k * density.pdf(x), x) == pytest.approx(moments.moment(k))
    plain = scenario.replace(order=1).density("x")
    assert plain.ppf(stats.norm.cdf(1)) - plain.ppf(0.5) == pytest.approx(0.2 * 1.001**99)


@pytest.mark.parametrize("method", ["gram-charlier", "mixture"])
@pytest.mark.parametrize("start", [4, stats.norm(4, 0.5)], ids=["fixed", "random"])
def test_a_linear_model_is_gaussian_at_any_saved_time(method, start):
    density = scalar("-0.5*x", 1, start, scheme="rk4").density("x", method, time=0.4)
    variance = 1 - np.exp(-0.4) + (0 if start == 4 else 0.25 * np.exp(-0.4))
    exact, x = stats.norm(4 * np.exp(-0.2), variance**0.5), np.linspace(1, 6, 21)
    assert density.time == pytest.approx(0.4)
    np.testing.assert_allclose(density.pdf(x), exact.pdf(x), atol=5e-4)
    np.testing.assert_allclose(density.cdf(x), exact.cdf(x), atol=2e-4)
    np.testing.assert_allclose(density.ppf([0.01, 0.6]), exact.ppf([0.01, 0.6]), atol=2e-3)
    assert density.negative_mass == 0


@pytest.mark.parametrize("noise", [0, 1e-3, 0.03])
def test_an_uncertain_start_with_little_noise_gives_a_density_without_ripples(noise):
    """x(1) is a sum of the six starts and of the noise, and so is normal."""
    stds = np.array([0.5, 1, 0.7, 0.2, 1.2, 0.9])
    model = sw.SDE(list("xabcuv"), ["a + b + c + u + v", *[0] * 5], [[noise], *[[0]] * 5])
    start = sw.Gaussian(np.zeros(6), np.diag(stds**2))
    density = sw.Scenario(model=model, initial=start, t_end=1, step=0.25).density("x")
    exact = stats.norm(0, np.hypot(np.linalg.norm(stds), noise))
    x = exact.ppf(np.linspace(0.01, 0.99, 500))
    np.testing.assert_allclose(density.pdf(x), exact.pdf(x), atol=0.025 * exact.pdf(0))
