import math

import numpy as np
import pytest
import sympy
from support import build, doubts_allowed, scalar

import sdewidgets as sw
from benchmarks.answers import reference
from sdewidgets import limits


@pytest.mark.parametrize(
    "case", reference("recursion"), ids=lambda c: f"{c['name']}, {c['truncation']} {c['order']}"
)
def test_matches_the_recursion_at_forty_digits(case):
    options = {key: value for key, value in case.items() if key not in ("name", "expected")}
    if "noise" in case:
        options["noise"] = sw.Poisson(case["noise"]["rate"])
    with doubts_allowed():
        moments = build(**options).moments()
    np.testing.assert_allclose(moments.mean, case["expected"]["mean"], rtol=1e-9)
    np.testing.assert_allclose(moments.cov, case["expected"]["cov"], rtol=1e-9)
    for powers, value in case["expected"]["raw"]:
        assert moments.moment(powers) == pytest.approx(value, rel=1e-9)


def test_a_year_of_trading_days():
    assert scalar("0.03*x", "0.2*x", 100, step=1 / 252).moments().mean == pytest.approx(103.045269)


@pytest.mark.parametrize(("calculus", "mean"), [("ito", 1.0), ("stratonovich", 1.64872)])
@pytest.mark.parametrize("scheme", ["euler", "milstein", "rk4"])
def test_ito_and_stratonovich(calculus, mean, scheme):
    scenario = scalar(0, "x", 1, step=1e-4, calculus=calculus, scheme=scheme)
    assert scenario.moments().mean == pytest.approx(mean, rel=2e-5)


@pytest.mark.parametrize(
    ("start", "end", "step", "steps"),
    [(0, 1, 0.3, 4), (0, 0.3, 0.1, 3), (0, 1.1, 0.1, 11), (1e6, 1e6 + 0.3, 0.1, 3), (-1, 0, 5, 1)],
)
@pytest.mark.parametrize("scheme", ["euler", "rk4"])
def test_the_last_step_lands_on_the_end(start, end, step, steps, scheme):
    moments = scalar(0, 1, 0, t_start=start, t_end=end, step=step, scheme=scheme).moments()
    assert moments.cov == pytest.approx(end - start, rel=1e-8)
    assert len(moments.times) == steps + 1
    assert moments.time == end


def test_an_earlier_time_is_the_nearest_saved_one_and_says_so():
    moments = scalar(0, 1, 0, step=0.1).moments()
    for asked in (0.05, 0.27, 0.5):
        earlier = moments.at(asked)
        assert abs(earlier.time - asked) <= 0.05 + 1e-12
        assert earlier.cov == pytest.approx(earlier.time)
    with pytest.raises(sw.InputError, match="outside the run"):
        moments.at(1.5)


def test_history_is_bounded_and_right():
    frame = scalar(0, 1, 0, step=1e-6).moments().to_frame()
    assert len(frame) <= limits.SAVED_TIMES + 1
    np.testing.assert_allclose(frame["std_x"] ** 2, frame.index, rtol=1e-8)


@pytest.mark.parametrize("correlation", [0.3, [[1, 0.3], [0.3, 1]], 1.0, -1.0])
def test_correlated_noise(correlation):
    noise, rho = sw.Wiener(correlation), np.max(np.tril(correlation * np.ones((2, 2)), -1)[1, 0])
    scenario = build(["x", "y"], [0, 0], np.eye(2), [0, 0], noise=noise)
    np.testing.assert_allclose(scenario.moments().cov, [[1, rho], [rho, 1]])


def test_noise_reaches_a_state_through_the_drift():
    moments = build(["x", "v"], ["v", 0], [[0], [1]], [0, 0], step=1e-5).moments()
    np.testing.assert_allclose(moments.cov, [[1 / 3, 1 / 2], [1 / 2, 1]], atol=1e-5)


