"""The pages by keyboard, by screen reader and on a phone, in Chromium."""

import pytest
from browser import PHONE, link, serious_faults, shows

import sdewidgets as sw
from sdewidgets.files.lesson import TABS


@pytest.mark.long
def test_a_term_is_explained_by_mouse_and_by_keyboard(server, visit):
    visitor = visit(f"{server}/orbit")
    visitor.settle()
    page, tip = visitor.page, visitor.page.get_by_role("tooltip")
    page.get_by_role("button", name="KDE").hover()
    assert "smoothed histogram" in tip.inner_text()
    page.keyboard.press("Escape")
    assert not tip.is_visible()
    visitor.slider("Noise σ").focus()
    page.keyboard.press("Tab")
    assert "speed per √s" in tip.inner_text()
    page.get_by_text("Method and Monte Carlo").click()
    for term in ("Gram–Charlier, N", "How to read", "perigee", "graded", "Polynomial chaos"):
        page.locator(".term", has_text=term).first.focus()
        page.keyboard.press("Shift")
        assert tip.inner_text() == page.locator(".term:focus").get_attribute("aria-description")


@pytest.mark.long
def test_each_fold_is_announced_by_its_title(server, visit):
    """The template renames what stands directly in its sidebar, as the last fold does."""
    visitor = visit(f"{server}/orbit")
    for title in ("Start and initial covariance", "Method and Monte Carlo", "A real satellite"):
        visitor.page.locator("[aria-expanded=false]", has_text=title).wait_for()
        assert visitor.page.get_by_role("button", name=title).count() == 1


@pytest.mark.long
def test_a_phone_gets_a_page_of_its_own(server, visit):
    orbit = sw.presets.orbit()
    visitor = visit(f"{server}/orbit{link(orbit.replace(order=2))}", size=PHONE)
    page, (width, height) = visitor.page, PHONE
    visitor.until(lambda: visitor.title("zoom").endswith("paths"))
    assert page.evaluate("[innerWidth, main.scrollWidth]") == [width, width]
    for plot in ("zoom", "orbit", "density of x", "density of y"):
        left, _, right, _ = visitor.box(plot)
        assert 0 <= left < left + 0.9 * width < right <= width
    assert visitor.box("density of x")[3] <= height
    assert page.get_by_role("tab", name="Files").bounding_box()["x"] < width - 30

    page.get_by_text("How to read").tap()
    tip = page.get_by_role("tooltip").bounding_box()
    assert 0 <= tip["x"] < tip["x"] + tip["width"] <= width
    page.get_by_role("button", name="Use N = 4").first.tap()
    shows(visitor, orbit)
    page.get_by_role("button", name="The ellipse that misses").tap()
    visitor.until(lambda: visitor.box("zoom")[3] <= height)
    page.go_back()
    visitor.until(lambda: visitor.box("density of x")[3] <= height)
    page.get_by_role("button", name="Controls").tap()

    def is_plot_in_view():
        _, top, _, bottom = visitor.box("density of x")
        area = page.locator("#main").bounding_box()
        return area["y"] <= top and bottom <= area["y"] + area["height"]

    visitor.until(is_plot_in_view)
    handle = visitor.slider("Order N")
    assert handle.bounding_box()["width"] >= 24  # the least that WCAG 2.2 allows a target
    handle.tap()
    place = handle.bounding_box()
    page.touchscreen.tap(place["x"] - 95, place["y"] + place["height"] / 2)
    shows(visitor, orbit.replace(order=2))
    assert page.evaluate("main.clientHeight") > height / 2

    # A finger on a plot scrolls the page.
    script = "Bokeh.index.find_one(m).canvas_view.events_el"
    assert visitor.model("zoom", f"getComputedStyle({script}).touchAction") == "auto"


@pytest.mark.long
@pytest.mark.parametrize("app", ["orbit", "sandbox"])
def test_axe_finds_nothing_serious(app, axe, server, visit):
    is_orbit = app == "orbit"
    scenario = sw.presets.orbit() if is_orbit else sw.models.scenario("benes").replace(t_end=3)
    address = f"{server}/{app}{link(scenario.replace(order=2))}"
    visitor = visit(address, size=PHONE) if is_orbit else visit(address)
    visitor.see("contradict the moments")
    visitor.page.evaluate(axe)
    if is_orbit:
        assert serious_faults(visitor) == []
        visitor.click("Controls")
    for fold in visitor.page.locator("#sidebar").get_by_text("…").all():
        fold.click()
    visitor.page.get_by_role("button", name="warnings").click()
    assert serious_faults(visitor) == []
    visitor.page.keyboard.press("Escape")
    for tab in ("Table",) if is_orbit else TABS[3:]:
        visitor.click(tab, "tab")
        assert serious_faults(visitor) == []


@pytest.mark.long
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
