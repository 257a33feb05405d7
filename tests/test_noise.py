import math

import numpy as np
import pytest
from scipy import stats
from support import build, codes, doubts_allowed, scalar, standard_errors

import sdewidgets as sw


def laplace_moment(k, h):
    return 0 if k % 2 else math.factorial(k) * (h / 2) ** (k / 2)


#: Each noise, with the first four cumulants of its sum over unit time in steps of 0.1.
NOISES = {
    "poisson": (sw.Poisson(3), [3, 3, 3, 3]),
    "compensated": (sw.Poisson(3, jumps=-2, compensated=True), [0, 12, -24, 48]),
    "compound": (sw.Poisson(2, jumps=stats.expon()), [2, 4, 12, 48]),
    "gamma": (sw.Gamma(4, 0.5), [2, 1, 1, 1.5]),
    "uniform": (sw.Bounded(), [0, 1, 0, -0.12]),
    "two-point": (sw.Bounded("two-point"), [0, 1, 0, -0.2]),
    "cumulants": (sw.Increments(cumulants=[1, 2, 3, 9]), [1, 2, 3, 9]),
    "moments": (sw.Increments(laplace_moment), [0, 1, 0, 0.3]),
    "sampler": (
        sw.Increments(
            laplace_moment, sampler=lambda rng, h, size: rng.laplace(0, (h / 2) ** 0.5, size)
        ),
        [0, 1, 0, 0.3],
    ),
}


@pytest.mark.parametrize("name", NOISES)
def test_the_sum_of_increments_has_the_known_cumulants(name):
    noise, (k1, k2, k3, k4) = NOISES[name]
    scenario = scalar(0, 1, 0, noise=noise, step=0.1, order=4)
    moments, paths = scenario.moments(), scenario.monte_carlo(100_000)
    expected = {"mean": k1, "std": k2**0.5, "skewness": k3 / k2**1.5, "kurtosis": k4 / k2**2}
    for statistic, value in expected.items():
        assert getattr(moments, statistic) == pytest.approx(value, abs=1e-9)
        assert abs(getattr(paths, statistic) - value) < 4.5 * getattr(paths, f"{statistic}_error")


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize("scheme", ["euler", "rk4"])
def test_a_nonlinear_model_against_monte_carlo(name, scheme):
    scenario = scalar(
        "-x - x^3/5", "0.05*x", 1, noise=NOISES[name][0], step=0.03, order=4, scheme=scheme
    )
    assert standard_errors(scenario.moments(), scenario.monte_carlo(40_000)) < 4


def test_mertons_jump_diffusion():
    noise = [sw.Wiener(), sw.Poisson(2, jumps=stats.norm(-0.05, 0.1))]
    scenario = build(["S"], ["0.1*S"], [["0.2*S", "S"]], [1], noise=noise, step=1e-4)
    moments = scenario.moments()
    assert moments.mean == pytest.approx(1)
    assert moments.cov == pytest.approx(math.expm1(0.04 + 2 * 0.0125), rel=1e-4)
    assert standard_errors(moments, scenario.replace(step=0.01).monte_carlo(40_000)) < 4


def test_correlated_stratonovich_noise():
    options = {
        "noise": sw.Wiener(0.5),
        "calculus": "stratonovich",
        "step": 0.002,
        "scheme": "milstein",
    }
    scenario = build(["x"], [0], [["0.3*x", "0.4*x"]], [1], **options)
    assert scenario.moments().mean == pytest.approx(math.exp(0.37 / 2), rel=1e-4)
    assert standard_errors(scenario.moments(), scenario.monte_carlo(40_000)) < 4


def test_large_jumps_are_objected_to():
    assert "order" in codes(scalar("-x^3", 1, 1, noise=sw.Poisson(3)))


def test_too_few_or_impossible_moments_are_refused():
    with pytest.raises(sw.InputError, match="2 were given"):
        scalar(0, 1, 0, noise=sw.Increments(cumulants=[0, 1]), order=3).moments()
    with pytest.raises(sw.InputError, match="No distribution has these moments"):
        scalar(0, 1, 0, noise=sw.Increments(cumulants=[0, 1, 0, -50])).monte_carlo(10)


def test_the_bound_is_the_papers_recursion():
    h, x, bound, increment = 0.05, 1.0, 0.0, 3 * 0.05**0.5
    for _ in range(20):
        drift = 3 * x**2 * bound + 3 * abs(x) * bound**2
        x, bound = x - h * x**3, bound + h * drift + 0.01 * (abs(x) + bound) * increment
    result = scalar("-x^3", "0.01*x", 1, step=h).noise_bound(2 * stats.norm.cdf(3) - 1)
    assert result.bound == pytest.approx(bound)
    assert result.path_probability == pytest.approx(0.9973**20, rel=1e-4)


@pytest.mark.parametrize(
    "name", ["poisson", "compensated", "compound", "gamma", "uniform", "cumulants"]
)
def test_the_bound_holds_as_often_as_it_says(name):
    scenario = scalar("-x", 1, 0, noise=NOISES[name][0], t_end=0.2, step=0.1)
    bound, paths = scenario.noise_bound(0.9, whole_path=True), scenario.monte_carlo(4000, keep=4000)
    assert bound.path_probability == pytest.approx(0.9)
    assert (np.abs(paths.trajectories) <= bound.history).all(axis=(1, 2)).mean() > 0.885


def test_a_bound_that_overflows_says_so():
    with pytest.warns(sw.AccuracyWarning, match="bound is infinite"):
        assert np.isinf(sw.presets.orbit().replace(order=2).noise_bound().bound).all()
    with doubts_allowed(), pytest.raises(sw.InputError, match="between 0 and 1"):
        scalar(0, 1, 0).noise_bound(1)


def test_moments_given_only_up_to_the_order_are_enough_for_a_trial():
    noise = sw.Increments(lambda k, h: [0, h, 0, 3 * h * h][k - 1])
    scenario = scalar("-x", 0.3, 0, noise=noise, t_end=3)
    assert scenario.check() == []
    assert scenario.density("x").cdf(0.3 / np.sqrt(2)) == pytest.approx(0.8413, abs=0.002)
