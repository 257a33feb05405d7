"""The sandbox's box, without a browser."""

import math
import re

import pytest
from support import scalar

import sdewidgets as sw
from sdewidgets.scenario import problem_of
from sdewidgets.views.controls.form_text import read_entry, write_entry
from sdewidgets.views.controls.typed_model import changes_from, text_of


def applied(text, scenario=None):
    scenario = scenario or scalar("-rate*x", 1, 3, parameters={"rate": 0.25})
    return scenario.replace(**changes_from(text, scenario))


@pytest.mark.parametrize(
    ("text", "understood", "sliders"),
    [
        ("dS = -βSI dt, dI = (βSI - γI) dt + σdW", "dI = (β*S*I - γ*I) dt + σ dW", "β γ σ"),
        (
            r"dX_t = \theta(\mu - X_t)\,dt + \sigma\,dW_t",
            "dX = theta*(mu - X) dt",
            "theta mu sigma",
        ),
        (
            "dx = A e^(-t/tau) cos(w t) dt + sigma dW + σ dB",
            "A*exp(-t/tau)*cos(w*t)",
            "A tau w sigma",
        ),
        ("dx = (e - d x) dt + e^2 dW\ne = 1", "dx = (e - d*x) dt + e^2 dW", "e d"),
        ("dx = (k - kx) dt + vmax x/(K_m + x) dW", "(k - k*x) dt + vmax*x/(K_m + x)", "k K_m vmax"),
        ("dx/dt = -2 ξ x + k1 + k2 + σ dW/dt", "dx = (-2*ξ*x + k1 + k2) dt + σ dW", "ξ k1 σ k2"),
        ("dx/dt = -η x + √(2D) ξ(t)", "dx = -η*x dt + sqrt(2*D) dW", "η D"),
    ],
)
def test_unknown_names_become_parameters(text, understood, sliders):
    model = applied(text).model
    assert understood in model.text()
    assert dict(model.parameters) == dict.fromkeys(sliders.split(), 1)


def test_old_names_keep_their_values_and_lines_give_new_ones():
    text = "dx = (-rate x + a y) dt + b dW\ndy = -y dt, y(0) = normal(2, 0.5)\na = 1/4; b ~ U(1, 2)"
    scenario = applied(text)
    assert (scenario.parameters["rate"], scenario.parameters["a"]) == (0.25, 0.25)
    assert scenario.parameters["b"].support() == (1, 2)
    assert (scenario.initial[0], scenario.initial[1].std()) == (3, 0.5)
    assert text_of(scenario.model) == "dx = (-rate x + a y) dt + b dW\ndy = -y dt"
    assert applied("dx = -x dt\nx_0 = 5").initial == [5]
    assert applied("dx = (x_0 - decay x) dt\nx_0 = 5\ndecay = 2").parameters == {
        "x_0": 5,
        "decay": 2,
    }


@pytest.mark.parametrize("name", sw.models.names())
def test_applying_the_box_as_it_stands_changes_nothing(name):
    scenario = sw.models.scenario(name)
    assert problem_of(applied(text_of(scenario.model), scenario)) == problem_of(scenario)


def test_the_box_keeps_what_was_typed_unless_that_leaves_something_out():
    typed = r"dx = x \circ dW, reflected up at 0"
    assert text_of(applied(typed).model) == typed
    walled = sw.SDE.from_text("dx = 2x dW", walls={"x": (0, None)}, calculus="stratonovich")
    assert text_of(walled) == "dx = 2*x ∘ dW, reflected up at 0"


def test_a_files_noise_and_table_outlast_an_edit():
    table = sw.Table([0, 1], [1, 2])
    scenario = scalar("u", 1, 0, noise=sw.Poisson(2), parameters={"u": table})
    edited = applied(text_of(scenario.model).replace("u", "(u - x)"), scenario).model
    assert edited == sw.SDE(["x"], ["u - x"], [[1]], {"u": table}, noise=sw.Poisson(2))
    assert applied("dx = dW", scenario).model.noise == sw.Wiener()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dx = -kx dt", "k*x or a parameter kx"),
        ("dx = sinx dt", "sin(x) or a parameter sinx"),
        ("dx = f(x) dt + g(x, t) dW", "f*(…) or a function f"),
        ("dx = H(t - 1) dt", "or a function H"),
        ("dx = sigmoid(2x) dt", "no function 'sigmoid'"),
        ("dx/dt = -x + σ η", "could be the noise or a parameter"),
        ("dx = tg(x/2) dt", "no function 'tg'"),
        ("dx = Θ(x - 1) dt", "or a function Θ"),
        (r"dx = \operatorname{sg} (x + 1) dt", "no function 'sg'"),
        ("dx = (x - x3) dt", "x^3 or a parameter x3"),
        ("dx = -σ2/2 dt + σ dW", "σ^2 or a parameter σ2"),
        ("dx = e−t dt", "Euler's number"),
        ("dX = -x dt", "the state X or a parameter x"),
        ("dS = S dB, dB = r B dt", "give the noise another letter"),
        ("dx = dW\nx(0) ~ exp(2)", "expon(mean=2), or expon(rate=2)"),
        ("dx = i x dt", "imaginary unit"),
        ("dx = W dW", "both for a value and for the noise"),
        ("dx = -x dt + dy", "the term dy has no dt or dW"),
        ("dx = -k x dt\nK = 2", "K is given a value, but no equation has it"),
        ("dx = -k x dt\nk = 0,5", "Decimals take a point"),
        ("dx = -x dt\ny(0) = 2", "y has no equation"),
    ],
)
def test_what_is_unclear_is_asked_about(text, cause):
    with pytest.raises(sw.InputError, match=re.escape(cause)):
        applied(text)


def test_a_typed_distribution_means_what_it_says():
    uniform = read_entry("uniform(1, 2)", "It")
    assert uniform.frozen.support() == (1, 2)
    assert write_entry(uniform) == "uniform(1, 2)"
    assert write_entry(read_entry("uniform(loc=1, scale=2)", "It")) == "uniform(1, 3)"
    assert read_entry("Exponential(rate=4)", "It").mean == 0.25
    assert read_entry("lognormal(mu=1, sigma=0.5)", "It").mean == pytest.approx(math.exp(1.125))
    cut = read_entry("truncnorm(mean=1, std=2, low=0)", "It")
    assert cut.frozen.support() == (0, math.inf)
    assert read_entry(write_entry(cut), "It") == cut
    for unclear in ("expon(2)", "gamma(2, 3)", "N(0, 4)", "stats.uniform(1, 2)", "uniform(2)"):
        with pytest.raises(sw.InputError):
            read_entry(unclear, "It")
