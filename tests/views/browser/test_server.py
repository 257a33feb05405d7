"""Servers of several apps, behind a proxy and with several processes, in Chromium."""

import random
import re
import string

import pytest
from browser import PHONE, apply, link, shows
from proxy import LONGEST_LINE, proxy

import sdewidgets as sw
from benchmarks.server import ROOT, fetch, panel_serve, served
from sdewidgets.scenario import scenario_of
from sdewidgets.views import links

SPRING = sw.models.scenario("ornstein_uhlenbeck")
MARKUP = '<img src=x onerror="throw 1"> &amp; {{ 7*7 }}'
ODD_NAME = "größe & a+b (6)"


def decay(name, k=1.0):
    model = sw.SDE(["x"], ["-k*x"], [["s"]], {"k": k, "s": 0.5}, name=name)
    return sw.Scenario(model=model, initial=[1], t_end=1, step=0.01)


def with_link_of(length):
    """A scenario whose link has about that length, since its name does not compress."""
    return decay("".join(random.Random(0).choices(string.ascii_letters, k=length)), 2.0)


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """Two lessons and an app, under a prefix and with signed sessions."""
    folder = tmp_path_factory.mktemp("course")
    decay(MARKUP, 3.0).save(folder / "week5.toml")
    decay("", 0.5).save(folder / f"{ODD_NAME}.toml")
    files = [str(folder / "week5.toml"), "sandbox", str(folder / f"{ODD_NAME}.toml")]
    command = panel_serve(*files, "--prefix=sde", "--session-ids=signed", program="sdewidgets")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BOKEH_SECRET_KEY", "a key for this test and for nothing else")
        with served(command, folder / "log", cwd=ROOT) as (url, _):
            patch.undo()
            yield url
    assert "Traceback" not in (folder / "log").read_text()


@pytest.fixture(scope="module")
def titled(tmp_path_factory):
    """A lesson whose title has mathematics and quotes."""
    path = tmp_path_factory.mktemp("titled") / "week7.toml"
    decay("").save(path)
    path.write_text(path.read_text() + """\n[lesson]\ntitle = 'The "rate" $k > 0$'\n""")
    command = panel_serve(str(path), program="sdewidgets")
    with served(command, path.with_name("log"), cwd=ROOT) as (url, _):
        yield f"{url}/week7"


@pytest.fixture(scope="module")
def all_apps(tmp_path_factory):
    """`panel serve apps/*.py`, with its front page from before any app was visited."""
    log = tmp_path_factory.mktemp("apps") / "log"
    with served(panel_serve("apps/*.py", "--glob"), log, cwd=ROOT) as (url, _):
        yield url, fetch(url)
    assert "Traceback" not in log.read_text()


def follow(visitor, name):
    with visitor.page.expect_navigation():
        visitor.click(name, "link")


def links_in(visitor, selector):
    script = "links => links.map(a => [a.textContent, decodeURIComponent(a.pathname)])"
    return visitor.page.locator(f"{selector} a").evaluate_all(script)


def test_panel_serve_has_our_front_page_and_its_apps_link_to_each_other(all_apps, visit):
    url, first_page = all_apps
    assert first_page == fetch(url) and "http" not in first_page
    visitor = visit(f"{url}/index.py")
    visitor.page.wait_for_url(f"{url}/")
    listed = links_in(visitor, "main")
    assert [path for _, path in listed] == ["/orbit", "/sandbox", "/conjunction"]
    for title, path in listed:
        assert f"<title>{title}</title>" in fetch(url + path).replace("&#39;", "'")
    visitor.click("Will two satellites collide?", "link")
    visitor.settle()
    follow(visitor, "Sandbox")
    shows(visitor, sw.models.scenario("pendulum"))
    visitor.click("All apps", "link")
    visitor.page.wait_for_url(f"{url}/")


def test_a_course_links_to_just_what_it_serves_and_its_titles_stay_text(course, visit):
    visitor = visit(f"{course}/sde")
    week5, odd = [MARKUP, "/sde/week5"], [ODD_NAME, f"/sde/{ODD_NAME}"]
    assert links_in(visitor, "main") == [week5, ["SDE sandbox", "/sde/sandbox"], odd]
    follow(visitor, MARKUP)
    shows(visitor, decay(MARKUP, 3.0))
    assert (
        visitor.page.title()
        == visitor.page.locator("#header .title").text_content().strip()
        == MARKUP
    )
    assert visitor.page.locator("img").count() == 0
    others = [["Sandbox", "/sde/sandbox"], odd, ["All apps", "/sde/"]]
    assert links_in(visitor, "#apps") == [week5, *others]
    assert links_in(visitor, "#apps :has(> [aria-current])")[0] == week5
    follow(visitor, ODD_NAME)
    shows(visitor, decay("", 0.5))


def test_a_titles_mathematics_is_typeset_in_the_header_and_plain_elsewhere(titled, visit):
    page = visit(titled).page
    page.locator("#header .title sde-math svg").wait_for()
    described = page.locator("head meta[name=name]").get_attribute("content")
    assert page.title() == described == 'The "rate" k > 0'
    assert page.locator("#header").bounding_box()["y"] == 0


