"""Served pages without a server: their widgets are worked directly, as a browser would."""

import base64
import html
import re
import runpy
import time

import numpy as np
from support import doubts_allowed

from sdewidgets.views.controls.fields import SpecField


def settled(page):
    """The frame on show, once all work is done."""
    assert page.dashboard.wait(240)
    return page.dashboard.shown


def field(page, label):
    fields = (one for one in page.sidebar.fields if isinstance(one, SpecField))
    return next(one for one in fields if label in one.spec.label)


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def press(pane, action):
    """Press a button of a piece of markup, which must have it."""
    assert f'data-action="{html.escape(action)}"' in pane.markup[0]
    pane.pressed = [pane.pressed[0] + 1, action]


def actions(pane):
    return [html.unescape(one) for one in re.findall(r'data-action="([^"]*)"', pane.markup[0])]


def experiment(page, title):
    press(page.experiments.pane, title)


def type_value(slider, text):
    slider.typed = f"{time.monotonic_ns()} {text}"


def apply(page, equations):
    page.editor.box.value = equations
    page.editor.button.clicks += 1


def preset(page, label):
    page.sidebar.fields[0].buttons[label].clicks += 1


def upload(widget, content):
    content = content.encode() if isinstance(content, str) else content
    widget.sent = f"{time.monotonic_ns()},{len(content)},{base64.b64encode(content).decode()}"


def open_tab(page, title):
    tabs = page.dashboard.tabs
    tabs.layout.active = tabs.layout._names.index(title)
    settled(page)
    return tab(page)


def tab(page):
    board = page.dashboard
    return board.tabs.open_for(board.shown.state if board.shown else page.store.state)


def saved_files(page):
    """A dictionary that gains each file which the page sends."""
    files = {}

    def note(event):
        files.update({name: base64.b64decode(body) for name, body in event.new[1:]})

    page.dashboard.scripts.param.watch(note, "files")
    return files


def download_all(page):
    """Every file of the Files tab, by name. The page goes back to the tab that it was on."""
    files, before = saved_files(page), page.dashboard.tabs.title
    for button in open_tab(page, "Files").buttons:
        button.clicks += 1
    settled(page)
    open_tab(page, before)
    return files


def run(script, folder):
    (folder / "reproduce.py").write_bytes(script)
    with doubts_allowed():
        return runpy.run_path(str(folder / "reproduce.py"))


def address(page):
    """The field in the page's address, which is empty until the page has written one."""
    return (page.address.component.address or [""])[0]


def curves(page):
    """The points of each layer of the open tab's charts that has any."""
    sources = (source for chart in tab(page).charts for source in chart.sources.values())
    drawn = (source for source in sources if "image" not in source.data and len(source.data["x"]))
    return {source.name: np.array([source.data["x"], source.data["y"]]) for source in drawn}


def texts(page):
    """All that the page says, but for how long things took."""
    board, shown = page.dashboard, tab(page)
    said = {
        "story": page.experiments.pane.markup[0],
        "warnings": board.strip.pane.markup[0],
        "legend": board.legend.markup[0],
        "equation": page.equation.object,
        "time": board.timeline.slider.label,
        "tab": board.tabs.title,
        "sampling": f"{page.paths.value} {page.seed.value}",
        "table": re.sub(r"run time.*?</tr>", "", getattr(shown.layout, "object", None) or "")
        if board.tabs.title == "Table"
        else "",
    }
    for k, one in enumerate(page.sidebar.fields):
        widget = getattr(one, "widget", None)
        is_slider = isinstance(one, SpecField) and not one.spec.is_menu
        said[f"field {k}"] = (
            f"{widget.label if is_slider else getattr(widget, 'value', '')} {one.help}"
        )
    for chart in shown.charts:
        said[chart.name] = " ".join(chart.description()["caption"].data["text"][:4])
    return {name: words(text) for name, text in said.items()}


def assert_same_screen(page, other):
    assert texts(page) == texts(other)
    ours, theirs = curves(page), curves(other)
    assert ours.keys() == theirs.keys()
    for name, points in ours.items():
        np.testing.assert_allclose(theirs[name], points, rtol=1e-9, atol=1e-300, err_msg=name)
