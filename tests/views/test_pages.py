"""A page shows just what it says: nothing is carried over unseen, and what it saves is on show."""

import csv
import io
import re
import threading

import numpy as np
import pytest
from messages import COV, cdm, crossing, opm
from support import doubts_allowed

import sdewidgets as sw
from benchmarks.visitor import field_of
from sdewidgets.scenario import problem_of
from sdewidgets.views.conjunction.page import ConjunctionPage
from sdewidgets.views.live import plan
from sdewidgets.views.pages import OrbitPage, SandboxPage

from . import pages
from .pages import apply, experiment, field, settled, texts, type_value, upload, words

GEOSTATIONARY = crossing(0.05, 42_164)


@pytest.fixture
def sandbox(open_page):
    def showing(model="Pendulum"):
        page = open_page(SandboxPage)
        page.gallery.widget.value = model
        return page

    return showing


@pytest.fixture
def satellite(open_page):
    page = open_page(OrbitPage, field_of(sw.presets.orbit().replace(t_end=600)))
    upload(page.satellite.upload, opm(GEOSTATIONARY, COV, ("MAN_DV_1", "0.1")))
    return page


@pytest.fixture
def held(monkeypatch):
    """While this event is clear, no moments above order 2 are finished."""
    release, compute = threading.Event(), plan.compute_history

    def held_up(problem, runner):
        assert problem.order <= 2 or release.wait(240)
        return compute(problem, runner)

    release.set()
    monkeypatch.setattr(plan, "compute_history", held_up)
    yield release
    release.set()


def oem_of(page):
    files = pages.saved_files(page)
    page.satellite.download.clicks += 1
    settled(page)
    return " ".join(files["results.oem"].decode().replace("\nCOMMENT", "").split())


def error_of(field):
    return words(field.remark.object) if 'class="error"' in field.remark.object else ""


def test_a_typed_start_has_none_of_an_experiments_covariance(sandbox):
    experiment(page := sandbox(), "An uncertain start")
    apply(page, "dx = v dt\ndv = -k x dt + σ dW\nk = 1, σ = 0.02\nx(0) = 1, v(0) = 0\nT = 20")
    variances = 0.02**2 * (10 + np.array([-1, 1]) * np.sin(40) / 4)
    assert settled(page).moments.std == pytest.approx(np.sqrt(variances), rel=1e-3)
    assert page.editor.help.endswith("Now x(0) = 1, v(0) = 0.")


@pytest.mark.parametrize(
    ("model", "title", "equations"),
    [
        ("Ornstein–Uhlenbeck", "Too long a step", "dx = (x - x^3) dt + 0.3 dW"),
        ("Orbit with J2 and drag", None, "dX = θ(μ - X) dt + σ dW"),
    ],
)
def test_a_typed_model_has_none_of_the_last_ones_settings(model, title, equations, sandbox):
    page, fresh = sandbox(model), sandbox()
    if title:
        experiment(page, title)
    for one in (page, fresh):
        apply(one, equations)
    assert settled(page).problem == settled(fresh).problem
    assert page.dashboard.is_current
    assert page.dashboard.session.status.error == ""


def test_a_gallery_equation_with_values_of_your_own_keeps_them(sandbox):
    page = sandbox("Ornstein–Uhlenbeck")
    apply(page, f"{page.editor.box.value}\ntheta = 3, sigma = 0.25")
    assert page.gallery.widget.value == "Your own model"
    for title in pages.actions(page.experiments.pane):
        experiment(page, title)
        assert [page.scenario.parameters[name] for name in ("theta", "sigma")] == [3, 0.25]
    experiment(page, "Run longer")
    type_value(field(page, "sigma").widget, "0.5")
    experiment(page, "Raise the order")
    assert (page.scenario.t_end, page.scenario.parameters["sigma"]) == (4, 0.5)


