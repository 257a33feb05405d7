"""A view's whole state as one versioned field of a URL, which is valid whole or not at all.

The field is "1." and then, in URL-safe base64, a zlib stream of JSON. That holds the scenario
file's text under "scenario", and "paths", "seed" and "time" (null for the end). Where they
are not the defaults, it also holds "tab", "state", "level", "experiment" and "satellite".
"""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sdewidgets import files
from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.limits import require_within
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views import allowance
from sdewidgets.views.satellite import Satellite

FIELD = "view"
LARGEST_SEED = 2**31 - 1
_VERSION = "1"
_OPTIONAL = "tab", "state", "experiment", "level"


@dataclass(frozen=True)
class View:
    """A page's whole state: its scenario, its Monte Carlo settings, and what it displays."""

    scenario: Scenario
    paths: int = 5000
    seed: int = 0
    time: float | None = None
    #: Names that the page does not know count as its first tab, its first state and no experiment.
    tab: str = ""
    state: str = ""
    experiment: str = ""
    level: float | None = None
    satellite: Satellite | None = None

    @property
    def settings(self) -> object:
        return problem_of(self.scenario), self.paths, self.seed, self.experiment

    @property
    def display(self) -> object:
        return self.time, self.tab, self.state, self.level

    def link(self) -> str:
        return encode(self)


def packed(state: Mapping[str, object]) -> str:
    """Encode JSON data as the value of a URL's field."""
    stream = zlib.compress(json.dumps(state).encode(), 9)
    return f"{_VERSION}.{base64.urlsafe_b64encode(stream).decode().rstrip('=')}"


@contextmanager
def unpacked(field: str) -> Iterator[Any]:
    """Yield a field's JSON data. An error from a missing or misshapen part becomes `InputError`."""
    version, _, body = field.partition(".")
    if version != _VERSION and version.isdigit():
        raise InputError("It was made by a newer version of sdewidgets.")
    try:
        stream = zlib.decompressobj()
        text = stream.decompress(base64.urlsafe_b64decode(body + "=="), allowance.FILE_BYTES)
        if version != _VERSION or not stream.eof:
            raise ValueError
        yield json.loads(text)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, zlib.error):
        raise InputError("It is damaged or cut short.") from None


def encode(view: View) -> str:
    state: dict[str, object] = {
        "scenario": files.dumps(view.scenario),
        "paths": view.paths,
        "seed": view.seed,
        "time": view.time,
    }
    state |= {key: value for key in _OPTIONAL if (value := getattr(view, key)) not in ("", None)}
    return packed(state | ({"satellite": view.satellite.as_json()} if view.satellite else {}))


def decode(field: str) -> View:
    with unpacked(field) as state:
        scenario, paths, seed, time = (state[key] for key in ("scenario", "paths", "seed", "time"))
        tab, name, experiment = (state.get(key, "") for key in _OPTIONAL[:3])
        satellite = Satellite.from_json(state["satellite"]) if "satellite" in state else None
        if not all(isinstance(text, str) for text in (scenario, tab, name, experiment)):
            raise ValueError
    paths, seed = validate.whole(paths, "paths", 2), validate.whole(seed, "seed")
    require_within(paths, allowance.PATHS, "paths", "Use fewer.")
    require_within(seed, LARGEST_SEED, "as the seed", "Use a smaller one.")
    time = None if time is None else validate.number(time, "The time")
    level = None if state.get("level") is None else validate.number(state["level"], "The level")
    return View(files.loads(scenario), paths, seed, time, tab, name, experiment, level, satellite)
