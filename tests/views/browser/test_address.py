"""A page's address and its connection to the server, in Chromium."""

import re

import pytest
from browser import link, shows
from relay import Relay

import sdewidgets as sw
from sdewidgets.views import links

SPRING = sw.models.scenario("ornstein_uhlenbeck")


def state_in_address(visitor):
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
    visitor.until(
        lambda: (state := state_in_address(visitor)) and state.view.tab and state.view.time == 3.95
    )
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
    visitor.until(lambda: (state := state_in_address(visitor)) and state.experiment)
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
