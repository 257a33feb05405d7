"""The rows of the served app: one visitor, the presets, and ten classes."""

from collections.abc import Iterator

import numpy as np

from benchmarks import classroom
from benchmarks.timing import verdict
from sdewidgets._common.formatting import duration

_CLASSES = 10


def _spread(delays: list[float]) -> str:
    return "median {}, 95th percentile {}".format(*map(duration, np.percentile(delays, [50, 95])))


def _each(delays: dict[str, float]) -> str:
    return "; ".join(f"{label}, {duration(seconds)}" for label, seconds in delays.items())


def rows() -> Iterator[list[str]]:
    with classroom.orbit_app() as (url, server):
        first = classroom.preset_delays(url, server, waits=False)
    with classroom.orbit_app() as (url, server):
        later = classroom.preset_delays(url, server, waits=True)
        for when, delays in (("A preset is up to date", later), ("…on a server just begun", first)):
            yield [when, _each(delays), "< 3 s", verdict(max(delays.values()) < 3)]
        fixed, uncertain = classroom.delays_alone(url)
        yield ["One visitor moves σ", _spread(fixed), "< 100 ms", verdict(np.median(fixed) < 0.1)]
        is_met = verdict(np.median(uncertain) < 0.3)
        yield ["One visitor moves the start's spread", _spread(uncertain), "< 300 ms", is_met]
    with classroom.orbit_app() as (url, server):
        lessons = [classroom.hold_lesson(url, server, moves=3) for _ in range(_CLASSES)]
    arrivals = [lesson.seconds_to_arrive for lesson in lessons]
    yield [
        "Thirty arrive together, until all have a picture",
        f"median {duration(float(np.median(arrivals)))}, slowest {duration(max(arrivals))}",
        "< 20 s",
        verdict(max(arrivals) < 20),
    ]
    moves = [delay for lesson in lessons for delay in lesson.delays]
    yield ["Thirty visitors, one of them on a long run", _spread(moves), "", ""]
    third, last = lessons[2].megabytes_after, lessons[-1].megabytes_after
    yield [
        "Memory after three classes, and after ten",
        f"{third:,.0f} and {last:,.0f} MB",
        "within 5%",
        verdict(last < 1.05 * third),
    ]
