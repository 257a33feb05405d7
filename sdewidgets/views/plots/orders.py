"""These plots show how far each order is from Monte Carlo."""

import math
from collections.abc import Mapping

import numpy as np

from sdewidgets import colours
from sdewidgets.accuracy.distances import quick_distances
from sdewidgets.views.live.frame import DIVERGED
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots.chart import EXITS, Chart, Picture, area, band, dots, line
from sdewidgets.views.words.advice import order_symbol

_LAYERS = {
    "chance": area(colours.MONTE_CARLO, 0.18, label="Within chance"),
    "errors": line(colours.MOMENTS, label="Error at each order"),
    "orders": dots(colours.MOMENTS, 7),
    "chosen": dots(colours.MOMENTS, 16, 0, line_color=colours.CENTRE, line_width=2),
    "exits": EXITS,
    "room": dots(colours.CENTRE, 0, 0),
}
#: The logarithmic axis runs from this error up to 100%.
_SMALLEST = 1e-3
#: With probability 95%, the Kolmogorov distance of n samples from their law is under this over √n.
_CHANCE_GAP = 1.36


def charts() -> list[Chart]:
    return [
        Chart(f"{name} by order", _LAYERS, scales=("whole", "percent")) for name in ("gap", "std")
    ]


def pictures(now: TimeSlice, by_order: Mapping[int, TimeSlice], k: int) -> list[Picture]:
    """Plot by order the density's Kolmogorov distance, and the standard deviation's error."""
    name, sample, kde = now.problem.model.state[k], now.sample, now.kdes[k]
    labels = [(order_symbol(now.problem), y) for y in ("gap", "relative error")]
    if sample is None or kde is None or kde.atom is not None:
        title = "The paths have no spread" if sample else "Waiting for Monte Carlo"
        return [Picture({}, title, pair) for pair in labels]
    std, std_error = (sample.statistics[key][k] for key in ("std", "std_error"))
    gaps, stds = {}, {}
    for order, other in sorted(by_order.items()):
        density = other.series[k]
        is_density = density.negative_mass < DIVERGED
        gaps[order] = quick_distances(density, kde)[1] if is_density else math.inf
        stds[order] = abs(other.snapshot.averaged.std[k] / std - 1)
    chance = _CHANCE_GAP / math.sqrt(len(sample.samples)), 2 * std_error / std
    titles = f"Error of the density of {name}", f"Error of the std of {name}"
    return [
        _picture(*parts, now.problem.order)
        for parts in zip((gaps, stds), chance, titles, labels, strict=True)
    ]


def _picture(
    errors: Mapping[int, float], chance: float, title: str, labels: tuple[str, str], chosen: int
) -> Picture:
    orders = np.array(list(errors), dtype=float)
    sizes = np.nan_to_num(list(errors.values()), nan=1.0).clip(_SMALLEST, 1)
    ends = np.array([min(orders[0], 2) - 0.3, max(orders[-1], 8) + 0.3])
    layers = {
        "room": (ends, np.array([_SMALLEST, 1.0])),
        "chance": band(ends, np.full(2, _SMALLEST), np.full(2, np.clip(chance, _SMALLEST, 1))),
        "errors": (orders, sizes),
        "orders": (orders[sizes < 1], sizes[sizes < 1]),
        "chosen": (orders[orders == chosen], sizes[orders == chosen]),
    }
    if (sizes == 1).any():
        layers["exits"] = orders[sizes == 1], sizes[sizes == 1]
    return Picture(layers, f"{title}\nBlue: within chance", labels)
