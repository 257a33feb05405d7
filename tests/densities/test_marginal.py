"""Densities of one state: cdfs, point masses, KDEs and sums of Gaussians."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from support import scalar

import sdewidgets as sw
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.kde import for_sharp_peaks
from sdewidgets.densities.marginal import Label


def test_the_cdf_is_the_integral_of_the_pdf():
    density = sw.gram_charlier([1, 4, 3, 5])
    assert density.cdf(2.0) == pytest.approx(integrate.quad(density.pdf, -30, 2)[0])
    assert density.cdf(density.ppf(0.3)) == pytest.approx(0.3)
    assert density.cdf([-np.inf, np.inf]) == pytest.approx([0, 1])


@pytest.mark.parametrize("change", [{"s": 0}, {"t_end": 0}])
def test_no_spread_is_a_point_mass(change):
    scenario = scalar("-x^3", "s", 1, parameters={"s": 1}).replace(**change)
    centre, kde = scenario.moments().centre[0], scenario.monte_carlo(100).density("x")
    for density in (scenario.density("x"), scenario.density("x", "mixture"), kde):
        assert density.atom == pytest.approx(centre)
        assert density.ppf(0.3) == pytest.approx(centre)
        assert density.cdf([centre - 0.1, centre + 0.1]).tolist() == [0, 1]
        assert density.pdf(centre + 0.1) == 0
        assert sw.total_variation(density, kde) == sw.cdf_gap(density, kde) == 0
    assert sw.total_variation(kde, sw.gram_charlier([centre, 1])) == pytest.approx(1)


def test_the_kde_is_scipys_and_scales_with_the_state():
    small, large = (scalar("-x", scale, scale) for scale in (1, 1000))
    kdes = [scenario.monte_carlo(5000).density("x") for scenario in (small, large)]
    assert kdes[1].bandwidth == pytest.approx(1000 * kdes[0].bandwidth)
    distances = [
        sw.total_variation(s.density("x"), k) for s, k in zip((small, large), kdes, strict=True)
    ]
    assert distances[1] == pytest.approx(distances[0], rel=1e-6)
    samples, x = kdes[0].samples, np.linspace(-1, 2, 31)
    unbinned = stats.gaussian_kde(samples, kdes[0].bandwidth / samples.std(ddof=1))
    np.testing.assert_allclose(kdes[0].pdf(x), unbinned(x), rtol=2e-3)
    assert kdes[0].cdf(0.5) == pytest.approx(unbinned.integrate_box_1d(-9, 0.5), abs=1e-4)


@pytest.mark.parametrize("degree", [1, 4, 12])
def test_a_sum_of_many_terms_in_machine_code_matches_scipy(degree):
    rng = np.random.default_rng(degree)
    count, x = 1500, np.concatenate([np.linspace(-25, 9, 70), [-np.inf, np.inf, np.nan]])
    means, stds = rng.normal(size=count), rng.uniform(0.5, 2, count)
    weights = rng.dirichlet(np.ones(count))
    hermite = rng.normal(size=(count, degree + 1)) / special.factorial(np.arange(degree + 1))
    hermite[:, 0] = 1
    density = GaussianSum(Label("test"), weights, means, stds, hermite)
    z = (x[:-3, None] - means) / stds
    series = [stats.norm.pdf(z) * special.eval_hermitenorm(k, z) for k in range(degree + 1)]
    pdf = np.einsum("kxj,jk->xj", series, hermite) @ (weights / stds)
    cdf = (stats.norm.cdf(z) - np.einsum("kxj,jk->xj", series[:-1], hermite[:, 1:])) @ weights
    np.testing.assert_allclose(density.pdf(x)[:-3], pdf, rtol=1e-10)  # far into the tails too
    np.testing.assert_allclose(density.cdf(x)[:-3], cdf, rtol=1e-10)
    np.testing.assert_allclose(density.cdf(x)[-3:], [0, 1, np.nan], atol=1e-14)


def test_separate_peaks_get_their_own_bandwidth_and_a_bell_keeps_the_rule_of_thumb():
    rng, count, width = np.random.default_rng(0), 5000, 0.1
    peaks = rng.choice([-1, 1], count) + width * rng.standard_normal(count)
    best = width * (8 / (3 * count)) ** 0.2  # ∫f″² is half of one Gaussian's
    assert for_sharp_peaks(peaks) == pytest.approx(best, rel=0.15)
    assert for_sharp_peaks(stats.norm.rvs(size=count, random_state=rng)) is None
