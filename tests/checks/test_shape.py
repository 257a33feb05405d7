"""What check() says of distributions that are far from Gaussian."""

import numpy as np
import pytest
from scipy import stats
from support import build, by_code, codes, scalar

import sdewidgets as sw

WELL = {"drift": "x - x^3", "diffusion": 0.3, "x0": 1, "order": 6, "scheme": "rk4"}


def share_inside_the_ellipsoid(scenario, samples):
    moments = scenario.moments()
    away = samples - moments.mean
    distances = (away * np.linalg.solve(moments.cov, away.T).T).sum(axis=1)
    return (distances < stats.chi2(len(moments.mean)).ppf(0.95)).mean()


def test_the_orbits_cloud_bends_out_of_its_linear_ellipsoid():
    linear = sw.presets.orbit().replace(order=2)
    finding = by_code(linear)["paths"]
    assert "bends" in finding.message
    assert "from t = " in finding.message
    mended = linear.replace(**finding.remedy)
    assert mended.order == 4
    assert mended.check() == []
    samples = linear.monte_carlo(2048).samples
    assert share_inside_the_ellipsoid(linear, samples) < 0.2
    assert share_inside_the_ellipsoid(mended, samples) > 0.9


def test_a_share_price_is_not_gaussian():
    price = build(["S"], ["0.05*S"], [["0.4*S"]], [100], t_end=2)
    with pytest.warns(sw.AccuracyWarning, match='wrong shape.*method="mixture"'):
        price.density("S")
    with pytest.warns(sw.AccuracyWarning, match="wrong shape"):
        price.moments().at(1.5).density("S")
    assert codes(price) == {"density"}
    lognormal = stats.lognorm(0.4 * np.sqrt(2), scale=100 * np.exp(-0.06))
    assert price.density("S", "mixture").ppf(0.01) == pytest.approx(lognormal.ppf(0.01), rel=0.01)


def test_escape_from_a_well_is_beyond_every_order():
    scenario = scalar(**WELL, t_end=1000)
    finding = by_code(scenario)["paths"]
    assert "another well" in finding.message
    assert finding.message.endswith("Use solve().")
    assert finding.remedy == {}
    assert "paths" in codes(scenario.replace(order=10))
    paths = scenario.replace(step=0.1).monte_carlo()
    assert abs(paths.mean[0] - 0.193) < 4 * paths.mean_error[0]


def test_phases_slip():
    rates = {"a": 0.9, "b": 1, "c": 1.1, "d": 1.3}
    drift = [
        f"{rate} + 0.25*({' + '.join(f'sin({other} - {name})' for other in rates)})"
        for name, rate in rates.items()
    ]
    kuramoto = build(list(rates), drift, 0.4 * np.eye(4), [0, 1, 2, 3], t_end=10, step=0.02)
    finding = by_code(kuramoto)["paths"]
    assert "variance of d" in finding.message
    assert "solve()" in finding.message
    assert kuramoto.monte_carlo(40_000).cov[3, 3] == pytest.approx(1.5, rel=0.08)