def test_a_phone_reaches_the_other_apps_by_the_front_page(course, visit):
    visitor = visit(f"{course}/sde/sandbox", size=PHONE)
    visitor.settle()
    for part in ("#sidebar-toggle", "#apps > a", "#header .title"):
        box = visitor.page.locator(part).bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= PHONE[0]
    visitor.click("All apps", "link")
    visitor.see(ODD_NAME)


def test_a_released_long_link_opens_behind_a_proxy(course, visit):
    scenario = with_link_of(6000)
    assert LONGEST_LINE * 0.7 < len(link(scenario)) < LONGEST_LINE
    with proxy(course) as url:
        visitor = visit(f"{url}/sde/sandbox{link(scenario)}")
        shows(visitor, scenario)
        assert visitor.page.url == f"{url}/sde/sandbox#{link(scenario)[1:]}"


def test_a_link_of_any_length_opens_behind_a_proxy_and_has_back_and_forward(course, visit):
    scenario = with_link_of(20_000)
    assert len(link(scenario)) > 2 * LONGEST_LINE
    with proxy(course) as url:
        visitor = visit(f"{url}/sde/sandbox#{link(scenario)[1:]}")
        page, opening = visitor.page, visitor.page.url
        shows(visitor, scenario)
        entries = page.evaluate("history.length")
        visitor.press("k =", "ArrowRight")
        visitor.until(lambda: page.url != opening)
        changed = scenario_of(links.decode(page.url.partition("#view=")[2]).problem)
        assert changed.model.parameters["k"] > 2
        page.go_back()
        shows(visitor, scenario)
        page.go_forward()
        shows(visitor, changed)
        page.reload()
        shows(visitor, changed)
        visitor.until(lambda: page.locator("#content").evaluate("e => !e.style.opacity"))
        assert page.evaluate("history.length") == entries + 1
        page.get_by_label("Model").select_option(SPRING.model.name)
        visitor.until(lambda: re.fullmatch(r"[^#]*\?view=[^#]*", page.url))
        page.go_back()
        shows(visitor, changed)


def test_a_page_is_hidden_until_it_shows_the_view_in_its_fragment(course, visit):
    visitor = visit(f"{course}/sde/")
    visitor.page.add_init_script("""
        window.titles = new Set()
        requestAnimationFrame(function look() {
          const content = document.getElementById("content")
          if (window.Bokeh?.index && content && getComputedStyle(content).opacity != "0")
            for (const part of Bokeh.index.all_views())
              if (part.slider_el?.offsetWidth) titles.add(part.model.title.split(" ")[0])
          requestAnimationFrame(look)
        })""")
    visitor.page.goto(f"{course}/sde/sandbox#{link(decay('Decay'))[1:]}")
    visitor.until(lambda: visitor.page.evaluate("titles.has('k')"))
    assert "σ" not in visitor.page.evaluate("[...titles]")  # The opening pendulum has one.


def test_a_damaged_fragment_is_refused_in_words(course, visit):
    visit(f"{course}/sde/sandbox#view=1.damaged").see("damaged or cut short")


@pytest.mark.parametrize("length", [0, 6000])
def test_a_page_that_another_process_builds_has_its_view_and_fetches_nothing_from_outside(
    length, server, all_apps, visit
):
    scenario = with_link_of(length)
    with proxy(server, websockets=all_apps[0]) as url:
        visitor = visit(f"{url}/sandbox{link(scenario)}")
        shows(visitor, scenario)
        visitor.see("One equation to a line")
        visitor.click("Table", "tab")
        visitor.settle()
        assert visitor.faults == []


def test_a_draft_unfolds_its_box_on_the_opening_page(course, visit):
    visitor = visit(f"{course}/sde/sandbox")
    visitor.page.get_by_text("Type your own").click()
    (box := visitor.page.get_by_label("Equations")).fill("dx = half typed")
    visitor.page.reload()
    visitor.until(lambda: box.input_value() == "dx = half typed")


@pytest.mark.parametrize("mark", "?#", ids=["query", "fragment"])
def test_a_draft_outlasts_reloads_and_stays_with_its_view(mark, course, visit):
    visitor = visit(f"{course}/sde/sandbox{mark}{link(decay('Decay'))[1:]}")
    page, box, draft = visitor.page, visitor.page.get_by_label("Equations"), "dx = <b>half typed"
    shows(visitor, decay("Decay"))
    box.fill(draft)
    for _ in range(2):
        page.reload()
        visitor.until(lambda: box.input_value() == draft)
    address = page.url

    page.goto(f"{course}/sde/sandbox{link(SPRING)}")
    visitor.settle()
    assert not box.is_visible()  # A draft would have unfolded it.
    page.get_by_text("Type your own").click()
    assert "theta" in box.input_value().replace("θ", "theta")

    page.goto(address)
    visitor.until(lambda: box.input_value() == draft)
    apply(visitor, "dx = -q x dt + s dW\nq = 3")
    visitor.until(lambda: page.url != address and "q = 3" not in box.input_value())
    applied = box.input_value()
    page.reload()
    visitor.settle()
    assert box.input_value() == applied
