"""The served orbit app's delays: for one visitor, and for a class of thirty."""

import asyncio
import functools
import random
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

import sdewidgets as sw
from benchmarks.answers import is_curve_of
from benchmarks.server import ROOT, panel_serve, served
from benchmarks.visitor import Visitor, field_of
from sdewidgets._common.validate import Array
from sdewidgets.views import links
from sdewidgets.views.controls.orbit import NOISE_STOPS, VELOCITY_STOPS

Test = Callable[[Array, Array], bool]
_USUAL_NOISE = NOISE_STOPS.index(1e-5)


@contextmanager
def orbit_app() -> Iterator[tuple[str, psutil.Process]]:
    """A session is dropped 15 s after its visitor leaves, and here without further delay."""
    command = panel_serve("apps/orbit.py", "--check-unused-sessions=1000")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        try:
            with served(command, log, cwd=ROOT) as (url, process):
                yield f"{url}/orbit", psutil.Process(process)
        finally:
            if "Traceback" in log.read_text() or "ERROR" in log.read_text():
                raise RuntimeError(f"The server logged an error:\n{log.read_text()}")


@functools.cache
def _answer_for(position: int, altitude: float = 200) -> Test:
    """Accepts only the library's own curve for that stop of the σ slider, at that altitude."""
    scenario = sw.presets.orbit().replace(
        sigma=NOISE_STOPS[position], initial=sw.models.circular_start(altitude)
    )
    return _curve_of(scenario)


def _answer_for_spread(position: int) -> Test:
    """The same for a stop of the initial velocity's slider. A lower order's curve will not do."""
    cov = np.diag([0, 0, 1, 1]) * VELOCITY_STOPS[position] ** 2
    start = sw.Gaussian(sw.models.circular_start(200), cov)
    return _curve_of(sw.presets.orbit().replace(initial=start))


def _curve_of(scenario: sw.Scenario) -> Test:
    with warnings.catch_warnings(action="ignore", category=sw.AccuracyWarning):
        density = scenario.density("x")
    return functools.partial(is_curve_of, density)


async def _quiet(server: psutil.Process, seconds: float = 1) -> None:
    """Until the server has done next to nothing for that long."""
    for _ in range(60):
        if await asyncio.to_thread(server.cpu_percent, seconds) < 5:
            return
    raise RuntimeError("The server keeps working, though nobody asks for anything.")


async def _alone(url: str) -> tuple[list[float], list[float]]:
    visitor, positions = Visitor(), list(range(11, 31))
    answers = [_answer_for(position) for position in positions]
    spreads = range(len(VELOCITY_STOPS) - 14, len(VELOCITY_STOPS) - 4)
    spread_answers = [_answer_for_spread(position) for position in spreads]
    await visitor.arrive(url)
    await visitor.until(lambda: not visitor.is_working)
    fixed, uncertain = [], []
    for position, answer in zip(positions, answers, strict=True):
        fixed.append(await visitor.move("Noise σ", position, answer))
        await asyncio.sleep(0.15)
    await visitor.move("Noise σ", _USUAL_NOISE, _answer_for(_USUAL_NOISE))
    for position, answer in zip(spreads, spread_answers, strict=True):
        await visitor.until(lambda: visitor.is_settled)
        uncertain.append(await visitor.move("Initial velocity", position, answer))
    visitor.leave()
    return fixed, uncertain


def delays_alone(url: str) -> tuple[list[float], list[float]]:
    """From moving σ to the new curve at N = 4, and from moving the start's spread to it."""
    return asyncio.run(_alone(url))


async def _presets(url: str, server: psutil.Process, waits: bool) -> dict[str, float]:
    visitor, seconds = Visitor(), {}
    await visitor.arrive(url)
    await visitor.until(lambda: visitor.is_settled)
    if waits:
        await _quiet(server)
    # The slowest comes first, before the server can have computed it in advance.
    for label in ("Paper: random", "Paper: fixed", "True orbit"):
        seconds[label] = await visitor.click(label)
    visitor.leave()
    return seconds


def preset_delays(url: str, server: psutil.Process, waits: bool) -> dict[str, float]:
    """From each button to "Up to date". If it `waits`, the server has finished starting up."""
    return asyncio.run(_presets(url, server, waits))


@dataclass
class Lesson:
    delays: list[float] = field(default_factory=list)
    #: Until the last of the visitors, who all come at once, has a picture.
    seconds_to_arrive: float = 0.0
    megabytes_at_most: float = 0.0
    megabytes_after: float = 0.0
    was_long_run_going: bool = False


async def _lesson(
    url: str, server: psutil.Process, visitors: int, moves: int, pause: float
) -> Lesson:
    lesson, rng = Lesson(), random.Random(0)
    # Each has an altitude of their own, so that no visitor's curve passes for another's.
    plans = [(200.0 + k, rng.sample(range(5, 25), moves)) for k in range(visitors - 1)]
    answers = {
        (p, altitude): _answer_for(p, altitude) for altitude, positions in plans for p in positions
    }

    def address(scenario: sw.Scenario, paths: int = 5000) -> str:
        return f"{url}?{links.FIELD}={field_of(scenario, paths=paths)}"

    hog, students = Visitor(), [Visitor() for _ in plans]
    starts = (sw.models.circular_start(altitude) for altitude, _ in plans)
    addresses = [address(sw.presets.paper_fixed(), paths=50_000)]
    addresses += [address(sw.presets.orbit().replace(initial=start)) for start in starts]
    began = time.monotonic()
    await asyncio.gather(*map(Visitor.arrive, [hog, *students], addresses))
    lesson.seconds_to_arrive = time.monotonic() - began

    async def play(student: Visitor, altitude: float, positions: list[int]) -> None:
        for position in positions:
            await asyncio.sleep(rng.uniform(0, 2 * pause))
            lesson.delays.append(
                await student.move("Noise σ", position, answers[position, altitude])
            )

    await asyncio.gather(
        *(play(student, *plan) for student, plan in zip(students, plans, strict=True))
    )
    await students[0].until(lambda: students[0].is_settled)
    lesson.was_long_run_going = hog.is_working
    lesson.megabytes_at_most = server.memory_info().rss / 1e6
    for visitor in (hog, *students):
        visitor.leave()
    await asyncio.sleep(16)
    await _quiet(server, seconds=3)
    lesson.megabytes_after = server.memory_info().rss / 1e6
    return lesson


def hold_lesson(
    url: str, server: psutil.Process, moves: int, visitors: int = 30, pause: float = 5.0
) -> Lesson:
    """One visitor starts a run of many minutes. The others each move σ every `pause` seconds or so.

    A wrong or missing curve raises TimeoutError.
    """
    return asyncio.run(_lesson(url, server, visitors, moves, pause))
