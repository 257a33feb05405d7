import math

import numpy as np
import pytest
from scipy import stats
from support import NOISES, build, codes, scalar, standard_errors

import sdewidgets as sw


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


def test_moments_given_only_up_to_the_order_are_enough_for_a_trial():
    noise = sw.Increments(lambda k, h: [0, h, 0, 3 * h * h][k - 1])
    scenario = scalar("-x", 0.3, 0, noise=noise, t_end=3)
    assert scenario.check() == []
    assert scenario.density("x").cdf(0.3 / np.sqrt(2)) == pytest.approx(0.8413, abs=0.002)
