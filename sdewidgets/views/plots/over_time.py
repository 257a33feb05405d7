"""These plots show one state, which the visitor chooses, against time."""

from sdewidgets import colours
from sdewidgets.methods.monte_carlo.sample import STATISTICS
from sdewidgets.views.live.curves import KDE, SERIES
from sdewidgets.views.live.frame import Frame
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


class SamplePaths:
    """This plot shows a few paths, with the mean and a band of two standard deviations."""

    def __init__(self) -> None:
        layers = {
            "envelope": area(colours.MOMENTS, 0.16, curve=SERIES),
            "paths": line(colours.MONTE_CARLO, 1, curve=KDE, line_alpha=0.45),
            "mean": line(colours.MOMENTS, curve=SERIES),
            "exits": EXITS,
        }
        self.charts = [Chart("paths", layers)]

    def prepare(self, frame: Frame, k: int) -> list[Picture]:
        times, model = frame.history.times, frame.problem.model
        averaged = frame.averaged
        mean, std = averaged.mean[:, k], averaged.std[:, k]
        layers = {"mean": (times, mean), "envelope": band(times, mean - 2 * std, mean + 2 * std)}
        layers = layers if frame.shows(SERIES) else {}
        if frame.results.sample and frame.shows(KDE):
            paths = frame.results.sample.history.kept.trajectories[:_SAMPLE_PATHS, :, k]
            layers["paths"] = broken(times, paths)
            box = Box.around_most(layers["paths"])
            layers = framed(layers, box, marked=["mean", "paths"], areas=["envelope"])
        title = noted("Sample paths, and the mean ± 2 std", layers)
        labels = axis_label(model, "t"), axis_label(model, model.state[k])
        return [Picture(layers, title, labels, frame.time)]


class MomentsOverTime:
    def __init__(self) -> None:
        layers = {
            "band": area(colours.MONTE_CARLO, 0.3, curve=KDE),
            "Monte Carlo": line(
                colours.MONTE_CARLO, 1, label="Monte Carlo", curve=KDE, line_alpha=0.7
            ),
            "moments": line(colours.MOMENTS, 1.5, label="Moments", curve=SERIES),
            "exits": EXITS,
        }
        self.charts = [Chart(f"{name} over time", layers) for name in STATISTICS]

    def prepare(self, frame: Frame, k: int) -> list[Picture]:
        history, sample = frame.history, frame.results.sample if frame.shows(KDE) else None
        averaged, model, times = frame.averaged, frame.problem.model, history.times
        values, state = (averaged.mean, averaged.std, *averaged.shape), model.state[k]
        pictures = []
        for cumulant, (name, ours) in enumerate(zip(STATISTICS, values, strict=True), start=1):
            layers: dict[str, Points] = (
                {"moments": (times, ours[:, k])} if frame.shows(SERIES) else {}
            )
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
            pictures.append(Picture(layers, noted(title, layers), labels, frame.time))
        return pictures
