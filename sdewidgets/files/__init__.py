"""Reads scenario files: TOML that a person typed, or that `sdewidgets/saving.py` wrote.

Start with `loads`, below. `reading.py` decodes the bytes, `toml_text.py` parses the text and
repairs common slips, `layout.py` checks where each key stands, and `values.py` builds the objects.
"""

import os
import re
from typing import Any

from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.files import layout, toml_text, values
from sdewidgets.files.layout import ENTRY_KEYS, Section
from sdewidgets.files.reading import read_file
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.formulas import names
from sdewidgets.model.laws import public
from sdewidgets.model.noise import NOISES
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import BOUNDARY_RULES, TRUNCATIONS
from sdewidgets.saving import FORMAT, as_toml, written_out
from sdewidgets.scenario import Scenario, problem_of

_CHAOS = {"quadrature": Quadrature, "regression": Regression}


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a TOML file.

    Parameters
    ----------
    path : str or path-like
        A file that `Scenario.save` wrote, or one typed in the format of docs/files.md.

    Returns
    -------
    Scenario
        A new scenario with the file's model and settings.

    Raises
    ------
    InputError
        If the file cannot be read, or does not describe a scenario.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sw.models.scenario("pendulum").save(f"{folder}/pendulum.toml")
    ...     sw.load(f"{folder}/pendulum.toml").model.state
    ('x', 'v')
    """
    return read_file(path, loads, "Is it a scenario file?")


def dumps(scenario: Scenario) -> str:
    """Return the text that `Scenario.save` writes."""
    return as_toml(problem_of(scenario))


def loads(content: str | bytes) -> Scenario:
    """Return the scenario that a file's text or bytes describe."""
    text = toml_text.text_of(content)
    document = toml_text.document_of(text)
    version = values.numbers(document.get("format", FORMAT), "format")
    if validate.whole(version, "format", 1) > FORMAT:
        raise InputError(
            f"This file has format {version}, and this version of sdewidgets reads up to {FORMAT}. "
            "Upgrade sdewidgets."
        )
    settings = layout.top_level(document)
    settings.pop("format", None)
    layout.require(settings, "the top level", ["model"])
    described = layout.section(settings["model"], "[model]", layout.MODEL_KEYS)
    is_saved = _is_as_saved(document, text)
    if is_saved:
        described |= {
            key: _with_spaced_commas(described[key]) for key in ENTRY_KEYS if key in described
        }
    else:
        used = layout.words_of(described)
        for key in ("parameters", "units", "walls"):
            layout.require_in_place(described.get(key), f"[model.{key}]", used)
    settings["model"] = model = _model(described)
    if not is_saved and "diffusion" in described:
        has_noises = isinstance(model.noise, tuple) or bool(model.parsed.mixing)
        layout.require_decimal_points(text, model, has_noises)
    if "initial" in settings:
        settings["initial"] = _start(settings["initial"], model.state)
    if "chaos" in settings:
        settings["chaos"] = values.chosen(settings["chaos"], "[chaos]", "method", _CHAOS)
    layout.require(settings, "the top level", ("initial", "t_end", "step"))
    for key in settings.keys() & {"t_start", "t_end", "step", "order"}:
        settings[key] = values.numbers(settings[key], key)
    for key, options in (
        ("scheme", SCHEMES),
        ("truncation", TRUNCATIONS),
        ("boundary", BOUNDARY_RULES),
    ):
        if key in settings:
            settings[key] = values.word(settings[key], options)
    return Scenario(**settings)


def _is_as_saved(document: Section, text: str) -> bool:
    """Return whether the text is just as `save` wrote it, and so holds no slip of typing."""
    try:
        return text.startswith("format = 1\nt_start = ") and written_out(document) == text
    except RecursionError:
        return False


def _with_spaced_commas(entry: Any, levels: int = 2) -> Any:
    """Put a space after each comma between digits, so that a saved max(x,0,5) is not refused."""
    if isinstance(entry, list) and levels:
        return [_with_spaced_commas(part, levels - 1) for part in entry]
    return re.sub("(?<=[0-9]),(?=[0-9])", ", ", entry) if isinstance(entry, str) else entry


def _model(given: Section) -> SDE:
    options = dict(given)
    if isinstance(parameters := options.get("parameters"), dict):
        options["parameters"] = {
            k: values.value(v, f"The parameter {k}") for k, v in parameters.items()
        }
    if isinstance(noise := options.get("noise"), list):
        options["noise"] = [values.chosen(one, "[[model.noise]]", "kind", NOISES) for one in noise]
    elif noise is not None:
        options["noise"] = values.chosen(noise, "[model.noise]", "kind", NOISES)
    if isinstance(walls := options.get("walls"), dict):
        options["walls"] = {name: values.walls(pair, name) for name, pair in walls.items()}
    if "calculus" in options:
        options["calculus"] = values.word(options["calculus"], ("ito", "stratonovich"))
    if "equations" not in options:
        layout.require(options, "[model], which has no `equations`", ENTRY_KEYS)
        return SDE(**options)
    for key in options.keys() & set(ENTRY_KEYS):
        raise InputError(f"[model] has `equations`, which give its `{key}` too. Leave one out.")
    return SDE.from_text(options.pop("equations"), **options)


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
    entries = given if isinstance(given, list) else [given]
    if len(entries) > len(state) and all(isinstance(entry, int) for entry in entries):
        raise InputError(
            f"initial has {len(entries)} entries for {len(state)} state(s). Decimals take a point."
        )
    return [public(values.value(entry, "An entry of initial")) for entry in entries]
