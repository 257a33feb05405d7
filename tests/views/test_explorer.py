"""The explorer, without a browser."""

import threading

import numpy as np
import pytest
from scipy import stats
from support import ROOT, doubts_allowed, scalar

import sdewidgets as sw
from sdewidgets.accuracy.distances import quick_distances
from sdewidgets.files.lesson import Document, View
from sdewidgets.scenario import problem_of
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import SpecField
from sdewidgets.views.dashboard import export
from sdewidgets.views.live import plan, session
from sdewidgets.views.state import PageState

from .pages import field, settled


@pytest.fixture
def explore(caplog):
    opened = []

    def open_view(scenario, paths=500):
        opened.append(view := sw.explore(scenario))
        view.paths.value = paths
        return view

    yield open_view
    for view in opened:
        view.close()
    assert [record for record in caplog.records if record.name == "sdewidgets"] == []


def test_the_view_and_the_scenario_follow_each_other(explore):
    scenario = sw.models.scenario("ornstein_uhlenbeck")
    view = explore(scenario)
    field(view, "Order").widget.value = 1
    assert scenario.order == 2
    scenario.set_parameters(sigma=50)
    assert "= 50" in field(view, "sigma").widget.label
    assert settled(view).moments.std == pytest.approx(
        sw.models.exact(scenario).cov[0] ** 0.5, rel=1e-4
    )
    scenario.model = sw.models.pendulum()
    assert "2 state" in view.dashboard.session.status.error
    scenario.initial = [1, 0]
    scenario.set_parameters(sigma=0.1)
    assert settled(view).moments.state == ("x", "v")


def test_the_last_curve_stays_as_a_ghost_until_the_model_changes(explore):
    scenario = sw.models.scenario("geometric_brownian_motion")
    view, old = explore(scenario), scenario.moments()
    assert settled(view).before is None
    scenario.set_parameters(sigma=0.1)
    assert settled(view).before.moments.cov == pytest.approx(old.cov)
    scenario.model = sw.models.logistic()
    assert settled(view).before is None


def test_a_drag_over_fifty_values_queues_nothing(explore, monkeypatch):
    runs, release, original = [], threading.Event(), plan.compute_history

    def held_up(problem, runner):
        runs.append(problem)
        release.wait(60)
        return original(problem, runner)

    view = explore(scalar("-x", "s", 0, parameters={"s": 1.0}))
    settled(view)
    monkeypatch.setattr(plan, "compute_history", held_up)
    for position in range(1, 51):
        field(view, "s").widget.value = position
    assert not view.dashboard.is_current
    assert view.dashboard.results.css_classes == ["results", "outdated"]
    release.set()
    assert settled(view).problem.model.parameters["s"] == 2.5
    assert len(runs) <= 2
    assert view.dashboard.results.css_classes == ["results"]


def test_a_first_answer_is_marked_and_monte_carlo_sharpens(explore, monkeypatch):
    seen, redraw = [], session.Session.add
    monkeypatch.setattr(
        session.Session,
        "add",
        lambda self, *a, **k: (redraw(self, *a, **k), seen.append(self.answered.results)),
    )
    was_seen, compute = threading.Event(), plan.compute_history

    def after_the_first_answer(problem, runner):
        if problem.order > 2:
            was_seen.wait(60)
        return compute(problem, runner)

    monkeypatch.setattr(plan, "compute_history", after_the_first_answer)
    slow = sw.presets.orbit().replace(initial=sw.presets.paper_random().initial, step=20)
    view = explore(slow, paths=6000)
    while view.dashboard.shown is None:
        was_seen.wait(0.005)
    assert "A first answer at N = 2" in view.dashboard.remarks[0].text
    was_seen.set()
    assert settled(view).problem.order == 4
    counts = sorted({results.sample.paths for results in seen if results.sample})
    assert len(counts) > 1 or plan.thread_count() > 8
    assert counts[-1] == 6000


