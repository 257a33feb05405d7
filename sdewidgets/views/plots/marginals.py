"""These plots show each state's density by every method, with the distances to Monte Carlo."""

from collections.abc import Container

import numpy as np

from sdewidgets import colours
from sdewidgets._common.formatting import labelled, number, per
from sdewidgets.accuracy.distances import quick_distances
from sdewidgets.densities.kde import outliers
from sdewidgets.densities.marginal import Marginal
from sdewidgets.methods.fokker_planck import why_no_grid
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots import framing
from sdewidgets.views.plots.chart import EXITS, GHOST, Chart, Picture, Points, area, dots, line

LAYERS = {
    "negative": area(colours.MOMENTS, 0.45),
    "before": GHOST,
    "Monte Carlo KDE": line(colours.MONTE_CARLO, 4, label="KDE", line_alpha=0.55),
    "Fokker–Planck": line(colours.FOKKER_PLANCK, 2.5, label="Fokker–Planck"),
    "Mixture": line(colours.MIXTURE, label="Mixture"),
    "Gram–Charlier": line(colours.MOMENTS, label="Gram–Charlier", line_dash=[7, 3]),
    "Exact": line(colours.EXACT, 1.5, label="Exact", line_dash=[2, 3]),
    "atom": dots(colours.CENTRE, 11, marker="triangle"),
    "exits": EXITS,
}
#: A series with this much negative area counts as diverged, and its distances are not shown. This
#: is a heuristic: its total variation from any true density is then at least as large.
DIVERGED = 0.5
#: The axis follows a trusted curve up to this many times the KDE's height. This heuristic keeps an
#: infinite peak from flattening the other curves.
_TALLEST = 2.5
#: Paths that spread this many times as far as the SDE's own density do not set the axes. This is a
#: heuristic sign that their steps are unstable.
_WIDEST = 20


class Marginals:
    def __init__(self, state: tuple[str, ...]) -> None:
        self.charts = [Chart(f"density of {name}", LAYERS) for name in state]

    def prepare(self, time_slice: TimeSlice, k: int) -> list[Picture]:
        return [density_picture(time_slice, each) for each in range(len(self.charts))]


def density_picture(time_slice: TimeSlice, k: int, without: Container[str] = ()) -> Picture:
    densities = [one for one in time_slice.densities(k) if one.label.method not in without]
    series = time_slice.series[k]
    layers = {density.label.method: density.curve for density in densities}
    name = labelled(series.label.name, series.label.unit)
    if all(density.atom is not None for density in densities):
        layers["atom"] = (series.curve[0][1:], np.ones(1))
        title = f"No spread: a point mass\nat {number(series.curve[0][0])}"
        return Picture(layers, title, (name, "probability"))

    box = _trusted_box(time_slice, k)
    before = time_slice.before.series[k] if time_slice.before else None
    curves = {density.label.method: density for density in densities} | {"before": before}
    for key, density in curves.items():
        if density and density.atom is None:
            layers[key] = _curve_near(box, density)
    x, pdf = layers["Gram–Charlier"]
    if series.atom is not None:  # a spike of height 1 would flatten the real curves
        layers["Gram–Charlier"] = x, pdf * box.high[1]
    elif pdf.min() < 0:
        layers["negative"] = np.pad(x, 1, "edge"), np.pad(pdf.clip(max=0), 1)
    marked = [density.label.method for density in densities]
    layers = framing.framed(layers, box, marked, quiet=["before"], areas=["negative"])
    labels = name, labelled("density", per(series.label.unit))
    return Picture(layers, _distances(time_slice, k, without), labels)


def _trusted_box(time_slice: TimeSlice, k: int) -> framing.Box:
    """Return the box around the KDE, grid and exact curves, or else the mixture or the series."""
    series, kde, sample = time_slice.series[k], time_slice.kdes[k], time_slice.sample
    trusted = [time_slice.grid_densities[k], time_slice.exact_densities[k]]
    curves = [density.curve for density in trusted if density and density.atom is None]
    if kde and sample and kde.atom is None:
        x, pdf = kde.curve
        if (is_stray := outliers(samples := sample.samples[:, k])).any():
            pdf = kde.pdf(x := np.linspace(samples[~is_stray].min(), samples[~is_stray].max(), 300))
        if not curves or np.ptp(x) < _WIDEST * max(np.ptp(at) for at, _ in curves):
            # An exact density may be infinite at an edge.
            curves = [(x, pdf), *((at, own.clip(max=_TALLEST * pdf.max())) for at, own in curves)]
    elif not curves and (mixture := time_slice.mixture_densities[k]) and mixture.atom is None:
        curves = [mixture.curve]
    if box := framing.Box.around(curves):
        return box
    x, pdf = series.curve
    peak = pdf.max() if series.negative_mass < DIVERGED else min(pdf.max(), 4 / np.ptp(x))
    return framing.Box(np.array([x[0], 0.0]), np.array([x[-1], peak]))


def _curve_near(box: framing.Box, density: Marginal) -> Points:
    """Return a density's curve, with more points near the box if the curve will be clipped."""
    if (limit := box.limit_for(density.curve)) is None:
        return density.curve
    own = density.curve[0]
    x = np.linspace(limit.low[0], limit.high[0], 150)
    x = np.union1d(own, x[(own[0] < x) & (x < own[-1])])
    return x, density.pdf(x)


def _distances(time_slice: TimeSlice, k: int, without: Container[str]) -> str:
    """List each method's distances to Monte Carlo. A blank line keeps a missing one's place."""
    kde, lines = time_slice.kdes[k], []
    compared = {"GC": time_slice.series[k]} | {
        short: densities[k]
        for short, method, densities in (
            ("Mix", "Mixture", time_slice.mixture_densities),
            ("FP", "Fokker–Planck", time_slice.grid_densities),
        )
        if method not in without and not (short == "FP" and why_no_grid(time_slice.problem))
    }
    for method, density in compared.items():
        if density and density.negative_mass >= DIVERGED:
            lines.append(f"{method} diverges")
        elif density and kde:
            variation, gap = np.minimum(quick_distances(density, kde), 1)
            lines.append(f"{method}: TV {variation:.2f}, gap {gap:.3f}")
        else:
            lines.append(" ")
    return "\n".join(lines)