def test_a_satellites_forces_are_in_view_and_in_its_oem(satellite):
    experiment(page := satellite, "Without the bulge")
    assert field(page, "J2").widget.label == "Bulge J2 = 0"
    field(page, "Order").widget.value = 2
    assert "Left out: the Earth's oblateness (J2), since J2 = 0" in oem_of(page)
    experiment(page, "Add process noise")
    assert field(page, "J2").widget.label == "Bulge J2 = 0.00108263"
    text = oem_of(page)
    assert "Forces included: the Earth's mass and the Earth's oblateness (J2)." in text
    for recorded in ("sigma = 0.000001", "order N = 3", f"h = {page.scenario.step:g} s"):
        assert recorded in text


def test_an_orbit_that_leaves_the_files_says_so_and_keeps_its_download(satellite):
    field(page := satellite, "Eccentricity").widget.value = 4
    settled(page)
    assert texts(page)["story"].count("An orbit changed from that of KESTREL") == 1
    assert "The orbit has left the file's" in texts(page)["warnings"]
    assert page.satellite.download.visible
    assert "Warning: The orbit has left the file's" in oem_of(page)


def test_a_grey_curve_off_the_scale_is_marked_and_its_distance_is_given(open_page, saved):
    upload((page := open_page(OrbitPage)).satellite.upload, text := opm())
    experiment(page, "Without the bulge")
    settled(page)
    real = sw.space.read(saved(text)).objects[0].scenario(page.scenario.t_end)
    apart = np.linalg.norm((real.moments().mean - real.replace(J2=0).moments().mean)[:3])
    said = re.search(r"Grey is ([\d.]+) km away", texts(page)["orbit"])
    assert float(said[1]) == pytest.approx(apart, rel=0.005)
    assert "density of x: before exits" in pages.curves(page)
    assert not {"density of x: before", "density of x: exits"} & set(pages.curves(page))
    experiment(page, "Late or early")  # The two are at different times here.
    settled(page)
    assert "away" not in texts(page)["orbit"]


def test_a_satellites_typed_spread_is_shown_as_it_is_used(satellite):
    type_value((spread := field(satellite, "position spread")).widget, "0.123456")
    assert spread.widget.label == "Initial position spread = 0.123456 km"
    assert np.diag(satellite.scenario.initial.cov)[:3].mean() == pytest.approx(0.123456**2)


def test_a_general_experiment_puts_its_own_chart_first_on_a_phone(satellite):
    experiment(page := satellite, "Late or early")
    settled(page)
    captions = {one.name: one.description()["caption"] for one in pages.tab(page).charts}
    assert [name for name, one in captions.items() if one.data["text"][-1]] == ["zoom"]


def test_a_file_that_differs_only_in_name_or_epoch_changes_the_address(satellite, open_page):
    settled(page := satellite)
    for change, said in [
        ({"name": "MERLIN"}, "MERLIN, from"),
        ({"epoch": "2032-01-02T03:04:05"}, "2032-01-02"),
    ]:
        upload(page.satellite.upload, opm(GEOSTATIONARY, COV, **change))
        settled(page)
        assert said in words(open_page(OrbitPage, pages.address(page)).experiments.pane.markup[0])


def test_a_preset_opens_at_its_end(open_page):
    settled(page := open_page(OrbitPage))
    page.dashboard.timeline.slider.value = 3
    assert settled(page).time == 900
    pages.preset(page, "True orbit")
    assert settled(page).time == 129_600


def test_a_change_without_a_slider_in_view_is_named(sandbox):
    experiment(page := sandbox(), "An uncertain start")
    assert any("Also changed: an uncertain start" in one.help for one in page.sidebar.fields)
    experiment(page, "")
    assert not any("Also changed" in one.help for one in page.sidebar.fields)


