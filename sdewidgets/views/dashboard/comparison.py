"""These tables compare the moments and the densities with Monte Carlo's estimates of them."""

import math

from sdewidgets._common.formatting import duration, number, with_error
from sdewidgets.errors import InputError
from sdewidgets.methods.monte_carlo.sample import STATISTICS
from sdewidgets.models.orbits import in_orbit_axes, is_orbit
from sdewidgets.results.html import table
from sdewidgets.results.monte_carlo import MonteCarlo
from sdewidgets.views.live.curves import KDE, curves
from sdewidgets.views.live.frame import DIVERGED, Frame
from sdewidgets.views.markup import axis_label, block
from sdewidgets.views.words.advice import at_order, order_symbol

_WAITING = "…"


def comparison_html(frame: Frame) -> str:
    moments, sample, history = frame.moments, frame.sample, frame.history
    ours = frame.snapshot.statistics
    theirs = sample.statistics if sample else None
    rows, symbol = [], order_symbol(frame.problem)
    for cumulant, statistic in enumerate(STATISTICS, start=1):
        for k, name in enumerate(moments.state):
            label = axis_label(frame.problem.model, name) if cumulant <= 2 else name
            value = ours[statistic][k] if statistic in ours else None
            cells = [
                f"needs {symbol} ≥ {history.order_for(cumulant)}"
                if value is None
                else number(value, 6 if cumulant <= 2 else 3)
            ]
            if theirs:
                estimate, error = theirs[statistic][k], theirs[f"{statistic}_error"][k]
                difference = (
                    _tenths((value - estimate) / error) if value is not None and error > 0 else ""
                )
                cells += [with_error(estimate, error), difference]
            rows.append(
                [statistic if k == 0 else "", label, *cells, *[_WAITING] * (3 - len(cells))]
            )
    whole = frame.results.sample
    theirs_took = (
        f"{duration(whole.history.seconds)} for {whole.paths:,} paths" if whole else _WAITING
    )
    rows.append(["run time", "", duration(history.seconds), theirs_took, ""])
    header = [
        "",
        "",
        f"Moments, {at_order(frame.problem)}",
        f"Monte Carlo, {len(sample.samples):,} paths" if sample else "Monte Carlo",
        "Difference in standard errors",
    ]
    caption = (
        f"At {frame.problem.when(frame.time)}. "
        "Differences within about ±2 are chance. Kurtosis is the excess over 3."
    )
    notes = "".join(block("help", note) for note in moments.notes)
    local = _orbit_table(frame) if is_orbit(frame.problem.model) else ""
    return table(caption, header, rows) + notes + _density_table(frame) + local


def _density_table(frame: Frame) -> str:
    rows = []
    for k, name in enumerate(frame.problem.model.state):
        for curve, density in frame.densities(k).items():
            if curve != KDE and density.atom is None:
                both = frame.distances(density, k)
                missing = "diverges" if density.negative_mass >= DIVERGED else _WAITING
                cells = [f"{both[0]:.2f}", f"{both[1]:.3f}"] if both else [missing, ""]
                rows.append([name, curves()[curve].label, *cells])
    header = ["", "Density", "Total variation", "Gap"]
    terms = block("help", "The total variation is from the KDE, and the gap is between the cdfs.")
    return table("Each density against the paths", header, rows) + terms if rows else ""


def _orbit_table(frame: Frame) -> str:
    moments, paths = frame.moments, frame.sample and MonteCarlo(frame.sample)
    try:
        local = [in_orbit_axes(result, moments.centre) for result in (moments, paths) if result]
    except InputError:  # falling straight down
        return ""
    rows = []
    for k, name in enumerate(local[0].state):
        cells = [number(v, 4) for axes in local for v in (axes.mean[k], _root(axes.cov[k, k]))]
        rows.append(
            [
                f"{name} ({'km/s' if 'velocity' in name else 'km'})",
                *cells,
                *[_WAITING] * (4 - len(cells)),
            ]
        )
    header = ["", "Moments: mean", "std", "Monte Carlo: mean", "std"]
    return table("Offsets from the central path, in its own axes", header, rows)


def _tenths(value: float) -> str:
    return f"{value:+z.1f}".replace("-", "−") if abs(value) < 1e4 else number(value, 2)


def _root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0 else math.nan
