"""Each state's density by every method, with the distances to Monte Carlo."""

import numpy as np
import panel as pn

from sdewidgets import colours
from sdewidgets.formatting import labelled, number, per
from sdewidgets.methods.densities.distances import quick_distances
from sdewidgets.methods.grid.fields import why_no_grid
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots.chart import Chart, Picture, area, dots, line, row

_LAYERS = {
    "negative": area(colours.MOMENTS, 0.45),
    "Monte Carlo KDE": line(colours.MONTE_CARLO, 4, line_alpha=0.55),
    "Fokker–Planck": line(colours.FOKKER_PLANCK, 2.5),
    "Mixture": line(colours.MIXTURE),
    "Gram–Charlier": line(colours.MOMENTS, line_dash=[7, 3]),
    "Exact": line(colours.EXACT, 1.5, line_dash=[2, 3]),
    "atom": dots(colours.CENTRE, 11, marker="triangle"),
}


class Marginals:
    def __init__(self, state: tuple[str, ...]) -> None:
        self.charts = [Chart(f"density of {name}", _LAYERS) for name in state]
        across = 4 if len(state) in (4, 7, 8) else 3
        rows = [
            row(self.charts[k : k + across], "clamp(210px, 45vh - 90px, 420px)")
            for k in range(0, len(state), across)
        ]
        self.layout = pn.Column(*rows, sizing_mode="stretch_width")

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        return [_picture(time_slice, k) for k in range(len(self.charts))]


def _picture(time_slice: TimeSlice, k: int) -> Picture:
    densities, series, kde = time_slice.densities(k), time_slice.series[k], time_slice.kdes[k]
    layers = {density.label.method: density.curve for density in densities}
    name = labelled(series.label.name, series.label.unit)
    if all(density.atom is not None for density in densities):
        layers["atom"] = (series.curve[0][1:], np.ones(1))
        return Picture(
            layers,
            f"No spread: a point mass\nat {number(series.curve[0][0])}",
            (name, "probability"),
        )
    x, pdf = series.curve
    if series.atom is not None:  # a spike of height 1 would flatten the real curves
        layers[series.label.method] = (
            x,
            pdf * max(d.curve[1].max() for d in densities if d.atom is None),
        )
    elif pdf.min() < 0:
        layers["negative"] = (np.pad(x, 1, "edge"), np.pad(pdf.clip(max=0), 1))
    lines = []
    compared = {"GC": series, "Mix": time_slice.mixture_densities[k]}
    if not why_no_grid(time_slice.problem):
        compared["FP"] = time_slice.grid_densities[k]
    for method, density in compared.items():
        if density and kde:
            variation, gap = quick_distances(density, kde)
            lines.append(f"{method}: TV {variation:.2f}, gap {gap:.3f}")
        else:
            lines.append(" ")
    return Picture(layers, "\n".join(lines), (name, labelled("density", per(series.label.unit))))
