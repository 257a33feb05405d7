"""How the cost grows with the states and the order, on a ring of cubic oscillators."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sdewidgets as sw
from benchmarks.timing import best_of, require
from sdewidgets._common.formatting import duration

ORDERS = (2, 4, 6, 8)
_PATHS = 20_000


def _ring(size: int) -> sw.Scenario:
    names = [f"x{k}" for k in range(size)]
    drift = [f"{names[k - 1]}/2 - {x} - {x}^3" for k, x in enumerate(names)]
    model = sw.SDE(names, drift, 0.1 * np.eye(size))
    return sw.Scenario(model=model, initial=[1.0] * size, t_end=1.0, step=1e-3)


def rows() -> Iterator[list[str]]:
    """Each cell has the warm time of 1,000 Euler steps, and how many paths take as long."""
    for size in (1, 2, 4, 6, 8, 12):
        scenario, cells = _ring(size), []
        simulate = partial(scenario.monte_carlo, _PATHS, keep=0, progress=False)
        seconds, paths = best_of(3, simulate)
        per_path = seconds / _PATHS
        for order in ORDERS:
            try:
                solve = partial(scenario.replace(order=order).moments, progress=False)
                seconds, moments = best_of(5, solve)
                require(
                    (np.abs(moments.mean - paths.mean) < 4 * paths.mean_error).all()
                    and (np.abs(moments.std - paths.std) < 4 * paths.std_error).all(),
                    f"{size} states at order {order}",
                )
                cells.append(
                    f"{duration(seconds)} = {float(f'{seconds / per_path:.2g}'):,.0f} paths"
                )
            except sw.InputError:
                cells.append("past the limit")
        yield [str(size), *cells]
