"""One tour of each app and of a lecturer's lesson, in Firefox."""

import csv
import io
import socket

import numpy as np
import pytest
from browser import LAPTOP, shows, skip_or_fail
from firefox import FirefoxVisitor, firefox, is_installed
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from messages import cdm
from support import build, doubts_allowed

import sdewidgets as sw
from benchmarks.server import ROOT, panel_serve, served
from benchmarks.visitor import CURVE
from sdewidgets import colours
from sdewidgets._common.formatting import number
from sdewidgets.scenario import problem_of
from sdewidgets.space.risk import Risk
from sdewidgets.views import links
from sdewidgets.views.conjunction.lesson import EXAMPLES

pytestmark = pytest.mark.long

LESSON = r"""
initial = [10]
t_end = 5
step = 0.01
order = 4
scheme = "rk4"

[model]
equations = "dx = r*x*(1 - x/100) dt + s*x dW"
parameters = { r = 1, s = 0.1 }

[lesson]
title = "Yeast in a flask"
story = 'It grows by $e^{rt}$ until the <b>sugar</b> runs out.'

[lesson.sliders]
s = [0, 0.25]

[[lesson.experiments]]
title = "An early look"
text = "The density leans to the right."
changes = { t_end = 1, s = 0.2 }
"""


@pytest.fixture
def visitor(tmp_path):
    """A new Firefox, which fails the test on any script error."""
    if not is_installed():
        skip_or_fail("firefox and geckodriver are not both on PATH")
    with firefox(tmp_path) as driver:
        yield (visitor := FirefoxVisitor(driver, tmp_path))
    assert visitor.faults == []


@pytest.fixture
def course(tmp_path):
    """The address of a server with the lesson and the sandbox."""
    (lesson := tmp_path / "week5.toml").write_text(LESSON, encoding="utf-8")
    command = panel_serve(str(lesson), "sandbox", program="sdewidgets")
    with served(command, log := tmp_path / "log", cwd=ROOT) as (url, _):
        yield url
    assert "Traceback" not in log.read_text()


def edges(visitor, selector):
    """The left, top, right and bottom of each such element, in the window."""
    script = "all => all.map(one => one.getBoundingClientRect().toJSON())"
    boxes = visitor.evaluate(script, visitor.all(selector))
    return np.array([[box[side] for side in ("left", "top", "right", "bottom")] for box in boxes])


def has_first_screen(visitor, plots):
    """The equation is typeset, and the plots take two thirds of the main area, above a legend."""
    assert visitor.evaluate("() => [innerWidth, innerHeight]") == list(LAPTOP)
    visitor.find("mjx-container svg")
    visitor.until(lambda: len(visitor.all("[role=figure]")) == plots)
    # A scrollbar that comes and goes could change the layout from one frame to the next.
    is_still = """async () => {
      const heights = new Set()
      for (let frame = 0; frame < 10; frame++) {
        await new Promise(requestAnimationFrame)
        heights.add(document.getElementById("main").scrollHeight)
      }
      return heights.size == 1
    }"""
    visitor.until(lambda: visitor.evaluate(is_still))
    (main,), figures = edges(visitor, "#main"), edges(visitor, "[role=figure]")
    assert (figures[:, :2] >= main[:2]).all() and (figures[:, 2:] <= LAPTOP).all()
    areas = np.prod(figures[:, 2:] - figures[:, :2], axis=1)
    assert areas.sum() >= 2 / 3 * np.prod(main[2:] - main[:2])
    is_on_top = """key => {
      const {x, y, width, height} = key.getBoundingClientRect()
      return key.contains(key.getRootNode().elementFromPoint(x + width / 2, y + height / 2))
    }"""
    visitor.until(lambda: visitor.evaluate(is_on_top, visitor.find(".legend .key")))