@pytest.mark.long
def test_saved_densities_at_an_earlier_time_are_the_librarys(open_page, tmp_path):
    experiment(page := open_page(OrbitPage), "An uncertain start")
    settled(page)
    type_value(page.dashboard.timeline.slider, "1800")
    assert settled(page).time == 1800
    x, pdf = pages.curves(page)["density of x: Gram–Charlier"]
    files = pages.download_all(page)
    density = pages.run(files["reproduce.py"], tmp_path)["series"][0]
    np.testing.assert_allclose(pdf, density.pdf(x), atol=1e-9 * pdf.max())
    rows = csv.DictReader(io.StringIO(files["densities.csv"].decode("utf-8-sig")))
    own = [row for row in rows if (row["state"], row["method"]) == ("x", "Gram–Charlier")]
    x, pdf = np.array([[row["value"], row["pdf"]] for row in own], dtype=float).T
    np.testing.assert_allclose(pdf, density.pdf(x), atol=1e-9 * pdf.max())


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_files_saved_while_it_computes_are_all_of_the_new_settings(
    is_cancelled, sandbox, held, tmp_path
):
    page = sandbox("Double well")
    field(page, "Order").widget.value = 1
    files, buttons = pages.saved_files(page), pages.open_tab(page, "Files").buttons
    held.clear()
    field(page, "Order").widget.value = 7
    if is_cancelled:
        page.dashboard.session.stop()
    for button in buttons:
        button.clicks += 1
    assert (list(files), buttons[1].label) == (["scenario.toml"], "↓ Moments as CSV: waiting…")
    held.set()
    settled(page)
    (tmp_path / "scenario.toml").write_bytes(files["scenario.toml"])
    saved, again = sw.load(tmp_path / "scenario.toml"), pages.run(files["reproduce.py"], tmp_path)
    assert saved.order == again["scenario"].order == 8
    *_, last = csv.DictReader(io.StringIO(files["moments.csv"].decode("utf-8-sig")))
    assert float(last["mean_x"]) == pytest.approx(again["moments"].mean[0], rel=1e-12)
    assert (len(files), buttons[1].label) == (4, "↓ Moments as CSV")


def test_a_download_that_can_never_come_says_why(sandbox):
    buttons = pages.open_tab(page := sandbox(), "Files").buttons
    apply(page, "dx = x^2 dt + 0.1 dW, x(0) = 1, T = 3")
    buttons[1].clicks += 1
    settled(page)
    assert "The file was not saved." in error_of(pages.tab(page).upload)
    assert buttons[1].label == "↓ Moments as CSV"


def test_an_oem_waits_for_its_results(satellite, held):
    settled(page := satellite)
    files = pages.saved_files(page)
    held.clear()
    field(page, "Order").widget.value = 2
    page.satellite.download.clicks += 1
    assert (files, error_of(page.satellite)) == ({}, "")
    held.set()
    settled(page)
    assert b"N = 3" in files["results.oem"]


def test_a_saved_scenario_gives_the_same_table(sandbox):
    experiment(page := sandbox(), "Raise the order")
    page.seed.value, page.paths.value = 11, 1234
    pages.open_tab(page, "Table")
    other = sandbox("Double well")
    upload(pages.open_tab(other, "Files").upload.widget, pages.download_all(page)["scenario.toml"])
    pages.open_tab(other, "Table")
    assert "1,234 paths" in texts(other)["table"]
    assert texts(other)["table"] == texts(page)["table"]


def test_a_shared_address_has_the_grey_curve_and_a_satellites_notes(satellite, open_page):
    type_value(field(page := satellite, "Noise").widget, "1e-7")
    settled(page)
    settled(other := open_page(OrbitPage, pages.address(page)))
    assert "density of x: before" in pages.curves(other)
    pages.assert_same_screen(page, other)
    for one in (page, other):
        pages.open_tab(one, "Table")
    assert "gives no drag" in texts(other)["table"]
    assert texts(other) == texts(page)


@pytest.mark.parametrize("typed", [200_000, 50, None])
def test_paths_past_the_limit_are_refused_with_it(typed, sandbox):
    page = sandbox()
    page.paths.value = typed
    assert "from 100 to 100,000, so it is still 5,000" in error_of(page.sidebar.paths)
    assert page.paths.value == settled(page).sample.paths == 5000


@pytest.mark.long
@pytest.mark.parametrize("name", sw.models.names())
def test_every_model_opens_without_a_warning_on_the_series_and_the_kde(name, sandbox):
    frame = settled(page := sandbox(sw.models.scenario(name).model.name))
    assert [remark.text for remark in page.dashboard.remarks if remark.kind != "note"] == []
    assert not frame.drawn_alternatives()
    title = texts(page)[f"density of {frame.problem.model.state[0]}"]
    assert title.startswith("Gram–Charlier matches the paths")
    assert "total variation 0.0" in title


