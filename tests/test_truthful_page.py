"""What a served page must never get wrong, in Chromium."""

import re

import numpy as np
import pytest
from browser import link, shows
from relay import Relay
from support import scalar

import sdewidgets as sw
from sdewidgets.views import links

SPRING = sw.models.scenario("ornstein_uhlenbeck")
DENSITY = "density of x"


def view_in_address(visitor):
    field = visitor.page.evaluate("new URLSearchParams(location.search).get('view')")
    return field and links.decode(field)


@pytest.mark.long
def test_a_cut_connection_shows_at_once_and_the_same_view_comes_back(server, visit):
    relay = Relay(server)
    visitor = visit(f"{relay.url}/sandbox{link(SPRING)}")
    page, status = visitor.page, visitor.page.get_by_text("Up to date")
    visitor.press("σ (sigma)", "ArrowRight", 4)
    shows(visitor, louder := SPRING.replace(sigma=1.2))
    visitor.press("Time t", "ArrowLeft", 5)
    visitor.click("Table", "tab")
    page.get_by_text("Type your own").click()
    page.get_by_label("Equations").fill("dx = half typed")
    visitor.until(lambda: (view := view_in_address(visitor)) and view.tab and view.time == 3.95)
    visitor.settle()

    relay.silence()
    visitor.see("The server is not answering")
    assert not status.is_visible()
    relay.mend()
    status.wait_for()

    relay.cut()
    visitor.see("The connection is lost")
    assert not status.is_visible()
    handle = visitor.slider("σ (sigma)").bounding_box()
    visitor.drag((handle["x"] + 5, handle["y"] + 5), (handle["x"] + 80, handle["y"] + 5))
    assert visitor.slider("σ (sigma)").get_attribute("aria-valuenow") == "1.2"
    with page.expect_navigation():
        relay.mend()
    visitor.see("At t = 3.95 s")
    visitor.until(lambda: page.get_by_label("Equations").input_value() == "dx = half typed")
    visitor.click("Distribution", "tab")
    shows(visitor, louder, time=3.95)
    page.close()
    relay.close()
    visitor.faults = [one for one in visitor.faults if not re.search("net::ERR|cannot send", one)]


@pytest.mark.long
def test_back_and_forward_change_the_view_and_play_adds_no_entry(server, visit):
    visitor = visit(f"{server}/sandbox{link(SPRING)}")
    shows(visitor, SPRING)
    page, entries = visitor.page, visitor.page.evaluate("history.length")
    visitor.press("σ (sigma)", "ArrowRight")
    shows(visitor, louder := SPRING.replace(sigma=1.05))
    visitor.until(lambda: page.evaluate("history.length") > entries)  # once the slider has rested
    visitor.click("Too long a step")
    visitor.until(lambda: (view := view_in_address(visitor)) and view.experiment)
    visitor.click("▶ Play")
    visitor.see("Pause")
    visitor.see("▶ Play")
    assert page.evaluate("history.length") == entries + 2

    for scenario in (louder, SPRING):
        page.go_back()
        shows(visitor, scenario)
    visitor.see("σ (sigma) = 1 ")
    page.go_forward()
    page.go_forward()
    visitor.see("overshoot the rest point")
    visitor.see("Step h = 3 s")
    assert page.evaluate("history.length") == entries + 2


def test_a_sliders_bubble_and_aria_have_its_value(server, visit):
    visitor = visit(f"{server}/orbit{link(sw.presets.orbit().replace(step=33, t_end=7260))}")
    visitor.settle()

    def said(name):
        handle = visitor.page.get_by_role("slider", name=name, exact=True)
        return [handle.get_attribute(f"aria-value{key}") for key in ("text", "now", "min", "max")]

    assert said("Order N") == ["4", "4", "1", "8"]
    assert said("Noise σ") == ["1e−5 km/s^1.5", "0.00001", "0", "0.001"]
    assert said("Step h")[0] == "33 s"  # between two stops
    assert said("Time") == ["7260 s", "7260", "0", "7260"]
    handle, mouse = visitor.slider("Order N"), visitor.page.mouse
    box = handle.bounding_box()
    mouse.move(box["x"] + 7, box["y"] + 7)
    mouse.down()
    mouse.move(box["x"] - 76, box["y"] + 7)  # at once: a pause at N = 3 would begin a new drag
    visitor.see("Order N = 2")
    bubble = handle.locator(".noUi-tooltip")
    assert bubble.is_visible()
    assert bubble.inner_text() == said("Order N")[0] == "2"
    mouse.up()
    visitor.see("Before: N = 4")


@pytest.mark.parametrize(
    ("app", "scenario"),
    [
        ("sandbox", sw.models.scenario("double_well").replace(initial=[0])),
        ("orbit", sw.presets.orbit().replace(order=8, t_end=216_000)),
    ],
    ids=["double well", "orbit"],
)
@pytest.mark.long
def test_a_diverging_series_leaves_the_kde_readable(app, scenario, server, visit):
    visitor = visit(f"{server}/{app}{link(scenario)}")
    visitor.until(lambda: "GC diverges" in visitor.title(DENSITY))

    def is_readable():
        kde = visitor.data(f"{DENSITY}: Monte Carlo KDE")
        axes = visitor.x_range(DENSITY), visitor.y_range(DENSITY)
        return kde.size and (np.ptp(kde, axis=1) > 0.5 * np.ptp(axes, axis=1)).all()

    visitor.until(is_readable)
    assert visitor.data(f"{DENSITY}: exits").size
    assert not re.search(r"\d\d\.|[2-9]\.", visitor.title(DENSITY))
    assert visitor.box(DENSITY)[3] <= 768


