"""Reads scenario files: TOML that a person can write, or that `saving.py` did."""

import codecs
import dataclasses
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.laws import Law, public
from sdewidgets.model.noise import NOISES
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.saving import FORMAT, as_toml
from sdewidgets.scenario import SETTINGS, Scenario, problem_of

_CHAOS = {"quadrature": Quadrature, "regression": Regression}
_MODEL_KEYS = (
    *("name", "state", "drift", "diffusion", "calculus"),
    *("parameters", "units", "noise", "walls"),
)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNQUOTED_KEY = re.compile(r"((?:^|[{,.])\s*)(\w{0,64}[^\W\x00-\x7f]\w{0,64})(?=\s*=)")
Table = dict[str, Any]


def load(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_within(size, limits.FILE_BYTES, "bytes", "Is it a scenario file?")
            return loads(file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def dumps(scenario: Scenario) -> str:
    """The text that `Scenario.save` writes."""
    return as_toml(problem_of(scenario))


def loads(content: str | bytes) -> Scenario:
    limits.require_within(len(content), limits.FILE_BYTES, "bytes", "Is it a scenario file?")
    document = _parse(content if isinstance(content, str) else _decode(content))
    version = document.get("format", FORMAT)
    if validate.whole(version, "format", 1) > FORMAT:
        raise InputError(
            f"This file has format {version}, and this version of sdewidgets reads up to {FORMAT}. "
            "Upgrade sdewidgets."
        )
    required = ("format", "model", "initial", "t_end", "step")
    values = _table(document, "the top level", ("format", *SETTINGS), required)
    del values["format"]
    values["model"] = _model(values["model"])
    if isinstance(initial := values["initial"], dict) and "distribution" not in initial:
        values["initial"] = Gaussian(
            **_table(initial, "[initial]", ("mean", "cov"), ("mean", "cov"))
        )
    else:
        entries = initial if isinstance(initial, list) else [initial]
        values["initial"] = [public(_value(entry, "An entry of initial")) for entry in entries]
    if "chaos" in values:
        values["chaos"] = _chosen(values["chaos"], "[chaos]", "method", _CHAOS)
    return Scenario(**values)


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:  # UTF-16 without its mark
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"Line {line} is not valid {encoding.upper()}. Save the file as UTF-8."
        ) from None


def _parse(text: str, repairs: int = 0) -> Table:
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    lines = text.split("\n")
    try:
        return tomllib.loads(text)
    except (RecursionError, ValueError) as error:
        place = re.search(r"at line (\d+), column (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else ""
        # TOML wants quotes round a key such as σ. Only a key that it stumbles on gets them.
        if place and line[int(place[2]) - 1 :][:1].isalnum() and repairs < limits.PARAMETERS:
            lines[int(place[1]) - 1] = _UNQUOTED_KEY.sub(r'\1"\2"', line)
            if lines[int(place[1]) - 1] != line:
                return _parse("\n".join(lines), repairs + 1)
        hint = f" The line is {brief(line)}." if line else ""
        if re.search("[“”‘’−\xa0]", line):
            hint += (
                " Retype its curly quotes, minus signs or spaces: a word processor changed them."
            )
        raise InputError(f"This is not valid TOML: {error}.{hint}") from None


def _table(
    given: object, where: str, known: Collection[str], required: Collection[str] = ()
) -> Table:
    if not isinstance(given, dict):
        raise InputError(f"{where} must be a table, but it is {brief(given)}.")
    for key in given:
        if key not in known:
            hint = (
                "It belongs at the top, before any [table]."
                if key in SETTINGS
                else suggest(key, known)
            )
            raise InputError(f"Unknown key {brief(key)} in {where}. {hint}")
    for key in required:
        if key not in given:
            example = f" Begin the file with: format = {FORMAT}" if key == "format" else ""
            raise InputError(f"The key {key!r} is missing from {where}.{example}")
    return dict(given)


def _model(given: object) -> SDE:
    values = _table(given, "[model]", _MODEL_KEYS, ("state", "drift", "diffusion"))
    if isinstance(parameters := values.get("parameters"), dict):
        values["parameters"] = {k: _value(v, f"The parameter {k}") for k, v in parameters.items()}
    if isinstance(noise := values.get("noise"), list):
        values["noise"] = [_chosen(entry, "[[model.noise]]", "kind", NOISES) for entry in noise]
    elif noise is not None:
        values["noise"] = _chosen(noise, "[model.noise]", "kind", NOISES)
    if isinstance(walls := values.get("walls"), dict):
        values["walls"] = {name: _walls(pair, name) for name, pair in walls.items()}
    return SDE(**values)


def _walls(given: object, name: str) -> object:
    """TOML has no None, so an open side is left out of a table, or is infinite in a pair."""
    if isinstance(given, list):
        return given
    sides = _table(given, f"The walls of {name}, such as {{low = 0}},", ("low", "high"))
    return sides.get("low"), sides.get("high")


def _value(given: object, what: str, continuous: bool = True) -> Any:
    """A distribution's table as a law; anything else is left for its reader to judge."""
    if not isinstance(given, dict):
        return given
    for key in given if "distribution" not in given else ():
        raise InputError(
            f"{what} is a table with {brief(key)}, but without the key 'distribution'."
        )
    arguments = {key: value for key, value in given.items() if key != "distribution"}
    return Law.named(given.get("distribution"), arguments, what, continuous)


def _chosen(given: object, where: str, selector: str, classes: Mapping[str, type[Any]]) -> Any:
    """An instance of the dataclass that the table's `selector` key names."""
    if isinstance(given, str):
        given = {selector: given}
    every = {field.name for option in classes.values() for field in dataclasses.fields(option)}
    name = _table(given, where, [selector, *sorted(every)], [selector])[selector]
    chosen = classes[validate.choice(name, f"{selector} in {where},", classes)]
    fields = dataclasses.fields(chosen)
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    values = _table(given, where, [selector, *(field.name for field in fields)], required)
    del values[selector]
    if "jumps" in values:
        values["jumps"] = _value(values["jumps"], "The jump size", continuous=False)
    return chosen(**values)