def switches(visitor, label, source):
    """The legend's entry takes its curve away, and brings it back."""
    for is_on in (False, True):
        visitor.find(f".key[aria-pressed={str(not is_on).lower()}]", label).click()
        visitor.until(lambda is_on=is_on: np.isfinite(visitor.data(source)).any() == is_on)


def enters_history(visitor, scenario):
    """Waits for its address, which is written only once the sliders have come to rest."""

    def is_linked():
        field = visitor.driver.current_url.partition(f"{links.FIELD}=")[2]
        return field and links.decode(field).problem == problem_of(scenario)

    visitor.until(is_linked)


def press(visitor, experiment):
    """Presses it, and waits until it has an entry in the history, from which Back can return."""
    before = visitor.driver.current_url
    visitor.click(experiment)
    visitor.find("button[aria-pressed=true]", experiment)
    visitor.until(lambda: visitor.driver.current_url != before)


def saves_image(visitor, plot, name, colour):
    button = visitor.find(f"button[title='Save {plot} as an image']")
    image = imread(visitor.download(button, name))
    assert image.shape[:2] == (1080, 1920)
    # The legend's key has that colour too, but is under 100 pixels wide.
    has_colour = np.abs(image[..., :3] - to_rgb(colour)).max(axis=2) < 0.05
    assert has_colour.any(axis=0).sum() > 500


def download(visitor, label, name):
    visitor.click("Files", "[role=tab]")
    return visitor.download(visitor.find("button", f"↓ {label}"), name)


def test_the_orbit_app(server, visitor):
    visitor.open(f"{server}/orbit")
    shows(visitor, orbit := sw.presets.orbit())
    has_first_screen(visitor, plots=4)

    sigma = visitor.drag_slider("Noise σ", -50)
    assert 0 < sigma < 1e-5
    shows(visitor, orbit.replace(sigma=sigma))
    visitor.type_value("Noise σ", "3.21e-6")
    shows(visitor, typed := orbit.replace(sigma=3.21e-6))
    enters_history(visitor, typed)

    press(visitor, "The ellipse that misses")
    shows(visitor, orbit.replace(order=2))
    visitor.driver.back()
    shows(visitor, typed)
    visitor.until(lambda: visitor.value_box("Noise σ").get_property("value") == "3.21e−6")

    switches(visitor, "Gram–Charlier", CURVE)
    shows(visitor, typed)
    saves_image(visitor, "density of x", "orbit-density-of-x.png", colours.MOMENTS)
    text = download(visitor, "Moments as CSV", "moments.csv").read_text("utf-8-sig")
    *_, last = csv.DictReader(io.StringIO(text))
    assert float(last["mean_x"]) == pytest.approx(typed.moments().mean[0], rel=1e-9)


def test_the_sandbox(server, visitor):
    visitor.open(f"{server}/sandbox")
    shows(visitor, pendulum := sw.models.scenario("pendulum"))
    has_first_screen(visitor, plots=4)

    press(visitor, "Raise the order")
    visitor.see("some paths linger")
    visitor.click("Distribution", "[role=tab]")
    shows(visitor, pendulum.replace(initial=[2.8, 0], t_end=4, sigma=0.1, order=4))
    visitor.driver.back()
    shows(visitor, pendulum)

    visitor.click("Type your own", "b")
    visitor.retype(visitor.find("textarea"), "dx = −λ x³ dt + 0.2 dW\nλ = 2, x(0) = 1, T = 3")
    visitor.click("Apply")
    visitor.find("sde-math[kind=equation][tex*='x^{3}']")
    visitor.until(lambda: visitor.value("End time") == 3)
    step, order = map(visitor.value, ("Step h", "Order N"))  # The page chooses these.
    settings = {"t_end": 3, "step": step, "order": int(order), "scheme": "rk4"}
    typed = build(["x"], ["-λ*x^3"], [[0.2]], [1], parameters={"λ": 2}, **settings)
    shows(visitor, typed)

    rate = visitor.drag_slider("λ", 50)
    assert rate > 2
    shows(visitor, typed.replace(λ=rate))
    visitor.type_value("λ", "7.25")
    shows(visitor, typed := typed.replace(λ=7.25))

    switches(visitor, "Monte Carlo KDE", "density of x: Monte Carlo KDE")
    saves_image(visitor, "density of x", "sandbox-density-of-x.png", colours.MOMENTS)
    saved = sw.load(download(visitor, "Scenario file", "scenario.toml"))
    with doubts_allowed():
        np.testing.assert_allclose(saved.moments().cov, typed.moments().cov, rtol=1e-12)