def test_time_dependent_coefficients():
    moments = scalar("cos(t)", "t", 0, t_start=1, t_end=2, scheme="rk4").moments()
    assert moments.mean == pytest.approx(math.sin(2) - math.sin(1))
    assert moments.cov == pytest.approx(7 / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("drift", "diffusion", "x0", "t_end", "mean", "variance", "rule"),
    [
        ("-0.5*x", 1, 4, 1, 2.426123, 0.632121, "exact"),
        ("2*x", "x", 1, 1, 7.389056, 93.8150, "exact"),
        ("1 - x", "sqrt(x)", 1, 1, 1, 0.432332, "exact"),
        ("0.04 - x", "0.5*√x", 0.04, 1, 0.04, 0.0043233, "exact"),
        ("1 - x", "x^0.5", 0, 1, 1 - 1 / math.e, (1 - 1 / math.e) ** 2 / 2, "exact"),
        (0, "sqrt(x*(1 - x))", 0.5, 1, 0.5, (1 - 1 / math.e) / 4, "exact"),
        (0, "sqrt(x)*sqrt(1 - x)", 0.5, 1, 0.5, (1 - 1 / math.e) / 4, "exact"),
        (0, "abs(x)", 1, 1, 1, math.e - 1, "exact"),
        ("-0.01*sin(x)*cos(x)^3", "0.1*cos(x)^2", 1, 10, 0.986271, 0.00988821, "graded"),
        ("x^(1/3)/3 + 6*x^(2/3)", "x^(2/3)", 1, 1, 28, 85.020576, "graded"),
    ],
)
def test_models_with_known_answers(drift, diffusion, x0, t_end, mean, variance, rule):
    moments = scalar(drift, diffusion, x0, t_end=t_end, step=2e-5, order=8, scheme="rk4").moments()
    assert moments.truncation == rule
    assert moments.mean == pytest.approx(mean, rel=2e-5)
    assert moments.cov == pytest.approx(variance, rel=3e-4)


def test_closure_is_judged_on_the_noise_covariance():
    moments = build(
        ["x"], [0], [["cos(x)", "sin(x)"]], [0.3], order=4, truncation="exact"
    ).moments()
    assert moments.cov == pytest.approx(1)
    assert moments.kurtosis == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"drift": "-x^3", "diffusion": 1}, "drift of x is not affine"),
        ({"drift": 0, "diffusion": "x^2"}, "more than quadratic"),
        ({"drift": 0, "diffusion": "sqrt(x)", "noise": sw.Poisson(1)}, "not Wiener"),
    ],
)
def test_exact_is_refused_where_moments_do_not_close(options, reason):
    with pytest.raises(sw.InputError, match=reason):
        scalar(x0=1, truncation="exact", **options)


@pytest.mark.parametrize(
    ("scheme", "drift", "diffusion", "variance", "weak_order"),
    [
        ("euler", "-x", 1, -math.expm1(-2) / 2, 1),
        ("rk4", "-x", 1, -math.expm1(-2) / 2, 2),
        ("euler", "x", "x/2", math.e**2 * math.expm1(0.25), 1),
        ("milstein", "x", "x/2", math.e**2 * math.expm1(0.25), 1),
        ("rk4", "x", "x/2", math.e**2 * math.expm1(0.25), 1),
    ],
)
def test_weak_orders(scheme, drift, diffusion, variance, weak_order):
    steps = [0.04, 0.02, 0.01, 0.005]
    runs = scalar(drift, diffusion, 1, scheme=scheme).sweep("step", steps)
    errors = [abs(run.cov[0, 0] - variance) for run in runs]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(weak_order, abs=0.06)


def test_milstein_has_its_own_second_moment():
    h, s = 0.25, 0.8
    growth = 1 + s**2 * h + s**4 * h**2 / 2
    scenario = scalar(0, f"{s}*x", 1, step=h, scheme="milstein")
    assert scenario.moments().moment(2) == pytest.approx(growth**4)
    # Its terms reach grade 16, and the graded series must arrive at the same polynomial.
    graded = scenario.replace(t_end=2 * h, truncation="graded", order=8).moments()
    assert graded.moment(2) == pytest.approx(growth**2)


