"""The loop that refines a run, on sums whose limits are known. A run is its number of steps."""

import math

import numpy as np
import pytest

from sdewidgets.accuracy.refinement import error_at_observed_rate, refine


def singular_midpoints(n):
    """The midpoint rule for ∫ dx/√x = 2 over [0, 1], which the pole brings down to order ½."""
    return np.mean(((np.arange(n) + 0.5) / n) ** -0.5)


def euler(n):
    return (1 + 1 / n) ** n


def midpoints(n):
    return np.mean(np.exp((np.arange(n) + 0.5) / n))


def refined(rule, factor=2, **options):
    """Return the refinement and every run that it asked for."""
    made = []

    def finer(n):
        assert len(made) < 20, "The refinement does not stop."
        made.append(factor * n)
        return made[-1]

    options = {"distance": lambda m, n: abs(rule(m) - rule(n))} | options
    return refine(1, finer, factor=factor, **options), made


@pytest.mark.parametrize("factor", [2, 4])
@pytest.mark.parametrize(
    ("rule", "limit", "order", "tolerance"),
    [
        (singular_midpoints, 2, 0.5, 1e-2),
        (euler, math.e, 1, 1e-3),
        (midpoints, math.e - 1, 2, 1e-5),
    ],
)
def test_it_stops_at_the_first_run_within_the_tolerance_and_knows_its_error(
    rule, limit, order, tolerance, factor
):
    done, made = refined(rule, factor, tolerance=tolerance, order=order)
    assert done.is_settled
    assert [done.coarse, done.fine] == made[-2:]
    assert abs(rule(done.fine) - limit) <= tolerance < abs(rule(done.coarse) - limit)
    assert done.error == pytest.approx(abs(rule(done.fine) - limit), rel=0.005)


def test_by_default_the_whole_change_counts_as_error():
    done = refine(1, lambda n: 2 * n, tolerance=0.01, distance=lambda m, n: m**-2 - n**-2)
    assert (done.fine, done.error) == (32, 3 / 32**2)


def test_the_order_and_the_tolerance_may_be_those_of_the_finer_run():
    done, _ = refined(
        lambda n: n**-2, order=lambda n: 2 if n >= 8 else 1, tolerance=lambda n: float(n >= 8)
    )
    assert (done.fine, done.error) == (8, 1 / 64)


def test_a_runs_own_error_is_added():
    done, _ = refined(lambda n: 1 / n, tolerance=0.1, own_error=lambda n: 3 / n)
    assert (done.fine, done.error) == (64, 4 / 64)


@pytest.mark.parametrize(("tolerance", "runs"), [(1, []), (0.25, [2, 4])])
def test_without_a_distance_a_run_is_judged_alone(tolerance, runs):
    done, made = refined(None, distance=None, tolerance=tolerance, own_error=lambda n: 1 / n)
    assert (made, done.error, done.is_settled) == (runs, tolerance, True)


@pytest.mark.parametrize(("tolerance", "is_settled"), [(1e-6, False), (1 / 8, True)])
def test_no_run_is_made_past_the_budget(tolerance, is_settled):
    done, made = refined(lambda n: 1 / n, tolerance=tolerance, is_over_budget=lambda n: n >= 8)
    assert (made, done.error, done.is_settled) == ([2, 4, 8], 1 / 8, is_settled)


def test_a_spent_budget_allows_a_second_run_only_for_a_comparison():
    options = {"tolerance": 1e-6, "own_error": lambda n: 1 / n, "is_over_budget": lambda n: True}
    assert refined(euler, **options)[1] == [2]
    assert refined(euler, distance=None, **options)[1] == []


@pytest.mark.parametrize(("last", "coarse", "error"), [(1, 1, math.inf), (4, 2, 0.25)])
def test_it_ends_unsettled_where_there_is_no_finer_run(last, coarse, error):
    done = refine(
        1, lambda n: 2 * n if n < last else None, tolerance=0.1, distance=lambda m, n: 1 / m - 1 / n
    )
    assert (done.coarse, done.fine, done.error, done.is_settled) == (coarse, last, error, False)


def test_runs_that_agree_by_aliasing_settle_unless_they_are_suspect():
    def mean_square(n):
        """This is ½ in the limit, but up to 4 points all fall on zeros of the sine."""
        return np.mean(np.sin(4 * np.pi * np.arange(n) / n) ** 2)

    trusting, _ = refined(mean_square, tolerance=1e-9)
    assert trusting.is_settled
    assert mean_square(trusting.fine) == pytest.approx(0)
    options = {"tolerance": 1e-9, "is_suspect": lambda coarse, fine: coarse < 4}
    wary, _ = refined(mean_square, **options)
    assert wary.is_settled
    assert mean_square(wary.fine) == pytest.approx(0.5)
    stopped, made = refined(mean_square, is_over_budget=lambda n: n >= 4, **options)
    assert (made, stopped.is_settled) == ([2, 4], False)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("source", ["distance", "own_error"])
def test_an_error_that_is_not_finite_never_settles(source, bad):
    options = {source: lambda *runs: bad, "is_over_budget": lambda n: n >= 8}
    done, made = refined(euler, tolerance=1e300, **options)
    assert (made, done.is_settled) == ([2, 4, 8], False)
    assert not math.isfinite(done.error)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_it_recovers_from_coarse_runs_that_blow_up(bad):
    done, _ = refined(lambda n: bad if n < 8 else 1 / n, tolerance=1)
    assert (done.coarse, done.fine, done.error, done.is_settled) == (8, 16, 1 / 16, True)


@pytest.mark.parametrize("ratio", [0.5, 0.6, 0.7])
def test_the_observed_rate_sums_the_rest_of_a_geometric_series(ratio):
    errors = 3 * ratio ** np.arange(5)
    changes = [100.0, *-np.diff(errors)]  # Only the last two changes count.
    assert error_at_observed_rate(changes) == pytest.approx(errors[-1])


@pytest.mark.parametrize(("changes", "error"), [([1, 0.01], 0.01), ([1, 0], 0), ([0, 0], 0)])
def test_changes_that_shrink_fast_leave_the_last_one_as_the_error(changes, error):
    assert error_at_observed_rate(changes) == error


@pytest.mark.parametrize("changes", [[0.11, 0.1], [0.1, 0.1], [0.01, 0.1], [0, 0.1], [0.1], []])
def test_changes_that_stall_or_are_too_few_are_taken_to_shrink_slowly(changes):
    last = changes[-1] if changes else 1
    to_come = sum(last * 0.7**k for k in range(1, 100))
    assert error_at_observed_rate(changes) == pytest.approx(to_come)
