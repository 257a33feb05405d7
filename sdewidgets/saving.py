"""Writes scenario files, which `sdewidgets.files` reads."""

import dataclasses
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from sdewidgets import limits
from sdewidgets.errors import InputError
from sdewidgets.methods.series.chaos import Chaos
from sdewidgets.model.laws import Law, is_distribution, number_or_law
from sdewidgets.model.noise import NOISES, Noise, Wiener
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.model.table import Table
from sdewidgets.problem import Problem

FORMAT = 1


def write_atomically(content: bytes, path: str | os.PathLike[str]) -> None:
    """Write a file through a temporary one, so that it is replaced whole or not at all."""
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        if draft.exists():
            draft.unlink()


def as_toml(problem: Problem) -> str:
    """Return the text of the scenario file for a problem."""
    model = {key: value for key, value in model_data(problem.model).items() if value}
    document = {"format": FORMAT, **settings_data(problem)}
    chaos = document.pop("chaos")
    text = written_out(document | {"model": model, "chaos": chaos})
    limits.require_within(len(text.encode()), limits.FILE_BYTES, "bytes", "Thin the tables out.")
    return text


def settings_data(problem: Problem) -> dict[str, object]:
    """Return every setting but the model, as a file holds it."""
    return {
        "t_start": problem.grid.start,
        "t_end": problem.grid.end,
        "step": problem.grid.step,
        **{key: getattr(problem, key) for key in ("order", "scheme", "truncation", "boundary")},
        "initial": plain(problem.start),
        "chaos": plain(problem.chaos),
    }


def model_data(model: SDE) -> dict[str, Any]:
    """Return the table [model], with an empty value for each key that a file leaves out."""
    parsed = model.parsed
    entries = {"state": model.state, "drift": parsed.drift_text, "diffusion": parsed.diffusion_text}
    return {
        "name": model.name,
        **({"equations": parsed.source} if parsed.source else plain(entries)),
        "calculus": model.calculus,
        "parameters": plain(parsed.parameters),
        "units": dict(model.units),
        "noise": None if model.noise == Wiener() else plain(model.noise),
        "walls": {
            name: {side: x for side, x in zip(("low", "high"), pair, strict=True) if x is not None}
            for name, pair in model.walls.items()
        },
    }


def written_out(document: Mapping[str, Any]) -> str:
    """Return a document as TOML, with a model's equations on lines of their own."""
    model = document.get("model")
    has_equations = isinstance(model, dict) and "\r" not in str(model.get("equations", "\r"))
    parameters = model.get("parameters") if isinstance(model, dict) else None
    if not isinstance(parameters, dict) or not _has_table_before_number(parameters):
        return tomli_w.dumps(document, multiline_strings=has_equations)
    # tomli-w would put the numbers first, and parameters in another order make another model.
    rest = {key: value for key, value in document["model"].items() if key != "parameters"}
    lines = (f"{inline_key(name)} = {inline(value)}\n" for name, value in parameters.items())
    return f"{written_out({**document, 'model': rest})}\n[model.parameters]\n{''.join(lines)}"


def _has_table_before_number(parameters: Mapping[str, object]) -> bool:
    are_tables = [isinstance(value, dict) for value in parameters.values()]
    return are_tables != sorted(are_tables)


def inline_key(key: str) -> str:
    """Return a key as TOML, which is in quotes if it needs them."""
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def inline(value: object) -> str:
    """Return a value as TOML on one line. tomli-w would give each table a heading of its own."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{inline_key(key)} = {inline(entry)}" for key, entry in value.items())
        return f"{{ {pairs} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    # In a formula, the \n of a new line could be taken for the start of \nu.
    text = tomli_w.dumps({"a": value}, multiline_strings="\r" not in str(value))
    return text.removeprefix("a = ").removesuffix("\n")


def plain(value: object) -> Any:
    """Return a value as the numbers, lists and tables that TOML can hold."""
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_distribution(value) and not isinstance(value, Law):
        value = number_or_law(value, "A distribution")
    if isinstance(value, Chaos):
        return {"method": type(value).__name__.lower(), **_fields(value)}
    if isinstance(value, Gaussian):
        return {"mean": value.mean.tolist(), "cov": value.cov.tolist()}
    if isinstance(value, Law):
        if value.source is not None:
            raise InputError(
                f"The distribution {value.name} is a Python object, which a file cannot hold. "
                "Use a family that scipy.stats names, such as gamma(2), or an rv_histogram."
            )
        return {"distribution": value.name, **value.named_lists, **dict(value.arguments)}
    if isinstance(value, Table):
        lists = {"times": value.times.tolist(), "values": value.values.tolist()}
        return {"between": value.between, **lists}
    if isinstance(value, Noise):
        kind = type(value).__name__.lower()
        if NOISES.get(kind) is not type(value):
            raise InputError(
                f"The noise {type(value).__name__} is Python code, which a file cannot hold."
            )
        return {"kind": kind, **_fields(value)}
    if callable(value):
        raise InputError(
            "This scenario holds a Python function, which a file cannot. To save it, give "
            "Increments its `cumulants`, and no `moments` or `sampler`."
        )
    return [plain(entry) for entry in value] if isinstance(value, tuple | list) else value


def _fields(value: Noise | Chaos) -> dict[str, object]:
    declared = dataclasses.fields(value)  # type: ignore[arg-type]
    fields = {field.name: getattr(value, field.name) for field in declared}
    return {name: plain(entry) for name, entry in fields.items() if entry is not None}
