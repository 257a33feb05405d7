"""A statement is a kind of remark with its values. Its template words it for Python's users."""

import string
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any

from sdewidgets._common.formatting import duration, figure, number, percent, with_error, written
from sdewidgets.errors import brief


@dataclass(frozen=True)
class Quantity:
    """A number with its unit. A template's format applies to the number."""

    value: float
    unit: str = ""

    def __str__(self) -> str:
        return _Formatter({}, {}).format_field(self, "")


class Wording(Enum):
    """The base of a table of templates. Calling a member with its values makes a `Statement`.

    A field takes one of Python's own formats, or one that `_FORMATS` names. A value may itself be
    a statement, and None is left out.
    """

    def __call__(self, **values: object) -> "Statement":
        return Statement(self, values)


class Verbatim(Wording):
    """These add no words: plain text, and the parts of a finding or an error in turn."""

    TEXT = "{text}"
    IN_TURN = "{parts:spaced}"


@dataclass(frozen=True)
class Statement:
    """`kind` says what is remarked, and `values` holds its numbers and names."""

    kind: Wording
    values: Mapping[str, object]

    def __str__(self) -> str:
        return self.worded({})

    def worded(self, templates: Mapping[Wording, str], **fields: str) -> str:
        """Word this and the statements within it by other templates, for the kinds that have one.

        Those templates may use the `fields`, besides a statement's own values.
        """
        return _Formatter(templates, fields).format_field(self, "")


def statement_of(said: object) -> Statement:
    """Return all that a finding or an error says as one statement. Plain text stays as it is."""
    if isinstance(said, Statement):
        return said
    parts = getattr(said, "statements", ())
    return Verbatim.IN_TURN(parts=parts) if parts else Verbatim.TEXT(text=str(said))


def _listed(items: Sequence[object]) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


#: A digit at the end of a name is the number of significant digits.
_FORMATS: dict[str, Callable[[Any], str]] = {
    "percent": percent,
    "figure": figure,
    "written": written,
    **{f"digits{n}": partial(written, digits=n) for n in (1, 2, 3)},
    "figure1": lambda value: figure(float(written(value, 1))),
    "figure2": lambda value: figure(float(written(value, 2))),
    "number2": partial(number, digits=2),
    "with_error": lambda pair: with_error(*pair),
    "brief": brief,
    "duration": duration,
    "commas": lambda items: ", ".join(map(str, items)),
    "listed": _listed,
    "capitalised": lambda text: text[:1].upper() + text[1:],
    "clause": lambda text: str(text).rstrip("."),
    "choices": " or ".join,
    "quoted_choices": lambda words: " or ".join(f'"{word}"' for word in words),
    "spaced": lambda items: " ".join(map(str, items)),
    "sentences": lambda items: " ".join(filter(None, map(str, items))),
}


@dataclass(frozen=True)
class _Formatter(string.Formatter):
    templates: Mapping[Wording, str]
    fields: Mapping[str, str]

    def format_field(self, value: object, format_spec: str) -> str:
        if isinstance(value, Statement):
            template = self.templates.get(value.kind, value.kind.value)
            value = self.vformat(template, (), {**self.fields, **value.values})
        elif isinstance(value, list | tuple) and any(isinstance(v, Statement) for v in value):
            value = [self.format_field(item, "") for item in value]
        if isinstance(value, Quantity):
            amount = self.format_field(value.value, format_spec or "written")
            return amount if value.unit in ("", "1") else f"{amount} {value.unit}"
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        return "" if value is None else format(value, format_spec)
