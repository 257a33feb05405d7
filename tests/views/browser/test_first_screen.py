"""What a visitor meets first: large plots, a verdict, and values to type. In Chromium."""

import numpy as np
import pytest
from browser import link, shows

import sdewidgets as sw

SPRING = sw.models.scenario("ornstein_uhlenbeck")


@pytest.mark.long
@pytest.mark.parametrize("app", ["orbit", "sandbox", "conjunction"])
def test_the_plots_take_two_thirds_of_the_main_area(app, server, visit):
    visitor = visit(f"{server}/{app}")
    visitor.settle()
    main = visitor.page.locator("#main").bounding_box()
    legend = visitor.page.get_by_role("group", name="Legend")

    def is_laid_out():
        boxes = [plot.bounding_box() for plot in visitor.page.get_by_role("figure").all()]
        share = sum(box["width"] * box["height"] for box in boxes) / main["width"] / main["height"]
        return share >= 2 / 3 and visitor.page.evaluate(
            "main.scrollHeight <= main.clientHeight + 1"
        )

    visitor.until(is_laid_out)
    assert legend.bounding_box()["y"] < 768
    if app != "conjunction":
        left, top, right, bottom = visitor.box("density of x")
        assert (right - left > 450, bottom - top > 270) == (True, True)
        assert visitor.title("density of x") == "Gram–Charlier matches the paths"
        assert legend.get_by_role("button", pressed=True).count() == 2
        visitor.page.mouse.move((left + right) / 2, top + 25)
        visitor.see("against the paths: total variation 0.0")


@pytest.mark.long
def test_a_sliders_value_is_typed_and_a_refused_one_goes_back(server, visit):
    visitor = visit(f"{server}/sandbox{link(SPRING)}")
    shows(visitor, SPRING)
    box = visitor.page.get_by_label("Value of σ (sigma)")
    for text, value in (("0.777", 0.777), ("12", 12)):
        visitor.type_value("σ (sigma)", text)
        shows(visitor, SPRING.replace(sigma=value))
        assert box.input_value() == text
        assert visitor.slider("σ (sigma)").get_attribute("aria-valuenow") == text
    visitor.type_value("σ (sigma)", "<b>1,5")
    visitor.see("must be a finite number, but it is '<b>1,5'")
    assert box.input_value() == "12"
    visitor.type_value("Time", "1")
    shows(visitor, SPRING.replace(sigma=12), time=1)

    visitor.page.get_by_text("Method and Monte Carlo").click()
    paths = visitor.page.get_by_label("Paths", exact=True)
    for text in ("200000", "50", ""):
        paths.fill(text)
        paths.press("Enter")
        visitor.see("from 100 to 100,000, so it is still 5,000")
        visitor.until(lambda: paths.input_value() == "5000")


@pytest.mark.long
def test_a_shared_address_gives_the_same_picture_after_each_action(server, visit):
    visitor = visit(f"{server}/sandbox{link(SPRING)}")
    layers = [
        f"density of x: {name}"
        for name in ("Gram–Charlier", "before", "Mixture", "Monte Carlo KDE")
    ]
    greys = 0
    for action in (
        lambda: visitor.click("Too long a step"),
        lambda: visitor.type_value("θ (theta)", "0.31"),
        lambda: visitor.switch("Mixture"),
        visitor.page.go_back,
    ):
        visitor.settle()
        earlier = visitor.page.url
        action()
        visitor.until(lambda earlier=earlier: visitor.page.url != earlier)
        other = visit(visitor.page.url)
        other.settle()
        visitor.until(
            lambda other=other: all(
                np.array_equal(visitor.data(name), other.data(name), equal_nan=True)
                for name in layers
            )
        )
        assert other.data("density of x: Monte Carlo KDE").size
        greys += bool(other.data("density of x: before").size)
        other.page.close()
    assert greys >= 2