def test_the_conjunction_app(server, visitor, saved):
    def states(risk):
        visitor.see(f"Probability, bent: {number(risk.probability, 3)}")
        visitor.see(f"Straight-line: {number(risk.linear, 3)}")
        # The plot leaves out the rate's far tails.
        area = pytest.approx(risk.probability, rel=0.03)
        visitor.until(lambda: np.trapezoid(*visitor.data("rate: rate")[::-1]) == area)

    def risk_of(example):
        return Risk(EXAMPLES[example].study(example).pair())

    visitor.open(f"{server}/conjunction")
    states(risk_of("Hidden risk"))
    has_first_screen(visitor, plots=5)

    visitor.upload("Open a CDM", path := saved(cdm()))
    visitor.see("KESTREL and SHARD")
    states(sw.space.collision(path))
    radius = visitor.drag_slider("Combined radius", -80)
    assert 0 < radius < 20
    states(sw.space.collision(path, radius))
    visitor.type_value("Combined radius", "12.5")
    states(typed := sw.space.collision(path, 12.5))

    press(visitor, "Bigger target")
    states(risk_of("Bigger target"))
    visitor.driver.back()
    states(typed)
    visitor.see("KESTREL and SHARD")

    switches(visitor, "Straight-line", "by radius: straight")
    saves_image(visitor, "clouds", "conjunction-clouds.png", colours.MOMENTS)


def test_a_served_lesson(course, visitor, tmp_path):
    visitor.open(f"{course}/week5")
    shows(visitor, yeast := sw.load(tmp_path / "week5.toml"))
    visitor.find("#header", "Yeast in a flask")
    visitor.see("until the <b>sugar</b> runs out")
    visitor.until(lambda: len(visitor.all("mjx-container > svg")) == 2)
    has_first_screen(visitor, plots=2)

    noise = visitor.drag_slider("s", -50)
    assert 0 < noise < 0.1
    shows(visitor, yeast.replace(s=noise))
    visitor.type_value("s", "0.123")
    shows(visitor, typed := yeast.replace(s=0.123))
    enters_history(visitor, typed)

    press(visitor, "An early look")
    visitor.see("The density leans to the right.")
    shows(visitor, yeast.replace(t_end=1, s=0.2))
    visitor.driver.back()
    shows(visitor, typed)

    visitor.click("Sandbox", "#header a")
    visitor.see("A pendulum is let go")
    visitor.driver.back()
    visitor.see("Up to date")
    shows(visitor, typed)

    switches(visitor, "Gram–Charlier", CURVE)
    saves_image(visitor, "density of x", "week5-density-of-x.png", colours.MOMENTS)
    saved = sw.load(download(visitor, "Scenario file", "scenario.toml"))
    assert problem_of(saved) == problem_of(typed)


def test_a_slow_next_page_is_not_taken_for_a_lost_connection(server, visitor):
    visitor.open(f"{server}/conjunction")
    # The banner comes after three silent heartbeats, so six are let pass.
    set_off = """async (address) => {
      location = address
      for (let beat = 0; beat < 6; beat++) await new Promise((go) => setTimeout(go, 1000))
      const words = document.getElementById("connection").textContent
      stop()
      return words
    }"""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert visitor.evaluate(set_off, f"http://127.0.0.1:{silent.getsockname()[1]}") == ""
