"""The tabs that only show a frame: its densities, its moments over time, and its table."""

import math

import panel as pn

from sdewidgets.checks.check import OF_DENSITIES
from sdewidgets.model.sde import SDE
from sdewidgets.models.orbits import is_orbit
from sdewidgets.views.dashboard.comparison import comparison_html
from sdewidgets.views.dashboard.legend import density_entries, entry
from sdewidgets.views.dashboard.tab import Drawing, Tab
from sdewidgets.views.live.curves import KDE, SERIES, curves
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.markup import html
from sdewidgets.views.plots.layout import row
from sdewidgets.views.plots.marginals import density_chart, density_picture
from sdewidgets.views.plots.over_time import MomentsOverTime, SamplePaths
from sdewidgets.views.plots.plane import OrbitPlane, PhasePlane
from sdewidgets.views.words.advice import at_order

#: More densities than this in a row would be too narrow to read from the back of a room.
_MOST_ACROSS = 3
DENSITY_GUIDE = (
    "Each title compares the paper's curve with the simulated paths. Hover over it for figures. "
    "An orange fill is a negative density, and ✕ marks where a curve leaves the scale."
)


def side_by_side(model: SDE) -> list[tuple[str, ...]]:
    """Split the states into the fewest groups that each fit in a row."""
    state = model.state
    size = math.ceil(len(state) / math.ceil(len(state) / _MOST_ACROSS))
    return [state[k : k + size] for k in range(0, len(state), size)]


def each_alone(model: SDE) -> list[tuple[str, ...]]:
    return [(name,) for name in model.state]


def unexplained_misses(frame: Frame) -> list[str]:
    """Warn of a density that misses the paths at this time, if no finding gives a cause."""
    pairs = zip(frame.problem.model.state, frame.verdicts, strict=True)
    names = [name for name, verdict in pairs if verdict.is_failure]
    if not names or frame.series_findings or not frame.results.is_checked:
        return []
    missed = f"At this time Gram–Charlier misses the paths in {', '.join(names)}."
    return [f"{missed} Go by {frame.best} instead."]


class DistributionTab(Tab):
    """The densities of the `shown` states, above the paths or the orbit."""

    def __init__(self, model: SDE, shown: tuple[str, ...]) -> None:
        self.offered, self._shown = list(curves()), [model.state.index(name) for name in shown]
        self._views: list[OrbitPlane | SamplePaths | PhasePlane]
        if is_orbit(model):
            self._views, self.groups = [OrbitPlane()], side_by_side(model)
        else:
            self._views = [SamplePaths(), PhasePlane()] if len(model.state) > 1 else [SamplePaths()]
            self.groups = each_alone(model)
        densities = [density_chart(f"density of {name}") for name in shown]
        others = [chart for view in self._views for chart in view.charts]
        self.charts, self.guide = densities + others, DENSITY_GUIDE
        if len(model.state) == 1:
            rows = [row(self.charts, 1, first_width=1.4)]
        else:
            rows = [row(densities, 0.58), row(others, 0.42, lead=1)]
            self.guide += (
                " Below, black is the central path, which has no noise. The orange ellipse comes "
                "from the moments, and green contours hold 50% and 95% of the mixture."
            )
        if is_orbit(model):
            self.guide += " In-track is along the orbit, and radial is straight up."
        self.layout = pn.Column(*rows, sizing_mode="stretch_width")

    def prepare(self, frame: Frame) -> Drawing:
        pictures = [density_picture(frame, k) for k in self._shown]
        pictures += [
            one for view in self._views for one in view.prepare(frame, frame.state.coordinate)
        ]
        return Drawing(frame.findings, pictures, density_entries(frame), unexplained_misses(frame))


class OverTimeTab(Tab):
    offered = SERIES, KDE
    guide = "Skewness and excess kurtosis are 0 for a bell curve. ✕ marks a curve off the scale."

    def __init__(self, model: SDE) -> None:
        self._view, self.groups = MomentsOverTime(), each_alone(model)
        self.charts = charts = self._view.charts
        self.layout = pn.Column(
            row(charts[:2], 0.5), row(charts[2:], 0.5), sizing_mode="stretch_width"
        )

    def prepare(self, frame: Frame) -> Drawing:
        labels = {SERIES: f"Moments, {at_order(frame.problem)}", KDE: "Monte Carlo"}
        return Drawing(
            [finding for finding in frame.findings if finding.code not in OF_DENSITIES],
            self._view.prepare(frame, frame.state.coordinate),
            [entry(curve, label, frame.shows(curve)) for curve, label in labels.items()],
            assurance="✓ The checks against the SDE itself found nothing to doubt in the moments.",
        )


class TableTab(Tab):
    wants_all = True

    def __init__(self) -> None:
        self.layout = html()

    def prepare(self, frame: Frame) -> Drawing:
        markup = f'<div class="wide" tabindex=0>{comparison_html(frame)}</div>'
        return Drawing(
            frame.findings,
            warnings=unexplained_misses(frame),
            update=lambda: setattr(self.layout, "object", markup),
        )