def test_where_the_series_fails_the_grid_comes_on_and_the_advice_names_it(sandbox):
    experiment(page := sandbox("Double well"), "Hopping over")
    settled(page)
    assert "density of x: Fokker–Planck" in pages.curves(page)
    assert "Go by the grid's curve instead." in texts(page)["warnings"]
    assert "Go by Monte Carlo" not in texts(page)["warnings"]
    assert not texts(page)["density of x"].startswith("Gram–Charlier matches")
    pages.press(page.dashboard.legend, "off fokker-planck")
    settled(page)
    assert "density of x: Fokker–Planck" not in pages.curves(page)
    assert "the grid's curve" not in texts(page)["warnings"]


@pytest.mark.parametrize("model", ["Ornstein–Uhlenbeck", "Pendulum"])
def test_a_density_that_the_step_has_ruined_is_not_called_slightly_off(model, sandbox):
    experiment(page := sandbox(model), "Too long a step")
    for state in settled(page).problem.model.state:
        title = texts(page)[f"density of {state}"]
        assert "matches the paths, but both have the step's error" in title


@pytest.mark.parametrize(
    "equations",
    [
        "dx = v dt\ndv = (-x - 0.3 x^3 - 0.4 v) dt + 0.15 dW\nv(0) = 0",
        "dx = 4 (x - x^3) dt + 0.2 dW\nx(0) = 2",
        "dx = v dt\ndv = ((1 - x^2) v - x) dt + 0.02 dW",
    ],
)
def test_too_long_a_step_leaves_a_typed_model_a_picture_to_compare(equations, sandbox):
    apply(page := sandbox(), equations)
    experiment(page, "Too long a step")
    assert settled(page).problem.scheme == "euler"
    assert {"density of x: before", "density of x: Gram–Charlier"} <= set(pages.curves(page))


def test_the_legend_switches_each_curve(sandbox):
    page = sandbox("Ornstein–Uhlenbeck")
    type_value(field(page, "sigma").widget, "0.7")
    settled(page)
    actions = pages.actions(page.dashboard.legend)
    assert len(actions) == 6
    for action in actions:
        before = set(pages.curves(page))
        pages.press(page.dashboard.legend, action)
        settled(page)
        after = set(pages.curves(page))
        assert after > before if action.startswith("on") else after < before


@pytest.mark.parametrize(
    ("title", "absent"),
    [
        ("Error by order", "Mixture|mixture|Fokker|grid"),
        ("Moments over time", "Mixture|mixture|Fokker|grid|Gram|KDE|density"),
        ("Long run", "Mixture|mixture|Gram|moments|Before|Go by"),
    ],
)
def test_a_tab_speaks_only_of_the_curves_that_it_draws(title, absent, sandbox):
    experiment(page := sandbox("Double well"), "Hopping over")
    pages.open_tab(page, title)
    said = texts(page)
    assert "Monte Carlo" in said["legend"]
    assert not re.search(absent, said["legend"] + said["warnings"])


@pytest.mark.parametrize(("text", "value"), [("0.123456", 0.123456), ("25", 25), ("−1/2", -0.5)])
def test_a_value_is_typed_between_the_stops_or_past_the_ends(text, value, sandbox):
    theta = field(page := sandbox("Ornstein–Uhlenbeck"), "theta")
    type_value(theta.widget, text)
    assert page.scenario.parameters["theta"] == value == theta.values[theta.widget.value]
    theta.widget.value -= 1
    assert 0 < value - page.scenario.parameters["theta"] < 0.1 * max(abs(value), 1)
    theta.widget.value += 1
    assert page.scenario.parameters["theta"] == value


