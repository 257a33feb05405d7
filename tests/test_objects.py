"""Scenarios and results as ordinary Python objects: copied, pickled and type-checked."""

import copy
import pickle
import re
import subprocess
import sys

import numpy as np
import panel as pn
import param
import pytest
from scipy import stats
from support import ROOT, build, scalar

import sdewidgets as sw
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.scenario import problem_of


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


each_way = pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, unpickled])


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


SPRING = build(["x", "v"], ["v", "-x"], [[0], [1]], [stats.uniform(0, 1), 0], scheme="rk4")
RESULTS = {
    "kde": (lambda: SPRING.monte_carlo(600).density("x"), lambda d: d.pdf([0, 1])),
    "kde with a bandwidth": (lambda: SPRING.monte_carlo(600).density(0, 0.2), lambda d: d.pdf(0)),
    "gram-charlier": (lambda: SPRING.density("x"), lambda d: d.ppf([0.1, 0.9])),
    "mixture": (lambda: SPRING.density("x", "mixture"), lambda d: d.plot().array()),
    "joint": (lambda: SPRING.joint_density("x", "v"), lambda d: d.pdf(0, 0)),
    "moments": (SPRING.moments, lambda m: m.at(0.5).density("v").cdf(0)),
    "paths": (lambda: SPRING.monte_carlo(600), lambda p: p.at(0.5).to_frame()),
    "bound": (SPRING.noise_bound, lambda b: b.to_frame()),
    "exact": (
        lambda: sw.models.exact(sw.models.scenario("heston")),
        lambda e: e.density("v").cdf(0.04),
    ),
}


@each_way
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_that_has_been_used_can_be_copied(duplicate, name):
    make, use = RESULTS[name]
    result = make()
    expected = use(result)
    np.testing.assert_array_equal(use(duplicate(result)), expected)


TYPED_PROGRAM = """
import sdewidgets as sw

scenario = sw.Scenario(model=sw.models.pendulum(sigma=0.1), initial=[1, 0], t_end=5)
scenario.order = 4
width: float = scenario.t_end + scenario.monte_carlo().density("x").bandwidth
scenario.order = "4"  # wrong
scenario.truncation = "grded"  # wrong
scenario.model.states  # wrong
scenario.scheme + 1  # wrong
scenario.density("x").pdf(0.0).upper()  # wrong
sw.Scenario(model=scenario.model, initial=[1, 0], tend=5)  # wrong
"""


def test_a_type_checker_finds_a_users_slips(tmp_path):
    (program := tmp_path / "program.py").write_text(TYPED_PROGRAM)
    command = [sys.executable, "-m", "mypy", program]
    report = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    flagged = set(map(int, re.findall(r"program.py:(\d+): error", report)))
    lines = enumerate(TYPED_PROGRAM.splitlines(), start=1)
    assert flagged == {number for number, line in lines if "# wrong" in line}
