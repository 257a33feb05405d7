"""Reads a lesson's prose, which is plain text with LaTeX between dollar signs."""

import re

from sdewidgets import limits
from sdewidgets._common import tex
from sdewidgets.errors import InputError, brief
from sdewidgets.files import places

#: A title must fit on a button, and any other text beside the plots.
_LONGEST_TITLE, _LONGEST_TEXT = 120, 5_000
_KEYS = ("title", "story", "text", "equation")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
# A backslash in double quotes is either TOML's own escape, or LaTeX's. Only the few commands that
# begin with n are listed, since a word may well follow the \n of a new line.
_BACKSLASH = re.compile(
    r"""(?P<toml>\\(?:["\\]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|[ \t]*+\n|[tr](?![A-Za-z])"""
    r"|n(?!(?:u|e|eq|eg|i|ot|otin|abla|mid|leq|geq|olimits)(?![A-Za-z]))))|\\"
)
_QUOTED_PARTS = re.compile(rf"(?P<formula>{tex.FORMULA})|\\[n$]|{_BACKSLASH.pattern}", re.DOTALL)


def read_prose(given: object, key: str) -> str:
    """Return a title, a story, an experiment's text or the LaTeX of `equation`, once checked."""
    if not isinstance(given, str):
        raise InputError(f"{key} must be text in quotes, but it is {brief(given)}.")
    longest = _LONGEST_TITLE if key == "title" else _LONGEST_TEXT
    limits.require_within(len(given), longest, "characters", "Shorten it.")
    if control := _CONTROL.search(given):
        raise InputError(f"{key} holds the invisible character U+{ord(control[0]):04X}.")
    if key == "equation":
        if "$" in given.replace(r"\$", ""):
            raise InputError("equation is all LaTeX, so write it without dollar signs.")
        if given:
            tex.require_formula(given)
    else:
        tex.require_typesettable(given)
    return given


def unwrapped(text: str) -> str:
    """Return the text with each paragraph on one line. An empty line separates paragraphs."""
    paragraphs = re.split(r"\n\s*\n", text.strip())
    return "\n\n".join(re.sub(r"[ \t\r\n]+", " ", one).strip() for one in paragraphs)


def with_latex_escaped(text: str) -> str:
    r"""Return a file's text, with the backslashes of LaTeX doubled in a lesson's double quotes.

    TOML would take "$\theta$" for a tab and "heta", and refuse "$\sigma$". Every line keeps its
    number.
    """
    if "\\" not in text or "lesson" not in text.lower():
        return text
    pieces = []
    for keys, kind, piece, is_value in places.with_keys(text):
        names = [str(key).lower() for key in keys]
        is_prose = is_value and names[:1] == ["lesson"] and names[-1] in _KEYS
        if is_prose and (kind == "curly" or (kind == "string" and piece[0] == '"')):
            is_formula = names[-1] == "equation"
            piece = _escaped_formula(piece) if is_formula else _QUOTED_PARTS.sub(_escaped, piece)
        pieces.append(piece)
    return "".join(pieces)


def _escaped(part: re.Match[str]) -> str:
    if part["formula"]:
        return _escaped_formula(part[0])
    return "\\" + part[0] if part[0] in ("\\", "\\$") else part[0]


def _escaped_formula(formula: str) -> str:
    r"""Return a formula as TOML needs it. One lone backslash shows that any \\ is LaTeX's too."""
    if all(match["toml"] for match in _BACKSLASH.finditer(formula)):
        return formula
    return _BACKSLASH.sub(lambda m: 2 * m[0] if m[0] in ("\\", "\\\\") else m[0], formula)
