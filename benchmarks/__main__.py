"""python -m benchmarks [speed] [grid] [scaling] [served] [honesty]: docs/benchmarks.md's tables."""

import sys
import warnings
from collections.abc import Iterator

import numpy as np

import sdewidgets as sw
from benchmarks import classroom, honesty, scaling
from benchmarks.timing import print_table, verdict
from sdewidgets.formatting import duration


def _served_rows() -> Iterator[list[str]]:
    def delays(values: list[float]) -> str:
        return "median {}, 95th percentile {}".format(
            *map(duration, np.percentile(values, [50, 95]))
        )

    with classroom.orbit_app() as (url, server):
        fixed, uncertain = classroom.delays_alone(url)
        yield ["One visitor moves σ", delays(fixed), "< 100 ms", verdict(np.median(fixed) < 0.1)]
        yield [
            "A first answer for a random start",
            delays(uncertain),
            "< 300 ms",
            verdict(np.median(uncertain) < 0.3),
        ]
        lessons = [classroom.hold_lesson(url, server, moves=3) for _ in range(3)]
    yield [
        "Thirty visitors, one of them on a long run",
        delays([d for one in lessons for d in one.delays]),
        "",
        "",
    ]
    yield [
        "Opening a page meanwhile",
        duration(float(np.mean([one.seconds_to_arrive for one in lessons]))),
        "",
        "",
    ]
    first, *_, before, last = after = [one.megabytes_after for one in lessons]
    sizes = ", ".join(f"{megabytes:,.0f}" for megabytes in after)
    yield [
        "Memory after each of three classes",
        f"{sizes} MB",
        "levels off",
        verdict(last - before < 0.1 * first),
    ]


warnings.simplefilter("ignore", sw.AccuracyWarning)  # the paper's own settings raise them
wanted = sys.argv[1:] or ["speed", "grid", "scaling", "served"]
if "speed" in wanted:
    from benchmarks import speed

    print_table("Against peers", ["Work", "Time", "Ratio", "Target", ""], speed.rows())
if "grid" in wanted:
    from benchmarks import grid

    print_table("The grid, and solve()", grid.HEADER, grid.rows())
if "scaling" in wanted:
    print_table("Growth", ["States", *(f"N = {n}" for n in scaling.ORDERS)], scaling.rows())
if "honesty" in wanted:
    print_table("The checks on random models", honesty.HEADER, honesty.rows())
if "served" in wanted:
    print_table("The served app", ["Situation", "Measured", "Target", ""], _served_rows())
