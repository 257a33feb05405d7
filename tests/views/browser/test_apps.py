"""The served apps, as a visitor meets them."""

import csv
import io

import numpy as np
import pytest
from browser import apply, link, shows
from support import build, scalar

import sdewidgets as sw
from benchmarks.visitor import CURVE
from sdewidgets.scenario import problem_of
from sdewidgets.views import links


def test_each_control_moves_the_curve(server, visit):
    visitor, scenario = visit(f"{server}/orbit"), sw.presets.orbit()
    shows(visitor, scenario)
    visitor.settle()
    visitor.see("found nothing to doubt")
    assert not visitor.data("density of y: Mixture").size
    visitor.switch("Mixture")
    visitor.until(lambda: visitor.data("zoom: contours").size)
    for source in ("density of y: Monte Carlo KDE", "density of y: Mixture", "orbit: cloud"):
        assert np.isfinite(visitor.data(source)).sum() > 100
    assert visitor.data("density of x: negative")[1].min() < 0
    width = np.ptp(visitor.x_range("density of x"))
    visitor.click("vx, vy")
    visitor.until(lambda: visitor.data("density of vy: Monte Carlo KDE").size > 100)
    visitor.click("x, y")

    for label, key, times, change in [
        ("Noise σ", "ArrowLeft", 10, {"sigma": 1e-6}),
        ("Step h", "ArrowRight", 1, {"step": 40}),
        ("Order N", "ArrowLeft", 2, {"order": 2}),
        ("Duration", "ArrowLeft", 1, {"t_end": 35.5 * 3600}),
        ("Altitude", "ArrowRight", 1, {"initial": sw.models.circular_start(250)}),
    ]:
        visitor.press(label, key, times)
        shows(visitor, scenario := scenario.replace(**change))
        if label == "Noise σ":
            visitor.until(lambda: np.ptp(visitor.x_range("density of x")) < width / 5)

    visitor.press("Initial position", "ArrowRight", 21)
    cov = np.diag([0.01, 0.01, 0, 0])
    shows(visitor, scenario.replace(initial=sw.Gaussian(scenario.initial, cov)))
    visitor.page.get_by_text("Start and initial covariance").click()
    cell = visitor.page.get_by_placeholder("x, y", exact=True)
    before = visitor.data(CURVE)
    cell.fill("5")
    cell.press("Enter")
    visitor.see("not positive semi-definite")
    np.testing.assert_array_equal(visitor.data(CURVE), before)
    for name, text in (("x, y", "0.005"), ("x, x", "0.04")):
        visitor.page.get_by_placeholder(name, exact=True).fill(text)
        visitor.page.keyboard.press("Enter")
    cov[:2, :2] = [[0.04, 0.005], [0.005, 0.01]]
    shows(visitor, scenario.replace(initial=sw.Gaussian(scenario.initial, cov)))


@pytest.mark.load
def test_a_fast_drag_two_visitors_and_a_shared_link(server, visit):
    dragger, bystander = visit(f"{server}/orbit"), visit(f"{server}/orbit")
    shows(dragger, sw.presets.orbit())
    box, mouse = dragger.slider("Noise σ").bounding_box(), dragger.page.mouse
    mouse.move(box["x"] + 5, box["y"] + 5)
    mouse.down()
    mouse.move(box["x"] + 90, box["y"] + 5, steps=20)
    mouse.move(0, box["y"] + 5, steps=50)
    mouse.up()
    dragger.see("Noise σ = 0 km")
    dragger.press("Noise σ", "ArrowRight", 11)
    dragged = sw.presets.orbit().replace(sigma=1e-7)
    shows(dragger, dragged)
    dragger.press("Time", "ArrowLeft", 2)
    shows(dragger, dragged, time=129_000)
    dragger.until(
        lambda: (
            "view=" in dragger.page.url
            and links.decode(dragger.page.url.split("=")[1]).view.time == 129_000
        )
    )

    shows(bystander, sw.presets.orbit())
    bystander.page.goto(dragger.page.url)
    shows(bystander, dragged, time=129_000)
    bystander.see("Noise σ = 1e−7")


@pytest.mark.long
def test_the_papers_example_warns_and_its_long_run_can_be_cancelled(server, visit):
    visitor = visit(f"{server}/orbit{link(sw.presets.orbit().replace(t_end=3600))}")
    visitor.page.get_by_role("button", name="Paper: fixed").click()
    visitor.page.get_by_text("Method and Monte Carlo").click()
    visitor.page.get_by_label("Paths", exact=True).fill("20000")
    visitor.page.keyboard.press("Enter")
    shows(visitor, sw.presets.paper_fixed())
    visitor.see("12,192 km")
    visitor.see("Up to date; adding paths")
    visitor.see("Monte Carlo will take about")
    visitor.page.get_by_role("button", name="Cancel").click()
    visitor.see("Cancelled")


