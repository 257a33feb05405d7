"""The results of a session, kept up to date on a page."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import panel as pn
from panel.viewable import Viewable

from sdewidgets.errors import InputError, PropagationError
from sdewidgets.models.orbits import is_orbit
from sdewidgets.views.controls.fields import Binding
from sdewidgets.views.dashboard import tabs
from sdewidgets.views.dashboard.long_run import LongRunTab
from sdewidgets.views.dashboard.status import StatusBar, legend_html, remarks_html
from sdewidgets.views.dashboard.timeline import Timeline
from sdewidgets.views.live.page_thread import PageThread
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.live.workers import NewestJob
from sdewidgets.views.markup import block, live_html

TITLES = ("Distribution", "Moments over time", "Table", "Files", "Long run")
# The delay keeps a quick update from flickering.
_FADING = ":host(.outdated) { opacity: 0.35; transition: opacity 0.1s 0.15s; }"
_log = logging.getLogger("sdewidgets")


class Dashboard:
    """Only the open tab is built and drawn. `on_settled` is called on the page's thread."""

    def __init__(
        self, binding: Binding, is_limited: bool, on_settled: Callable[[], None], has_long_run: bool
    ) -> None:
        self.binding, self._on_settled = binding, on_settled
        self.layout: Viewable | None = None
        self.page = PageThread(lambda: self.layout)
        self.session = Session(self.redraw, self._post_status, is_limited, self.page.is_watched)
        self.shown: TimeSlice | None = None
        self._prepared: TimeSlice | None = None
        self._drawing = NewestJob()
        self._tabs: dict[int, tabs.Tab] = {}
        self._form: object = None

        self.timeline = Timeline(self.session.look_at, self._has_drawn_its_time)
        self.status = StatusBar(self.session.stop, self.resume)
        self.legend = live_html()
        self.remarks = live_html(
            styles={"min-height": "22px", "max-height": "24vh", "overflow-y": "auto"}
        )
        titles = TITLES if has_long_run else TITLES[:-1]
        self.bodies = [pn.Column(sizing_mode="stretch_width") for _ in titles]
        self.tabs = pn.Tabs(
            *zip(titles, self.bodies, strict=True), sizing_mode="stretch_width", dynamic=True
        )
        self.tabs.param.watch(self._opened, "active")
        self.results = pn.Column(
            self.remarks, self.legend, self.tabs, sizing_mode="stretch_width", stylesheets=[_FADING]
        )
        bar = pn.Row(
            self.timeline.play,
            self.timeline.slider,
            self.status.activity,
            self.status.button,
            sizing_mode="stretch_width",
        )
        self.layout = pn.Column(bar, self.status.alert, self.results, sizing_mode="stretch_width")

        self._tab(None)

    @property
    def is_current(self) -> bool:
        return self.shown is not None and self.shown.results.request is self.session.request

    def resume(self) -> None:
        if request := self.session.request:
            self.session.ask(request)

    def close(self) -> None:
        self.session.stop()
        self._drawing.cancel()

    def wait(self, seconds: float) -> bool:
        """Block until everything is drawn, or for that long."""
        deadline = time.monotonic() + seconds
        while (
            not (is_done := self.session.is_idle and self._drawing.idle.is_set())
            and time.monotonic() < deadline
        ):
            time.sleep(0.01)
        self.page.flush()
        return is_done

    def _has_drawn_its_time(self) -> bool:
        """Play waits for a frame, and for its mixture where that is quick."""
        shown = self.shown
        if shown is None or shown.index != shown.results.index(self.session.time):
            return False
        return shown.mixture is not None or shown.history.seconds > 0.5 or self.session.is_idle

    def _tab(self, time_slice: TimeSlice | None) -> tabs.Tab:
        """The open tab, built anew once the states have changed."""
        model = time_slice.problem.model if time_slice else self.binding.scenario.model
        state, orbit, k = model.state, is_orbit(model), self.tabs.active
        if self._form != (state, orbit):
            self._form = (state, orbit)
            self._tabs = {n: tab for n, tab in self._tabs.items() if isinstance(tab, tabs.Files)}
        if k not in self._tabs:
            self._tabs[k] = (
                lambda: tabs.distribution(state, orbit, self.redraw),
                lambda: tabs.over_time(state, self.redraw),
                lambda: tabs.Table(orbit),
                lambda: tabs.Files(self.binding),
                lambda: LongRunTab(state, self.session, self.redraw),
            )[k]()
            self.bodies[k].objects = [self._tabs[k].layout]
        return self._tabs[k]

    def _opened(self, event: object = None) -> None:
        results = self.session.results
        self._tab(TimeSlice(results, None) if results else None)
        self.redraw()

    def redraw(self) -> None:
        self._drawing.submit(self._draw, interrupt=False)

    def _draw(self, cancel: threading.Event) -> None:
        if (results := self.session.results) is None:
            return
        time_slice = self._prepared = TimeSlice(results, self.session.time, self._prepared)
        model, tab = time_slice.problem.model, self._tabs.get(self.tabs.active)
        if tab is None or self._form != (model.state, is_orbit(model)):
            self.page.post("tab", self._opened)
            return
        try:
            with np.errstate(all="ignore"):
                update, remarks, legend = (
                    tab.prepare(time_slice),
                    remarks_html(time_slice),
                    legend_html(time_slice),
                )
        except Exception as error:
            if not isinstance(error, InputError | PropagationError):
                _log.exception("A picture could not be drawn.")
            markup = block("error", f"These results cannot be drawn: {error}")
            self.page.post("picture", lambda: self.remarks.object.update(text=markup))
            return

        def show() -> None:
            update()
            self.remarks.object.text, self.legend.object.text, self.shown = (
                remarks,
                legend,
                time_slice,
            )
            self.timeline.show(time_slice)
            self._show_status()

        self.page.post("picture", show)

    def _post_status(self) -> None:
        self.page.post("status", self._show_status)

    def _show_status(self) -> None:
        status, results = self.session.status, self.session.results
        if (
            not (status.activity or status.error or status.is_stopped)
            and self.shown
            and self.shown.results is not results
        ):
            status = replace(status, activity="Pictures", fraction=1.0, is_extra=False)
        self.status.show(status, has_picture=self.shown is not None)
        self.results.css_classes = [] if self.is_current or self.shown is None else ["outdated"]
        # With no good picture to keep, the cause stands alone instead of above empty axes.
        self.results.visible = self.shown is not None or not status.error
        if status.error and self.binding.last_used:
            self.binding.last_used.complain(status.error)
        if status.activity != "Moments":
            self._on_settled()