@pytest.mark.long
def test_plots_hold_still_as_warnings_come_and_go_and_a_button_applies_the_remedy(server, visit):
    scenario = sw.presets.orbit()
    visitor = visit(f"{server}/orbit")
    visitor.see("found nothing to doubt")
    visitor.until(lambda: visitor.title("zoom").endswith("paths"))
    places = [visitor.box(plot) for plot in ("zoom", DENSITY)]
    assert places[1][3] <= 768

    def is_still():
        return [visitor.box(plot) for plot in ("zoom", DENSITY)] == places

    visitor.press("Order N", "ArrowLeft", 2)
    visitor.click("2 warnings ▾")
    assert visitor.page.get_by_text("times too small").bounding_box()["height"] > 16
    assert is_still()
    visitor.click("Use N = 4")
    shows(visitor, scenario)
    visitor.see("Order N = 4")
    visitor.see("found nothing to doubt")
    assert is_still()

    # Going back in time, the series' density dips below zero once in each half turn.
    strip, seen = visitor.page.locator(".strip"), set()
    for _ in range(8):
        before = visitor.title(DENSITY)
        visitor.press("Time t", "ArrowLeft")
        visitor.until(lambda before=before: visitor.title(DENSITY) != before)
        seen.add(strip.get_attribute("class"))
        assert is_still()
    assert {"strip calm", "strip doubtful"} <= seen


@pytest.mark.long
def test_hover_pan_and_a_zoom_that_never_leaves_a_blank_plot(server, visit):
    visitor = visit(f"{server}/sandbox{link(SPRING)}")
    visitor.see("found nothing to doubt")
    visitor.click("Table", "tab")  # Bokeh would keep the axes of the plots' first views
    visitor.see("Difference in standard errors")
    visitor.click("Distribution", "tab")
    visitor.until(lambda: visitor.model(DENSITY, "Bokeh.index.find_one(m)?.has_finished()"))

    visitor.page.mouse.move(*visitor.pixel(DENSITY, 1, 0.1))
    lines = visitor.page.get_by_text("Exact: ").inner_text().replace("−", "-").splitlines()
    read = {name: float(value) for name, value in (line.split(": ") for line in lines)}
    exact = sw.models.exact(SPRING).density("x").pdf(read["x (µm)"])
    assert [read["Exact"], read["Gram–Charlier"]] == pytest.approx([exact, exact], rel=0.01)

    def choose_tool(icon):
        visitor.page.get_by_role("figure").last.hover()  # which brings out its toolbar
        visitor.page.locator(f".bk-tool-icon-{icon}").last.click()

    def zoom():
        visitor.drag(visitor.pixel(DENSITY, 0, 0.1), visitor.pixel(DENSITY, 1.5, 0.38))
        visitor.until(lambda: np.ptp(visitor.x_range(DENSITY)) < 2)

    zoom()
    visitor.press("Order N", "ArrowLeft")
    visitor.see("Before: N = 4")
    assert visitor.x_range(DENSITY) == pytest.approx([0, 1.5], abs=0.05)
    choose_tool("pan")
    visitor.drag(visitor.pixel(DENSITY, 0.5, 0.2), visitor.pixel(DENSITY, 1, 0.2))
    visitor.until(lambda: visitor.x_range(DENSITY)[0] < -0.4)
    visitor.click("Too long a step")
    visitor.until(lambda: np.ptp(visitor.x_range(DENSITY)) > 12)

    visitor.until(lambda: visitor.y_range(DENSITY)[1] > 0.39)
    choose_tool("auto-box-zoom")
    zoom()
    visitor.press("σ (sigma)", "End")
    visitor.press("θ (theta)", "Home")  # the curves leave the zoom, and the old axes too
    visitor.until(lambda: np.ptp(visitor.x_range(DENSITY)) > 50)


def test_the_covariance_has_names_and_all_its_digits_and_no_letter_means_two_things(server, visit):
    start = sw.Gaussian([9900, 100], [[123.45678, -1.2345678e-5], [-1.2345678e-5, 4]])
    epidemic = sw.models.scenario("sir").replace(initial=start, order=2, t_end=2)
    visitor = visit(f"{server}/sandbox{link(epidemic)}")
    visitor.see("Gram–Charlier (GC), order 2")
    assert visitor.page.get_by_text(re.compile(r"\bN = ")).all_inner_texts() == [
        "N = 10000 people:"
    ]
    visitor.page.get_by_text("Start and initial covariance").click()
    cell = visitor.page.get_by_placeholder("S, I")
    assert cell.input_value() == "-1.2345678e-5"
    assert cell.evaluate("input => input.scrollWidth <= input.clientWidth")
    last = visitor.page.get_by_placeholder("I, I").bounding_box()
    assert last["x"] + last["width"] < 320  # the sidebar's width
    place, names = cell.bounding_box(), visitor.page.locator("#sidebar").get_by_text
    column, row = names("I", exact=True).first, names("S", exact=True).last
    assert abs(column.bounding_box()["x"] - place["x"]) < 10
    assert abs(row.bounding_box()["y"] - place["y"]) < 10

    visitor.page.goto(f"{server}/sandbox{link(scalar('-x', 1, 0, units={'t': '1'}))}")
    visitor.page.get_by_text(re.compile(r"^Time t = 1: ?$")).wait_for()
