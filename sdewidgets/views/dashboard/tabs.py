"""The tabs of results. `prepare` runs on a worker thread, and returns the page's update."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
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
from sdewidgets.views.dashboard.display_options import DisplayOptions
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import block, html
from sdewidgets.views.plots.chart import Chart, Picture
from sdewidgets.views.plots.layout import row
from sdewidgets.views.plots.marginals import Marginals
from sdewidgets.views.plots.over_time import MomentsOverTime, SamplePaths
from sdewidgets.views.plots.plane import OrbitPlane, PhasePlane

Update = Callable[[], None]


class Tab(ABC):
    layout: Viewable
    #: This is true if the tab shows one state, which the visitor chooses.
    has_one_state = False
    #: These are the tab's own warnings, as of the last `prepare`.
    warnings: Sequence[str] = ()

    @abstractmethod
    def prepare(self, time_slice: TimeSlice) -> Update: ...

    @staticmethod
    def _showing(
        charts: Iterable[Chart], pictures: Iterable[Picture], topic: int, lead: str = ""
    ) -> Update:
        """Return the update that gives each chart its picture."""
        pairs = list(zip(charts, pictures, strict=True))

        def update() -> None:
            for chart, picture in pairs:
                chart.show(picture, topic, is_lead=chart.name == lead)

        return update


class Plotted(Protocol):
    charts: list[Chart]

    def prepare(self, time_slice: TimeSlice, k: int) -> list[Picture]:
        """Return a picture for each chart, where `k` is the index of the chosen state."""


class ChartsTab(Tab):
    def __init__(
        self, views: list[Plotted], parts: list[Viewable], display_options: DisplayOptions
    ) -> None:
        self.views, self._display_options = views, display_options
        self.layout = pn.Column(*parts, sizing_mode="stretch_width")
        self.has_one_state = not isinstance(views[0], OrbitPlane)

    def prepare(self, time_slice: TimeSlice) -> Update:
        k = self._display_options.index_in(time_slice.problem.model.state)
        charts = (chart for view in self.views for chart in view.charts)
        pictures = (picture for view in self.views for picture in view.prepare(time_slice, k))
        return self._showing(
            charts, pictures, self._display_options.topic, self._display_options.lead
        )


def key_to(plots: str) -> Viewable:
    """Return the line under the plots that explains their terms, as a canvas cannot."""
    return html(block("help", plots))


def distribution(
    state: tuple[str, ...], is_orbit: bool, display_options: DisplayOptions
) -> ChartsTab:
    marginals = Marginals(state)
    key = "TV, gap: errors against Monte Carlo. Orange fill: negative. ✕: off the scale."
    if len(state) == 1:
        paths = SamplePaths()
        both = row(paths.charts + marginals.charts, 1, lead=1)
        return ChartsTab([paths, marginals], [both, key_to(key)], display_options)
    views: list[Plotted] = [OrbitPlane()] if is_orbit else [SamplePaths(), PhasePlane()]
    axes = " Its axes: in-track, radial." * is_orbit
    key = f"Black: central path.{axes} Orange: ellipse. Green: contours. {key}"
    across = 4 if len(state) in (4, 7, 8) else 3
    rows = [
        row([chart for view in views for chart in view.charts], 0.52, lead=1),
        *(row(marginals.charts[k : k + across], 0.48) for k in range(0, len(state), across)),
    ]
    return ChartsTab([*views, marginals], [*rows, key_to(key)], display_options)


def over_time(display_options: DisplayOptions) -> ChartsTab:
    view = MomentsOverTime()
    key = "Orange: the moments. Blue: Monte Carlo. Skewness and kurtosis are 0 for a bell curve."
    return ChartsTab(
        [view], [*(row(view.charts[k : k + 2], 0.5) for k in (0, 2)), key_to(key)], display_options
    )


class TableTab(Tab):
    def __init__(self, is_orbit: bool) -> None:
        self.is_orbit, self.layout = is_orbit, html()

    def prepare(self, time_slice: TimeSlice) -> Update:
        markup = comparison_html(time_slice, self.is_orbit)
        return lambda: setattr(
            self.layout, "object", f'<div class="wide" tabindex=0>{markup}</div>'
        )


class FilesTab(Tab):
    """The downloads and the upload, which stay usable when the settings give no result."""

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
            pn.FlexBox(*self.buttons, margin=(8, 0)),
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
                self.upload.show_error(str(error))
                return None

        return pn.widgets.FileDownload(
            callback=produce, filename=filename, label=f"↓ {label}", disabled=True
        )

    def prepare(self, time_slice: TimeSlice) -> Update:
        code = (
            "<p>These lines reproduce the view.</p>"
            f"<pre tabindex=0>{escape(export.python_lines(time_slice))}</pre>"
        )

        def update() -> None:
            self.time_slice, self.code.object = time_slice, code
            for button in self.buttons:
                button.disabled = False

        return update
