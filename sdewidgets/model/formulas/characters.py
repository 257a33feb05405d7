"""Gives pasted characters their plain form, where that keeps their meaning."""

import re
import unicodedata
from collections.abc import Collection

from sdewidgets.model.formulas.names import normalise
from sdewidgets.model.formulas.tree import UnreadableError, ambiguous

#: This invisible character ends a word, without counting as a space.
BREAK = "\u2063"
#: Letters that are never a name, and the 1 of an indicator.
UPRIGHT_D, UPRIGHT_E, INDICATOR = "ⅆ", "ⅇ", "𝟙"
_PASTED = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("·⋅×∗∙•✕⨯", "*")
    | dict.fromkeys("÷∕", "/")
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad", "")
    | dict.fromkeys("\u2061\u2062", BREAK)
    | dict.fromkeys("\u2028\u2029\x85", "\n")
    | dict.fromkeys("≤⩽≦", "<=")
    | dict.fromkeys("≥⩾≧", ">=")
    | dict.fromkeys("′’", "'")
    | dict.fromkeys("◦○∘", "∘")
    | dict.fromkeys("∣│", "|")
    | {"≠": "!=", "″": "''", "ˆ": "^", "∧": " and ", "∨": " or ", "¬": " not "}
)


def _tagged(tag: str) -> str:
    candidates = map(chr, (*range(0xB2, 0x300), *range(0x1D00, 0x2190), 0x2C7C, 0x2C7D))
    return "".join(c for c in candidates if unicodedata.decomposition(c).startswith(tag))


_RAISED = "".join(c for c in _tagged("<super>") if c not in "º℠™")
_LOWERED, _FRACTIONS = _tagged("<sub>"), _tagged("<fraction>").replace("⅟", "")
_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_WORD = re.compile(f"[^\\W\\d{_DIGITS}{_FRACTIONS}][^\\W{_DIGITS}{_FRACTIONS}]*")
_FRACTION = re.compile(
    f"[{_FRACTIONS}]|(?<![0-9.])[0-9]+⁄[0-9]+(?![0-9.])|(?<![{_DIGITS}])[{_DIGITS}]+[⁄/][₀-₉]+"
)
_SUPERSCRIPT = re.compile(f"[{_RAISED}][{_RAISED}ᐟ]*")
_SUBSCRIPT = re.compile(f"[{_LOWERED}]+")
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}
_DOTS = {"\u0307": "'", "\u0308": "''"}


def with_plain_characters(text: str, declared: Collection[str]) -> str:
    """Return the text with superscripts, fractions and look-alike characters written plainly.

    The `declared` names keep their letters, whatever those are.
    """
    if text.isascii():
        return text
    spellings = set(map(normalise, declared))

    def word(match: re.Match[str]) -> str:
        is_faithful = all(c in _LOWERED or c == "ϖ" or _keeps_its_meaning(c) for c in match[0])
        is_a_name = match[0] in declared or (normalise(match[0]) in spellings and is_faithful)
        return normalise(match[0]) if is_a_name else match[0]

    text = _WORD.sub(word, unicodedata.normalize("NFC", text).translate(_PASTED))
    own = {c for name in spellings for c in name}
    text = _FRACTION.sub(_fraction, text).replace("⁄", "/")
    text = _SUPERSCRIPT.sub(lambda power: f"^({normalise(power[0]).replace('ᐟ', '/')})", text)
    text = _SUBSCRIPT.sub(_subscript, text).translate(_PASTED)
    return "".join(c if c.isascii() or c in own else _character(c) for c in text)


def _fraction(match: re.Match[str]) -> str:
    fraction = normalise(match[0]).replace("⁄", "/")
    before = match.string[max(match.start() - 20, 0) : match.start()]
    if whole := re.search(r"(?<![\w.^])([0-9.]+) ?$", before):
        ambiguous(f"({whole[1]} + {fraction})", f"{whole[1]}*({fraction})")
    if before[-1:].isalpha():
        ambiguous(f"{before[-1]}*({fraction})", f"{before[-1]}^({fraction})")
    return f"({fraction})"


def _subscript(match: re.Match[str]) -> str:
    lowered, before = normalise(match[0]), match.string[max(match.start() - 20, 0) : match.start()]
    if not lowered.isalnum() or not re.search(r"[^\W\d]\w*$", before):
        raise UnreadableError(f"the subscript {match[0]!r} is not part of a name.")
    return re.sub("t$", "_t", lowered)


def _character(c: str) -> str:
    parts = unicodedata.normalize("NFD", c)
    if c in (UPRIGHT_D, UPRIGHT_E, INDICATOR, "ℯ"):
        return UPRIGHT_E if c == "ℯ" else c
    if c == "ϖ":  # Its plain form would be π, which it does not mean.
        return f"{BREAK}varpi{BREAK}"
    if c in _ACCENTS:
        return _ACCENTS[c] + BREAK
    if parts[-1] == "\u0307" or parts in ("\u0308", "x\u0308", "y\u0308"):
        return parts[:-1] + _DOTS[parts[-1]]
    if not _keeps_its_meaning(c):
        raise UnreadableError(f"{c!r} is not expected here.")
    return normalise(c).translate(_PASTED)


def _keeps_its_meaning(c: str) -> bool:
    """Return whether a character means the same in its plain form, as 𝑥 does and ① does not."""
    plain, tag = normalise(c), unicodedata.decomposition(c).split(" ")[0]
    is_letters = plain.isalpha() and unicodedata.category(c) in ("Ll", "Lu") and tag != "<super>"
    return plain == c or c.isspace() or is_letters or tag in ("<font>", "<wide>", "<small>")
