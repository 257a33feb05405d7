"""Reads what is typed into a form: numbers and distributions."""

import re
import unicodedata

from sdewidgets.errors import InputError
from sdewidgets.model.formulas.functions import SPELLINGS
from sdewidgets.model.formulas.reader import read_extended, read_number
from sdewidgets.model.laws import Law
from sdewidgets.model.readers import typed_laws

_CALL = re.compile(
    r"\s*(?:(?:scipy\.)?stats\.)?([A-Za-z][A-Za-z_0-9]*?)(?:_(?=\{)|\s*(?!\{))([(\[{].*[)\]}])\s*",
    re.DOTALL,
)
_FONT = re.compile(r"\\(?:math[a-z]+|text[a-z]*|operatorname|cal)(?:\s*\{\s*(\w+)\s*\}|\s+(\w))")
_SIZE = re.compile(r"\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])|\\[,;:! ]|\$")
_SQUARE = re.compile(r"(?:²|(?:\^|\*\*)\s*(?:2|\{2\}))\s*$")


def _as_call(text: str) -> tuple[str, list[str]] | None:
    """Return the name and the arguments of a distribution, or None if the text is not one."""
    text = _FONT.sub(lambda font: font[1] or font[2], _SIZE.sub(" ", text))
    # A script letter such as 𝒰 becomes plain, but a raised digit must stay raised.
    text = "".join(unicodedata.normalize("NFKC", c) if c.isalpha() else c for c in text)
    call = _CALL.fullmatch(re.sub(r"^\s*(?:\\Gamma|Γ)", "gamma", text))
    if call is None or (call[1] != "Exp" and call[1].lower() in (*SPELLINGS, "pi")):
        return None
    arguments = split_commas(call[2][1:-1])
    if len(arguments) == 1 and re.fullmatch(r"[(\[].*,.*[)\]]", arguments[0]):  # as in U([0, 1])
        arguments = split_commas(arguments[0][1:-1])
    return call[1], [argument for argument in arguments if argument]


def _with_named_spread(name: str, arguments: list[str], what: str) -> list[str]:
    """Say whether a normal's second number is its variance, which books mean by N(μ, σ²)."""
    if len(arguments) != 2 or "=" in arguments[1]:
        return arguments
    mean, spread = arguments
    is_square, number = bool(_SQUARE.search(spread)), read_number(spread, what)
    if number == 1 or (name != "N" and not is_square):
        return arguments
    if name == "N" and is_square:
        return [mean, f"var={spread}"]
    raise InputError(
        f"{what}: the second number of {name}(…) could be a variance or a standard deviation. "
        f"Write normal({mean}, var={spread}) or normal({mean}, std={spread})."
    )


def read_entry(text: str, what: str) -> float | Law:
    """Read a number, or a distribution such as uniform(1, 2), U[0, 1] or gamma(2, scale=3)."""
    if (call := _as_call(text)) is None:
        return read_number(text.replace("{,}", ","), what)
    family, given = call
    if family == "N" or typed_laws.family_named(family) == "norm":
        family, given = "normal", _with_named_spread(family, given, what)
    if given == ["1"] and typed_laws.family_named(family) == "expon":
        given = ["mean=1"]  # This is its rate too.
    arguments = [argument.rpartition("=") for argument in given]
    values = [(name.strip(" \\"), read_extended(value, what)) for name, _, value in arguments]
    positional = [value for name, value in values if not name]
    if "stats.uniform" in text and len(positional) == 2:
        low, second = positional
        raise InputError(
            f"{what} could end at {second:g}, or at {low + second:g} as in SciPy. "
            f"Write uniform({low:g}, {second:g}) or uniform({low:g}, {low + second:g})."
        )
    return typed_laws.called(family, positional, {k: value for k, value in values if k}, what)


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
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth <= 0:
            entries.append("")
        else:
            entries[-1] += character
    return [entry.strip() for entry in entries]
