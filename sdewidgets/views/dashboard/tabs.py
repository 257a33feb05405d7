"""The tabs of results. `prepare` runs on a worker thread, and returns the page's update."""

import io
from collections.abc import Callable
from html import escape
from typing import Protocol

import panel as pn
from panel.viewable import Viewable

from sdewidgets import files
from sdewidgets.errors import InputError
from sdewidgets.results.spreadsheet import moments_csv
from sdewidgets.views.controls.fields import Binding
from sdewidgets.views.controls.upload import UploadField
from sdewidgets.views.dashboard import export
from sdewidgets.views.dashboard.comparison import comparison_html
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import block, html
from sdewidgets.views.plots.chart import Chart, Picture, row
from sdewidgets.views.plots.marginals import Marginals
from sdewidgets.views.plots.over_time import MomentsOverTime, SamplePaths
from sdewidgets.views.plots.plane import OrbitPlane, PhasePlane

Update = Callable[[], None]


class Tab(Protocol):
    @property
    def layout(self) -> Viewable: ...

    def prepare(self, time_slice: TimeSlice) -> Update: ...


class Plotted(Protocol):
    charts: list[Chart]

    def prepare(self, time_slice: TimeSlice) -> list[Picture]:
        """One for each chart."""


class Charts:
    def __init__(self, views: list[Plotted], layout: Viewable) -> None:
        self.views, self.layout = views, layout

    def prepare(self, time_slice: TimeSlice) -> Update:
        pairs = [
            pair
            for view in self.views
            for pair in zip(view.charts, view.prepare(time_slice), strict=True)
        ]

        def update() -> None:
            for chart, picture in pairs:
                chart.show(picture)

        return update


def distribution(state: tuple[str, ...], is_orbit: bool, redraw: Update) -> Charts:
    marginals = Marginals(state)
    views: list[Plotted]
    if is_orbit:
        orbit = OrbitPlane()
        views, top = [orbit], [orbit.layout]
    else:
        paths = SamplePaths(state, redraw)
        views = [paths, *([PhasePlane()] if len(state) > 1 else [])]
        height = "clamp(240px, 55vh - 250px, 560px)"  # the equation and the chooser sit above
        top = [paths.chooser, row([view.charts[0] for view in views], height)]
    help = (
        "TV: the total variation from the KDE. "
        "Gap: the largest difference from the paths' cdf. Shading: negative density."
    )
    layout = pn.Column(
        *top, marginals.layout, html(block("help", help)), sizing_mode="stretch_width"
    )
    return Charts([*views, marginals], layout)


def over_time(state: tuple[str, ...], redraw: Update) -> Charts:
    view = MomentsOverTime(state, redraw)
    return Charts([view], view.layout)


class Table:
    def __init__(self, is_orbit: bool) -> None:
        self.is_orbit, self.layout = is_orbit, html()

    def prepare(self, time_slice: TimeSlice) -> Update:
        markup = comparison_html(time_slice, self.is_orbit)
        return lambda: setattr(self.layout, "object", markup)


class Files:
    """It stays usable when the settings give no result, since a file may be the way out."""

    def __init__(self, binding: Binding) -> None:
        self.time_slice: TimeSlice | None = None
        self.upload, self.code = UploadField(binding), html()
        downloads: dict[tuple[str, str], Callable[[TimeSlice], bytes]] = {
            ("Scenario file", "scenario.toml"): lambda _: files.dumps(binding.scenario).encode(),
            ("Moments as CSV", "moments.csv"): lambda at: moments_csv(at.history, at.findings),
            ("Densities as CSV", "densities.csv"): export.densities_csv,
            ("Python", "reproduce.py"): lambda at: export.python_lines(at).encode(),
        }
        self.buttons = [self._button(*names, content) for names, content in downloads.items()]
        self.layout = pn.Column(
            pn.Row(*self.buttons, margin=(8, 0)),
            *self.upload.parts,
            self.code,
            sizing_mode="stretch_width",
        )

    def _button(
        self, label: str, filename: str, content: Callable[[TimeSlice], bytes]
    ) -> pn.widgets.FileDownload:
        def produce() -> io.BytesIO | None:
            try:
                return io.BytesIO(content(self.time_slice)) if self.time_slice else None
            except InputError as error:
                self.upload.complain(str(error))
                return None

        return pn.widgets.FileDownload(
            callback=produce, filename=filename, label=f"↓ {label}", disabled=True
        )

    def prepare(self, time_slice: TimeSlice) -> Update:
        code = (
            "<p>These lines reproduce the view.</p>"
            f"<pre>{escape(export.python_lines(time_slice))}</pre>"
        )

        def update() -> None:
            self.time_slice, self.code.object = time_slice, code
            for button in self.buttons:
                button.disabled = False

        return update
