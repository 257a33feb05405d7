"""Writes scenario files, which `sdewidgets.files` reads."""

import dataclasses
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from sdewidgets import limits
from sdewidgets.errors import InputError
from sdewidgets.methods.series.chaos import Chaos
from sdewidgets.model.laws import Law
from sdewidgets.model.noise import NOISES, Noise, Wiener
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
    model, start, grid = problem.model, problem.start, problem.grid
    parsed = model.parsed
    entries = {"state": model.state, "drift": parsed.drift_text, "diffusion": parsed.diffusion_text}
    described = {
        "name": model.name,
        **({"equations": parsed.source} if parsed.source else entries),
        "calculus": model.calculus,
        "parameters": {name: _plain(value) for name, value in model.parsed.parameters.items()},
        "units": dict(model.units),
        "noise": None if model.noise == Wiener() else _plain(model.noise),
        "walls": {
            name: {side: x for side, x in zip(("low", "high"), pair, strict=True) if x is not None}
            for name, pair in model.walls.items()
        },
    }
    document = {
        "format": FORMAT,
        "t_start": grid.start,
        "t_end": grid.end,
        "step": grid.step,
        **{key: getattr(problem, key) for key in ("order", "scheme", "truncation", "boundary")},
        "initial": _plain(start),
        "model": {key: value for key, value in described.items() if value},
        "chaos": {"method": type(problem.chaos).__name__.lower(), **_fields(problem.chaos)},
    }
    text = written_out(document)
    limits.require_within(len(text.encode()), limits.FILE_BYTES, "bytes", "Thin the tables out.")
    return text


def written_out(document: Mapping[str, Any]) -> str:
    """Return a document as TOML, with a model's equations on lines of their own."""
    model = document.get("model")
    has_equations = isinstance(model, dict) and "\r" not in str(model.get("equations", "\r"))
    return tomli_w.dumps(document, multiline_strings=has_equations)


def _plain(value: object) -> object:
    """Return a value as the numbers, lists and tables that TOML can hold."""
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
    return [_plain(entry) for entry in value] if isinstance(value, tuple) else value


def _fields(value: Noise | Chaos) -> dict[str, object]:
    declared = dataclasses.fields(value)  # type: ignore[arg-type]
    fields = {field.name: getattr(value, field.name) for field in declared}
    return {name: _plain(entry) for name, entry in fields.items() if entry is not None}
