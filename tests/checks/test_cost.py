"""What check() leaves uncomputed, since its answer could not use it."""

from dataclasses import replace

import pytest
from scipy import stats
from support import scalar

import sdewidgets as sw
from sdewidgets.checks import remedies
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.propagation import (
    is_compiled,
    least_moments_seconds,
    moments_seconds,
)
from sdewidgets.scenario import problem_of


@pytest.mark.parametrize(("scheme", "order"), [("rk4", 6), ("rk4", 7), ("euler", 6), ("euler", 8)])
@pytest.mark.parametrize("name", ["benes", "heston", "lorenz", "pendulum", "sir", "van_der_pol"])
def test_the_time_of_a_high_order_is_bounded_from_below(name, scheme, order):
    problem = problem_of(sw.models.scenario(name).replace(order=order, scheme=scheme))
    assert 0.05 < least_moments_seconds(problem) / moments_seconds(problem) <= 1


def test_an_order_that_is_too_slow_to_try_is_not_traced(monkeypatch):
    # A constant written into the text makes it a new model, which no test has compiled.
    scenario = scalar("4.03125*(x - x^3)", 1, 0, step=0.001, order=4)
    higher = replace(problem_of(scenario), order=6)
    with monkeypatch.context() as patch:
        patch.setattr(remedies, "_SECONDS", least_moments_seconds(higher) / 2)
        scenario.check()
    assert not is_compiled(higher)
    scenario.replace().check()
    assert is_compiled(higher)


def test_a_remedy_whose_moments_fail_gets_no_densities(monkeypatch):
    orders, marginal = [], gram_charlier.marginal

    def recorded(snapshot, k):
        orders.append(snapshot.problem.order)
        return marginal(snapshot, k)

    monkeypatch.setattr(gram_charlier, "marginal", recorded)
    findings = scalar("4*(x - x^3)", 1, stats.norm(0, 0.01), step=0.001).check()
    assert any("rder 4" in finding.message for finding in findings)
    assert set(orders) == {2}
