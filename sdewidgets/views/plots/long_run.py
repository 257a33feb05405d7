"""The pictures of the long run. A result is None while it is computed, and text if it failed."""

import numpy as np

from sdewidgets import colours
from sdewidgets._common.formatting import labelled, number, per, percent, written
from sdewidgets.methods import plot_labels
from sdewidgets.methods.interface import DistributionAnswer, MeanPassageAnswer, PassageAnswer
from sdewidgets.problem import Problem
from sdewidgets.views.live.curves import GRID, KDE
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import axis_label
from sdewidgets.views.plots.chart import Chart, Picture, Points, broken, dots, line

_SAMPLE_PATHS = 20
_WAITING = "Computing…"
_METHODS = plot_labels("passage")


def charts() -> list[Chart]:
    """Make the charts for `stopped_paths`, both pictures of `timing`, and `stationary_density`."""
    paths = {
        "paths": line(colours.MONTE_CARLO, 1, curve=KDE, line_alpha=0.45),
        "hits": dots(colours.CENTRE, 7, curve=KDE),
        "room": dots(colours.CENTRE, 0, 0),
    }
    by_method = {
        key: line(
            colours.of_method(name), 2.5, label=name, curve=KDE if key == "monte-carlo" else key
        )
        for key, name in _METHODS.items()
    }
    densities = {
        "now": line(colours.MONTE_CARLO, 4, label="KDE", curve=KDE, line_alpha=0.55),
        "stationary": line(colours.FOKKER_PLANCK, 2.5, label="Stationary", curve=GRID),
    }
    return [
        Chart("level paths", paths),
        Chart("passed", by_method),
        Chart("passage density", by_method),
        Chart("stationary", densities),
    ]


def typical_move(time_slice: TimeSlice, k: int) -> float:
    """Return how far half of the paths go from the start, on the side where they go furthest."""
    sample, centre = time_slice.results.sample, time_slice.history.fixed_starts.centre[:1]
    paths = (sample.history.kept.trajectories[:200] if sample else centre)[..., k]
    moves = np.nan_to_num(paths - time_slice.problem.inputs.nominal[0, k])
    return float(max(np.median(moves.max(axis=1)), np.median(moves.min(axis=1)), key=abs)) or 1.0


def stopped_paths(time_slice: TimeSlice, k: int, level: float) -> Picture:
    """Draw each path up to the first saved time at which it is past the level."""
    times, model = time_slice.history.times, time_slice.problem.model
    start, move = time_slice.problem.inputs.nominal[0, k], typical_move(time_slice, k)
    room = np.array([start - move / 2, start + 1.8 * move, level + 0.1 * (level - start)])
    layers: dict[str, Points] = {"room": (times[[0, 0, -1]], room)}
    if sample := time_slice.results.sample:
        x = sample.history.kept.trajectories[:_SAMPLE_PATHS, :, k]
        passes = ((x - level) * (level - start) >= 0).cumsum(axis=1).cumsum(axis=1)
        hits = times[np.nonzero(passes == 1)[1]]
        layers["paths"] = broken(times, np.where(passes > 1, np.nan, x))
        layers["hits"] = hits, np.full(len(hits), level)
    labels = axis_label(model, "t"), axis_label(model, model.state[k])
    return Picture(layers, "Paths until they reach the level", labels)


def timing(
    problem: Problem,
    level: float,
    found: PassageAnswer | str | None,
    long_run: MeanPassageAnswer | str | None,
) -> list[Picture]:
    """Draw the cdf of the time of passage, and its density."""
    t, unit = axis_label(problem.model, "t"), problem.model.units.get("t", "")
    titles = ["No passage" if found else _WAITING, "The time of first passage"]
    layers: list[dict[str, Points]] = [{}, {}]
    if isinstance(found, PassageAnswer):
        times = found.drawn_times
        layers = [{found.method: (times, found.curve(times, n))} for n in (0, 1)]
        share, end = percent(float(found.curve(times[-1]))), problem.when(times[-1])
        titles[0] = f"{share} reach {written(level)} by {end} ({_METHODS[found.method]})"
        titles[1] += f": {_mean_time(problem, long_run)}"
    heights = "share of the paths", labelled("density", per(unit))
    return [Picture(a, b, (t, c)) for a, b, c in zip(layers, titles, heights, strict=True)]


def _mean_time(problem: Problem, long_run: MeanPassageAnswer | str | None) -> str:
    if not isinstance(long_run, MeanPassageAnswer):
        return "its mean is unknown" if long_run else "mean …"
    if long_run.mean == np.inf:
        return "its mean is infinite"
    digits = 2 if long_run.error > 1e-4 else 4
    return f"mean {problem.with_unit(number(problem.grid.start + long_run.mean, digits), 't')}"


def stationary_density(
    time_slice: TimeSlice, k: int, found: DistributionAnswer | str | None
) -> Picture:
    """Draw the stationary density beside that of the paths at the slider's time."""
    problem, now = time_slice.problem, time_slice.kdes[k]
    layers = {"now": now.curve} if now and now.atom is None else {}
    title = "No stationary density found" if found else _WAITING
    if isinstance(found, DistributionAnswer):
        layers["stationary"] = found.marginals[k].curve
        mean, std = found.mean[k], found.cov[k, k] ** 0.5
        mean = 0.0 if abs(mean) < 1e-4 * std < np.inf else mean  # What is left is rounding.
        title = f"Stationary: mean {number(mean, 3)}, std {number(std, 3)}"
    title += f"\nBlue: the paths at {problem.when(time_slice.time)}" * ("now" in layers)
    name = problem.model.state[k]
    height = labelled("density", per(problem.model.units.get(name, "")))
    return Picture(layers, title, (axis_label(problem.model, name), height))
