"""Reading OPM, OEM and CDM files."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import COV, EPOCH, PASSING, axes, cdm, circling, crossing, oem, opm

import sdewidgets as sw
from sdewidgets import limits
from sdewidgets.space.ccsds.reading import parse

WHEN = datetime(2031, 3, 14, 9, 26, 53, 500_000, tzinfo=UTC)
IN_BOTH = pytest.mark.parametrize("is_xml", [False, True], ids=["KVN", "XML"])


def same(cov, expected):
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(cov / scale, expected / scale, atol=1e-9)


@IN_BOTH
def test_an_opm(is_xml, saved):
    craft = [("MASS", "500", "kg"), ("DRAG_AREA", "4", "m**2"), ("DRAG_COEFF", "2.2")]
    (body,) = sw.space.read(saved(opm(None, COV, *craft, is_xml=is_xml))).objects
    assert (body.name, body.designator, body.epoch) == ("KESTREL", "2030-001A", WHEN)
    assert body.drag == pytest.approx(2.2 * 4 / 500)
    np.testing.assert_array_equal(body.state, crossing(51.6))
    same(body.cov, COV)


@IN_BOTH
def test_a_cdm_has_its_covariances_in_metres_along_each_objects_axes(is_xml, saved):
    message = sw.space.read(saved(cdm(is_xml=is_xml)))
    assert (message.kind, message.radius_m) == ("CDM", 20)
    assert [(body.name, body.epoch) for body in message.objects] == [
        ("KESTREL", WHEN),
        ("SHARD", WHEN),
    ]
    for body, (state, cov) in zip(message.objects, PASSING, strict=True):
        np.testing.assert_array_equal(body.state, state)
        same(body.cov, axes(state) @ cov @ axes(state).T)


@IN_BOTH
@pytest.mark.parametrize(("epoch", "seconds"), [(None, 60), ("2031-03-14T09:05:00", 275)])
def test_an_oem_gives_the_state_at_a_covariance(is_xml, epoch, seconds, saved):
    (body,) = sw.space.read(saved(oem([60, 275], is_xml)), epoch).objects
    assert body.epoch == datetime(2031, 3, 14, 9, tzinfo=UTC) + timedelta(seconds=seconds)
    np.testing.assert_allclose(body.state, circling(seconds), atol=1e-8)
    same(body.cov, COV * (1 + seconds))


def test_each_segment_of_an_oem_is_an_object(saved):
    text = oem() + "META_START" + oem([120]).partition("META_START")[2]
    with pytest.warns(sw.AccuracyWarning, match="2 segments"):
        first, second = sw.space.read(saved(text)).objects
    assert second.epoch - first.epoch == timedelta(minutes=2)


@pytest.mark.parametrize(
    ("frame", "first"),
    [("RTN", slice(3)), ("RSW", slice(3)), ("QSW", slice(3)), ("TNW", slice(3, 6))],
)
def test_a_covariance_in_the_objects_own_axes(frame, first):
    state = crossing(51.6) + np.array([0, 0, 0, 0.9, 0, 0])  # it climbs, so the two kinds differ
    (body,) = parse(opm(state, COV, ("COV_REF_FRAME", frame))).objects
    same(body.cov, axes(state, first) @ COV @ axes(state, first).T)


# One state in five frames: Vallado, Fundamentals of Astrodynamics and Applications, Example 3-15.
# The tolerances, in km, are the Earth's measured orientation, which is left out.
VALLADO = {
    "GCRF": ([5102.508958, 6123.011401, 6378.136928, -4.74322016, 0.7905365, 5.53375573], 1e-9),
    "MOD": ([5094.0283745, 6127.8708164, 6380.2485164, -4.74626305, 0.78601405, 5.53179056], 2e-3),
    "TOD": ([5094.516203, 6127.3652784, 6380.3445327, -4.74608839, 0.78607832, 5.53193129], 2e-3),
    "TEME": ([5094.1801621, 6127.6446595, 6380.3445327, -4.74613149, 0.78581804, 5.53193129], 2e-3),
    "ITRF": ([-1033.479383, 7901.2952754, 6380.3565958, -3.22563652, -2.87245145, 5.53192445], 0.3),
}


@pytest.mark.parametrize("frame", VALLADO)
def test_frames_against_a_published_example(frame):
    state, tolerance = VALLADO[frame]
    message = parse(opm(state, frame=frame, epoch="2004-04-06T07:51:28.386009"))
    gap = message.objects[0].state - VALLADO["GCRF"][0]
    bias = 1.2e-3  # EME2000 is 0.023″ from the GCRF
    assert np.linalg.norm(gap[:3]) < tolerance + bias
    assert np.linalg.norm(gap[3:]) < (tolerance + bias) / 1000
    assert any("UT1" in note for note in message.notes) == (frame == "ITRF")


def test_an_earth_fixed_covariance_gains_the_earths_rotation():
    cov = np.diag([1.0, 1, 1, 0, 0, 0])
    (body,) = parse(opm(VALLADO["ITRF"][0], cov, frame="ITRF2000")).objects
    assert np.trace(body.cov[3:, 3:]) == pytest.approx(2 * 7.292115e-5**2)


@pytest.mark.parametrize(
    ("scale", "ahead"), [("TAI", 37), ("GPS", 18), ("TT", 69.184), ("TDB", 69.1855), ("UT1", 0)]
)
def test_time_scales(scale, ahead):
    epoch = parse(opm(scale=scale)).objects[0].epoch
    assert (WHEN - epoch).total_seconds() == pytest.approx(ahead, abs=2e-4)


HABITS = {
    "Windows": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "lower case": str.lower,
    "tabs and blank lines": lambda text: text.replace(" = ", "\t=\t").replace("\n", "  \n\n"),
    "day of the year": lambda text: text.replace(EPOCH, "2031-073T09:26:53.5Z"),
    "Fortran": lambda text: text.replace("e-", "D-"),
    "unused NaN": lambda text: text.replace("REF_FRAME", "OBS_USED = NaN\nMASS =\nREF_FRAME"),
    "J2000": lambda text: text.replace("EME2000", "J2000"),
}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_changes_nothing(habit):
    message, plain = parse(HABITS[habit](cdm())), parse(cdm())
    assert (message.radius_m, message.findings) == (20, [])
    for body, expected in zip(message.objects, plain.objects, strict=True):
        assert body.epoch == expected.epoch
        np.testing.assert_array_equal(body.state, expected.state)
        np.testing.assert_array_equal(body.cov, expected.cov)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (opm().replace("EARTH", "MARS"), "Line 6: the central body is 'MARS'"),
        (opm(scale="GMST"), "the time system is 'GMST'"),
        (opm(frame="MCI"), "the frame 'MCI'"),
        (opm(cov=None), "no covariance"),
        (oem([]), "no covariance"),
        (opm().replace("7100.0", "7100,0"), "Line 10, X: .* decimal point"),
        (opm().replace("7100.0", "NaN"), "Line 10, X: .* not a number"),
        (opm().replace("7100.0", "7100000.0"), "Is it in km"),
        (opm().replace("Y = ", "Y "), "Line 11 is"),
        (opm(None, COV, ("X", "7200")), "Lines 10 and 16 give two values of X"),
        (opm(epoch="2031-02-30T00:00:00"), "Line 9, EPOCH: .* not a date"),
        (opm().partition("CZ_DOT_Z_DOT")[0], "CZ_DOT_Z_DOT is missing"),
        (oem().replace("COVARIANCE_STOP", ""), "cut short"),
        (oem().replace(" 0.0\n", "\n", 1), "Line 13 has 6 values"),
        (cdm().partition("OBJECT = OBJECT2")[0], "Is it whole"),
        (cdm(is_xml=True)[:-20], "not valid XML"),
        (opm() + opm(), "2 messages"),
        ("CCSDS_OMM_VERS = 2.0", "CCSDS OMM"),
        ("1 25544U 98067A", "Line 1 is"),
        ("", "empty"),
    ],
    ids=lambda value: value if 0 < len(value) < 50 else "",
)
def test_a_refusal_names_its_cause(text, cause, saved):
    with pytest.raises(sw.InputError, match=cause):
        sw.space.read(saved(text))


def test_xml_gets_no_entities_and_no_other_files(saved, tmp_path):
    (other := tmp_path / "other.txt").write_text("OTHER")
    for entity in ('"inside"', f'SYSTEM "{other.as_uri()}"'):
        declared = f"?>\n<!DOCTYPE opm [<!ENTITY name {entity}>]>"
        text = opm(is_xml=True).replace("?>", declared).replace("KESTREL", "&name;")
        with pytest.raises(sw.InputError, match="Line 2 declares a DOCTYPE"):
            sw.space.read(saved(text))


def test_the_size_is_limited(saved):
    with pytest.raises(sw.InputError, match="20,000,000"):
        sw.space.read(saved(opm(is_xml=True) + " " * limits.FILE_BYTES))


def spoilt(i, j):
    cov = COV.copy()
    cov[i, j] = cov[j, i] = 1.5 * np.sqrt(cov[i, i] * cov[j, j])
    return opm(crossing(0), cov)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (opm(None, COV, ("MAN_EPOCH_IGNITION", EPOCH), ("MAN_DV_1", "0.1")), "manoeuvre"),
        (opm(None, COV, ("DRAG_AERA", "4")), "no keyword 'DRAG_AERA'"),
        (opm(None, COV, ("DRAG_AREA", "4")), "Drag is ignored"),
        (opm().replace("7100.0 [km]", "7100000 [m]"), "converted by its label"),
        (cdm().replace("TCA", "MISS_DISTANCE = 900\nTCA"), "the two states give 30"),
        (cdm().replace("CR_R", "THRUST_ACCELERATION = 1e-4\nCR_R"), "thrust"),
        (spoilt(0, 1), "cannot be used"),
        (spoilt(3, 4), "velocities' variances are widened"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_what_is_ignored_or_doubtful_is_warned_of(text, doubt, saved):
    with pytest.warns(sw.AccuracyWarning, match=doubt):
        message = sw.space.read(saved(text))
    assert message.objects[0].state[0] == pytest.approx(7100)


@pytest.mark.parametrize(
    ("comment", "radius"),
    [("HBR = 7.5", 7.5), ("HBR=0.02 [km]", 20), ("HBR = NaN", None), ("No size is known", None)],
)
def test_the_radius_is_only_ever_what_the_file_says(comment, radius):
    assert parse(cdm(radius=comment)).radius_m == radius


@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    st.sampled_from([opm(), oem([30]), cdm(), opm(is_xml=True), oem(is_xml=True)]),
    st.floats(0, 1),
    st.integers(0, 60),
    st.sampled_from(["", "\n", "=", "-", "e99", "0", "<", "[", "\0", "NaN"]),
)
def test_damage_is_refused_or_leaves_finite_numbers(text, share, length, patch):
    start = int(share * len(text))
    try:
        message = parse(text[:start] + patch + text[start + length :])
    except sw.InputError:
        return
    assert all(np.isfinite([body.state, *body.cov]).all() for body in message.objects)
