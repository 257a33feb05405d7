"""Values, starts and times in the sandbox's box, as textbooks write them."""

import math
import re

import pytest
from support import scalar

import sdewidgets as sw
from sdewidgets.views.controls.typed_model import changes_from, starts_of, text_of

EQUATION = "dx = -k x dt + s dW"


def applied(text):
    scenario = sw.models.scenario("lorenz")
    return scenario.replace(**changes_from(text, scenario))


@pytest.mark.parametrize(
    "rest",
    [
        "\nk = 0.5,\ns = 2,\nx(0) = 3",
        "\nk = 0.5;\ns = 2; x(0) = 3;",
        "\r\nk = 0.5.\r\ns = 2. x_0 = 3.",
        "\nk=0.5 s=2 x(0)=3",
        ", where k = 0.5, s = 2, and x₀ = 3.",
        " with k = 1/2 and s = 2, subject to x(0) = 3",
        r", \quad k = \frac{1}{2}, \qquad s^{2} = 4 \quad\text{with}\quad x_{0} = 3",
        "\nParameters: k = 50%, s² = 4\nInitial condition: x(t=0) = 3  # far out",
        "\n(k, s, x_0) = (5 × 10^{-1}, 2, 3)",
        ", x(0) = x_0, t ≥ 0, where k = 0.5 > 0, s := 2, x_0 = 3",
        ", x(0) = x_0 = 3, where k, s > 0 and W_t is a standard Brownian motion; k = .5; s = 2",
        r", x_0 = a, k \in \mathbb{R}, W \text{ is a Wiener process}, a = 3, k = 0.5, s = 2",
    ],
)
def test_values_are_read_however_they_are_set_out(rest):
    scenario = applied(EQUATION + rest)
    assert (dict(scenario.parameters), scenario.initial) == ({"k": 0.5, "s": 2}, [3])
    assert text_of(scenario.model) == EQUATION


@pytest.mark.parametrize(
    "text",
    [
        r"dS_t = \mu S_t\,dt + \sigma S_t\,dW_t, \quad S_0 = 100",
        r"$$dS_t = \mu S_t\,dt + \sigma S_t\,dW_t, \qquad S_0 = 100.$$",
        r"\begin{cases} dS_t = \mu S_t dt + \sigma S_t dW_t \\ S_0 = 100 \end{cases}",
        r"\begin{aligned} dS &= \mu S\,dt + \sigma S\,dW, & S(0) &= 100 \end{aligned}",
    ],
)
def test_a_start_is_taken_out_of_latex_and_the_rest_reads_again(text):
    scenario = applied(text)
    assert scenario.initial == [100] and "100" not in text_of(scenario.model)
    assert applied(text_of(scenario.model)).model.text() == "dS = mu*S dt + sigma*S dW"


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ("U[0, 1]", 1 / 2, 1 / 12),
        ("Unif(-1,1).", 0, 1 / 3),
        (r"\mathcal{U}\left([0, 2\pi]\right)", math.pi, math.pi**2 / 3),
        ("U_{[0,6]}", 3, 3),
        (r"\mathcal{N}(0, 1)", 0, 1),
        ("𝒩(2, 0.5²)", 2, 0.25),
        ("Exp(1)", 1, 1),
        (r"\text{Exp}(\lambda = 2)", 0.5, 0.25),
        ("Beta(2, 3)", 0.4, 0.04),
    ],
)
def test_a_start_may_be_drawn(law, mean, variance):
    for sign in ("~", "∼", r"\sim"):
        start = starts_of(applied(f"{EQUATION}, x(0) {sign} {law}"))["x"]
        assert (start.mean, start.std**2) == pytest.approx((mean, variance))


@pytest.mark.parametrize(
    "times",
    [
        "T = 7, dt = 0.25",
        "t_end = 7; step = 1/4",
        "t ∈ [0, 7], h = 0.25",
        r"t \in [0, T], T = 7, \Delta t = 0.25",
        r"0 \le t \le 7, Δt = 0.25",
        r"t_{\max} = 7 and h = 0.25",
    ],
)
def test_the_end_time_and_step_can_be_typed(times):
    old = scalar("-k*x", "s", 3, parameters={"k": 2, "s": 1})
    edits = [old.replace(**changes_from(text, old)) for text in (times, f"{EQUATION}, {times}")]
    for scenario in (applied(f"{EQUATION}\n{times}"), *edits):
        assert (scenario.t_start, scenario.t_end, scenario.step) == (0, 7, 0.25)
        assert set(scenario.parameters) == {"k", "s"}


def test_a_name_that_an_equation_uses_is_not_a_time():
    scenario = applied("dx = (h - x) dt + sqrt(2 T) dW, T = 300, h = 4, t ∈ [1, 3], step = 0.1")
    assert scenario.parameters == {"T": 300, "h": 4}
    assert (scenario.t_start, scenario.t_end, scenario.step) == (1, 3, 0.1)
    assert applied("dT = -T dt + dW, T = 300").initial == [300]


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("k = 2 m/s", "Leave out any unit"),
        ("s = sqrt(2 k)", "in the equation itself"),
        ("k = s", "write s for it"),
        ("k = 2 < 3", "must be a number"),
        ("k, s = 2, 3", "each a value of its own"),
        ("k = 2, k = 3", "twice"),
        ("s² = -1", "not negative"),
        ("x(0) = a", "give a a value"),
        ("x(0) = 1, x_0 = 2", "twice"),
        ("x(0) ~ N(0, 4)", "normal(0, var=4) or normal(0, std=4)"),
        ("x(0) ~ U{0, 1}", "finite number"),
        ("x(0) ∈ [0, 1]", "x(0) ~ U[0, 1]"),
        ("x ≥ 0", "reflected up at 0"),
        ("W is a fractional Brownian motion", "fractional"),
        ("t = 5", "T = 5"),
        ("T = -1", "before the start"),
        ("T = -1, h = 1", "before"),
        ("T = 5, t ∈ [0, 6]", "twice"),
        ("T ~ U(1, 2)", "must be a number"),
        ("T = 1e300", "steps"),
        ("h = 0", "must be positive"),
    ],
)
def test_a_clause_that_cannot_be_used_is_refused_with_its_cause(rest, cause):
    with pytest.raises(sw.InputError, match=re.escape(cause)):
        applied(f"{EQUATION}, {rest}")
