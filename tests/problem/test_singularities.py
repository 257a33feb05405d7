"""Roots, poles and zero over zero in a drift or a diffusion."""

import numpy as np
import pytest
from scipy import integrate
from support import build, scalar

import sdewidgets as sw


@pytest.mark.parametrize("drag", ["v|v|", "v sqrt(v^2 + w^2)", "sign(v) v^2", "max(v, 0)^2"])
def test_a_fall_from_rest(drag):
    scenario = build(
        ["x", "v", "w"],
        ["v", f"9.81 - 0.1 {drag}", "-w"],
        [[0], [0.1], [0]],
        [0] * 3,
        t_end=5,
        scheme="rk4",
    )
    moments = scenario.moments()
    assert moments.mean[0] == pytest.approx(42.592, abs=0.002)
    # A kick at the time s moves x(5) by cosh²(as)·(tanh 5a − tanh as)/a, where a² = 0.1·9.81.
    a, s = np.sqrt(0.981), np.linspace(0, 5, 5001)
    moves = np.cosh(a * s) ** 2 * (np.tanh(5 * a) - np.tanh(a * s)) / a
    assert moments.std[0] == pytest.approx(0.1 * np.sqrt(np.trapezoid(moves**2, s)), rel=1e-4)


@pytest.mark.parametrize("power", ["x^1.5", "x^n"])
def test_a_power_may_start_at_zero(power):
    scenario = scalar(f"1 - {power}", "0.01*x", 0, parameters={"n": 1.5}, order=4, scheme="rk4")
    path = integrate.solve_ivp(lambda t, x: 1 - x**1.5, (0, 1), [0], rtol=1e-9)
    assert scenario.moments().mean == pytest.approx(path.y[0, -1], abs=1e-4)


@pytest.mark.parametrize("boundary", ["drop", "truncate"])
def test_a_whole_exponent_is_no_root_for_being_a_parameter(boundary):
    named = scalar("-x^n", 0.5, 0.2, parameters={"n": 3}, boundary=boundary).monte_carlo(512)
    np.testing.assert_allclose(named.samples, scalar("-x^3", 0.5, 0.2).monte_carlo(512).samples)


@pytest.mark.parametrize(
    ("drift", "x0"),
    [
        ("(x + 40)/(exp(x/10 + 4) - exp(-x/10 - 4))", -40),
        ("x/tanh(x)", 0),
        ("(x - 0.3)/(0.1x - 0.03)^3", 0.3),
    ],
)
def test_another_zero_over_zero_is_named(drift, x0):
    with pytest.raises(sw.PropagationError, match=r"meets 0/0.*exprel"):
        scalar(drift, 0.1, x0).moments()


@pytest.mark.parametrize("end", [1, 0.7])
def test_a_bridges_singular_end_is_named(end):
    bridge = scalar("(2 - x)/(T - t)", 1, 0, parameters={"T": end}, t_end=end, scheme="rk4")
    for attempt in (
        bridge.moments,
        bridge.monte_carlo,
        bridge.solve,
        lambda: bridge.density("x", "mixture"),
    ):
        with pytest.raises(sw.InputError, match=f"singular at the end of the run, t = {end}"):
            attempt()
    middle = bridge.replace(t_end=0.99 * end).solve().at(end / 2)
    assert middle.std == pytest.approx(np.sqrt(end) / 2, rel=1e-4)
    assert "singular at the end" in bridge.replace(scheme="euler").check()[0].message


def test_a_pole_that_the_steps_pass_over_is_a_finding():
    with pytest.warns(sw.AccuracyWarning, match="singular at t = 0.505"):
        scalar("1/(t - 0.505)", 1, 0).moments()
