"""Reads what is typed into a form: numbers, distributions and lists."""

import re

from sdewidgets.errors import InputError, brief
from sdewidgets.model import reader
from sdewidgets.model.laws import Law
from sdewidgets.model.walls import Pair

_CALL = re.compile(r"\s*([a-z_0-9]+)\s*\((.*)\)\s*", re.DOTALL)
_OPEN = ("", "inf", "∞", "none")


def read_number(text: str, what: str) -> float:
    """Arithmetic is allowed, so 8/3 and 1e-2^2 are numbers."""
    try:
        return float(reader.read(text, {}))
    except InputError:
        raise InputError(f"{what} must be a number, but it is {brief(text)}.") from None


def read_entry(text: str, what: str) -> float | Law:
    """A number, or a scipy.stats distribution written as in Python: uniform(0, scale=2)."""
    call = _CALL.fullmatch(text)
    if call is None or call[1] in reader.FUNCTIONS:
        return read_number(text, what)
    arguments = [argument.rpartition("=") for argument in split_commas(call[2]) if argument]
    values = [(name.strip(), read_number(value, what)) for name, _, value in arguments]
    positional = [value for name, value in values if not name]
    return Law.called(call[1], positional, {name: value for name, value in values if name}, what)


def read_walls(text: str, name: str) -> Pair:
    """Two numbers, with inf, none or nothing for an open side."""
    sides = split_commas(text)
    if len(sides) != 2:
        raise InputError(f"The walls of {name} need a low and a high, as in {name} = 0, inf.")
    low, high = (
        None if side.lower().lstrip("+-−") in _OPEN else read_number(side, f"A wall of {name}")
        for side in sides
    )
    return low, high


def assignments(text: str, what: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for line in lines(text):
        name, is_assigned, value = (part.strip() for part in line.partition("="))
        if not is_assigned or name in found:
            raise InputError(f"Each {what} needs one line, {example}, but there is {brief(line)}.")
        found[name] = value
    return found


def write_entry(value: float | Law) -> str:
    if isinstance(value, Law):
        return f"{value.name}({', '.join(f'{k}={write_entry(v)}' for k, v in value.arguments)})"
    return repr(value).removesuffix(".0")


def split_commas(text: str) -> list[str]:
    """The entries between commas that are not inside brackets."""
    entries, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            entries.append("")
        else:
            entries[-1] += character
    return [entry.strip() for entry in entries]


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]
