"""A run of a message's entries, read by keyword. Only a value that is asked for must be sound."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sdewidgets._common.formatting import figure
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.statement import Statement
from sdewidgets.models.orbits import EARTH_RADIUS
from sdewidgets.space import clocks, frames
from sdewidgets.space.ccsds.entries import STATE, Entry

Parsed = TypeVar("Parsed")
_NUMBER = re.compile(
    r"([-+]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d++)?)\s*+(?:\[(.*)\])?", re.ASCII
)
_ABSENT = re.compile(r"(?:NAN|NULL|NONE|N/A)?\s*+(?:\[.*\])?", re.IGNORECASE)
_LENGTH = re.compile(r"(km|m|cm|mm)\b")
_KILOMETRES = {"km": 1.0, "m": 1e-3, "cm": 1e-5, "mm": 1e-6}
_PLAINER = str.maketrans({"−": "-", "\xa0": " ", "²": "**2", "^": "**"})
#: The ground is nearest to the Earth's centre at the poles, at 0.997 of the equator's radius.
_NEAREST_KM = 0.99 * EARTH_RADIUS
#: This is nine times the escape speed, and less than any orbit's speed misread from m/s.
_FASTEST_KM_S = 100
#: The square of a smaller number cannot overflow.
_LARGEST_NUMBER = 1e100
#: No orbit about the Earth reaches past its Hill sphere.
_FURTHEST_KM = 1.5e6
_NAME_LENGTH = 80


def split(entries: Sequence[Entry], key: str) -> list[Sequence[Entry]]:
    """Split the entries before each use of that keyword. The first part is what precedes them."""
    starts = [0, *(k for k, entry in enumerate(entries) if entry.key == key), len(entries)]
    return [entries[start:end] for start, end in pairwise(starts)]


class BadValueError(InputError):
    """A value cannot be read. If it is optional, the `statement` becomes part of a finding."""

    def __init__(self, statement: Statement) -> None:
        super().__init__(statement)
        self.statement = statement


class Section:
    """Entries by keyword. `place` names them in errors, and `findings` gathers as they are read."""

    def __init__(self, entries: Sequence[Entry], place: str) -> None:
        self.entries, self.place, self.findings = entries, place, list[Finding]()
        self._by_key: dict[str, list[Entry]] = {}
        for entry in entries:
            self._by_key.setdefault(entry.key, []).append(entry)

    def all(self, key: str) -> list[Entry]:
        return self._by_key.get(key, [])

    def __contains__(self, key: str) -> bool:
        return any(not _ABSENT.fullmatch(entry.text) for entry in self.all(key))

    def entry(self, key: str) -> Entry:
        """Return a keyword's entry. It is an error if there is none, or two that differ."""
        if not self.all(key):
            raise InputError(f"{key} is missing from {self.place}.")
        first, *others = self.all(key)
        for other in others:
            if other.text != first.text:
                raise BadValueError(
                    SaySpace.TWO_VALUES(line=first.line, other_line=other.line, key=key)
                )
        return first

    def parsed(self, key: str, parse: Callable[[str], Parsed]) -> Parsed:
        """Return a keyword's value through `parse`, adding its line and name to any error."""
        entry = self.entry(key)
        try:
            return parse(entry.text)
        except InputError as error:
            raise InputError(f"Line {entry.line}, {key}: {error}.") from None

    def label(self, *keys: str) -> str:
        """Return the value of the first keyword that is given, as one short printable line."""
        text = next((self.entry(key).text for key in keys if key in self), "")
        return printable(text)[:_NAME_LENGTH]

    def date(self, key: str) -> datetime:
        return self.parsed(key, clocks.parse_date)

    def frame(self, key: str, may_be_local: bool = False) -> str:
        frame = self.parsed(key, frames.frame_named)
        if frame in frames.LOCAL and not may_be_local:
            raise InputError(f"Line {self.entry(key).line}: a state cannot be given in {frame}.")
        return frame

    def quantity(self, key: str) -> tuple[float, str]:
        """Return a keyword's number, and the unit that it is labelled with, which may be empty."""
        _, text, line = self.entry(key)
        is_plain = text.isascii() and "^" not in text
        match = _NUMBER.fullmatch(text if is_plain else text.translate(_PLAINER))
        if match and abs(value := float(match[1].lower().replace("d", "e"))) < _LARGEST_NUMBER:
            return value, (match[2] or "").lower().replace(" ", "").replace("sec", "s")
        has_separators = re.search(r"\d[, ']\d", text)
        fault = SaySpace.NUMBER_WITH_SEPARATORS if has_separators else SaySpace.NOT_A_NUMBER
        raise BadValueError(fault(line=line, key=key, text=text))

    def number(self, key: str, unit: str) -> float:
        """Return a keyword's number in the standard's `unit`, converting any other length."""
        value, label = self.quantity(key)
        if label in ("", unit) or not unit:
            return value
        where = {"line": self.entry(key).line, "key": key, "label": label, "unit": unit}
        given, wanted = _LENGTH.match(label), _LENGTH.match(unit)
        treatment = SaySpace.UNIT_ASSUMED()
        if given and wanted and label[given.end() :] == unit[wanted.end() :]:
            power = 2 if unit[wanted.end() :].startswith("**2") else 1
            value *= (_KILOMETRES[given[1]] / _KILOMETRES[wanted[1]]) ** power
            treatment = SaySpace.UNIT_CONVERTED()
        elif given and wanted and given[1] != wanted[1]:
            raise BadValueError(SaySpace.WRONG_UNIT(**where))
        if not any(treatment in finding.statements for finding in self.findings):
            statement = SaySpace.NONSTANDARD_UNIT(**where)
            self.findings.append(Finding.of("unit", 1, statement, treatment))
        return value

    def optional_number(self, key: str, unit: str) -> float | None:
        """Return a keyword's number, or None if it is absent or, with a finding, unreadable."""
        try:
            return self.number(key, unit) if key in self else None
        except BadValueError as error:
            self.findings.append(
                Finding.of("ignored", 1, error.statement, SaySpace.VALUE_IGNORED())
            )
            return None

    def state(self) -> Array:
        """Return the state in km and km/s, refusing one that cannot be in orbit about the Earth."""
        state = np.array([self.number(key, "km/s" if "DOT" in key else "km") for key in STATE])
        radius, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
        if not _NEAREST_KM < radius < _FURTHEST_KM or speed > _FASTEST_KM_S:
            raise InputError(
                f"The state at line {self.entry('X').line} is {figure(radius)} km from the Earth's "
                f"centre, at {figure(speed)} km/s, which is no orbit. Is it in km and km/s?"
            )
        return state

    def covariance(self, keys: Sequence[str], length: str) -> Array:
        """Return a covariance in km and s, from its lower triangle's `keys`, in that `length`."""
        matrix, times = np.zeros((6, 6)), ("", "/s", "/s**2")
        for key, i, j in zip(keys, *np.tril_indices(6), strict=True):
            value = self.number(key, f"{length}**2{times[key.count('DOT')]}")
            matrix[i, j] = matrix[j, i] = value * _KILOMETRES[length] ** 2
        return matrix

    def require_earth(self, key: str) -> None:
        if (centre := self.entry(key)).text.upper() not in ("EARTH", "399"):
            raise InputError(
                f"Line {centre.line}: the central body is {brief(centre.text)}, and only orbits "
                "about the Earth are supported."
            )

    def unknown_keys(self, known: Collection[str]) -> list[Entry]:
        return [entries[0] for key, entries in self._by_key.items() if key not in known]


def printable(text: str) -> str:
    """Return text as one line, with a replacement mark for each unprintable character."""
    return " ".join("".join(c if c.isprintable() or c.isspace() else "�" for c in text).split())
