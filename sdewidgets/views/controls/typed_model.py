"""Reads the sandbox's box, which holds equations and lines that give a value or a start."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sdewidgets.errors import InputError
from sdewidgets.model.formulas import from_sympy, names
from sdewidgets.model.formulas.system import System, read_system
from sdewidgets.model.laws import Law, public
from sdewidgets.model.readers.from_text import jumping
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian, read_start
from sdewidgets.scenario import Scenario
from sdewidgets.views.controls.form_text import read_entry
from sdewidgets.views.controls.specs import Changes

#: A new parameter has this value, and a new state starts here.
NEW_VALUE = 1.0
_VALUE = re.compile(
    r"\s*(?:where |with )?([\w\\{}]{1,80})\s*(\(\s*0\s*\))?\s*[=~]([^=]*(?:\(.*\)\s*)?)"
)
_DIFFERENTIAL = re.compile(r"(?<![a-z])d\s*[tWBZNL](?![a-z])|\\mathrm\{d")


def text_of(model: SDE) -> str:
    """Return a model's equations as they were typed, or rewritten if that text is incomplete."""
    source, text = model.parsed.source, model.text()
    noise = None if model.parsed.equations.is_wiener else model.noise
    with contextlib.suppress(InputError):
        if source and SDE.from_text(source, model.parameters, noise=noise).text() == text:
            return source
    return text


def starts_of(scenario: Scenario) -> dict[str, float | Law]:
    """Return each state's start by name, with the means in place of a Gaussian start."""
    start = read_start(scenario.initial)
    entries = start.mean.tolist() if isinstance(start, Gaussian) else start
    return dict(zip(scenario.model.state, entries, strict=True))


@dataclass
class _Lines:
    equations: str
    values: dict[str, float | Law]
    starts: dict[str, float | Law]


def _split_lines(text: str) -> _Lines:
    """Separate the typed text into equations, parameters' values and starts."""
    lines, kept = _Lines("", {}, {}), []
    for line in text.splitlines():
        parts = re.split(r"[;,](?=\s*[\w\\{}]+\s*(?:\(\s*0\s*\))?\s*[=~])(?![^(]*\))", line)
        rest = [part for part in parts if not _take_value(part, lines)]
        kept += [line if rest == parts else ",".join(rest)] * bool(rest)
    lines.equations = "\n".join(kept).strip()
    return lines


def _take_value(part: str, lines: _Lines) -> bool:
    """Record a part of a line if it gives a value or a start, and return whether it did."""
    match = _VALUE.fullmatch(part.partition("#")[0])
    if not match or _DIFFERENTIAL.search(match[3]) or not (name := from_sympy.name_of(match[1])):
        return False
    is_like_a_differential = name[0] == "d" and len(name) > 1 and name not in names.SPELT
    try:
        is_drawn = "~" in part and "=" not in part.partition("~")[0]
        text = match[3].strip().replace("exp(", "Exp(", 1) if is_drawn else match[3].strip()
        value = read_entry(text, f"The {'start' if match[2] else 'value'} of {name}")
    except InputError:
        if is_like_a_differential or "\\dot" in match[1]:
            return False
        raise
    if is_like_a_differential and value == 0 and not match[2]:
        return False
    found = lines.starts if match[2] else lines.values
    if names.find(name, found):
        raise InputError(f"{name} is given a value twice.")
    found[name] = value
    return True


def changes_from(text: str, scenario: Scenario) -> Changes:
    """Return the model and start that the text gives. Known names keep their values by default."""
    lines, old = _split_lines(text), scenario.model
    is_same = lines.equations == text_of(old).strip()
    system, parameters = _read(lines, old, is_same)
    state = tuple(system.terms)
    # A line x_0 = 1 or x = 1 gives a start, if no formula has such a name.
    for key in list(parameters):
        name = names.find(re.sub("_?0$", "", names.normalise(key)), state)
        if name and key in lines.values and not _uses(system, key):
            lines.starts[name] = parameters.pop(key)
    for key in lines.values.keys() & parameters.keys():
        if not _uses(system, key):
            raise InputError(f"{key} is given a value, but no equation has it.")
    parameters = {key: value for key, value in parameters.items() if _uses(system, key)}
    has_old_noises = len(system.noises) == len(old.parsed.column_noises) and jumping(system.noises)
    noise = (
        old.noise if is_same or (has_old_noises and not old.parsed.equations.is_wiener) else None
    )
    model = SDE.from_text(
        lines.equations,
        parameters,
        noise=noise,
        # Other equations may mean other quantities, and a wrong unit is worse than none.
        units={k: v for k, v in old.units.items() if is_same and k in ("t", *state, *parameters)},
        name=old.name if is_same else "",
    )
    if is_same:  # The old model keeps the order of its parameters, and any exact solution.
        model = old.with_parameters(**{k: v for k, v in parameters.items() if k in lines.values})
    return {"model": model, "initial": _start(lines.starts, state, scenario)}


def _read(lines: _Lines, old: SDE, is_same: bool) -> tuple[System, dict[str, Any]]:
    """Read the equations, with the old model's names only where they are needed, as in -kx."""
    given: dict[str, Any] = dict(lines.values)
    given |= {k: table for k, table in old.parsed.tables.items() if not names.find(k, given)}
    earlier = {k: value for k, value in old.parsed.numbers.items() if not names.find(k, given)}
    tables = [name for name in given if name not in lines.values]
    if is_same:
        given |= earlier
    try:
        system = read_system(lines.equations, given, tables, is_open=True)
    except InputError as refusal:
        try:
            system = read_system(lines.equations, given | earlier, tables)
        except InputError:
            # Sentences about Python's arguments are of no use on a page.
            raise InputError(re.sub(r"(?<=\.) [^.`]*`\w+`[^.]*\.", "", str(refusal))) from None
        given |= earlier
    kept = {name: earlier.get(names.find(name, earlier) or "", NEW_VALUE) for name in system.new}
    return system, given | kept


def _uses(system: System, name: str) -> bool:
    formulas = [
        *system.correlations.values(),
        *(f for row in system.terms.values() for f in row.values()),
    ]
    return name not in system.terms and any(name in f.names() | f.names("table") for f in formulas)


def _start(typed: Mapping[str, float | Law], state: tuple[str, ...], scenario: Scenario) -> object:
    """Return the start: what was typed, else a state's old start, else `NEW_VALUE`."""
    old, start = scenario.model.state, read_start(scenario.initial)
    earlier = starts_of(scenario)
    entries = {name: earlier.get(names.find(name, old) or "", NEW_VALUE) for name in state}
    for key, value in typed.items():
        if (name := names.find(key, state)) is None:
            raise InputError(f"{key}(0) is given, but {key} has no equation.")
        entries[name] = value
    numbers = [entry for entry in entries.values() if isinstance(entry, float)]
    if isinstance(start, Gaussian) and state == old and len(numbers) == len(state):
        return Gaussian(numbers, start.cov)
    return [public(entry) for entry in entries.values()]
