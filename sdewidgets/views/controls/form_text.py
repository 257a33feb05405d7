"""Reads what is typed into a form: numbers and distributions."""

import re

from sdewidgets.errors import InputError
from sdewidgets.model.formulas.functions import SPELLINGS
from sdewidgets.model.formulas.reader import read_extended, read_number
from sdewidgets.model.laws import Law
from sdewidgets.model.readers import typed_laws

_CALL = re.compile(r"\s*(?:(?:scipy\.)?stats\.)?([A-Za-z][A-Za-z_0-9]*)\s*\((.*)\)\s*", re.DOTALL)


def is_a_distribution(text: str) -> bool:
    call = _CALL.fullmatch(text)
    return call is not None and (call[1] == "Exp" or call[1].lower() not in (*SPELLINGS, "pi"))


def read_entry(text: str, what: str) -> float | Law:
    """Read a number, or a distribution such as uniform(1, 2) or gamma(2, scale=3)."""
    call = _CALL.fullmatch(text)
    if call is None or not is_a_distribution(text):
        return read_number(text, what)
    arguments = [argument.rpartition("=") for argument in split_commas(call[2]) if argument]
    values = [(name.strip(), read_extended(value, what)) for name, _, value in arguments]
    positional = [value for name, value in values if not name]
    if "stats.uniform" in text and len(positional) == 2:
        low, second = positional
        raise InputError(
            f"{what} could end at {second:g}, or at {low + second:g} as in SciPy. "
            f"Write uniform({low:g}, {second:g}) or uniform({low:g}, {low + second:g})."
        )
    return typed_laws.called(call[1], positional, {k: value for k, value in values if k}, what)


def write_entry(value: float | Law) -> str:
    if not isinstance(value, Law):
        return repr(value).removesuffix(".0")
    if value.name == "uniform":
        return "uniform({:.15g}, {:.15g})".format(*value.frozen.support())
    return f"{value.name}({', '.join(f'{k}={write_entry(v)}' for k, v in value.arguments)})"


def split_commas(text: str) -> list[str]:
    """Split text at the commas that are not inside brackets."""
    entries, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            entries.append("")
        else:
            entries[-1] += character
    return [entry.strip() for entry in entries]
