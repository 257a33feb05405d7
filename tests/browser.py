"""A real Chromium."""

import os
import shutil
import time
from contextlib import contextmanager

import numpy as np
import pytest
from support import doubts_allowed

from benchmarks.answers import is_curve_of
from benchmarks.visitor import CURVE, field_of

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]
LAPTOP, PHONE = (1366, 768), (390, 844)
_MODEL = "Bokeh.documents.flatMap(d => [...d.all_models]).findLast(m => m.name == name)"


def skip_or_fail(reason):
    """A test whose tool is missing skips, except where that must not pass for success."""
    (pytest.fail if os.environ.get("SDEWIDGETS_REQUIRE_BROWSER") else pytest.skip)(reason)


def chromium_path():
    names = (os.environ.get("SDEWIDGETS_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        yield browser
        browser.close()


class Visitor:
    """A page that records console errors, and blocks and records requests to any other host."""

    def __init__(self, browser, url, size=LAPTOP):
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            is_mobile=size == PHONE,
            has_touch=size == PHONE,
        )
        self.page, self.faults = self.context.new_page(), []
        self.page.set_default_timeout(45_000)
        origin = "/".join(url.split("/")[:3])
        self.context.route(lambda address: not address.startswith(origin), self._block)
        self.page.on("console", lambda m: m.type == "error" and self.faults.append(m.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.goto(url)

    def _block(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def see(self, text):
        self.page.get_by_text(text).first.wait_for()

    def settle(self):
        self.see("Up to date")

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).first.click()

    def data(self, source):
        script = (
            f"name => {{ const d = {_MODEL}?.data; return d ? [[...d.x], [...d.y]] : [[], []] }}"
        )
        return np.array(self.page.evaluate(script, source), dtype=float)

    def model(self, name, expression):
        """The value of a script in `m`, the Bokeh model of that name."""
        return self.page.evaluate(f"name => {{ const m = {_MODEL}; return {expression} }}", name)

    def x_range(self, plot):
        return self.model(plot, "[m.x_range.start, m.x_range.end]")

    def y_range(self, plot):
        return self.model(plot, "[m.y_range.start, m.y_range.end]")

    def title(self, plot):
        return self.model(plot, "m?.title.text ?? ''")

    def box(self, plot):
        """Its left, top, right and bottom in the window."""
        edges = "(r => [r.left, r.top, r.right, r.bottom])"
        return self.model(plot, f"{edges}(Bokeh.index.find_one(m).el.getBoundingClientRect())")

    def pixel(self, plot, x, y):
        left, top, *_ = self.box(plot)
        scales = f"(f => [f.x_scale.compute({x}), f.y_scale.compute({y})])"
        inside = self.model(plot, f"{scales}(Bokeh.index.find_one(m).frame)")
        return np.add([left, top], inside, dtype=float)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=5)
        self.page.mouse.up()

    def until(self, condition, seconds=45):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "The page never reached the expected state."
            self.page.wait_for_timeout(100)

    def slider(self, label):
        return self.page.locator(".bk-input-group", has_text=label).locator(".noUi-handle").first

    def type_value(self, label, text):
        box = self.page.get_by_label(f"Value of {label}")
        box.fill(text)
        box.press("Enter")

    def switch(self, curve):
        self.page.get_by_role("group", name="Legend").get_by_role("button", name=curve).click()

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=f"↓ {label}").click()
        return started.value.path()

    def press(self, label, key, times=1):
        self.slider(label).focus()
        for _ in range(times):
            self.page.keyboard.press(key)


def link(scenario, **view):
    return f"?view={field_of(scenario, **view)}"


def shows(visitor, scenario, time=None, curve=CURVE):
    """Waits until the page's curve is the library's for `scenario`, but for what is cut off."""
    with doubts_allowed():
        density = scenario.density(0, time=time)

    def is_shown():
        x, pdf = visitor.data(curve)
        is_gap = np.isnan(np.pad(x, 1))
        is_whole = ~(is_gap[:-2] | is_gap[1:-1] | is_gap[2:])
        return is_curve_of(density, x[is_whole][1:-1], pdf[is_whole][1:-1])

    visitor.until(is_shown)


def apply(visitor, equations):
    box = visitor.page.get_by_label("Equations")
    box.fill(equations)
    box.press("Tab")
    visitor.click("Apply")


def serious_faults(visitor, tries=3):
    """By axe, once that is loaded. A new part fades in, and gets its roles a moment later."""
    visitor.page.locator(".outdated, .stale").first.wait_for(state="detached")
    visitor.page.wait_for_timeout(400)
    script = "axe.run({resultTypes: ['violations']}).then(result => result.violations)"
    faults = [
        (found["id"], node["html"][:200])
        for found in visitor.page.evaluate(script)
        for node in found["nodes"]
        if found["impact"] in ("serious", "critical")
    ]
    return serious_faults(visitor, tries - 1) if faults and tries else faults
