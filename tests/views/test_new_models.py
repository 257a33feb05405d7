"""What the sandbox's box keeps from the model before, and what it chooses afresh."""

import math
import warnings

import numpy as np
import pytest

import sdewidgets as sw
from sdewidgets.scenario import problem_of
from sdewidgets.views.controls.edits import is_edit
from sdewidgets.views.controls.typed_model import changes_from, text_of
from tests.views.textbook_models import MODELS

UNCERTAIN = {"initial": sw.Gaussian([1, 0], np.diag([0.16, 0])), "sigma": 0.1, "t_end": 20}
TOO_LONG_A_STEP = {"scheme": "euler", "step": 3.0, "t_end": 30.0}


def applied(text, name="lorenz", **settings):
    scenario = sw.models.scenario(name).replace(**settings)
    return scenario.replace(**changes_from(text, scenario))


def test_a_typed_start_is_fixed():
    text = "dx = v dt\ndv = -k x dt + σ dW\nk = 1, σ = 0.02\nx(0) = 1, v(0) = 0"
    scenario = applied(text, "pendulum", **UNCERTAIN)
    exact = [0.02 * math.sqrt(10 + sign * math.sin(40) / 4) for sign in (-1, 1)]
    assert scenario.t_end == 20 and scenario.moments().std == pytest.approx(exact, rel=1e-3)
    assert applied("x(0) = 1", "pendulum", **UNCERTAIN).initial == [1, 0]


@pytest.mark.parametrize(
    "text", ["dX = θ(μ - X) dt + σ dW", "dx = (x - b x^3) dt + σ dW", MODELS["oscillator"]]
)
def test_a_new_model_is_the_same_whatever_came_before(text):
    odd = {"t_start": 0.5, "order": 3, "scheme": "euler", "truncation": "paper", "sigma": 0.7}
    names = ("ornstein_uhlenbeck", "logistic", "pendulum", "orbit_3d")
    first, *others = [applied(text), *(applied(text, n, boundary="reflect", **odd) for n in names)]
    for other in others:
        assert problem_of(other) == problem_of(first)
        assert not (other.model.units or other.model.name)


def test_a_new_model_does_not_blow_up_on_the_last_ones_settings():
    well = applied("dx = (x - x^3) dt + 0.2 dW", "ornstein_uhlenbeck", **TOO_LONG_A_STEP).moments()
    # Near x = 1 the rate is 2, so the standard deviation is about 0.2/√4.
    assert (*well.mean, *well.std) == pytest.approx((1, 0.1), abs=0.02) and not well.findings
    relaxing = applied("dX = θ(μ - X) dt + σ dW", "orbit_3d").moments()
    assert (*relaxing.mean, *relaxing.std) == pytest.approx((1, math.sqrt(0.5)), rel=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_the_chosen_step_follows_the_model(name):
    scenario = applied(MODELS[name]).replace(order=2)
    assert 200 <= problem_of(scenario).grid.steps <= 20_000
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        coarse, fine = (scenario.replace(step=scenario.step / n).moments() for n in (1, 4))
    assert (np.abs(coarse.mean - fine.mean) < 0.01 * fine.std).all()
    assert coarse.std == pytest.approx(fine.std, rel=0.02)


@pytest.mark.parametrize("rate", [1e-9, 0.03, 1, 4e6])
def test_the_chosen_end_shows_a_decay_or_some_turns(rate):
    assert 3 <= rate * applied(f"dx = -{rate} x dt + dW").t_end <= 8
    turning = applied(f"dx = {rate} y dt + dW, dy = -{rate} x dt")
    assert 2 <= rate * turning.t_end / (2 * math.pi) <= 5


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("dx = -k x dt + σ dW", r"dx = -2 k x\,dt + \sigma x\,dW", True),
        ("dx = -k x dt + σ dW", "dx = -k x^3 dt + σ dW", True),
        ("dx = -k x dt + σ dW", "dx = (-k x + A cos t + y) dt + σ dW, dy = -y dt", True),
        ("dx = θ(μ - x) dt + dW", r"dx = -\theta x dt + dW", True),
        ("dS = -b S I dt, dI = b S I dt", "dS = -b S I/N dt, dI = b S I/N dt", True),
        ("dx = μ x dt + σ x dW", "dx = θ(μ - x) dt + σ dW", False),
        ("dx = (x - x^3) dt + σ dW", "dx = -x dt + σ dW", False),
        ("dx = -k x dt + σ dW", "dy = -k y dt + σ dW", False),
        ("dx = v dt, dv = -x dt + dW", "dx = v dt, dv = ((1 - x^2) v - k x) dt + dW", False),
    ],
)
def test_what_counts_as_an_edit(old, new, expected):
    assert is_edit(applied(old).model, applied(new).model) == expected


def test_an_edit_keeps_the_settings():
    old = sw.models.scenario("pendulum").replace(**UNCERTAIN, scheme="euler", step=0.001)
    new = old.replace(**changes_from(text_of(old.model).replace("sin(x)", "x"), old))
    assert new.parameters == old.parameters and "sin" not in new.model.text()
    assert problem_of(new.replace(model=old.model)) == problem_of(old)


def test_an_edit_gives_up_the_settings_that_do_not_suit_it():
    text = "dx = theta (mu - x^3) dt + sigma dW"
    edited = applied(text, "ornstein_uhlenbeck", **TOO_LONG_A_STEP, truncation="exact")
    assert (edited.scheme, edited.t_end, edited.truncation) == ("euler", 30, "auto")
    assert edited.step * 3 * 0.5 * 4**2 < 1  # This is the step times the rate at the start.


@pytest.mark.parametrize(
    ("text", "is_kept"),
    [("sigma = 2", True), ("T = 12", True), ("theta = 50", False), ("T = 1", False)],
)
def test_a_value_changes_a_chosen_step_only_if_it_must(text, is_kept):
    assert (applied(text, "ornstein_uhlenbeck", **TOO_LONG_A_STEP).step == 3) == is_kept


@pytest.mark.parametrize(
    "text",
    ["dx = x dt + 1e300 x dW", "dx = -x/t dt + dW", "dx = dW, T = 1e-300", "dx = 1/x dt, x = 0"],
)
def test_a_model_without_a_usable_time_scale_still_gets_times(text):
    scenario = applied(text)
    assert scenario.t_end > 0 and 1 <= problem_of(scenario).grid.steps <= 20_000
