import numpy as np
import pytest
from scipy import integrate, special, stats
from support import build, scalar

import sdewidgets as sw
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label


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


def test_distances_between_two_gaussians():
    first, second = sw.gram_charlier([0, 1]), sw.gram_charlier([1, 1])
    assert sw.total_variation(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    assert sw.cdf_gap(first, second) == pytest.approx(2 * stats.norm.cdf(0.5) - 1, abs=1e-5)
    samples = np.random.default_rng(0).normal(size=50_000)
    assert sw.cdf_gap(first, samples) == pytest.approx(
        stats.kstest(samples, "norm").statistic, abs=1e-6
    )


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


def test_the_joint_density():
    scenario = build(["x", "v"], ["v", 0], [[0], [1]], [1, 0], scheme="rk4", step=0.002)
    joint, exact = (
        scenario.joint_density("v", "x"),
        stats.multivariate_normal([0, 1], [[1, 1 / 2], [1 / 2, 1 / 3]]),
    )
    v, x = np.meshgrid(np.linspace(-1, 1, 5), np.linspace(0.5, 1.5, 4))
    np.testing.assert_allclose(joint.pdf(v, x), exact.pdf(np.dstack([v, x])), rtol=1e-3)
    np.testing.assert_allclose(joint.cov, exact.cov, rtol=1e-3)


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
