"""These plots show one state, which the visitor chooses, against time."""

from sdewidgets import colours
from sdewidgets.methods.monte_carlo.sample import STATISTICS
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import axis_label
from sdewidgets.views.plots.chart import EXITS, Chart, Picture, Points, area, band, broken, line
from sdewidgets.views.plots.framing import Box, framed, noted
from sdewidgets.views.words.advice import order_symbol

_SAMPLE_PATHS = 20
_NAMES = {
    "mean": "mean",
    "std": "standard deviation",
    "skewness": "skewness",
    "kurtosis": "excess kurtosis",
}


class _OverTime:
    _latest: tuple[MomentHistory, AveragedMoments] | None = None

    def _averaged(self, history: MomentHistory) -> AveragedMoments:
        if self._latest is None or self._latest[0] is not history:
            self._latest = history, history.averaged()
        return self._latest[1]


class SamplePaths(_OverTime):
    """This plot shows a few paths, with the mean and a band of two standard deviations."""

    def __init__(self) -> None:
        layers = {
            "envelope": area(colours.MOMENTS, 0.16),
            "paths": line(colours.MONTE_CARLO, 1, line_alpha=0.45),
            "mean": line(colours.MOMENTS),
            "exits": EXITS,
        }
        self.charts = [Chart("paths", layers)]

    def prepare(self, time_slice: TimeSlice, k: int) -> list[Picture]:
        times, model = time_slice.history.times, time_slice.problem.model
        averaged = self._averaged(time_slice.history)
        mean, std = averaged.mean[:, k], averaged.std[:, k]
        layers = {"mean": (times, mean), "envelope": band(times, mean - 2 * std, mean + 2 * std)}
        if time_slice.results.sample:
            paths = time_slice.results.sample.history.kept.trajectories[:_SAMPLE_PATHS, :, k]
            layers["paths"] = broken(times, paths)
            box = Box.around_most(layers["paths"])
            layers = framed(layers, box, marked=["mean", "paths"], areas=["envelope"])
        title = noted("Sample paths, and the mean ± 2 std", layers)
        labels = axis_label(model, "t"), axis_label(model, model.state[k])
        return [Picture(layers, title, labels, time_slice.time)]


class MomentsOverTime(_OverTime):
    def __init__(self) -> None:
        layers = {
            "band": area(colours.MONTE_CARLO, 0.3),
            "Monte Carlo": line(colours.MONTE_CARLO, 1, label="Monte Carlo", line_alpha=0.7),
            "moments": line(colours.MOMENTS, 1.5, label="Moments"),
            "exits": EXITS,
        }
        self.charts = [Chart(f"{name} over time", layers) for name in STATISTICS]

    def prepare(self, time_slice: TimeSlice, k: int) -> list[Picture]:
        history, sample = time_slice.history, time_slice.results.sample
        averaged, model, times = self._averaged(history), time_slice.problem.model, history.times
        values, state = (averaged.mean, averaged.std, *averaged.shape), model.state[k]
        pictures = []
        for cumulant, (name, ours) in enumerate(zip(STATISTICS, values, strict=True), start=1):
            layers: dict[str, Points] = {"moments": (times, ours[:, k])}
            title = f"{_NAMES[name].capitalize()} of {state}"
            if cumulant > 2 and not history.resolves(cumulant):
                needed = f"{order_symbol(history.problem)} ≥ {history.order_for(cumulant)}"
                title += f"\nThe noise's share needs {needed}"
            elif sample:
                title += f"\n{len(sample.history.kept.trajectories):,} paths ± 2 standard errors"
            if sample:
                statistics = sample.history.kept.statistics
                theirs, error = statistics[name][:, k], statistics[f"{name}_error"][:, k]
                layers["Monte Carlo"] = times, theirs
                layers["band"] = band(times, theirs - 2 * error, theirs + 2 * error)
                layers = framed(layers, Box.around([layers["band"]]), marked=["moments"])
            label = axis_label(model, state) if cumulant <= 2 else _NAMES[name]
            labels = axis_label(model, "t"), label
            pictures.append(Picture(layers, noted(title, layers), labels, time_slice.time))
        return pictures
