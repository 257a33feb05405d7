"""Models that start on the boundary of their domain, or reach it."""

import numpy as np
import pytest
from scipy import stats
from support import scalar, standard_errors

import sdewidgets as sw

ENZYME = """
dS = (-a S E + b C) dt - √(a S E) dW_1 + √(b C) dW_2
dE = (-a S E + (b + c) C) dt - √(a S E) dW_1 + √(b C) dW_2 + √(c C) dW_3
dC = (a S E - (b + c) C) dt + √(a S E) dW_1 - √(b C) dW_2 - √(c C) dW_3
dP = c C dt + √(c C) dW_3
"""


def enzyme(**options):
    model = sw.SDE.from_text(ENZYME, {"a": 0.001, "b": 0.0001, "c": 0.1})
    return sw.Scenario(model=model, initial=[300, 100, 0, 0], t_end=20, **options)


@pytest.mark.parametrize("options", [{}, {"order": 4, "scheme": "rk4"}, {"truncation": "paper"}])
def test_a_reaction_whose_complex_starts_at_zero(options):
    """The reference is Gillespie's algorithm on the reactions themselves."""
    moments = enzyme(**options).moments()
    assert moments.mean[3] == pytest.approx(113.9, abs=0.15)
    assert moments.std[3] == pytest.approx(7.95, abs=0.05)


def test_its_paths_are_kept_and_the_rule_is_named():
    with pytest.warns(sw.AccuracyWarning, match='went on under boundary="truncate"'):
        paths = enzyme().monte_carlo(4000)
    assert paths.failed == 0
    assert standard_errors(enzyme().moments(), paths) < 4
    assert enzyme(order=4, step=0.005).check() == []


def test_a_chain_of_species_at_zero_is_poisson():
    """Each molecule moves on alone, so a count's variance is its mean."""
    text = "dA = (50 - A) dt + √50 dW_0 - √A dW_1"
    for k, (source, name) in enumerate(zip("ABC", "BCD", strict=True), start=1):
        text += f"\nd{name} = ({source} - {name}) dt + √{source} dW_{k} - √{name} dW_{k + 1}"
    model = sw.SDE.from_text(text + "\ndy = -A y^2 dt")
    scenario = sw.Scenario(model=model, initial=[0] * 5, t_end=6, order=4, scheme="rk4", step=0.002)
    moments, expected = scenario.moments(), 50 * stats.gamma(np.arange(1, 5)).cdf(6)
    assert moments.truncation == "graded"
    assert moments.mean[:4] == pytest.approx(expected, rel=1e-6)
    assert moments.std[:4] ** 2 == pytest.approx(expected, rel=2e-3)


def test_an_epidemic_that_dies_out_is_told_of_the_boundary_rule():
    with pytest.warns(sw.AccuracyWarning, match='boundary="truncate"'):
        scalar("0.4x", "sqrt(0.6x)", 1, t_end=10).monte_carlo(512)
