"""A chart's title, read-out, toolbar, level and saved image, on a page that holds only charts."""

import numpy as np
import pytest
from browser import LAPTOP, PHONE
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from benchmarks.server import ROOT, panel_serve, served

APP = """
import numpy as np
import panel as pn
from bokeh import models

from sdewidgets.views.browser.components import PageScripts
from sdewidgets.views.plots.chart import Chart, Heat, Picture, area, dots, line

layers = {
    "band": area("#ffff00", 1, curve="kde"),
    "kde": line("#0000ff", 3, label="KDE", curve="kde"),
    "series": line("#ff0000", label="Series", curve="series"),
    "before": line("#00ffff", label="Before"),
    "empty": line("#ff00ff", label="Empty", curve="empty"),
    "unnamed": line("#888888", label="Unnamed", curve="unnamed"),
    "ends": dots("#000000", 7, label="Ends"),
}
large = Chart("density of x", layers, is_large=True)
level = Chart("paths", {"path": line("#0000ff")})
square = Chart("plane", {"ring": line("#0000ff")}, "#ff0000", is_square=True, heat_curve="grid")
blank = Chart("blank", {"ring": line("#0000ff")}, is_square=True)
blank.show(Picture({}, "No result", ("x", "y")), 0)
span = models.Span(
    name="level", location=0.5, dimension="width", editable=True, line_width=3, line_color="#00ff00"
)
level.extras.append(span)
title = pn.widgets.TextAreaInput(label="Title", value="They agree")
footnote = pn.widgets.TextAreaInput(label="Footnote")
only = pn.widgets.Checkbox(label="Only the series")
heard = pn.pane.Str()
span.on_change("location", lambda _, old, new: heard.param.update(object=f"Level {new:.1f}"))
x = np.linspace(0, 1, 101)
legend = {"series": "$$a$$ <b>Series</b>", "kde": "Paths", "empty": "Nothing", "grid": "Grid"}


def show(*events):
    curves = {"kde": (x, x), "series": (x[50:], 1 - x[50:]), "before": (x, x / 2)}
    curves |= {"unnamed": (x, x / 3), "empty": (x, x * np.nan), "ends": (x[::100], x[::100])}
    curves["band"] = np.array([0, 0.1, 0]), np.array([0.8, 0.9, 1])
    figures = "TV 0.02\\n<img src=x> gap 0.012"
    ring = {"ring": (np.cos(7 * x), np.sin(7 * x))}
    heat = Heat(np.ones((2, 2)), np.full(2, -0.2), np.full(2, 0.2))
    for chart, picture in (
        (large, Picture(curves, title.value, ("x (m)", "density"), figures=figures)),
        (level, Picture({"path": (x, x)}, title.value, ("t", "x"), marker=0.3)),
        (square, Picture(ring, title.value, ("x", "y"), heat=heat)),
    ):
        names = {"series": "Series"} if only.value else legend
        chart.show(picture, 0, legend=names, footnote=footnote.value)


show()
for widget in (title, footnote, only):
    widget.param.watch(show, "value")
style = ":host { display: grid !important; grid: auto-flow 300px / minmax(0, 520px) }"
tags = [chart.description() for chart in (large, level, square, blank)]
row = models.Row(name="charts", tags=tags, sizing_mode="stretch_width", stylesheets=[style])
parts = pn.pane.Bokeh(row, stylesheets=[style]), title, footnote, only, heard, PageScripts()
page = pn.Column(*parts, sizing_mode="stretch_width")
pn.template.BootstrapTemplate(main=[page], meta_viewport="width=device-width").servable()
"""
LARGE = "density of x"
SCREENS = pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
#: This records each text that is drawn on a canvas of a slide's size, with its edges.
SPY = """() => {
  window.fillText ??= CanvasRenderingContext2D.prototype.fillText
  CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
    if (this.canvas.width > 1000) written.push([text, x + this.measureText(text).width, y])
    fillText.call(this, text, x, y)
  }
  window.written = []
}"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("charts")
    (folder / "charts.py").write_text(APP)
    with served(panel_serve(str(folder / "charts.py")), folder / "log", cwd=ROOT) as (url, _):
        yield f"{url}/charts"
    assert "Traceback" not in (folder / "log").read_text()


@pytest.fixture
def charts(address, visit):
    def open_page(size=LAPTOP):
        visitor = visit(address, size=size)
        visitor.page.get_by_role("figure").nth(2).wait_for()
        visitor.until(lambda: visitor.model("plane", "Bokeh.index.find_one(m).has_finished()"))
        return visitor

    return open_page


def frame(visitor, plot):
    """Its left, top, right and bottom in the window."""
    edges = "(b => [b.left, b.top, b.right, b.bottom])(Bokeh.index.find_one(m).frame.bbox)"
    return np.add(visitor.model(plot, edges), visitor.box(plot)[:2] * 2)


def edges(locator):
    box = locator.bounding_box()
    return np.array([box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]])


def write(visitor, label, text):
    visitor.page.get_by_label(label, exact=True).fill(text)
    visitor.page.keyboard.press("Tab")
    visitor.until(lambda: text in visitor.model(f"{LARGE}: caption", "[m.data.text[0], m.tags[1]]"))


def swipe(visitor, start, end):
    touch = visitor.context.new_cdp_session(visitor.page)
    for k, (x, y) in enumerate(np.linspace(start, end, 8)):
        kind = "touchMove" if k else "touchStart"
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def save(visitor, plot, press=lambda button: button.click()):
    """The image, and the texts in it."""
    visitor.page.evaluate(SPY)
    with visitor.page.expect_download() as download:
        press(visitor.page.get_by_role("button", name=f"Save {plot} as an image"))
    assert download.value.suggested_filename == f"charts-{plot.replace(' ', '-')}.png"
    with download.value.path().open("rb") as file:
        return imread(file), visitor.page.evaluate("written")


def pixels(image, colour):
    """The rows and columns that have this colour."""
    return np.nonzero(np.abs(image[..., :3] - to_rgb(colour)).max(axis=2) < 0.05)


@pytest.mark.parametrize(
    ("size", "miss"), [(LAPTOP, -2), (LAPTOP, 9), (PHONE, 0), (PHONE, -18)], ids=str
)
def test_the_first_drag_near_a_level_moves_it_and_never_zooms(charts, size, miss):
    visitor = charts(size)
    axes = visitor.x_range("paths"), visitor.y_range("paths")
    ends = (visitor.pixel("paths", x, y) + np.array([0, miss]) for x, y in ((0.1, 0.5), (0.4, 0.8)))
    swipe(visitor, *ends) if size == PHONE else visitor.drag(*ends)
    visitor.until(lambda: abs(visitor.model("level", "m.location") - 0.8) < 0.01, seconds=10)
    visitor.see("Level 0.8")
    assert (visitor.x_range("paths"), visitor.y_range("paths")) == axes


def test_a_level_follows_a_drag_that_starts_with_a_pause_and_stops_at_the_frame(charts):
    visitor = charts()
    visitor.page.mouse.move(*visitor.pixel("paths", 0.5, 0.5))
    visitor.page.mouse.down()
    visitor.page.wait_for_timeout(500)  # Bokeh would take this for a long press.
    visitor.page.mouse.move(*visitor.pixel("paths", 0.5, 1.5), steps=3)
    visitor.page.mouse.up()
    assert visitor.model("level", "m.location") == pytest.approx(visitor.y_range("paths")[1])


@SCREENS
def test_the_toolbar_is_narrow_and_covers_neither_data_nor_title(charts, size):
    visitor = charts(size)
    write(visitor, "Title", "wide " * 30)
    for plot, figure in zip(
        (LARGE, "paths"), visitor.page.get_by_role("figure").all(), strict=False
    ):
        buttons = [edges(button) for button in figure.get_by_role("button").all()]
        assert len(buttons) == 4
        taken = max(frame(visitor, plot)[2], edges(figure.get_by_text("wide"))[2])
        assert all(taken <= left < right <= visitor.box(plot)[2] for left, _, right, _ in buttons)
        assert visitor.box(plot)[2] - frame(visitor, plot)[2] <= 36
        button = figure.get_by_role("button", name="Save")
        assert button.evaluate("b => b.checkVisibility({opacityProperty: true})")


def test_a_finger_zooms_only_while_the_tool_is_on(charts):
    visitor = charts(PHONE)
    whole, tool = visitor.x_range(LARGE), visitor.page.get_by_role("button", name="Drag to").first
    tool.tap()
    swipe(visitor, visitor.pixel(LARGE, 0.2, 0.2), visitor.pixel(LARGE, 0.6, 0.8))
    visitor.until(lambda: visitor.x_range(LARGE) == pytest.approx([0.2, 0.6], abs=0.02))
    visitor.click("Reset the axes")
    visitor.until(lambda: visitor.x_range(LARGE) == whole)
    tool.click()
    events = "Bokeh.index.find_one(m).canvas_view.events_el"
    assert visitor.model(LARGE, f"getComputedStyle({events}).touchAction") == "auto"


@SCREENS
def test_any_title_fits_above_a_frame_that_holds_still(charts, size):
    visitor = charts(size)
    title = visitor.page.get_by_text("They agree").first
    look = title.evaluate("t => (s => [s.fontSize, s.fontWeight])(getComputedStyle(t))")
    assert look == ["20px" if size == LAPTOP else "15px", "700"]
    ticks = visitor.model(LARGE, "m.below[0].major_label_text_font_size")
    assert ticks == ("16px" if size == LAPTOP else "14px")
    assert visitor.model(LARGE, "m.renderers[2].glyph.line_width.value") > 2.5
    assert visitor.model("paths", "m.renderers[0].glyph.line_width.value") == 2

    def place_of(plot):  # Typing scrolls the page, so this is within the chart.
        return (frame(visitor, plot) - visitor.box(plot)[:2] * 2).round().tolist()

    places = {plot: place_of(plot) for plot in (LARGE, "paths")}
    for text in ("Too long a verdict " * 9 + "end", "W" * 120, "One\ntwo\nthree <b>four</b>"):
        write(visitor, "Title", text)
        for k, (plot, place) in enumerate(places.items()):
            title = visitor.page.get_by_role("figure").nth(k).get_by_text(text[:3])
            title.wait_for()
            assert "".join(title.inner_text().split()) == "".join(text.split())
            left, top, right, bottom = title.evaluate(
                "t => { const r = new Range(); r.selectNodeContents(t); "
                "const b = r.getBoundingClientRect(); return [b.left, b.top, b.right, b.bottom] }"
            )
            chart = visitor.box(plot)
            assert chart[0] <= left < right <= chart[2]
            assert chart[1] <= top < bottom <= chart[1] + place[1]
            assert place_of(plot) == place


def test_the_figures_are_under_the_values_and_on_the_title(charts):
    visitor = charts()
    figures = visitor.page.get_by_text("<img src=x> gap 0.012").filter(visible=True)
    assert figures.count() == 0
    visitor.page.get_by_text("They agree").first.hover()
    assert figures.inner_text() == "TV 0.02\n<img src=x> gap 0.012"
    visitor.page.mouse.move(*visitor.pixel(LARGE, 0.8, 0.1))
    lines = visitor.page.get_by_text("KDE: 0.8").inner_text().splitlines()
    assert lines[0] == "x (m): 0.8" and lines[-2:] == ["TV 0.02", "<img src=x> gap 0.012"]
    assert [line.split(":")[0] for line in lines[1:-2]] == ["KDE", "Series", "Before"]

    phone = charts(PHONE)
    phone.page.get_by_text("They agree").first.tap()
    phone.page.get_by_text("TV 0.02").wait_for()
    phone.page.get_by_label("Footnote").tap()
    phone.page.get_by_text("TV 0.02").wait_for(state="hidden")


def test_the_figures_reach_a_keyboard_and_a_screen_reader(charts):
    visitor = charts()
    figures = visitor.page.get_by_role("tooltip")
    visitor.page.get_by_role("button", name=f"Save {LARGE}").focus()
    assert figures.count() == 0
    visitor.page.keyboard.press("Shift+Tab")
    assert figures.inner_text().startswith("TV 0.02")
    visitor.page.keyboard.press("Escape")
    assert figures.count() == 0
    tree = visitor.context.new_cdp_session(visitor.page).send("Accessibility.getFullAXTree")
    described = {
        node["role"]["value"]: " ".join(node["description"]["value"].split())
        for node in tree["nodes"]
        if "TV" in node.get("description", {}).get("value", "")
    }
    assert described == dict.fromkeys(("figure", "note"), "TV 0.02 <img src=x> gap 0.012")


def test_a_curve_is_drawn_only_while_the_legend_has_its_key(charts):
    visitor = charts()

    def drawn():
        sources = {key: f"{LARGE}: {key}" for key in ("band", "kde", "series", "unnamed", "ends")}
        sources["heat"] = "plane: heat"
        return {key for key, source in sources.items() if visitor.data(source).size}

    assert drawn() == {"band", "kde", "series", "ends", "heat"}
    visitor.page.get_by_role("checkbox").check()
    visitor.until(lambda: drawn() == {"series", "ends"})
    image, written = save(visitor, LARGE)
    assert "Paths" not in [text for text, *_ in written] and not pixels(image, "#0000ff")[0].size
    visitor.page.get_by_role("checkbox").uncheck()
    visitor.until(lambda: drawn() == {"band", "kde", "series", "ends", "heat"})


@SCREENS
def test_a_slide_has_the_title_the_drawn_curves_names_and_the_whole_footnote(charts, size):
    visitor = charts(size)
    footnote = " ".join(f"Warning {k} costs $$5$$ <i>more</i>." for k in range(25))
    write(visitor, "Footnote", footnote)
    image, written = save(visitor, LARGE, lambda b: b.tap() if size == PHONE else b.press("Enter"))
    assert image.shape[:2] == (1080, 1920) and (image[..., 3] == 1).all()
    for margin in (image[:10], image[-10:], image[:, :10], image[:, -10:]):
        assert (margin == 1).all()
    texts = [text for text, *_ in written]
    assert {"They agree", "x (m)", "density", "$$a$$ <b>Series</b>", "Paths", "Before"} <= {*texts}
    assert "Ends" in texts
    assert not {"Nothing", "Empty", "Unnamed", "Grid", "KDE"} & {*texts}
    assert footnote in " ".join(texts)
    assert all(right <= 1920 and y < 1080 for _, right, y in written)
    start = next(y for text, _, y in written if text.startswith("Warning 0"))
    assert pixels(image, "#0000ff")[0].max() < start
    assert np.ptp(pixels(image, "#0000ff")[1]) > 1400


def test_a_slide_has_the_present_zoom_and_leaves_the_page_as_it_was(charts):
    visitor = charts()
    visitor.drag(visitor.pixel(LARGE, 0.6, 0.6), visitor.pixel(LARGE, 0.9, 0.9))
    visitor.until(lambda: np.ptp(visitor.x_range(LARGE)) < 0.4)
    state = "[[...Bokeh.index.all_views()].length, document.querySelectorAll('[inert]').length]"
    before = visitor.page.evaluate(state), visitor.x_range(LARGE)
    image, written = save(visitor, LARGE)
    assert "0.7" in [text for text, *_ in written] and "0.2" not in [text for text, *_ in written]
    assert 0 < np.ptp(pixels(image, "#ff0000")[1]) < 100  # Only its key in the legend is left.
    assert (visitor.page.evaluate(state), visitor.x_range(LARGE)) == before


def test_a_slide_has_the_level_and_the_heat_map_and_keeps_a_circle_round(charts):
    visitor = charts()
    image, written = save(visitor, "paths")
    assert np.ptp(pixels(image, "#00ff00")[1]) > 1400
    assert "Level" in [text for text, *_ in written]
    image, written = save(visitor, "plane")
    rows, columns = pixels(image, "#0000ff")
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), rel=0.02) and np.ptp(rows) > 500
    assert len(pixels(image, "#ff0000")[0]) > 100**2
    assert "Grid" in [text for text, *_ in written]


def test_a_chart_without_data_is_saved_with_its_title(charts):
    image, written = save(charts(), "blank")
    assert image.shape[:2] == (1080, 1920) and [text for text, *_ in written] == ["No result"]
