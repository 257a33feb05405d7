import tracemalloc

import numpy as np
import pytest
from scipy import stats
from support import build, scalar

import sdewidgets as sw

NAN = float("nan")
GAUSSIAN = sw.Gaussian([0, 0], np.eye(2))


def pair(initial=(0, 0), **options):
    return build(["x", "v"], ["v", "-k*x"], [[0], [1]], initial, parameters={"k": 1}, **options)


def chain(states, **options):
    names = [f"x{k}" for k in range(states)]
    return build(names, [f"-{x}^3" for x in names], [[1]] * states, [0] * states, **options)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: sw.SDE(["x", "v"], ["v"], [[0], [1]]), r"one entry per state \(2\)"),
        (lambda: sw.SDE(["x", "v"], [0, 0], [[0], [1, 1]]), "one row per state"),
        (lambda: sw.SDE(["x", "x"], [0, 0], [[0], [1]]), "used twice"),
        (lambda: sw.SDE(["t"], [0], [[1]]), "is the time"),
        (lambda: sw.SDE([], [], []), "at least one state"),
        (lambda: sw.SDE(["a b"], [0], [[1]]), "cannot name a state"),
        (lambda: sw.SDE(["x"], [NAN], [[1]]), "finite number"),
        (lambda: sw.SDE(["x"], [lambda x: x], [[1]]), "Python function"),
        (lambda: sw.SDE(["x"], [0], [[1]], {"k": NAN}), "parameter k must be a finite"),
        (lambda: sw.SDE(["x"], [0], [[1]], {"k": stats.norm}), "frozen distribution"),
        (lambda: sw.SDE(["x"], [0], [[1]], {"k": stats.cauchy()}), "no finite variance"),
        (lambda: sw.SDE(["x"], [0], [[1]], {"k": stats.poisson(2)}), "discrete"),
        (lambda: sw.SDE(["x"], [0], [[1]], calculus="Ito"), "Did you mean 'ito'"),
        (lambda: sw.SDE(["x"], [0], [[1]], noise="poisson"), "must be a process"),
        (lambda: sw.SDE(["x"], [0], [[1]], noise=sw.Wiener(0.5)), "1 column"),
        (lambda: sw.SDE(["x"], [0], [[1, 1, 1]], noise=sw.Wiener(-0.9)), "semi-definite"),
        (lambda: sw.SDE(["x"], [0], [["x"]], noise=sw.Gamma(), calculus="stratonovich"), "Wiener"),
        (lambda: sw.SDE(["x"], [0], [[1]], {"k": stats.rice(1e9)}), "too large a shape"),
        (lambda: sw.Wiener([]), "empty"),
        (lambda: sw.Poisson(-1), "cannot be negative"),
        (lambda: sw.Wiener([[1, 2], [2, 1]]), r"\[−1, 1\]"),
        (lambda: pair(step=0), "must be positive"),
        (lambda: pair(step=NAN), "finite number"),
        (lambda: pair(t_start=2), "t_end = 1 is before t_start = 2"),
        (lambda: pair(order=0), "1 or more"),
        (lambda: pair(order=2.5), "whole number"),
        (lambda: pair(scheme="rk45"), "Did you mean 'rk4'"),
        (lambda: pair(stepp=1), "Did you mean 'step'"),
        (lambda: pair(chaos="regression"), r"Regression\(\)"),
        (lambda: pair([0]), "2 state"),
        (lambda: pair([0, NAN]), "Entry 2 of initial"),
        (lambda: pair().set_parameters(K=2), "Did you mean 'k'"),
        (lambda: setattr(pair(), "k", 2), "set_parameters"),
        (lambda: setattr(pair(), "orderr", 2), "Did you mean 'order'"),
        (lambda: pair().density("y"), "no state 'y'"),
        (lambda: pair().density("x", "kde"), "Unknown method"),
        (lambda: pair().density("x").ppf(1.5), r"\[0, 1\]"),
        (lambda: pair().moments().moment((1,)), "one power for each state"),
        (lambda: pair().monte_carlo(0), "paths must be"),
        (lambda: pair().monte_carlo(seed=-1), "seed must be"),
        (lambda: pair().moments(executor=4), "must be a concurrent"),
        (lambda: pair(noise=sw.Gamma()).density("x", "mixture"), "needs Wiener noise"),
        (lambda: sw.Gaussian([0, 0], [[1, 2], [2, 1]]), "eigenvalue -1"),
        (lambda: sw.Gaussian([0, 0], [[1e6, 2], [2, 1e-6]]), "eigenvalue -1"),
        (lambda: sw.Gaussian([0, 0], [[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: sw.Gaussian([0, 0], [1, 1]), "2×2"),
        (lambda: sw.Gaussian([0, NAN], np.eye(2)), "NaN"),
        (lambda: pair(GAUSSIAN, chaos=sw.Regression(6, 20)).moments(), "28 polynomials"),
    ],
)
def test_the_error_names_the_cause(attempt, cause):
    with pytest.raises(sw.InputError, match=cause):
        attempt()


def test_a_refused_value_leaves_the_scenario_as_it_was():
    scenario = scalar(0, 1, 0)
    with pytest.raises(sw.InputError):
        scenario.step = -1
    assert scenario.moments().cov == pytest.approx(1)


@pytest.mark.parametrize(
    ("attempt", "size"),
    [
        (lambda: pair(step=1e-12), "1,000,000,000,000 steps"),
        (lambda: pair(step=1e-320), r"more than 10\^18 steps"),
        (lambda: pair(order=50), "50 as the order"),
        (lambda: chain(12, order=8).moments(), "125,969 moments"),
        (lambda: chain(101), "101 states"),
        (lambda: pair().monte_carlo(10**9), "1,000,000,000 paths"),
        (lambda: pair().monte_carlo(10**7, keep=10**7), "2,040,000,000 stored numbers"),
        (lambda: sw.Regression(samples=10**8), "100,000,000 regression samples"),
    ],
)
def test_too_much_work_is_refused_before_memory_is_taken(attempt, size):
    tracemalloc.start()
    try:
        with pytest.raises(sw.InputError, match=size):
            attempt()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
