"""The lessons' experiments, in Chromium."""

import pytest
from browser import shows

import sdewidgets as sw
from sdewidgets.files.lesson import TABS
from sdewidgets.views.lessons.catalogue import built_in

#: A chart that each tab fills.
_SOURCES = {"Error by order": "one density: Gram–Charlier", "Long run": "level paths: room"}
_SOURCES["Moments over time"] = "mean over time: moments"


def run_each_experiment(visitor, name):
    lesson = built_in(name).lesson
    for experiment in lesson.experiments:
        visitor.click(experiment.title)
        visitor.see(experiment.text.partition("$")[0])
        problem, view = experiment.problems(lesson.problem)[0], experiment.view
        when = f"Time t = {problem.grid.end:g}"
        visitor.see(when)
        visitor.page.get_by_role("tab", name=view.tab or TABS[0], selected=True).wait_for()
        source = _SOURCES.get(
            view.tab, f"density of {view.state or problem.model.state[0]}: caption"
        )
        visitor.until(lambda source=source: visitor.model(source, "m?.get_length() > 0"))
        visitor.page.locator(".outdated").wait_for(state="detached")
        if experiment.before:
            visitor.see("Before: ")


@pytest.mark.long
def test_each_experiment_of_the_orbit(server, visit):
    visitor = visit(f"{server}/orbit")
    visitor.see("López Yela and J. Míguez")
    visitor.page.get_by_role("group", name="The equation").locator("svg").wait_for()
    run_each_experiment(visitor, "planar_orbit")
    visitor.click("The ellipse that misses")
    shows(visitor, sw.presets.orbit().replace(order=2))
    visitor.until(lambda: visitor.title("zoom") == "The 95% ellipse holds 12% of the paths")
    visitor.press("Order N", "ArrowRight")
    visitor.see("Before you changed the settings")


@pytest.mark.long
def test_each_story_and_experiment_of_the_gallery(server, visit):
    visitor = visit(f"{server}/sandbox")
    for name in set(sw.models.names()) - {"planar_orbit"}:
        visitor.page.get_by_label("Model").select_option(sw.models.scenario(name).model.name)
        visitor.see(built_in(name).lesson.story)
        run_each_experiment(visitor, name)
