"""The conjunction app, and a real satellite in the orbit app, in Chromium."""

from datetime import timedelta

import numpy as np
import pytest
from browser import PHONE, serious_faults, shows
from messages import COV, MU, cdm, crossing, opm

import sdewidgets as sw
from sdewidgets._common.formatting import number
from sdewidgets.views import links

MARKUP = "<img src=x onerror=alert(1)> $$x$$"


def upload(visitor, label, text):
    file = {"name": "message.txt", "mimeType": "text/plain", "buffer": text.encode()}
    visitor.page.get_by_label(label).set_input_files(file)


def states(visitor, probability):
    visitor.see(f"Probability, bent: {number(probability, 3)}")


@pytest.mark.long
def test_an_uploaded_cdm_gets_the_librarys_figures_and_stays_text(server, visit, saved):
    visitor, text = visit(f"{server}/conjunction"), cdm(names=(MARKUP, "SHARD"), is_xml=True)
    visitor.see("no basis for an operational decision")
    visitor.see("times too low")
    upload(visitor, "Open a CDM", text)
    states(visitor, (risk := sw.space.collision(path := saved(text))).probability)
    visitor.settle()
    visitor.see(f"{MARKUP} and SHARD")
    visitor.see(f"1: {MARKUP}")
    assert visitor.page.locator("img[src=x]").count() == 0
    times, rate = visitor.data("rate: rate")
    assert np.trapezoid(rate, times) == pytest.approx(risk.probability, rel=0.03)
    radii, by_radius = visitor.data("by radius: bent")
    assert by_radius[-1] == pytest.approx(sw.space.collision(path, radii[-1]).probability)
    scales, by_scale = visitor.data("by scale: bent")
    assert by_scale[-1] < by_scale[scales == 1] / 10
    assert all(
        visitor.data(f"clouds: {part}").size > 300 for part in ("first", "second", "ellipses")
    )

    visitor.press("Combined radius", "Home")
    states(visitor, sw.space.collision(path, 1).probability)
    visitor.page.go_back()
    states(visitor, risk.probability)
    visitor.page.reload()
    states(visitor, risk.probability)
    visitor.see(f"{MARKUP} and SHARD")


@pytest.mark.long
def test_a_bad_cdm_loses_nothing_and_a_radius_is_never_guessed(server, visit, axe, saved):
    visitor = visit(f"{server}/conjunction?view=1.damaged", size=PHONE)
    visitor.see("damaged or cut short")
    visitor.settle()
    visitor.page.evaluate(axe)
    assert serious_faults(visitor) == []
    assert visitor.page.evaluate("main.scrollWidth") <= PHONE[0]
    visitor.click("Controls")
    upload(visitor, "Open a CDM", cdm().replace("7100.0 ", f"{MARKUP} "))
    visitor.see("X: '<img src=x")
    visitor.see("times too low")
    assert serious_faults(visitor) == []
    upload(visitor, "Open a CDM", text := cdm(radius="No size is known"))
    visitor.see("No probability")
    assert visitor.page.get_by_text("Predicted miss").count() == 0
    visitor.press("Combined radius", "ArrowRight")
    states(visitor, sw.space.collision(saved(text), 1.2).probability)


@pytest.mark.long
def test_the_orbit_app_gains_eccentricity_and_opens_an_opm(server, visit, saved):
    visitor, orbit = visit(f"{server}/orbit"), sw.presets.orbit()
    shows(visitor, orbit)
    visitor.press("Eccentricity", "ArrowRight")
    radius = orbit.initial[0]
    shows(visitor, orbit.replace(initial=[radius, 0, 0, np.sqrt(MU * 1.001 / radius)]))

    visitor.page.get_by_text("A real satellite").click()
    upload(visitor, "Open an orbit file", cdm())
    visitor.see("Open it in the conjunction app")
    text = opm(crossing(10, 42_164), COV, ("MAN_DV_1", "0.1"), name=MARKUP)
    upload(visitor, "Open an orbit file", text)
    visitor.see("manoeuvre")
    visitor.until(lambda: links.decode(visitor.page.url.partition("view=")[2]).origin.satellite)
    visitor.settle()
    visitor.page.reload()
    visitor.see(f"{MARKUP}, from 2031-03-14 09:26:53 UTC")
    visitor.see("manoeuvre")
    visitor.settle()
    assert visitor.page.locator("img[src=x]").count() == 0
    visitor.page.get_by_text("A real satellite").click()
    with visitor.page.expect_download() as download:
        visitor.page.get_by_text("Results as an OEM").click()
    with pytest.warns(sw.AccuracyWarning, match="manoeuvre"):
        (body,) = sw.space.read(saved(text)).objects
        moments = body.scenario(12 * 3600).moments()
    (end,) = sw.space.read(download.value.path(), body.epoch + timedelta(hours=12)).objects
    np.testing.assert_allclose(end.state, moments.mean, atol=1e-6)
    assert "Warning: A manoeuvre" in download.value.path().read_text()
