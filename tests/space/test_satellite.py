"""A body's scenario, and its results as an OEM."""

from datetime import timedelta

import numpy as np
import pytest
from messages import COV, MU, circling, crossing, opm
from support import scalar

import sdewidgets as sw
from sdewidgets.space.ccsds.reading import parse


def body_of(state=None, cov=COV, *more, **options):
    return parse(opm(state, cov, *more, **options)).objects[0]


@pytest.mark.parametrize("eccentricity", [0, 0.3, 0.74])
def test_the_step_brings_any_orbit_back_to_its_perigee(eccentricity):
    state = crossing(63.4, 6900, eccentricity)
    period = 2 * np.pi * np.sqrt((6900 / (1 - eccentricity)) ** 3 / MU)
    scenario = body_of(state, 0 * COV).scenario(3 * period, J2=0)
    assert np.linalg.norm((scenario.moments().mean - state)[:3]) < 1e-4


def test_drag_from_the_file_lowers_the_orbit_as_theory_says():
    craft = [("MASS", "100"), ("DRAG_AREA", "1"), ("DRAG_COEFF", "2")]
    radius = 6378.137 + 500
    end = body_of(crossing(0, radius), 0 * COV, *craft).scenario(6000, J2=0).moments().mean
    axis = 1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / MU)
    density = 6.967e-13  # kg/m³ at 500 km, in CIRA-72
    assert radius - axis == pytest.approx(20 * density * np.sqrt(MU * radius) * 6000, rel=0.01)


def test_it_is_an_ordinary_scenario_that_says_what_it_leaves_out(tmp_path):
    scenario = body_of().scenario(timedelta(seconds=20), sigma=1e-3)
    moments = scenario.moments()
    assert moments.cov[5, 5] == pytest.approx(COV[5, 5] + 1e-6 * 20, rel=0.01)
    assert "Sun and Moon" in " ".join(moments.notes)
    assert "no drag" in " ".join(moments.notes)
    scenario.save(tmp_path / "s.toml")
    np.testing.assert_allclose(sw.load(tmp_path / "s.toml").moments().cov, moments.cov)


def test_a_run_until_a_date_counts_the_leap_second():
    body = body_of(epoch="2016-12-31T23:59:00")
    assert body.scenario(until="2017-01-01T00:01:00").t_end == 121
    with pytest.raises(sw.InputError, match="60 s before"):
        body.scenario(until="2016-12-31T23:58:00")
    with pytest.raises(sw.InputError, match="either"):
        body.scenario()


def test_a_perigee_in_the_air_is_warned_of():
    with pytest.warns(sw.AccuracyWarning, match="re-enters"):
        body_of(crossing(0, 6480)).scenario(600)


def test_an_oem_holds_each_mean_and_covariance(tmp_path):
    body, path = body_of(crossing(0), 1e-4 * COV, name="Étoile"), tmp_path / "out.oem"
    body.write_oem(path, moments := body.scenario(600, sigma=1e-7, J2=0).moments())
    (end,) = sw.space.read(path, body.epoch + timedelta(minutes=10)).objects
    assert (end.name, end.epoch - body.epoch) == ("Etoile", timedelta(minutes=10))
    np.testing.assert_allclose(end.state, circling(600), atol=1e-5)
    np.testing.assert_allclose(end.cov, moments.cov, rtol=1e-13)
    text = path.read_text("ascii")
    assert text.count("COV_REF_FRAME = EME2000") == len(moments.times)
    assert "INTERPOLATION = LAGRANGE" in text


def test_a_sparse_oem_does_not_invite_interpolation(tmp_path):
    body, path = body_of(None, 0 * COV), tmp_path / "out.oem"
    body.write_oem(path, body.scenario(3 * 86_400).moments())
    assert "INTERPOLATION =" not in path.read_text()
    assert "too sparse" in path.read_text()


def test_only_an_orbit_is_written_as_an_oem(tmp_path):
    with pytest.raises(sw.InputError, match="states x, y, z"):
        body_of().write_oem(tmp_path / "out.oem", scalar("-x", 1, 0).moments())
    assert not list(tmp_path.iterdir())
