"""Finds the line of a file at which a mistake stands, since `tomllib` keeps no positions.

A reader wraps its work on each key in `at(key)`. An error gathers those keys on its way out, and
`naming_lines` looks them up in the text.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sdewidgets.errors import InputError
from sdewidgets.files import toml_text

#: These lead from the top of a file to a value: a name for each table, and an index for each list.
Keys = tuple[str | int, ...]
_OTHER_SPELLINGS = {"states": "state", "equation": "equations", "params": "parameters"}
#: No key of the format lies deeper, and a file of nested brackets must not take quadratic time.
_DEEPEST = 12


class PlacedError(InputError):
    """A mistake in the value that a file has under some `keys`."""

    keys: Keys = ()


@contextmanager
def at(*keys: str | int) -> Iterator[None]:
    """Record that any `InputError` in the block is about the value under these keys."""
    try:
        yield
    except InputError as error:
        raise placed(error, *keys) from None


def placed(error: InputError | str, *keys: str | int) -> PlacedError:
    found = PlacedError(str(error))
    found.keys = (*keys, *getattr(error, "keys", ()))
    return found


def blamed(
    error: InputError, suspects: Iterable[str], without: Callable[[str], object], *otherwise: str
) -> PlacedError:
    """Place an error from several values at the first key `without` which it does not come."""
    for key in suspects:
        try:
            without(key)
        except InputError as other:
            if str(other) == str(error):
                continue
        return placed(error, key)
    return placed(error, *otherwise)


def standard(key: str) -> str:
    """Return the form that the spellings of one of the format's keys have in common."""
    plain = key.lower().replace("-", "_")
    return _OTHER_SPELLINGS.get(plain, plain)


@contextmanager
def naming_lines(text: str) -> Iterator[None]:
    """Begin the message of any `InputError` in the block with its line, and its key as written."""
    try:
        yield
    except InputError as error:
        keys = getattr(error, "keys", ())
        raise InputError(_heading(text, keys, str(error)) + str(error)) from None


def with_keys(text: str) -> Iterator[tuple[Keys, str, str, bool]]:
    """Yield each token as `toml_text.pieces` does, after the keys under which it stands."""
    table: Keys = ()
    keys: Keys = ()
    name: list[str] = []
    opened: list[Keys] = []
    lengths: dict[Keys, int] = {}
    brackets = 0
    for kind, piece, is_value in toml_text.pieces(text):
        if kind in ("string", "curly") and not is_value:
            name.append(piece[1:-1])
        elif kind == "bare" and not is_value:
            name += filter(None, map(str.strip, piece.split(".")))
        elif piece == "[" and not is_value:
            brackets += 1
        elif piece == "]" and brackets:
            table = ()
            for count, part in enumerate(name, 1):
                table = (*table, part)
                if brackets > 1 and count == len(name):
                    lengths[table] = lengths.get(table, 0) + 1
                if table in lengths:
                    table = (*table, lengths[table] - 1)
            keys, name, brackets = table, [], 0
        elif piece == "=":
            keys, name = (*(opened[-1] if opened else table), *name)[:_DEEPEST], []
        elif piece in ("[", "{"):
            opened.append(keys)
            keys = (*keys, 0)[:_DEEPEST] if piece == "[" else keys
        elif piece in ("]", "}") and opened:
            keys = opened.pop()
        elif piece == "," and keys and isinstance(index := keys[-1], int):
            keys = (*keys[:-1], index + 1)
        yield keys, kind, piece, is_value


@dataclass
class _Place:
    """The first and last lines of a value, and the places of the values in it."""

    first: int
    last: int
    inner: dict[str | int, "_Place"] = field(default_factory=dict)

    def spelling_of(self, key: str | int) -> str | int | None:
        if key in self.inner:
            return key
        return next((k for k in self.inner if standard(str(k)) == standard(str(key))), None)


def _places(text: str, wanted: Keys) -> _Place:
    top, line = _Place(1, 1), 1
    for keys, kind, piece, is_value in with_keys(text):
        end = line + piece.count("\n")
        is_heading = piece == "]" and not is_value
        if is_heading or piece in ("=", "{") or (is_value and kind in ("bare", "string", "curly")):
            place = top
            # A long list of numbers needs no place for each, unless one of them is wanted.
            for key in keys[: len(wanted) + 1]:
                if isinstance(key, int) and key not in wanted:
                    break
                place = place.inner.setdefault(key, _Place(line, end))
                place.last = end
        line = end
    return top


def _heading(text: str, keys: Keys, message: str) -> str:
    """Return words such as "Line 3 (t_end): ", for the last of the keys that the text has."""
    if not keys:
        return ""
    place, written = _places(text, keys), None
    if keys[0] == "model" and keys[1:] and place.spelling_of(keys[1]):
        keys = keys[1:]  # The model's keys may stand at the top.
    for key in keys:
        if (spelling := place.spelling_of(key)) is None:
            break
        place, written = place.inner[spelling], spelling if isinstance(spelling, str) else written
    if written is None:
        return ""
    shown = "".join(filter(str.isprintable, written[:40]))
    return f"Line {_line_quoted(text, place, message)} ({shown}): "


def _line_quoted(text: str, place: _Place, message: str) -> int:
    """Return the one line of a value that holds what a message quotes, or else its first line."""
    lines = [_squeezed(line) for line in text.split("\n")[place.first - 1 : place.last]]
    for quoted in re.findall(r"""(?<!\w)(?:'(.+?)'|"(.+?)"|“(.+?)”)(?!\w)""", message)[:1]:
        part = _squeezed("".join(quoted)).removesuffix("...").removesuffix("…")
        if part and len(found := [k for k, line in enumerate(lines) if part in line]) == 1:
            return place.first + found[0]
    return place.first


def _squeezed(text: str) -> str:
    return re.sub(r"[\s\\]", "", text)
