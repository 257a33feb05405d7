"""A radius that cannot be used, and a file that is not text."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from messages import cdm, opm
from support import ROOT

import sdewidgets as sw
from sdewidgets import files, limits
from sdewidgets.space.ccsds.reading import parse


def with_own_radii(first, second, comment="None"):
    text = cdm(radius=comment).replace("= KESTREL", f"= KESTREL\nHBR = {first}")
    return text.replace("= SHARD", f"= SHARD\nHBR = {second}")


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        ("15,5", "decimal point"),
        ("15,5 m", "decimal point"),
        ("large", "not a number"),
        ("0", "not a positive number"),
        ("-3 [m]", "not a positive number"),
        ("NaN", "not a positive number"),
        ("1e9", "from 0.001 to 100,000 m"),
        ("15 [ft]", "unit"),
        ("15 ft", "unit"),
    ],
)
def test_a_radius_that_cannot_be_used_is_quoted(value, fault):
    texts = [cdm(radius=f"HBR = {value}", is_xml=is_xml) for is_xml in (False, True)]
    for message in map(parse, [*texts, with_own_radii(5, value)]):
        assert message.radius_m is None
        assert f"radius, '{value}' in line" in message.why_no_radius
        assert fault in message.why_no_radius
        with pytest.raises(sw.InputError, match=f"{fault}.* Give radius_m"):
            sw.space.collision(message)


@pytest.mark.parametrize(
    "text",
    [
        cdm(radius="HBR = 15 metres"),
        cdm(radius="HBR = 15 [meters]"),
        cdm(radius="HBR = 1.5e1m"),
        cdm(radius="HBR = 1500 cm"),
        with_own_radii(5, "10 [m]", "HBR = 0"),
        with_own_radii(0, "0,5", "HBR = 15"),
    ],
    ids=range(6),
)
def test_a_radius_that_can_be_used_is(text):
    assert parse(text).radius_m == 15


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("event.cdm", cdm())
    return buffer.getvalue()


NOISE = np.random.default_rng(0).bytes(3000)
BINARY = {
    "PNG image": (ROOT / "docs" / "orbit.png").read_bytes()[:5000],
    "PDF document": b"%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\n",
    "zip archive": zipped(),
    "gzip archive": gzip.compress(cdm().encode()),
    "binary file, ": NOISE,
    "binary file": b"\0\0\0\x18" + NOISE,
    "binary": bytes(500),
}


@pytest.mark.parametrize("kind", BINARY)
def test_a_binary_file_is_named_and_not_quoted(kind):
    for read, expected in ((parse, "a text message"), (files.loads, "a text file")):
        with pytest.raises(sw.InputError, match=f"^This is a {kind}.*not {expected}[^'\\\\]*$"):
            read(BINARY[kind])


def test_a_large_image_is_not_to_be_cut_down(tmp_path):
    (path := tmp_path / "event.cdm").write_bytes(BINARY["PNG image"] + bytes(limits.FILE_BYTES))
    with pytest.raises(sw.InputError, match="PNG image, and not a text message"):
        sw.space.read(path)


def test_text_with_odd_bytes_is_still_text():
    comment = ("COMMENT " + "орбита " * 600 + "\0\n").encode("cp1251")
    assert parse(comment + opm().encode() + bytes(999)).kind == "OPM"
    with pytest.raises(sw.InputError, match="Line 1 is '��'"):
        parse(b"\x89\x80")
