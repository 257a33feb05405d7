"""A lesson is opened, and written by playing."""

import pytest
from support import ROOT

import sdewidgets as sw
from sdewidgets import files
from sdewidgets.views.controls.fields import SpecField
from sdewidgets.views.pages import SandboxPage

from . import pages
from .pages import apply, experiment, field, settled, texts, type_value, words

YEAST = """
initial = [0.1]
t_end = 5
step = 0.01
[model]
equations = "dx = r*x*(1 - x) dt + s*x dW"
parameters = { r = 1, s = 0.1 }
[lesson]
title = "Yeast <b>in</b> a flask"
story = 'It grows as $e^{rt}$ <img src=x onerror=alert(1)>.'
[lesson.sliders]
s = [0, 0.5]
order = [2, 6]
[[lesson.experiments]]
title = "More noise"
text = "The density leans."
changes = { s = 0.3, r = 2 }
before = { s = 0.1 }
tab = "Table"
"""


def click(page, label):
    page.writer.buttons[label].clicks += 1


def save_view(page, title, text=""):
    page.writer.name.value, page.writer.text.value = title, text
    click(page, "Save this view as an experiment")


def lesson_file(page):
    saved = pages.saved_files(page)
    click(page, "↓ Lesson file")
    ((name, content),) = saved.items()
    return name, content


def test_a_notebook_shows_a_lessons_sliders_story_and_experiments(saved):
    view = sw.explore(saved(YEAST))
    sliders = [f for f in view.sidebar.fields if isinstance(f, SpecField) and not f.spec.is_menu]
    assert [(f.spec.label, f.values[0], f.values[-1]) for f in sliders] == [
        ("s", 0, 0.5),
        ("Order N", 2, 6),
    ]
    markup = view.experiments.pane.markup[0]
    assert view.experiments.pane.visible
    assert "<img" not in markup and "<b>in" not in markup and 'tex="e^{rt}"' in markup
    experiment(view, "More noise")
    settled(view)
    assert (dict(view.scenario.parameters), texts(view)["tab"]) == ({"r": 2, "s": 0.3}, "Table")
    assert any(one.help == "Also changed: r = 2." for one in view.sidebar.fields)
    view.close()


def test_explore_names_a_missing_file():
    with pytest.raises(sw.InputError, match=r"week99\.toml"):
        sw.explore(ROOT / "week99.toml")


def test_a_lesson_written_by_playing_gives_each_view_back(open_page):
    page = open_page(SandboxPage)
    apply(page, "dx = r x (1 - x) dt + s x dW, r = 1, s = 0.1, x(0) = 0.1, T = 5")
    page.writer.title.value, page.writer.story.value = "Week 5: yeast", 'It "grows" as $e^{rt}$.'
    type_value(field(page, "s").widget, "0.3")
    page.paths.value = 800
    settled(page)
    page.dashboard.timeline.slider.value = 40
    pages.press(page.dashboard.legend, "on mixture")
    settled(page)
    played = pages.curves(page)
    save_view(page, "More noise", "It leans.")
    experiment(page, "")
    type_value(field(page, "End time").widget, "2")
    save_view(page, "A mistake")
    click(page, "Remove the experiment")
    name, content = lesson_file(page)
    assert name == "week-5-yeast.toml"

    other = open_page(SandboxPage)
    pages.upload(pages.open_tab(other, "Files").upload.widget, content)
    assert pages.actions(other.experiments.pane) == ["", "More noise"]
    assert other.scenario.parameters["s"] == 0.1
    assert 'Week 5: yeast. It "grows" as' in words(other.experiments.pane.markup[0])
    experiment(other, "More noise")
    settled(other)
    assert {"density of x: before", "density of x: Mixture"} <= played.keys()
    for key, points in pages.curves(other).items():
        assert points == pytest.approx(played.pop(key), nan_ok=True)
    assert not played

    settled(linked := open_page(SandboxPage, pages.address(other)))
    pages.assert_same_screen(other, linked)


def test_a_lesson_keeps_its_experiments_through_a_new_start_and_an_edit(open_page):
    page = open_page(SandboxPage)
    pages.upload(pages.open_tab(page, "Files").upload.widget, YEAST)
    type_value(field(page, "Order").widget, "3")
    click(page, "Start the lesson from this view")
    apply(page, "dx = (r*x*(1 - x) - 0.01*x^3) dt + s*x dW")
    document = files.read_document(lesson_file(page)[1])
    tried, _ = document.lesson.named("More noise").problems(document.problem)
    assert (document.problem.order, tried.order, tried.model.parameters["s"]) == (3, 2, 0.3)
    assert "x^3" in document.problem.model.text()
    assert document.lesson.sliders["s"] == (0, 0.5)


@pytest.mark.parametrize(
    ("title", "text", "reason"),
    [("", "", "Give the experiment a title"), ("A", "$\\nothing$", "nothing")],
)
def test_a_faulty_experiment_is_refused_and_its_text_is_kept(title, text, reason, open_page):
    page = open_page(SandboxPage)
    before = page.store.state
    save_view(page, title, text)
    assert reason in words(page.writer.remark.object)
    assert (page.store.state, page.writer.text.value) == (before, text)
