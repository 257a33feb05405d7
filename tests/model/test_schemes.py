"""A scheme is known by its stages and its stated orders, whatever its name."""

import math

import numpy as np
import pytest
from support import build, cox_ingersoll_ross, doubts_allowed, scalar

import sdewidgets as sw
from sdewidgets.model.schemes import SCHEMES, scheme_named
from sdewidgets.scenario import problem_of

BUILT_IN = ["euler", "milstein", "rk4"]


@pytest.fixture(params=["m2", "plain_m2"])
def second_milstein(request, monkeypatch):
    stages = SCHEMES["milstein"]
    monkeypatch.setitem(SCHEMES, request.param, stages if request.param == "m2" else tuple(stages))
    return request.param


def test_milstein_under_another_name_has_the_same_moments(second_milstein):
    scenario = scalar("1 - x", "sqrt(x)", 1, order=4, step=0.05, t_end=0.5)
    with doubts_allowed():
        runs = scenario.sweep("scheme", [second_milstein, "milstein", "euler"])
    copy, original, euler = ([run.moment(k) for k in range(1, 5)] for run in runs)
    assert copy == original
    assert copy != pytest.approx(euler, rel=1e-3)
    law = cox_ingersoll_ross(1, 1, 1, 1, 0.5)
    assert copy[:2] == pytest.approx([law.moment(1), law.moment(2)], rel=0.02)


def test_milstein_under_another_name_refuses_the_same_noise(second_milstein):
    levy_area = build(["x", "y"], [0, 0], [[1, 0], [0, "x"]], [0, 0])
    with pytest.raises(sw.InputError, match=f'"{second_milstein}" needs noise that commutes'):
        levy_area.replace(scheme=second_milstein)
    with pytest.raises(sw.InputError, match=f'"{second_milstein}" needs Wiener noise'):
        scalar(0, 1, 0, noise=sw.Poisson(1), scheme=second_milstein)
    diagonal = build(["x", "y"], [0, 0], [["x", 0], [0, "y"]], [1, 1], step=0.1, t_end=0.1)
    moments = diagonal.replace(scheme=second_milstein).moments()
    assert moments.cov == pytest.approx((0.1 + 0.1**2 / 2) * np.eye(2))


@pytest.fixture(params=["euler", "rk4"])
def twins(request, monkeypatch):
    """Return a scenario whose step is too long, by a scheme and by its copy."""
    name = request.param
    monkeypatch.setitem(SCHEMES, f"second_{name}", SCHEMES[name])
    original = scalar("-sin(x)", 0.1, 1, step=1, t_end=2, order=4, scheme=name)
    return original, original.replace(scheme=f"second_{name}")


@pytest.mark.parametrize(
    "answer",
    [
        lambda scenario: [scenario.moments().moment(k) for k in range(1, 5)],
        lambda scenario: scenario.monte_carlo(600).samples,
        lambda scenario: scenario.density("x").cdf(np.linspace(-1, 1, 21)),
        lambda scenario: scenario.density("x", "mixture").cdf(np.linspace(-1, 1, 21)),
    ],
    ids=["moments", "monte_carlo", "gram-charlier", "mixture"],
)
def test_a_copy_of_a_scheme_gives_the_same_answers(twins, answer):
    with doubts_allowed():
        np.testing.assert_array_equal(*map(answer, twins))


def test_a_copy_of_a_scheme_gets_the_same_findings_and_remedies(twins):
    original, copy = (
        [(f.code, f.value, f.remedy, f.message.replace("second_", "")) for f in scenario.check()]
        for scenario in twins
    )
    assert "step" in [code for code, *_ in original]
    assert copy == original


def test_a_copy_of_a_scheme_is_saved_by_its_name(twins, tmp_path, monkeypatch):
    (original, copy), one, other = twins, tmp_path / "one.toml", tmp_path / "other.toml"
    original.save(one)
    copy.save(other)
    assert other.read_text("utf-8").replace("second_", "") == one.read_text("utf-8")
    assert problem_of(sw.load(other)) == problem_of(copy)
    monkeypatch.delitem(SCHEMES, copy.scheme)
    with pytest.raises(sw.InputError, match=copy.scheme):
        sw.load(other)


def measured_order(scenario, error):
    coarse, fine = (abs(error(run)) for run in scenario.sweep("step", [0.02, 0.01]))
    return math.log2(coarse / fine)


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_stated_drift_order_is_the_measured_one(name):
    """The solution of x′ = −2t x² from 1 is 1/(1 + t²), which also tests the stages' times."""
    scenario = scalar("-2*t*x^2", 0, 1, t_end=2, scheme=name)
    order = measured_order(scenario, lambda run: run.mean[0] - 1 / 5)
    assert order == pytest.approx(SCHEMES[name].drift_order, abs=0.1)


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(
    ("stated", "drift", "diffusion", "variance"),
    [
        ("weak_order", "x", "x/2", math.e**2 * math.expm1(0.25)),
        ("additive_weak_order", "-x", "exp(t)", math.sinh(2) / 2),
    ],
)
def test_the_stated_weak_orders_are_the_measured_ones(name, stated, drift, diffusion, variance):
    scenario = scalar(drift, diffusion, 1, scheme=name)
    order = measured_order(scenario, lambda run: run.cov[0, 0] - variance)
    assert order == pytest.approx(getattr(SCHEMES[name], stated), abs=0.1)
    assert problem_of(scenario).weak_order == round(order)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_step_amplifies_by_the_exponentials_series_up_to_the_drift_order(name):
    z, scheme = np.array([[-2.5, 0], [1j, 0.5 - 2j]]), SCHEMES[name]
    series = sum(z**k / math.factorial(k) for k in range(scheme.drift_order + 1))
    assert scheme.amplification(z) == pytest.approx(series)


def test_a_plain_tuple_claims_only_order_one_but_its_needs_are_read_off_its_stages(monkeypatch):
    monkeypatch.setitem(SCHEMES, "plain_rk4", tuple(SCHEMES["rk4"]))
    scheme = scheme_named("plain_rk4")
    assert (scheme.drift_order, scheme.weak_order, scheme.additive_weak_order) == (1, 1, 1)
    assert (scheme.needs_model_at_end, scheme.needs_commuting_noise) == (True, False)
    assert not scheme_named("euler").needs_model_at_end
