"""Writes scenario files, which `files.py` reads."""

import dataclasses
import os
import secrets
import shutil
from pathlib import Path

import tomli_w

from sdewidgets.errors import InputError
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.series.chaos import Chaos
from sdewidgets.model.laws import Law
from sdewidgets.model.noise import NOISES, Noise, Wiener
from sdewidgets.model.start import Gaussian

FORMAT = 1


def write_atomically(content: bytes, path: str | os.PathLike[str]) -> None:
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
    model, start, grid = problem.model, problem.start, problem.grid
    described = {
        "name": model.name,
        "state": model.state,
        "drift": model.parsed.drift_text,
        "diffusion": model.parsed.diffusion_text,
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
    return tomli_w.dumps(document)


def _plain(value: object) -> object:
    if isinstance(value, Gaussian):
        return {"mean": value.mean.tolist(), "cov": value.cov.tolist()}
    if isinstance(value, Law):
        return {"distribution": value.name, **dict(value.arguments)}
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