def test_a_typed_model_and_a_bad_expression(server, visit):
    visitor = visit(f"{server}/sandbox")

    def apply_with_values(equations):
        """The server takes the values out of the box, which would undo any typing meanwhile."""
        apply(visitor, equations)
        visitor.until(lambda: visitor.page.get_by_label("Equations").input_value() != equations)
        visitor.settle()

    visitor.page.get_by_role("combobox").first.select_option("Ornstein–Uhlenbeck")
    visitor.until(
        lambda: visitor.data("density of x: Exact").size and visitor.data("paths: paths").size
    )
    visitor.page.get_by_text("Type your own").click()
    apply_with_values("dx = −λ x³ dt + 0.2 dW\nλ = 2, x(0) = 1, T = 4, h = 0.01")
    settings = {"t_end": 4, "order": 4, "scheme": "rk4"}
    typed = build(["x"], ["-λ*x^3"], [[0.2]], [1], parameters={"λ": 2}, **settings)
    shows(visitor, typed)
    visitor.press("λ = 2", "ArrowRight")
    shows(visitor, typed := typed.replace(λ=2.1))
    assert visitor.page.locator("mjx-container svg").count() > 0

    apply(visitor, r"dx_t = (\mu - \lambda x_t^3)\,dt + 0.2\,dW_t")
    visitor.see("μ (mu) = 1")
    typed = build(["x"], ["1 - 2.1*x^3"], [[0.2]], [1], **settings)
    shows(visitor, typed)

    apply_with_values(r"dx = (\mu - \lambda x^3)\,dt + 0.2\,dW, \mu = uniform(1, 2)")
    visitor.see("Uniform from 1 to 2.")
    apply_with_values(r"dx = (\mu - \lambda x^3)\,dt + 0.2\,dW, \mu = 1")
    visitor.see("μ (mu) = 1")
    shows(visitor, typed)

    apply(visitor, "<img src=x onerror=alert(1)>")
    visitor.see("Cannot read the equation '<img src=x onerror=alert(1)>'")
    assert visitor.page.locator("img[src=x]").count() == 0
    apply(visitor, "dx = x^2 dt + 0.2 dW, T = 4")
    visitor.see("The faded picture is the last good one")
    shows(visitor, typed)


def test_a_link_to_a_blow_up_shows_its_cause_in_red_and_no_empty_axes(server, visit):
    exploding = build(["x"], ["k*x^2"], [[0.1]], [1], parameters={"k": 1}, t_end=3)
    visitor = visit(f"{server}/sandbox{link(exploding)}")
    cause = visitor.page.get_by_text("blew up at t = 1.1").first
    assert cause.evaluate("element => getComputedStyle(element).color") == "rgb(179, 38, 30)"
    tab = visitor.page.get_by_text("Distribution", exact=True)
    tab.wait_for(state="hidden")
    visitor.press("k = 1", "Home")
    shows(visitor, exploding.replace(k=0))
    tab.wait_for(state="visible")


@pytest.mark.long
def test_files_go_up_and_down_and_stay_text(server, visit, tmp_path):
    visitor = visit(f"{server}/sandbox?view=1.damaged")
    visitor.see("The link could not be opened")
    units = {"x": "=1+1", "k": "$$a$$<img src=x>", "t": "$$a$$<img src=x>"}
    scenario = build(["x"], ["-k*x"], [[1]], [1], parameters={"k": 1}, units=units)
    scenario.save(tmp_path / "mine.toml")
    (tmp_path / "huge.toml").write_bytes(b"#" * 30_000_000)
    visitor.page.get_by_text("Files", exact=True).click()
    visitor.page.get_by_label("Open a scenario file").set_input_files(tmp_path / "huge.toml")
    visitor.see("30,000,000 bytes")
    visitor.page.get_by_label("Open a scenario file").set_input_files(tmp_path / "mine.toml")
    visitor.see("drift=['-k*x']")
    visitor.settle()

    assert problem_of(sw.load(visitor.download("Scenario file"))) == problem_of(scenario)
    moments, densities = (
        list(csv.DictReader(io.StringIO(visitor.download(label).read_text("utf-8-sig"))))
        for label in ("Moments as CSV", "Densities as CSV")
    )
    assert float(moments[-1]["mean_x"]) == pytest.approx(0.99**100)
    assert {row["unit"] for row in densities} == {"'=1+1"}
    assert {row["method"] for row in densities} == {
        "Gram–Charlier",
        "Mixture",
        "Fokker–Planck",
        "Monte Carlo KDE",
    }

    visitor.page.get_by_text("Table", exact=True).click()
    visitor.see("Difference in standard errors")
    visitor.page.get_by_text("Moments over time").click()
    visitor.until(lambda: visitor.data("kurtosis over time: band").size)
    visitor.page.get_by_role("button", name="Play").click()
    visitor.see("Time t = 0.")
    assert visitor.page.locator("img[src=x]").count() == 0


@pytest.mark.long
def test_a_wall_is_typed_and_a_level_is_dragged(server, visit):
    visitor = visit(f"{server}/sandbox{link(scalar(0, 1, 0.5))}", size=(1366, 900))
    visitor.page.get_by_role("tab", name="Long run").click()
    visitor.see("There is no stationary density")
    apply(visitor, "dx = dW, reflected at 0 and 2")
    visitor.until(lambda: visitor.data("stationary: stationary").size)
    assert visitor.data("stationary: stationary")[1] == pytest.approx(0.5, abs=1e-4)
    visitor.settle()

    def grip(level):
        """On the page."""
        return visitor.model(
            "level paths",
            "(p => [p.el.getBoundingClientRect().x + p.frame.bbox.hcenter, "
            f"p.el.getBoundingClientRect().y + p.frame.y_scale.compute({level})])"
            "(Bokeh.index.find_one(m))",
        )

    def is_dragged():
        visitor.page.mouse.move(*grip(visitor.model("level", "m.location")))
        visitor.page.mouse.down()
        for level in (1.4, 0.9):  # by a detour, since Bokeh takes a move of few pixels for a tap
            visitor.page.mouse.move(*grip(level), steps=3)
        visitor.page.mouse.up()
        return abs(visitor.model("level", "m.location") - 0.9) < 0.02

    def shows_its_mean():
        """It is level² − start² for Brownian motion with a wall at 0."""
        level = round(visitor.model("level", "m.location"), 2)
        return f"mean {level**2 - 0.25:.4g}" in visitor.model("passage density", "m.title.text")

    visitor.page.get_by_title("Drag to move the level").wait_for()
    assert is_dragged()
    visitor.until(shows_its_mean)
