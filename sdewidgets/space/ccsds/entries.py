"""A message as a flat list of keywords and values, whether it came as KVN or as XML."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from sdewidgets.errors import InputError, brief

STATE = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
#: The keywords of a covariance's lower triangle, row by row: in an OPM or OEM, and in a CDM.
COVARIANCE, RTN_COVARIANCE = (
    tuple(f"C{a}_{b}" for i, a in enumerate(axes) for b in axes[: i + 1])
    for axes in (STATE, ("R", "T", "N", "RDOT", "TDOT", "NDOT"))
)
_MARKS = "META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"
_COMMENT = re.compile(r"COMMENT\b", re.IGNORECASE)
_KEYWORD = re.compile(r"[A-Z][A-Z0-9_]*")
VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")


class Entry(NamedTuple):
    """A keyword, its value as `text` with any unit in square brackets, and its line's number."""

    key: str
    text: str
    line: int


def quoted(text: str) -> str:
    """Quote a part of a message in an error, without any raw bytes."""
    return brief("".join(c if c.isprintable() else " " if c.isspace() else "�" for c in text))


def entries_of(text: str) -> list[Entry]:
    return _from_xml(text) if text.lstrip().startswith("<") else list(_from_kvn(text))


def _from_kvn(text: str) -> Iterator[Entry]:
    """Yield the entries of KVN text. An OEM's rows of bare numbers get their keywords from XML."""
    kind, is_covariance, row = "", False, 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        key, equals, value = line.partition("=")
        key = key.rstrip().upper()
        if not line:
            continue
        if _COMMENT.match(line):
            yield Entry("COMMENT", line[7:].lstrip(" =\t"), number)
        elif not kind and not VERSION.fullmatch(key):
            raise InputError(
                f"Line {number} is {quoted(line)}, but an OPM, OEM or CDM begins with a line such "
                "as CCSDS_CDM_VERS = 1.0, or is XML."
            )
        elif equals and _KEYWORD.fullmatch(key):
            kind, row = kind or key[6:9], 0 if key == "EPOCH" else row
            yield Entry(key, value.strip(), number)
        elif key in _MARKS:
            is_covariance = key == "COVARIANCE_START"
            yield Entry(key, "", number)
        elif kind != "OEM" or equals:
            raise InputError(f"Line {number} is {quoted(line)}, and should be KEYWORD = value.")
        else:
            row += 1
            keys = _row_keys(row if is_covariance else None, len(words := line.split()), number)
            yield from (Entry(*pair, number) for pair in zip(keys, words, strict=False))
    if is_covariance:
        raise InputError("The file ends before COVARIANCE_STOP. Is it cut short?")


def _row_keys(row: int | None, count: int, line: int) -> tuple[str, ...]:
    """Return the keywords for a line of bare values: that `row` of a covariance, or a state."""
    if row is None and count in (7, 10):
        return "EPOCH", *STATE
    if row == count and count <= 6:
        return COVARIANCE[count * (count - 1) // 2 :]
    expected = f"row {row} of a covariance has {row}" if row else "a state has a date and 6 or 9"
    expected = "a new covariance begins with EPOCH =" if row and row > 6 else expected
    raise InputError(f"Line {line} has {count} value{'s' * (count > 1)}, but {expected}.")


def _from_xml(text: str) -> list[Entry]:
    """Return an entry for each XML element that has no children, and KVN's markers among them."""
    parser, entries = expat.ParserCreate("utf-8"), list[Entry]()
    skipped = text[: len(text) - len(text.lstrip())].count("\n")
    pieces: list[str] = []
    # This is the unit of the element just opened, and None once that element has had a child.
    unit: str | None = None

    def add(key: str, value: str) -> None:
        entries.append(Entry(key, value, parser.CurrentLineNumber + skipped))

    def opened(tag: str, attributes: dict[str, str]) -> None:
        nonlocal unit
        pieces.clear()
        name, unit = tag.rpartition(":")[2].upper(), attributes.get("units", "")
        if name == "METADATA":
            add("META_START", "")
        elif VERSION.fullmatch(attributes.get("id", "")) or name in ("OPM", "OEM", "CDM"):
            add(f"CCSDS_{name}_VERS", attributes.get("version", ""))

    def closed(tag: str) -> None:
        nonlocal unit
        if unit is not None:
            value = "".join(pieces).strip()
            add(tag.rpartition(":")[2].upper(), f"{value} [{unit}]" if value and unit else value)
        unit = None

    def refuse(*declared: object) -> None:
        raise InputError(
            f"Line {parser.CurrentLineNumber + skipped} declares a DOCTYPE, which could define "
            "entities or refer to other files. A message needs none: remove it."
        )

    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"Line {error.lineno + skipped} is not valid XML: {cause}.") from None
    return entries
