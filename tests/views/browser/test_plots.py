"""The plots and tables of a served page, in Chromium."""

import re

import numpy as np
import pytest
from browser import link, shows
from support import duffing, scalar

import sdewidgets as sw
from benchmarks.visitor import CURVE

SPRING = sw.models.scenario("ornstein_uhlenbeck")
DENSITY = "density of x"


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
    visitor.until(lambda: visitor.title(DENSITY) == "Gram–Charlier diverges")

    def is_readable():
        kde = visitor.data(f"{DENSITY}: Monte Carlo KDE")
        axes = visitor.x_range(DENSITY), visitor.y_range(DENSITY)
        return kde.size and (np.ptp(kde, axis=1) > 0.5 * np.ptp(axes, axis=1)).all()

    visitor.until(is_readable)
    assert visitor.data(f"{DENSITY}: exits").size
    assert "Gram–Charlier" not in visitor.model(f"{DENSITY}: caption", "m.data.text[3]")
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
        before = visitor.data(CURVE)
        visitor.press("Time t", "ArrowLeft")
        visitor.until(lambda before=before: not np.array_equal(visitor.data(CURVE), before))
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
    read = {
        name: float(value)
        for name, value in (line.split(": ") for line in lines if "against" not in line)
    }
    exact = sw.models.exact(SPRING).density("x").pdf(read["x (µm)"])
    assert [read["Exact"], read["Gram–Charlier"]] == pytest.approx([exact, exact], rel=0.01)

    def choose_tool(name):
        visitor.page.get_by_role("figure").first.hover()  # which brings out its toolbar
        visitor.page.get_by_role("button", name=f"Drag to {name}").first.click()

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
    choose_tool("zoom")
    zoom()
    visitor.press("σ (sigma)", "End")
    visitor.press("θ (theta)", "Home")  # the curves leave the zoom, and the old axes too
    visitor.until(lambda: np.ptp(visitor.x_range(DENSITY)) > 50)


@pytest.mark.long
def test_the_covariance_has_names_and_all_its_digits_and_no_letter_means_two_things(server, visit):
    start = sw.Gaussian([9900, 100], [[123.45678, -1.2345678e-5], [-1.2345678e-5, 4]])
    epidemic = sw.models.scenario("sir").replace(initial=start, order=2, t_end=2)
    visitor = visit(f"{server}/sandbox{link(epidemic)}")
    visitor.see("Gram–Charlier, order 2")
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


@pytest.mark.long
def test_the_heat_map_follows_the_time_slider(server, visit):
    scenario = duffing(t_end=4, step=0.05)
    visitor = visit(f"{server}/sandbox{link(scenario, curves=(('fokker-planck', True),))}")

    def width():
        return visitor.model("plane: heat", "m.data.dw[0] ?? 0")

    visitor.until(lambda: visitor.data("density of v: Fokker–Planck").size)
    x, pdf = visitor.data("density of v: Fokker–Planck")
    assert pdf == pytest.approx(scenario.density("v", "fokker-planck").pdf(x), abs=0.005)
    visitor.until(width)
    at_the_end = width()
    visitor.press("Time t =", "ArrowLeft", 60)
    visitor.until(lambda: 0 < width() < 0.8 * at_the_end)
