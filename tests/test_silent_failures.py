"""Results that look sound and are not. Each needs a finding, with its cause and a remedy."""

import numpy as np
import pytest
from scipy import linalg, stats
from support import build, codes, doubts_allowed, scalar

import sdewidgets as sw
from benchmarks.random_models import draw

WELL = {"drift": "x - x^3", "diffusion": 0.3, "x0": 1, "order": 6, "scheme": "rk4"}


def by_code(scenario):
    return {finding.code: finding for finding in scenario.check()}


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


def test_the_mixture_misses_the_other_well_too():
    scenario = scalar(**WELL, t_end=100)
    with pytest.warns(sw.AccuracyWarning, match="mixture for x is doubtful.*Use solve"):
        scenario.density("x", "mixture")
    assert scenario.monte_carlo().density("x").cdf(0) == pytest.approx(0.073, abs=0.01)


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


def test_a_damped_oscillator_forgets_its_step_error_by_the_end():
    scenario = build(["x", "v"], ["v", "-x - 0.5*v"], [[0], [0.01]], [10, 0], t_end=60, step=0.02)
    found = by_code(scenario)
    assert "The cause is the step" in found["paths"].message
    mended = scenario.replace(**found["step"].remedy)
    assert mended.check() == []
    exact = linalg.expm(6 * np.array([[0, 1], [-1, -0.5]])) @ [10, 0]
    assert mended.moments().at(6).mean == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("drift", "diffusion", "edge"),
    [(-1, "0.3*sqrt(x)", "x < 0"), ("0.01*log(x + 0.1)", 0.5, r"x \+ 0.1 < 0")],
)
def test_paths_that_leave_the_domain(drift, diffusion, edge):
    scenario = scalar(drift, diffusion, 0.5, t_end=0.8)
    with pytest.warns(sw.AccuracyWarning, match=f"leave the model's domain.*{edge}"):
        scenario.moments()
    assert "End earlier" in by_code(scenario)["paths"].message
    assert scenario.replace(t_end=0.02, step=0.0001).check() == []


def test_an_edge_that_holds_the_paths_is_no_leak():
    touching = scalar("0.5*(0.04 - x)", "0.4*sqrt(x)", 0.04, step=0.001)
    assert touching.moments().findings == []
    assert codes(touching) <= {"density", "negative-density"}


@pytest.mark.parametrize(
    "call", [sw.Scenario.moments, sw.Scenario.monte_carlo, lambda s: s.density("x", "mixture")]
)
def test_an_unstable_step_warns_in_every_method(call):
    stiff = scalar("-300*x", 1, 1)
    with pytest.warns(sw.AccuracyWarning, match="step is unstable"):
        (finding,) = call(stiff).findings
    mended = stiff.replace(**finding.remedy)
    assert mended.moments().cov[0, 0] == pytest.approx(1 / 600, rel=0.04)
    assert call(mended).findings == []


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


def test_a_smooth_pulse_between_two_steps():
    scenario = scalar("1000*exp(-((t - 0.53)/0.002)^2)", 0.1, 0, step=0.1, scheme="rk4")
    mended = scenario.replace(**by_code(scenario)["step"].remedy)
    assert mended.moments().mean[0] == pytest.approx(2 * np.sqrt(np.pi), abs=0.01)


def test_steps_are_printed_as_people_write_them():
    slow = build(["x", "v"], ["v", "-1e-6*x"], [[0], [1e-7]], [1, 0], t_end=2e4, step=1000)
    for scenario in (slow.replace(scheme="rk4"), scalar("-300*x", 1, 1)):
        finding = by_code(scenario)["step"]
        advice = finding.message.rpartition("Use ")[2]
        assert f"a step of {np.format_float_positional(finding.remedy['step'], trim='-')}" in advice
        assert "e+" not in advice and "e-" not in advice


def test_a_shorter_step_is_not_offered_for_a_symptom_that_it_leaves():
    drift = ["-1.04*x^3 - 1.4*x + 0.228*y^2", "0.425*x^2 - 0.892*y^3 + 0.677"]
    scenario = build(["x", "y"], drift, [[1.1, 0], [0, 0.646]], [0.8, 0.85], order=4, step=0.01)
    finding = scenario.check()[0]
    assert finding.code == "order"
    assert not finding.remedy


def test_a_mean_that_diverges_does_not_hide_the_other_symptoms():
    scenario = draw(5011)[1].replace(order=6)  # its mean is 10²⁸, and two variances are negative
    with pytest.warns(sw.AccuracyWarning):
        assert scenario.moments().findings