@pytest.mark.parametrize(
    ("label", "text", "reason"),
    [
        ("Order", "2.5", "whole number"),
        ("Order", "99", "order"),
        ("Step", "1e-9", "steps"),
        ("Step", "-1", "step"),
        ("Noise", "1,5", "Decimals take a point"),
        ("Noise", "__import__('os')", "must be a finite number"),
        ("Noise", "", "must be a finite number"),
        ("Eccentricity", "1.2", "under 1"),
        ("Altitude", "-5", "under the ground"),
        ("position spread", "-1", "cannot be negative"),
        ("position spread", "1e300", "finite"),
        ("Duration", "-1", "before"),
    ],
)
def test_a_typed_value_past_the_limits_is_refused_beside_its_slider(label, text, reason, open_page):
    one = field(page := open_page(OrbitPage), label)
    before = one.widget.label, one.widget.value, page.store.state
    type_value(one.widget, text)
    assert reason in error_of(one)
    assert (one.widget.label, one.widget.value, page.store.state) == before


def test_a_typed_time_is_shown_or_explained(sandbox):
    settled(page := sandbox("Ornstein–Uhlenbeck"))
    slider = page.dashboard.timeline.slider
    type_value(slider, "1.5 s")
    assert settled(page).time == pytest.approx(1.5)
    type_value(slider, "1.0001")
    settled(page)
    assert "The nearest saved time to t = 1.0001 s is t = 1 s." in texts(page)["warnings"]
    type_value(slider, "-1")
    assert "The run starts at t = 0 s." in texts(page)["warnings"]
    type_value(slider, "9")
    assert settled(page).time == page.scenario.t_end == 9


def test_ipywidgets_refit_their_ranges():
    scenario = sw.models.scenario("ornstein_uhlenbeck")
    end = next(w for w in sw.controls(scenario).children if w.description.startswith("End time"))
    scenario.t_end = 40
    end.index -= 1
    assert 38 <= scenario.t_end < 40


def finished(page):
    for _ in range(24_000):
        if page.session.is_idle:
            page._page.flush()
            return words(page.figures.markup[0] + page.strip.pane.markup[0])
        threading.Event().wait(0.01)
    raise AssertionError("The page never finished.")


@pytest.mark.long
def test_a_radius_is_typed_and_the_clouds_stay_without_one(open_page, saved):
    page = open_page(ConjunctionPage)
    upload(page.file.upload, text := cdm(radius="HBR = 15,5"))
    assert "'15,5' in line" in finished(page)
    assert len(page.charts[0].sources["first"].data["x"]) > 1000
    assert "'15,5' in line" in finished(open_page(ConjunctionPage, pages.address(page)))
    for radius in (7, 14.8):
        type_value(page.radius.widget, str(radius))
        finished(page)
        with doubts_allowed():
            expected = sw.space.collision(saved(text), radius).probability
        assert page.shown.results.risk.probability == pytest.approx(expected, rel=1e-9)
    type_value(page.radius.widget, "0")
    assert "radius must be" in error_of(page.radius)
    page.radius.widget.value = 0
    assert (page.store.state.radius_m, "No probability" in finished(page)) == (1, False)


def test_a_wrong_kind_of_file_or_link_is_named(open_page):
    orbit, conjunction = open_page(OrbitPage), open_page(ConjunctionPage)
    image = b"\x89PNG\r\n\x1a\n" + bytes(range(256))
    upload(conjunction.file.upload, image)
    assert "This is a PNG image, and not an OPM, OEM or CDM." in error_of(conjunction.file)
    refused = open_page(OrbitPage, conjunction.store.state.link())
    assert "It is a link to the conjunction app." in words(refused.link_error.object)
    refused = open_page(ConjunctionPage, field_of(orbit.scenario))
    assert "It is a link to the orbit app or the sandbox." in words(refused.link_error.object)


@pytest.mark.parametrize("line", ["t_end = 1,5", "t_end = -3"])
def test_a_files_error_on_a_page_names_its_key(line, sandbox):
    one = pages.open_tab(page := sandbox(), "Files").upload
    before = problem_of(page.scenario)
    upload(one.widget, f"initial = [1]\n{line}\nstep = 0.1\n[model]\nequations = 'dx = dW'\n")
    assert "t_end" in error_of(one)
    assert problem_of(page.scenario) == before
