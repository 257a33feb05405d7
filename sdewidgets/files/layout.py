"""Checks where each key of a scenario file stands, and catches slips that are valid TOML."""

import re
import tomllib
from collections.abc import Callable, Collection
from typing import Any

from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.files import toml_text
from sdewidgets.files.places import at, placed, standard
from sdewidgets.model.sde import SDE
from sdewidgets.scenario import SETTINGS

Section = dict[str, Any]
TOP_KEYS = ("format", *SETTINGS)
ENTRY_KEYS = ("state", "drift", "diffusion")
MODEL_KEYS = ("name", "equations", *ENTRY_KEYS, "calculus", "parameters", "units", "noise", "walls")
#: These tables say how a page shows the scenario.
PAGE_KEYS = ("view", "lesson")
VIEW_KEYS = ("paths", "seed", "time", "tab", "state", "level", "curves")
_AT_THE_TOP = "It belongs at the top, before any [table]."


def spelt(key: str, known: Collection[str]) -> str:
    """Return the known key that `key` spells in another case or form, or else `key` itself."""
    return key if key in known else next((k for k in known if standard(k) == standard(key)), key)


def placement(key: str) -> str:
    """Return a sentence on where one of the format's own keys belongs, or "" for any other."""
    if spelt(key, TOP_KEYS) in TOP_KEYS:
        return _AT_THE_TOP
    return "It belongs just under [model]." if spelt(key, MODEL_KEYS) in MODEL_KEYS else ""


def page_placement(key: str) -> str:
    """Return a sentence on where a key of the view or the lesson belongs, or else `placement`."""
    homes = {
        "Its heading is [[lesson.experiments]].": ("experiments", "experiment"),
        "Its heading is [lesson.sliders].": ("sliders", "slider"),
        "It belongs just under [lesson].": ("title", "story"),
        "It belongs under a heading [[lesson.experiments]].": ("text", "changes", "before", "lead"),
        "It belongs under [view].": VIEW_KEYS,
    }
    return next((home for home, keys in homes.items() if standard(key) in keys), placement(key))


def section(
    given: object,
    where: str,
    known: Collection[str],
    required: Collection[str] = (),
    placement: Callable[[str], str] = placement,
) -> Section:
    """Return a table with its keys in their standard spelling, and refuse any unknown key."""
    if not isinstance(given, dict):
        raise InputError(f"{where} must be a table, but it is {brief(given)}.")
    found: Section = {}
    for key, value in given.items():
        if (name := spelt(key, known)) not in known:
            hint = placement(key) or suggest(key, known)
            if re.fullmatch(r"d\w+", key) and isinstance(value, str) and re.search("dt|dW", value):
                hint = f'Under [model], write: equations = "{key} = {value[:60]}"'
            raise placed(f"Unknown key {brief(key)} in {where}. {hint}", key)
        if name in found:
            raise placed(f"{where} has the key {name!r} twice.", key)
        found[name] = value
    require(found, where, required)
    return found


def require(found: Section, where: str, required: Collection[str]) -> None:
    for key in required:
        if key not in found:
            raise InputError(f"The key {key!r} is missing from {where}.")


def top_level(document: Section) -> Section:
    """Return the top table, with any of the model's keys in it moved under "model"."""
    top = section(
        document, "the top level", (*TOP_KEYS, *MODEL_KEYS, *PAGE_KEYS), (), page_placement
    )
    if misplaced := {key: top.pop(key) for key in MODEL_KEYS if key in top}:
        with at("model"):
            model = section(top.get("model", {}), "[model]", MODEL_KEYS)
        for key in misplaced.keys() & model.keys():
            raise placed(f"{key!r} is given both at the top level and under [model].", key)
        top["model"] = model | misplaced
    return top


def require_in_place(given: object, where: str, used: Collection[str]) -> None:
    """Refuse a key of the format that stands under a heading with no use for it.

    A line that is added at the end of a file falls under whichever heading came last.
    """
    for key in given if isinstance(given, dict) else ():
        if key not in used and (hint := placement(key)):
            raise placed(
                f"The line for {key!r} stands under {where}, where the model has no use for it. "
                + hint,
                key,
            )


def words_of(model: Section) -> set[str]:
    """Return every word in a model's states and formulas."""
    texts = [model.get(key, "") for key in ("equations", *ENTRY_KEYS)]
    return set(re.findall(r"[^\W\d]\w*", str(texts).replace("\\n", " ").replace("\\t", " ")))


def require_decimal_points(text: str, model: SDE, has_noises: bool) -> None:
    """Refuse a diffusion such as [[0,2]], if its comma is likely to be a decimal one."""
    rows = model.parsed.diffusion_trees
    is_idle = any(all(entry.is_number(0) for entry in column) for column in zip(*rows, strict=True))
    if has_noises or not (is_idle or len(rows[0]) > len(rows)):
        return
    written = _diffusion_as_written(text)
    pointed = re.sub(r"(?<![\w.\"'])([0-9]+),([0-9]+)(?![.\"'])", r"\1.\2", written)
    if pointed == written or (re.search(r"\.0+\b", pointed) and not re.search(r"\.0+\b", written)):
        return
    try:
        other = tomllib.loads(f"a = {pointed}")["a"]
    except ValueError:
        return
    if len({len(row) if isinstance(row, list) else 0 for row in other}) == 1:
        cause = "one of which is all zero" if is_idle else "more than the states can tell apart"
        spaced = re.sub(",(?=[^ ])", ", ", written)
        raise InputError(
            f"diffusion = {written[:80]} has {len(rows[0])} noises, {cause}. If the comma is a "
            f"decimal one, write {pointed[:80]}. If not, write {spaced[:80]}."
        )


def _diffusion_as_written(text: str) -> str:
    """Return the text of the diffusion's list, with the spacing that the file has."""
    found: list[str] = []
    depth, is_wanted = 0, False
    for kind, piece, is_value in toml_text.pieces(text):
        if not is_value and kind in ("bare", "string") and not depth:
            is_wanted = piece.strip(" \t\"'").lower().rpartition(".")[2] == "diffusion"
        elif is_wanted and (depth or piece == "[") and kind != "comment":
            found.append(piece)
            depth += (piece == "[") - (piece == "]")
            if not depth:
                break
    return "".join(found)