def test_milstein_is_refused_where_it_does_not_apply():
    with pytest.raises(sw.InputError, match="commutes"):
        sw.models.scenario("heston").replace(scheme="milstein")
    with pytest.raises(sw.InputError, match="Wiener"):
        scalar(0, 1, 0, noise=sw.Poisson(1), scheme="milstein")
    assert sw.models.scenario("lotka_volterra").replace(scheme="milstein").moments().cov[0, 0] > 0


def test_the_user_is_told_what_an_order_cannot_show():
    scenario = sw.models.scenario("pendulum")
    even, odd = scenario.replace(order=4).moments(), scenario.replace(order=5).moments()
    np.testing.assert_allclose(odd.cov, even.cov, rtol=1e-12)
    assert any("adds nothing" in note for note in odd.notes)
    assert np.abs(even.skewness).max() > 0.01
    with pytest.warns(sw.AccuracyWarning, match="first appears at order 6"):
        np.testing.assert_allclose(even.kurtosis, 0, atol=1e-9)
    with pytest.raises(sw.InputError, match="needs order 5"):
        even.moment((3, 2))


def test_order_one_is_the_linearisation():
    scenario = sw.models.scenario("pendulum")
    first, second = scenario.replace(order=1).moments(), scenario.replace(order=2).moments()
    np.testing.assert_allclose(first.mean, first.centre)
    np.testing.assert_allclose(first.cov, second.cov)


def test_the_printed_recursion_is_the_one_derived_by_hand():
    scenario = scalar("-x^3", "s", 1, parameters={"s": 0.1}, truncation="paper")
    x, s = sympy.symbols("x s", real=True)
    h, (m1, m2) = sympy.Symbol("h", positive=True), sympy.symbols("m_{1} m_{2}")
    slope = 1 - 3 * h * x**2
    by_hand = [x - h * x**3, slope * m1 - 3 * h * x * m2, slope**2 * m2 + h * s**2]
    printed = scenario.recursion()
    assert [sympy.expand(a.rhs - b) for a, b in zip(printed, by_hand, strict=True)] == [0, 0, 0]


def test_a_blow_up_is_reported_with_its_time():
    with pytest.raises(sw.PropagationError, match=r"blew up at t = 1\.0") as caught:
        scalar("x^2", 1, 1, t_end=2, step=1e-4).moments()
    assert 1 < caught.value.time < 1.01


@pytest.mark.parametrize(
    ("drift", "diffusion", "x0", "time"),
    [
        ("-sign(x)", 1, 0, 0),
        ("-abs(x)", 1, 0, 0),
        ("-max(x, 0)", 1, 0, 0),
        ("-x^2", "0.1 + sqrt(x)", 0, 0),
        ("-sqrt(x)", 1, 0, 0),
        ("-1/x", 1, 0, 0),
        ("-1", "log(x)", 0.505, 0.51),
    ],
)
def test_a_point_without_a_taylor_series_is_reported_with_its_time(drift, diffusion, x0, time):
    with pytest.raises(sw.PropagationError, match=f"not smooth at t = {time}") as caught:
        scalar(drift, diffusion, x0).moments()
    assert caught.value.time == pytest.approx(time)


def test_a_kink_is_a_doubt_only_within_reach_of_the_noise():
    with pytest.warns(sw.AccuracyWarning, match=r"kink in sign\(x\)"):
        scalar("-sign(x)", 0.1, 0.503).moments()
    assert scalar("-sign(x)", 0.1, 5).moments().mean == pytest.approx(4)


def test_a_whole_exponent_given_as_a_parameter_is_smooth_at_zero():
    with_parameter = scalar("1 - x^n", 0.1, 0, parameters={"n": 2}, order=4).moments()
    np.testing.assert_allclose(with_parameter.cov, scalar("1 - x^2", 0.1, 0, order=4).moments().cov)
