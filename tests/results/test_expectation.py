"""Expectations under a density."""

import math

import numpy as np
import pytest
from support import scalar

import sdewidgets as sw


def test_a_call_option_under_every_density():
    scenario = scalar("0.05*x", "0.2*x", 100, parameters={"K": 100}, scheme="rk4")
    density, price = scenario.solve().density("x"), 10.9864
    for payoff in ("max(x - K, 0)", lambda x: max(x - 100, 0), lambda x: np.maximum(x - 100, 0)):
        assert density.expect(payoff) == pytest.approx(price, rel=1e-4)
    assert scenario.density("x", "mixture").expect("max(x - 100, 0)") == pytest.approx(price, 1e-3)
    paths = scenario.monte_carlo(1000)
    assert paths.density("x").expect("x^2") == pytest.approx(paths.moment(2))
    assert sw.gram_charlier([1, 4, 2]).expect("(x - 1)^3") == pytest.approx(2, rel=1e-5)
    assert scalar(0, 0, 3).density("x").expect(math.exp) == pytest.approx(math.exp(3))


def test_a_mean_that_cannot_be_trusted_is_refused_or_warned_of():
    normal = sw.gram_charlier([0, 1])
    for function, words in [
        ("log(x)", "not finite on 50%"),
        (math.log, "not finite on 50%"),
        ("__import__('os')", "function of x"),
        (lambda x: "a", "one real number"),
        (3, "formula or a function"),
    ]:
        with pytest.raises(sw.InputError, match=words):
            normal.expect(function)
    with pytest.warns(sw.AccuracyWarning, match="outermost"):
        normal.expect("exp(x^2/2)")
