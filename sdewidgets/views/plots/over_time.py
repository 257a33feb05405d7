"""Plots against time, for one state that the visitor chooses."""

from collections.abc import Callable
from functools import cached_property

import panel as pn

from sdewidgets import colours
from sdewidgets.methods.sampling.statistics import STATISTICS
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import axis_label
from sdewidgets.views.plots.chart import Chart, Picture, Points, area, band, broken, line, row

_SAMPLE_PATHS = 20
_NAMES = {
    "mean": "mean",
    "std": "standard deviation",
    "skewness": "skewness",
    "kurtosis": "excess kurtosis",
}


class _OneState:
    def __init__(self, state: tuple[str, ...], redraw: Callable[[], None]) -> None:
        self.state, self._redraw = state, redraw
        self._latest: tuple[MomentHistory, AveragedMoments] | None = None

    @cached_property
    def chooser(self) -> pn.widgets.RadioButtonGroup:
        chooser = pn.widgets.RadioButtonGroup(
            label="State", options=list(self.state), visible=len(self.state) > 1, margin=(4, 10)
        )
        chooser.param.watch(lambda event: self._redraw(), "value")
        return chooser

    def _averaged(self, history: MomentHistory) -> AveragedMoments:
        if self._latest is None or self._latest[0] is not history:
            self._latest = history, history.averaged()
        return self._latest[1]


class SamplePaths(_OneState):
    """A few paths, inside the envelope that the moments give them."""

    def __init__(self, state: tuple[str, ...], redraw: Callable[[], None]) -> None:
        super().__init__(state, redraw)
        layers = {
            "envelope": area(colours.MOMENTS, 0.16),
            "paths": line(colours.MONTE_CARLO, 1, line_alpha=0.45),
            "mean": line(colours.MOMENTS),
        }
        self.charts = [Chart("paths", layers)]

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        k, times = self.state.index(self.chooser.value), time_slice.history.times
        averaged, model = self._averaged(time_slice.history), time_slice.problem.model
        mean, std = averaged.mean[:, k], averaged.std[:, k]
        layers = {"mean": (times, mean), "envelope": band(times, mean - 2 * std, mean + 2 * std)}
        if time_slice.results.cloud:
            paths = time_slice.results.cloud.history.kept.trajectories[:_SAMPLE_PATHS, :, k]
            layers["paths"] = broken(times, paths)
        labels = axis_label(model, "t"), axis_label(model, self.state[k])
        return [
            Picture(
                layers,
                "Sample paths, and the mean ± 2 standard deviations",
                labels,
                time_slice.time,
            )
        ]


class MomentsOverTime(_OneState):
    def __init__(self, state: tuple[str, ...], redraw: Callable[[], None]) -> None:
        super().__init__(state, redraw)
        layers = {
            "band": area(colours.MONTE_CARLO, 0.3),
            "Monte Carlo": line(colours.MONTE_CARLO, 1, line_alpha=0.7),
            "moments": line(colours.MOMENTS, 1.5),
        }
        self.charts = [Chart(f"{name} over time", layers) for name in STATISTICS]
        rows = (row(self.charts[k : k + 2], "clamp(200px, 50vh - 145px, 460px)") for k in (0, 2))
        self.layout = pn.Column(self.chooser, *rows, sizing_mode="stretch_width")

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        k, history, cloud = (
            self.state.index(self.chooser.value),
            time_slice.history,
            time_slice.results.cloud,
        )
        averaged, model, times = self._averaged(history), time_slice.problem.model, history.times
        values = (averaged.mean, averaged.std, *averaged.shape)
        pictures = []
        for cumulant, (name, ours) in enumerate(zip(STATISTICS, values, strict=True), start=1):
            layers: dict[str, Points] = {"moments": (times, ours[:, k])}
            title = f"{_NAMES[name].capitalize()} of {self.state[k]}"
            if cumulant > 2 and not history.resolves(cumulant):
                title += f": the noise's share needs N ≥ {history.order_for(cumulant)}"
            elif cloud:
                kept = len(cloud.history.kept.trajectories)
                title += f", over {kept:,} paths ± 2 standard errors"
            if cloud:
                theirs, error = (
                    cloud.history.kept.statistics[n][:, k] for n in (name, f"{name}_error")
                )
                layers |= {
                    "Monte Carlo": (times, theirs),
                    "band": band(times, theirs - 2 * error, theirs + 2 * error),
                }
            label = axis_label(model, self.state[k]) if cumulant <= 2 else _NAMES[name]
            pictures.append(
                Picture(layers, title, (axis_label(model, "t"), label), time_slice.time)
            )
        return pictures
