"""Builds a scenario from the tables of a file."""

import re
from typing import Any

from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.files import layout, values
from sdewidgets.files.layout import ENTRY_KEYS, Section
from sdewidgets.files.places import at, placed
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.formulas import names
from sdewidgets.model.laws import public
from sdewidgets.model.noise import NOISES
from sdewidgets.model.readers import arguments
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.model.walls import read_walls
from sdewidgets.problem import BOUNDARY_RULES, TRUNCATIONS
from sdewidgets.saving import FORMAT, written_out
from sdewidgets.scenario import Scenario

_CHAOS = {"quadrature": Quadrature, "regression": Regression}
_CHOICES = {"scheme": SCHEMES, "truncation": TRUNCATIONS, "boundary": BOUNDARY_RULES}
#: If several of these settings cause an error together, it is placed at the first.
_OPTIONAL = ("truncation", "scheme", "step", "t_end", "t_start", "order", "chaos", "boundary")


def require_known_format(document: Section) -> None:
    with at("format"):
        version = values.numbers(document.get("format", FORMAT), "format")
        if validate.whole(version, "format", 1) > FORMAT:
            raise InputError(
                f"This file has format {version}, and this version of sdewidgets reads up to "
                f"{FORMAT}. Upgrade sdewidgets."
            )


def read_scenario(top: Section, text: str) -> Scenario:
    """Return the scenario in a file's top table. The `text` shows any slips of typing."""
    is_saved = _is_as_saved(top, text)
    layout.require(top, "the top level", ["model"])
    with at("model"):
        model = _checked_model(top["model"], text, is_saved)
    settings: Section = {"model": model}
    for key in (key for key in top if key not in ("format", "model")):
        with at(key):
            settings[key] = read_setting(key, top[key], model.state)
    layout.require(settings, "the top level", ("initial", "t_end", "step"))
    return values.built(Scenario, settings, _OPTIONAL, "initial")


def read_setting(key: str, given: object, state: tuple[str, ...]) -> object:
    """Return the value of any setting but the model, as `Scenario` takes it."""
    if key == "initial":
        return _start(given, state)
    if key == "chaos":
        is_written = isinstance(given, str | dict)
        return values.chosen(given, "[chaos]", "method", _CHAOS) if is_written else given
    return values.word(given, _CHOICES[key]) if key in _CHOICES else values.numbers(given, key)


def _is_as_saved(top: Section, text: str) -> bool:
    """Return whether the scenario is just as `save` wrote it, and so holds no slip of typing."""
    try:
        is_begun = text.startswith("format = 1\nt_start = ")
        return is_begun and (text + "\n[").startswith(written_out(top) + "\n[")
    except RecursionError:
        return False


def _checked_model(given: object, text: str, is_saved: bool) -> SDE:
    described = layout.section(given, "[model]", layout.MODEL_KEYS, (), layout.page_placement)
    if is_saved:
        return read_model(with_spaced_commas(described))
    used = layout.words_of(described)
    for key in ("parameters", "units", "walls"):
        with at(key):
            layout.require_in_place(described.get(key), f"[model.{key}]", used)
    model = read_model(described)
    if "diffusion" in described:
        has_noises = isinstance(model.noise, tuple) or bool(model.parsed.mixing)
        with at("diffusion"):
            layout.require_decimal_points(text, model, has_noises)
    return model


def with_spaced_commas(model: Section) -> Section:
    """Put a space after each comma between digits, so that a saved max(x,0,5) is not refused."""
    return model | {key: _spaced(model[key]) for key in ENTRY_KEYS if key in model}


def _spaced(entry: Any, levels: int = 2) -> Any:
    if isinstance(entry, list) and levels:
        return [_spaced(part, levels - 1) for part in entry]
    return re.sub("(?<=[0-9]),(?=[0-9])", ", ", entry) if isinstance(entry, str) else entry


def read_model(given: Section) -> SDE:
    options = {}
    for key, entry in given.items():
        with at(key):
            options[key] = _model_option(key, entry)
    optional = ("units", "name", "walls", "calculus", "noise")
    if "equations" in options:
        for key in options.keys() & set(ENTRY_KEYS):
            twice = f"[model] has `equations`, which give its `{key}` too. Leave one out."
            raise placed(twice, key)
        return values.built(_from_equations, options, optional, "equations")
    layout.require(options, "[model], which has no `equations`", ENTRY_KEYS)
    try:
        return values.built(SDE, options, optional)
    except InputError as error:
        named = re.findall("state|drift|diffusion", str(error))[:1]
        raise placed(error, *([] if getattr(error, "keys", ()) else named)) from None


def _from_equations(equations: str, **options: Any) -> SDE:
    return SDE.from_text(equations, **options)


def _model_option(key: str, given: object) -> object:
    if key == "noise" and isinstance(given, list):
        return [_noise(one, k) for k, one in enumerate(given)]
    if key == "noise":
        return values.chosen(given, "[model.noise]", "kind", NOISES)
    if key == "calculus":
        return values.word(given, ("ito", "stratonovich"))
    if key not in ("parameters", "units", "walls"):
        return given
    table = {}
    for name, entry in arguments.mapping(given, key).items():
        with at(str(name)):
            table[name] = _named_entry(key, str(name), entry)
    return table


def _noise(given: object, index: int) -> object:
    with at(index):
        return values.chosen(given, "[[model.noise]]", "kind", NOISES)


def _named_entry(table: str, name: str, given: object) -> object:
    """Return a parameter, a unit or a pair of walls, checked as far as it can be by itself."""
    if table == "walls":
        pair = values.walls(given, name)
        read_walls({name: pair}, (name,))
        return pair
    if table == "units":
        arguments.units({name: given}, [name])
        return given
    arguments.require_distinct([arguments.name(name, "parameter")])
    return arguments.value(values.value(given, f"The parameter {name}"), name)


def _start(given: object, state: tuple[str, ...]) -> object:
    """Return the `initial` setting, from a list, a mean and a covariance, or a value per state."""
    if isinstance(given, dict) and "distribution" not in map(str.lower, given):
        by_state = {names.find(key, state): entry for key, entry in given.items()}
        if not by_state.keys() & set(state) or given.keys() == {"mean", "cov"}:
            parts = layout.section(given, "[initial]", ("mean", "cov"), ("mean", "cov"))
            return Gaussian(**{k: values.numbers(v, f"{k} in [initial]") for k, v in parts.items()})
        layout.require_in_place(given, "[initial]", state)
        if by_state.keys() != set(state) or len(given) != len(state):
            raise InputError(
                f"[initial] needs one value for each state, {', '.join(state)}, but it has "
                f"{', '.join(given)[:200]}."
            )
        given = [by_state[name] for name in state]
    if not isinstance(given, list | dict | str | int | float):
        return given  # An experiment that is made in Python may hold a `Gaussian` or an array.
    entries = given if isinstance(given, list) else [given]
    if len(entries) > len(state) and all(isinstance(entry, int) for entry in entries):
        raise InputError(
            f"initial has {len(entries)} entries for {len(state)} state(s). Decimals take a point."
        )
    return [public(values.value(entry, "An entry of initial")) for entry in entries]
