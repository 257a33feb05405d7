"""A page's whole state as one versioned field of a URL, which is valid whole or not at all.

The field is "1." and then, in URL-safe base64, a zlib stream of JSON. docs/files.md lists its keys.
"""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from sdewidgets import files, models
from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document, View
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import Problem
from sdewidgets.saving import as_toml
from sdewidgets.space.ccsds.section import printable
from sdewidgets.views import allowance
from sdewidgets.views.lessons.catalogue import built_in, gallery_name
from sdewidgets.views.satellite import Satellite
from sdewidgets.views.state import Origin, PageState

FIELD = "view"
_VERSION = "1"
#: A link holds at most four scenario files: its own, the grey one, and those under an experiment.
_MOST_BYTES = 5 * allowance.FILE_BYTES
_PROBLEMS = "before", "own", "opened"
_TEXTS = "scenario", "experiment", "lesson", "lesson_file", *_PROBLEMS


class _OtherAppError(InputError):
    """The link is whole, but of another app."""


def packed(state: Mapping[str, object]) -> str:
    """Encode JSON data as the value of a URL's field."""
    stream = zlib.compress(json.dumps(state).encode(), 9)
    return f"{_VERSION}.{base64.urlsafe_b64encode(stream).decode().rstrip('=')}"


@contextmanager
def unpacked(field: str, is_conjunction: bool = False) -> Iterator[Any]:
    """Yield a field's JSON data. An error from a missing or misshapen part becomes `InputError`."""
    version, _, body = field.partition(".")
    if version != _VERSION and version.isdigit():
        raise InputError("It was made by a newer version of sdewidgets.")
    try:
        stream = zlib.decompressobj()
        text = stream.decompress(base64.urlsafe_b64decode(body + "=="), _MOST_BYTES)
        if version != _VERSION or not stream.eof:
            raise ValueError
        data = json.loads(text)
        if ("scenario" if is_conjunction else "objects") in data:
            app = "orbit app or the sandbox" if is_conjunction else "conjunction app"
            raise _OtherAppError(f"It is a link to the {app}.")
        yield data
    except _OtherAppError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, zlib.error):
        raise InputError("It is damaged or cut short.") from None


@dataclass(frozen=True)
class Linked:
    """A state as the address bar sees it. Only a change of its `settings` makes a history entry."""

    state: PageState

    @property
    def settings(self) -> object:
        state, model = self.state, self.state.problem.model
        written = model.name, model.parsed.source  # Models are equal whatever these are.
        return state.question, written, replace(state, view=View())

    @property
    def display(self) -> object:
        return self.state.view

    def link(self) -> str:
        return encode(self.state)


def encode(state: PageState) -> str:
    view, origin, problem = state.view, state.origin, state.problem
    data = {"scenario": as_toml(problem), "paths": view.paths, "seed": view.seed, "time": view.time}
    is_own_lesson = state.lesson and not origin.name
    is_origin_known = origin.name or state.lesson or origin.problem == problem
    optional = {
        "experiment": state.experiment,
        "changed": state.has_left_experiment,
        "before": state.before and as_toml(state.before),
        "own": state.own and as_toml(state.own),
        "opened": not is_origin_known and as_toml(origin.problem),
        "lesson_file": is_own_lesson
        and files.write_document(Document(origin.problem, origin.view, state.lesson)),
        "satellite": origin.satellite and origin.satellite.as_json(),
        "notes": isinstance(problem.start, Gaussian) and problem.start.notes,
    }
    present = {key: value for key, value in optional.items() if value}
    return packed(data | files.view_data(view) | {"lesson": origin.name} | present)


def decode(field: str, served: Mapping[str, Document] | None = None) -> PageState:
    """Return the state in a link. Its lesson may be the gallery's, or one that is `served`."""
    with unpacked(field) as data:
        texts = {key: data[key] + "" for key in _TEXTS if key in data}
        scenario, title, notes = (
            texts["scenario"],
            texts.get("experiment", ""),
            data.get("notes", []),
        )
        view = {key: data[key] for key in vars(View()) if data.get(key) not in (None, "")}
        satellite = Satellite.from_json(data["satellite"]) if "satellite" in data else None
        notes, has_left = list(map(printable, notes)), data.get("changed") is True
    problem = _read(scenario)
    if isinstance(problem.start, Gaussian):
        problem.start.notes[:] = notes
    before, own, opened = (_read(texts[key]) if key in texts else None for key in _PROBLEMS)
    name = texts.get("lesson", "" if satellite else gallery_name(problem.model))
    known = (served or {}).get(name) or (built_in(name) if name in models.names() else None)
    if "lesson_file" in texts:
        known, name = files.read_document(texts["lesson_file"], allowance.permit), ""
    if known is None or not _is_about(known, problem):
        known, name = Document(opened or problem), ""
    origin = Origin.of(known, name, satellite)
    state = PageState(problem, origin, files.read_view(view), before, known.lesson, own=own)
    allowance.permit(Document(problem, state.view))
    if state.named(title) is None:
        return replace(state, own=None)
    if "lesson" not in texts:  # The first links left the grey curves to their experiment.
        tried = state.trying(title)
        has_left = tried.problem != problem
        state = replace(state, before=None if has_left else tried.before)
    return replace(state, experiment=title, has_left_experiment=has_left)


def _is_about(document: Document, problem: Problem) -> bool:
    """Tell whether a document has a problem's equations. A lesson's file may have been edited."""
    experiments = document.lesson.experiments if document.lesson else ()
    varied = (one.problems(document.problem)[0] for one in experiments)
    return any(one.equations == problem.equations for one in chain([document.problem], varied))


def _read(text: str) -> Problem:
    return files.read_document(text, allowance.permit).problem
