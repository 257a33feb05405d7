"""A Scenario refuses bad input, and is copied and pickled like any Python object."""

import copy
import tracemalloc

import numpy as np
import panel as pn
import param
import pytest
from scipy import stats
from support import build, each_way, scalar, unpickled

import sdewidgets as sw
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.scenario import problem_of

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


@each_way
@pytest.mark.parametrize("initial", [list, np.array])
def test_a_copy_has_settings_of_its_own(duplicate, initial):
    original = scalar("-k*x", 1, 4, parameters={"k": 1}, order=4, scheme="rk4")
    original.initial = initial([4.0])
    original.moments()
    twin = duplicate(original)
    assert problem_of(twin) == problem_of(original)
    twin.order = 2
    twin.set_parameters(k=2)
    twin.initial[0] = 1.0
    original.t_end = 0.5
    assert (original.order, original.parameters["k"], twin.t_end) == (4, 1, 1)
    assert twin.density("x").ppf(0.5) == pytest.approx(np.exp(-2), rel=1e-6)
    assert original.density("x").ppf(0.5) == pytest.approx(4 * np.exp(-0.5), rel=1e-6)


@each_way
def test_a_copy_leaves_the_widgets_and_watchers_behind(duplicate):
    scenario, seen = sw.models.scenario("ornstein_uhlenbeck"), []
    scenario.param.watch(lambda event: seen.append(event.new), "order")
    scenario.param.order.softbounds = (2, 6)
    slider = pn.widgets.IntSlider.from_param(scenario.param.order)
    view, box = sw.explore(scenario), sw.controls(scenario)
    try:
        twin = duplicate(scenario)
        twin.order = 3
        assert (seen, slider.value, twin.param.order.softbounds) == ([], 4, (2, 6))
        twin.param.order.softbounds = (1, 3)
        scenario.order = 5
        assert (seen, slider.value, slider.end, twin.order) == ([5], 5, 6, 3)
        assert "Order N = 5" in [widget.description for widget in box.children]
    finally:
        view.close()


class Logged(sw.Scenario):
    note = param.String()

    def __init__(self, **values):
        super().__init__(**values)
        self.log = ()
        self.param.watch(self.watched, ["step", "t_end"])

    def watched(self, *events):
        self.log += ("watched",)

    @param.depends("order", watch=True)
    def depended(self):
        self.log += ("depended",)


@each_way
def test_a_subclass_keeps_its_attributes_and_follows_its_own_copy(duplicate):
    original = Logged(model=sw.models.benes(), initial=[0], note="mine", name="first")
    original.order = 3
    twin = duplicate(original)
    twin.order, twin.step = 4, 0.1
    assert (type(twin), twin.note, twin.name) == (Logged, "mine", "first")
    assert (original.log, twin.log) == (("depended",), ("depended", "depended", "watched"))


@each_way
def test_a_scenario_is_copied_halfway_through_a_change(duplicate):
    scenario = sw.models.scenario("benes")
    scenario.model = sw.models.pendulum()
    twin = duplicate(scenario)
    with pytest.raises(sw.InputError, match="2 state"):
        twin.moments()


@pytest.mark.parametrize("duplicate", [copy.copy, unpickled, sw.Scenario.replace])
def test_a_copy_keeps_an_added_scheme(duplicate, monkeypatch):
    monkeypatch.setitem(SCHEMES, "mine", SCHEMES["euler"])
    scenario = scalar("-x", 1, 1, step=0.5, scheme="mine")
    assert duplicate(scenario).moments().mean == pytest.approx(0.25)


@each_way
def test_a_copied_gaussian_cannot_be_changed_behind_a_result(duplicate):
    with pytest.raises(ValueError, match="read-only"):
        duplicate(sw.Gaussian([0], [[1]])).cov[0, 0] = 4