def test_the_orbit_from_a_random_start_needs_no_first_answer(explore, monkeypatch):
    sw.presets.orbit().moments()  # compiled, as in a running app
    orders, compute = [], plan.compute_history
    monkeypatch.setattr(
        plan,
        "compute_history",
        lambda p, runner: (orders.append(p.order), compute(p, runner))[1],
    )
    start = sw.Gaussian(sw.presets.orbit().initial, np.diag([0.09, 0.09, 1e-4, 1e-4]))
    view = explore(sw.presets.orbit().replace(initial=start))
    while view.dashboard.shown is None:
        threading.Event().wait(0.005)
    assert orders == [4]


LONG = ("planar_orbit", "sir", "heston", "orbit_3d")


@pytest.mark.parametrize(
    "name", ["benes", *(pytest.param(name, marks=pytest.mark.long) for name in LONG)]
)
def test_both_ends_of_every_slider_give_a_picture_or_a_reason(name, explore):
    scenario = sw.models.scenario(name)
    scenario.param.update(t_end=40 * scenario.step, order=2)
    view, original = (
        explore(scenario, paths=100),
        {k: getattr(scenario, k) for k in ("model", "initial", "step", "t_end", "order")},
    )
    sliders = [
        f.spec.label for f in view.sidebar.fields if isinstance(f, SpecField) and not f.spec.is_menu
    ]
    for label in sliders[:2] + sliders[-3:] if name == "orbit_3d" else sliders:
        for end in ("start", "end")[: 1 if label == "Order N" else 2]:
            widget = field(view, label).widget
            widget.value = getattr(widget, end)
            shown = settled(view)
            if not view.dashboard.session.status.error:
                assert view.dashboard.is_current, (label, end, view.dashboard.remarks)
                assert all(np.isfinite(d.curve).all() for d in shown.densities(0).values())
            scenario.param.update(original)


def test_a_closed_page_stops_its_work():
    is_open = [True]
    work = session.Session(
        plan.PLAN,
        lambda: None,
        lambda: is_open.__setitem__(0, work.status.fraction == 0),
        is_watched=lambda: is_open[0],
    )
    work.follow(PageState.of(Document(problem_of(scalar("-x", 1, 0, step=1e-5)), View(100_000))))
    for _ in range(6000):
        if work.is_idle and work.status.is_stopped:
            break
        threading.Event().wait(0.01)
    assert work.is_idle and work.status.is_stopped
    assert not work.answered.results.has_paths(100_000)


def test_the_apps_refuse_what_the_library_takes():
    with pytest.raises(sw.InputError, match=r"100,000,000 steps.*this app's limit"):
        allowance.require_allowed(problem_of(scalar(0, 1, 0, step=1e-8)))


def test_the_python_lines_reproduce_the_view(explore, tmp_path):
    import runpy

    view = explore(sw.load(ROOT / "tests" / "scenarios" / "format-1.toml"))
    settled(view)
    view.store.display(lambda state: state.viewing(time=1.5))
    time_slice = settled(view)
    (tmp_path / "lines.py").write_text(export.python_lines(time_slice), encoding="utf-8")
    with doubts_allowed():
        again = runpy.run_path(str(tmp_path / "lines.py"))
    np.testing.assert_array_equal(again["moments"].cov, time_slice.moments.cov)
    np.testing.assert_array_equal(again["paths"].samples, time_slice.sample.samples)


def test_the_printed_distances_are_the_librarys():
    scenario = scalar("-x^3", 0.3, stats.norm(1, 0.2))
    kde = scenario.monte_carlo(3000).density("x")
    with doubts_allowed():
        densities = scenario.density("x"), scenario.replace(initial=[1]).density("x")
    for density in densities:
        exact = sw.total_variation(density, kde), sw.cdf_gap(density, kde)
        assert quick_distances(density.marginal, kde.marginal) == pytest.approx(exact, abs=0.002)


def test_ipywidgets_are_bound_both_ways():
    scenario = sw.models.scenario("heston")
    widgets = sw.controls(scenario).children
    order, scheme = (
        next(w for w in widgets if w.description.startswith(s)) for s in ("Order", "Scheme")
    )
    order.value = 6
    assert scenario.order == 6
    scenario.order = 3
    assert (order.value, order.description) == (3, "Order N = 3")
    scheme.value = "milstein"
    assert scenario.scheme == "euler"
    assert "commutes" in widgets[-1].value
