"""A view's whole state as one versioned field of a URL, which is valid whole or not at all.

The field is "1." and then, in URL-safe base64, a zlib stream of JSON. That holds the scenario
file's text under "scenario", and "paths", "seed" and "time" (null for the end). Where they
are not the defaults, it also holds "tab", "state", "level" and "experiment".
"""

import base64
import json
import zlib
from dataclasses import dataclass

from sdewidgets import files, validate
from sdewidgets.errors import InputError
from sdewidgets.limits import require_within
from sdewidgets.scenario import Scenario
from sdewidgets.views import allowance

FIELD = "view"
_VERSION = "1"
_OPTIONAL = "tab", "state", "experiment", "level"


@dataclass(frozen=True)
class View:
    scenario: Scenario
    paths: int = 5000
    seed: int = 0
    time: float | None = None
    #: Names that the page does not know count as its first tab, its first state and no experiment.
    tab: str = ""
    state: str = ""
    experiment: str = ""
    level: float | None = None


def encode(view: View) -> str:
    state = {
        "scenario": files.dumps(view.scenario),
        "paths": view.paths,
        "seed": view.seed,
        "time": view.time,
    }
    state |= {key: value for key in _OPTIONAL if (value := getattr(view, key)) not in ("", None)}
    packed = zlib.compress(json.dumps(state).encode(), 9)
    return f"{_VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def decode(field: str) -> View:
    version, _, body = field.partition(".")
    if version != _VERSION and version.isdigit():
        raise InputError("It was made by a newer version of sdewidgets.")
    try:
        stream = zlib.decompressobj()
        text = stream.decompress(base64.urlsafe_b64decode(body + "=="), allowance.FILE_BYTES)
        state = json.loads(text)
        scenario, paths, seed, time = (state[key] for key in ("scenario", "paths", "seed", "time"))
        tab, name, experiment = (state.get(key, "") for key in _OPTIONAL[:3])
        is_text = all(isinstance(text, str) for text in (scenario, tab, name, experiment))
        if version != _VERSION or not stream.eof or not is_text:
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError, zlib.error):
        raise InputError("It is damaged or cut short.") from None
    paths, seed = validate.whole(paths, "paths", 2), validate.whole(seed, "seed")
    require_within(paths, allowance.PATHS, "paths", "Use fewer.")
    require_within(seed, 2**31 - 1, "as the seed", "Use a smaller one.")
    time = None if time is None else validate.number(time, "The time")
    level = None if state.get("level") is None else validate.number(state["level"], "The level")
    return View(files.loads(scenario), paths, seed, time, tab, name, experiment, level)
