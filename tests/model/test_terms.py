"""Comparisons, branches, cube roots and removable singularities in a formula."""

import numpy as np
import pytest
from scipy import special, stats
from support import build, doubts_allowed, scalar, standard_errors


def test_the_cube_root_of_a_negative_state_is_real():
    scenario = scalar("-cbrt(x)", 0.01, -8, scheme="rk4", order=4)
    assert scenario.moments().mean == pytest.approx(-6.0858, abs=1e-4)
    assert standard_errors(scenario.moments(), scenario.monte_carlo(2000)) < 4


@pytest.mark.parametrize(
    "rate",
    [
        "0.1(v + 40)/(1 - exp(-(v + 40)/10))",
        "(0.1v + 4)/(1 - e^(-0.1(v + 40)))",
        "-0.1(v + 40)/(exp(-4 - v/10) - 1)",
        "1/exprel(-(v + 40)/10)",
        "sin(v + 40)/(v + 40)",
        "where(v == -40, 1, (v + 40)/tanh(v + 40))",
    ],
)
def test_a_removable_zero_over_zero_has_its_limit(rate):
    scenario = build(["n", "v"], [rate, 0], [[0], [0]], [0, -40])
    assert scenario.moments().mean[0] == pytest.approx(1)
    assert scenario.monte_carlo(2).mean[0] == pytest.approx(1)


@pytest.mark.parametrize("function", ["exprel", "sinc"])
@pytest.mark.parametrize("centre", [0, 1e-7, -1.99, 2.01, 30])
def test_exprel_and_sinc_have_their_derivatives_everywhere(function, centre):
    """The second step adds the mean of the function over a normal x."""
    scenario = build(
        ["x", "y"],
        [0, f"(t >= 1) {function}(x)"],
        [[0.3], [0]],
        [centre, 0],
        t_end=2,
        step=1,
        order=8,
    )
    exact = special.exprel if function == "exprel" else lambda x: np.sinc(x / np.pi)
    with doubts_allowed():
        assert scenario.moments().mean[1] == pytest.approx(
            stats.norm(centre, 0.3).expect(exact, lb=centre - 4, ub=centre + 4), rel=1e-8
        )


def test_a_comparison_is_exact_on_its_level():
    values = [
        scalar(f"(k {sign} 1)", 0, 0, parameters={"k": 1}).moments().mean[0]
        for sign in ("<", "<=", "==", "!=", ">=", ">")
    ]
    assert values == pytest.approx([0, 1, 1, 0, 1, 0])


def test_the_branch_that_is_not_taken_need_not_be_defined():
    scenario = scalar("where(x > 0, sqrt(x), 1)", 0.1, -5)
    assert scenario.moments().mean == pytest.approx(-4)
    assert scenario.monte_carlo(512).failed == 0
