"""Finds a CDM's hard-body radius, or says why it has none that can be used."""

import re
from dataclasses import dataclass

from sdewidgets._common.formatting import written
from sdewidgets.errors import InputError
from sdewidgets.space.body import LARGEST_RADIUS_M, RADIUS_RANGE, SMALLEST_RADIUS_M
from sdewidgets.space.ccsds.entries import Entry, quoted
from sdewidgets.space.ccsds.section import BadValueError, Section

#: NASA's comment has the two objects' radii added up, and an operator's has one object's.
_COMBINED = re.compile(r"(?:HBR|(?:combined )?hard[ _-]?body[ _-]radius)\s*[=:](.*)", re.IGNORECASE)
_OWN = re.compile(r"operator hard[ _-]?body[ _-]radius\s*[=:](.*)", re.IGNORECASE)
_EXCLUSION = re.compile(r"exclusion volume radius\s*[=:](.*)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=[\d. ])\[?\s*([a-z]+)\s*\]?$", re.IGNORECASE)
_METRES = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_METRES |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)


@dataclass(frozen=True)
class _Stated:
    """A radius as the message states it. One of 0 metres stands for a size that is not known."""

    entry: Entry
    metres: float

    def refusal(self, fault: str) -> InputError:
        return InputError(
            f"The message's hard-body radius, {quoted(self.entry.text)} in line "
            f"{self.entry.line}, cannot be used: {fault}."
        )


def combined_radius(whole: Section, objects: list[Section]) -> float | None:
    """Return the combined radius in m, or None if there is none. An unusable one is an error."""
    of_both = _stated(whole, _COMBINED)
    if len(combined := _known(of_both)) == 1:
        return _total(combined)
    if combined:
        listed = " and ".join(written(radius.metres) for radius in combined[:3])
        raise InputError(f"Its comments give the radii {listed} m, and do not say if they add up.")
    first, second = (_stated(section, _OWN, "HBR") for section in objects)
    if len(_known(first)) == len(_known(second)) == 1:
        return _total(_known(first + second))
    for radius in of_both + first + second:
        if radius.metres <= 0:
            raise radius.refusal("it is not a positive number")
    if first or second:
        raise InputError("The message does not give one hard-body radius for each object.")
    if len(excluded := _exclusion_radii(whole)) == 2:
        raise InputError(
            "The message states no hard-body radius, only exclusion volumes of "
            f"{' and '.join(map(written, excluded))} m, which may be defaults."
        )
    return None


def _exclusion_radii(whole: Section) -> list[float]:
    try:
        return [radius.metres for radius in _known(_stated(whole, _EXCLUSION))]
    except InputError:  # They are never used, so a fault in one does not matter.
        return []


def _known(radii: list[_Stated]) -> list[_Stated]:
    return [radius for radius in radii if radius.metres > 0]


def _total(radii: list[_Stated]) -> float:
    total = sum(radius.metres for radius in radii)
    if not SMALLEST_RADIUS_M <= total <= LARGEST_RADIUS_M:
        largest = max(radii, key=lambda radius: radius.metres)
        raise largest.refusal(f"the combined radius must be {RADIUS_RANGE}")
    return total


def _stated(section: Section, comment: re.Pattern[str], keyword: str = "") -> list[_Stated]:
    """Return the radii that a section gives by that keyword or kind of comment."""
    found = [*section.all(keyword)]
    for entry in section.all("COMMENT"):
        if match := comment.fullmatch(entry.text):
            found.append(Entry("HBR", match[1].strip(), entry.line))
    return [_read(entry) for entry in found]


def _read(entry: Entry) -> _Stated:
    unknown = _Stated(entry, 0.0)
    if "HBR" not in Section([entry], ""):
        return unknown
    try:
        bracketed = entry._replace(text=_UNIT.sub(r"[\1]", entry.text))
        value, unit = Section([bracketed], "").quantity("HBR")
    except BadValueError:
        advice = ". Write a decimal point, and no separators" * ("," in entry.text)
        raise unknown.refusal(f"it is not a number{advice}") from None
    if unit not in _METRES:
        raise unknown.refusal("its unit is not m, km, cm or mm")
    return _Stated(entry, value * _METRES[unit])
