"""Turns the values in a scenario file into the objects that they describe."""

import dataclasses
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.files import layout
from sdewidgets.files.places import at, blamed
from sdewidgets.model.formulas.reader import read_extended
from sdewidgets.model.readers import typed_laws
from sdewidgets.model.table import Table

Built = TypeVar("Built")
_OTHER_WORDS = {"eulermaruyama": "euler", "rungekutta": "rk4", "brownian": "wiener"}
_OTHER_WORDS |= {"strat": "stratonovich"}


def numbers(given: object, what: str, levels: int = 2) -> Any:
    """Evaluate text such as "2*pi", also within lists, and leave any other value unchanged."""
    if isinstance(given, list) and levels:
        return [numbers(entry, what, levels - 1) for entry in given]
    if not isinstance(given, str):
        return given
    if re.match(r"\s*(?:norm|unif|lognorm|expon|gamma|beta)\w*\(", given, re.IGNORECASE):
        raise InputError(
            f"{what} is {brief(given)}, but in a file a distribution is a table, such as "
            '{ distribution = "uniform", low = 1, high = 2 }.'
        )
    value = read_extended(given, what)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def word(given: object, options: Collection[str]) -> object:
    """Return the option that a word such as "RK4" or "Itô" spells, or else what was given."""
    if not isinstance(given, str):
        return given
    plain = _letters(given)
    return next((o for o in options if _letters(o) == _OTHER_WORDS.get(plain, plain)), given)


def truth(given: object) -> object:
    """Return True or False for that word in any case, or else what was given."""
    return {"true": True, "false": False}.get(str(given).lower(), given)


def _letters(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def value(given: object, what: str, continuous: bool = True) -> Any:
    """Return the number, the distribution or the `Table` that a file's value describes."""
    if not isinstance(given, dict):
        return numbers(given, what)
    keys = {key.lower(): key for key in given}
    if "distribution" in keys:
        name = given[keys["distribution"]]
        layout.require_in_place(given, f"the distribution of {what.lower()}", ())
        arguments = {
            k: numbers(v, f"{what}: {k}") for k, v in given.items() if k != keys["distribution"]
        }
        return typed_laws.named(name, arguments, what, continuous)
    if not keys.keys() & {"times", "values"}:
        raise InputError(
            f"{what} is a table with {brief(list(given))}, but without the key 'distribution', "
            "or 'times' and 'values'."
        )
    table = layout.section(given, what, ("times", "values", "between"), ("times", "values"))
    between: Any = word(table.get("between", "linear"), ("linear", "step"))
    try:
        return Table(
            numbers(table["times"], "A time"), numbers(table["values"], "A value"), between
        )
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def walls(given: object, name: str) -> object:
    """Return a state's (low, high), from a pair or from a table that leaves an open side out."""
    if not isinstance(given, list):
        sides = layout.section(given, f"The walls of {name}, such as {{low = 0}},", ("low", "high"))
        given = [sides.get("low"), sides.get("high")]
    return numbers(given, f"A wall of {name}")


def chosen(given: object, where: str, selector: str, classes: Mapping[str, type[Any]]) -> Any:
    """Return an instance of the dataclass that the table's `selector` key names."""
    if isinstance(given, str):
        given = {selector: given}
    every = {field.name for option in classes.values() for field in dataclasses.fields(option)}
    name = layout.section(given, where, [selector, *sorted(every)], [selector])[selector]
    with at(selector):
        kind = classes[validate.choice(word(name, classes), f"{selector} in {where},", classes)]
    fields = dataclasses.fields(kind)
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    values = layout.section(given, where, [selector, *(field.name for field in fields)], required)
    del values[selector]
    for key, entry in values.items():
        if key == "shape" and kind.__name__ == "Bounded":
            values[key] = word(entry, ("uniform", "two-point"))
        elif key == "compensated":
            values[key] = truth(entry)
        else:
            with at(key):
                values[key] = _argument(entry, f"{key} in {where}", key)
    return built(kind, values, [key for key in values if key not in required], *required[:1])


def built(
    build: Callable[..., Built], given: Mapping[str, Any], optional: Iterable[str], *otherwise: str
) -> Built:
    """Return `build(**given)`. An error is placed at the optional key that causes it, if any."""
    try:
        return build(**given)
    except InputError as error:
        raise blamed(
            error,
            (key for key in optional if key in given),
            lambda key: build(**{k: v for k, v in given.items() if k != key}),
            *otherwise,
        ) from None


def _argument(given: object, what: str, key: str) -> object:
    if key == "jumps" and isinstance(given, dict):
        return value(given, "The jump size", continuous=False)
    try:
        return numbers(given, what)
    except InputError:
        if key in ("rate", "jumps"):  # Poisson says what to do about a formula.
            return given
        raise
