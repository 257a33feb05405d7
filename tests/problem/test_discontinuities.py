"""Every method steps to a jump in time. The expected values are closed forms."""

import numpy as np
import pytest
from support import doubts_allowed, forced, response, scalar

import sdewidgets as sw

RAMP = sw.Table([0, 1, 2, 3], [0, 2, 2, 0])

PULSE = "-0.1*x + 1000*(heaviside(t - 8.001) - heaviside(t - 8.011))"
AFTER_PULSE = 1e4 * (np.exp(-0.1 * (24 - 8.011)) - np.exp(-0.1 * (24 - 8.001)))


@pytest.mark.parametrize(("scheme", "tolerance"), [("euler", 0.01), ("rk4", 1e-7)])
def test_a_pulse_shorter_than_a_step(scheme, tolerance):
    scenario = scalar(PULSE, 0.05, 0, t_end=24, step=0.1, scheme=scheme)
    assert round(AFTER_PULSE, 4) == 2.0202
    moments, paths = scenario.moments(), scenario.monte_carlo()
    assert moments.mean[0] == pytest.approx(AFTER_PULSE, rel=tolerance)
    assert moments.times == pytest.approx(0.1 * np.arange(241))
    assert abs(paths.mean - moments.mean) < 4 * paths.mean_error
    assert scenario.density("x", "mixture").ppf(0.5) == pytest.approx(moments.mean[0], abs=1e-3)


@pytest.mark.parametrize("scheme", ["euler", "rk4"])
@pytest.mark.parametrize(
    ("drift", "integral"),
    [
        ("heaviside(t - 0.5)", 0.5),  # on a step's edge
        ("heaviside(t)", 1),
        ("heaviside(t - 1)", 0),
        ("heaviside(t - a)*heaviside(a + 1e-6 - t)*1e6", 1),
        ("heaviside(1e-7 - abs(t - a))*1e7", 2),
        ("heaviside(1e-12 - (t - a)^2)*1e6", 2),
        ("sign(sin(200*pi*t)) + 1", 1),  # in step with the steps
        ("heaviside(cos(200*pi*(t - 0.003)) - cos(pi/1000))", 0.001),
        ("heaviside(sin(20000*pi*t))", 0.5),
    ],
)
def test_jumps_however_they_are_written(drift, integral, scheme):
    scenario = scalar(drift, 0, 0, parameters={"a": 0.4321}, scheme=scheme)
    mean = scenario.moments().mean[0]
    assert mean == pytest.approx(integral, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize("noise", [sw.Wiener(), sw.Poisson(400, 0.05, compensated=True)])
def test_a_burst_of_noise_late_on_the_clock(noise):
    burst = "10*heaviside(t - 1000.512)*heaviside(1000.522 - t)"
    scenario = scalar(0, burst, 0, noise=noise, t_start=1000, t_end=1001, step=0.1)
    paths = scenario.monte_carlo()
    assert scenario.moments().std[0] == pytest.approx(1)
    assert abs(paths.std - 1) < 4 * paths.std_error
    assert paths.at(1000.5).std == 0


def test_the_jump_follows_its_parameter():
    scenario = scalar("heaviside(t - a)", 0, 0, parameters={"a": 0.5}, step=0.25)
    assert [m.mean[0] for m in scenario.sweep("a", [0.1, 0.9])] == pytest.approx([0.9, 0.1])


def test_a_failure_within_a_cut_step_is_explained():
    with pytest.raises(sw.InputError, match="logarithm"):
        scalar("log(x) - 1e3*heaviside(t - 0.52)*heaviside(0.53 - t)", 0, 1, step=0.1).moments()


@pytest.mark.parametrize(
    ("forcing", "function"),
    [
        ("(t > 1)", lambda t: t > 1),
        ("where(1 <= t < 2, t, -1)", lambda t: t if 1 <= t < 2 else -1),
        ("floor(2t)", lambda t: np.floor(2 * t)),
        ("ceil(2t)", lambda t: np.ceil(2 * t)),
        ("mod(t, 0.5)", lambda t: t % 0.5),
        ("(mod(t, 1) < 0.5)", lambda t: t % 1 < 0.5),
    ],
)
def test_steps_land_on_a_switch_in_time(forcing, function):
    scenario = forced(forcing, step=0.07)
    expected = response(function, 3, np.arange(0.5, 3, 0.5))
    assert scenario.moments().mean == pytest.approx(expected, abs=1e-6)
    assert scenario.check() == []


def test_the_means_of_a_switch_and_of_a_table():
    assert forced("(t > 1)").solve().mean == pytest.approx(0.86466, abs=1e-5)
    assert forced("u", parameters={"u": RAMP}).solve().mean == pytest.approx(1.09314, abs=1e-5)


@pytest.mark.parametrize("drift", ["(x < 1)", "where(x < 1, 1, -1)", "1 - floor(x)", "mod(-x, 1)"])
def test_a_switch_in_the_state_is_a_kink_that_solve_gets_past(drift):
    scenario = scalar(drift, 0.5, 0.5, step=0.001)
    with pytest.warns(sw.AccuracyWarning, match="kink"):
        scenario.moments()
    paths = scenario.monte_carlo(20_000)
    assert abs(scenario.solve().mean - paths.mean) < 4 * paths.mean_error


def test_a_switch_too_fast_to_count_is_a_finding():
    with doubts_allowed():
        assert "jumps too often" in forced("mod(t, 1e-6)").moments().findings[0].message
