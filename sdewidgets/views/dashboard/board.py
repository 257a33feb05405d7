"""The results of a session, kept up to date on a page."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import panel as pn
from panel.viewable import Viewable
from param.parameterized import Event

from sdewidgets.errors import InputError, PropagationError
from sdewidgets.models.orbits import is_orbit
from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML, PageScripts, styled
from sdewidgets.views.controls.fields import Binding
from sdewidgets.views.dashboard import tabs
from sdewidgets.views.dashboard.display_options import TABS, DisplayOptions
from sdewidgets.views.dashboard.long_run import LongRunTab
from sdewidgets.views.dashboard.orders import OrdersTab
from sdewidgets.views.dashboard.status import StatusBar, legend_html
from sdewidgets.views.dashboard.strip import Remark, Strip, remarks_on
from sdewidgets.views.dashboard.timeline import Timeline
from sdewidgets.views.live.ghost import Ghost
from sdewidgets.views.live.page_thread import PageThread
from sdewidgets.views.live.results import Request, Status
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.live.workers import NewestJob

#: If the moments took longer than this, Play would stutter if it waited for each mixture.
_SLOW_SECONDS = 0.5
_log = logging.getLogger("sdewidgets")


class Dashboard:
    """The tabs of results, with their time slider, status and warnings.

    Only the open tab is built and drawn. `on_settled` is called on the page's thread.
    """

    def __init__(
        self, binding: Binding, is_limited: bool, on_settled: Callable[[], None], has_long_run: bool
    ) -> None:
        self.binding, self._on_settled = binding, on_settled
        self.layout: Viewable | None = None
        self.page = PageThread(lambda: self.layout)
        self.session = Session(self.redraw, self._post_status, is_limited, self.page.is_watched)
        self.display_options, self.ghost = DisplayOptions(), Ghost(self.session)  # type: ignore[no-untyped-call]
        self.shown: TimeSlice | None = None
        self.remarks: list[Remark] = []
        self._prepared: TimeSlice | None = None
        self._drawing = NewestJob()
        self._tabs: dict[str, tabs.Tab] = {}
        self._form: object = None
        self._undrawable: tuple[Request, str] | None = None

        self.timeline = Timeline(self.session, self._has_drawn_its_time)
        self.status = StatusBar(self.session.stop, self.resume)
        self.strip, self.legend = Strip(binding.attempt), ActiveHTML(BOARD_CSS)
        self.chooser = pn.widgets.RadioButtonGroup(
            label="State", margin=(4, 10), **styled("chooser")
        )
        self.chooser.param.watch(self._chosen, "value")
        self.display_options.param.watch(
            lambda *events: self.redraw(), ["state", "level", "topic", "lead"]
        )
        self.titles = TABS if has_long_run else TABS[:-1]
        wide = {"sizing_mode": "stretch_width"}
        self.bodies = {title: pn.Column(**wide) for title in self.titles}
        self.tabs = pn.Tabs(*self.bodies.items(), dynamic=True, **styled("tabs"), **wide)
        self.tabs.param.watch(self._opened, "active")
        self.results = pn.Column(self.legend, self.tabs, stylesheets=[BOARD_CSS], **wide)
        parts = self.timeline.play, self.timeline.slider, self.chooser, self.status.pane
        bar = pn.Row(*parts, **styled("bar"), **wide)
        self.layout = pn.Column(bar, self.strip.pane, self.results, PageScripts(), **wide)
        self._build_tab(None)

    @property
    def is_current(self) -> bool:
        return self.shown is not None and self.shown.results.request is self.session.request

    @property
    def open_tab(self) -> str:
        return str(self.titles[self.tabs.active])

    def add_hidden(self, part: Viewable) -> None:
        assert self.layout is not None
        self.layout.append(part)

    def open(self, tab: str) -> None:
        self.tabs.active = self.titles.index(tab) if tab in self.titles else 0

    def ask(self, request: Request, is_fresh: bool) -> None:
        """Ask for results, and keep those from before a drag to draw in grey.

        A request that `is_fresh` is for a whole new scenario, and is not compared with the old one.
        """
        results = self.session.results
        has_changed = results and results.request.problem != request.problem
        is_first = results and results.request is self.session.request and not self.ghost.before
        self.session.ask(request)
        if is_fresh:
            self.ghost.before = None
        elif results and has_changed and (is_first or self.session.debouncer.has_just_begun):
            self.ghost.before = None if results.is_preliminary else results.history

    def reset_view(self) -> None:
        """Stop playing, and drop the grey curves, the zoom and the level, for a new scenario."""
        self.ghost.before, self.timeline.play.value = None, False
        self.display_options.param.update(topic=self.display_options.topic + 1, level=None)

    def resume(self) -> None:
        if request := self.session.request:
            self.session.ask(request)

    def close(self) -> None:
        self.session.stop()
        self._drawing.cancel()

    def wait(self, seconds: float) -> bool:
        """Block until everything is drawn or the time is up, and return whether it was drawn."""
        deadline = time.monotonic() + seconds
        while (
            not (is_done := self.session.is_idle and self._drawing.idle.is_set())
            and time.monotonic() < deadline
        ):
            time.sleep(0.01)
        self.page.flush()
        return is_done

    def _has_drawn_its_time(self) -> bool:
        """Tell whether Play may move on: the frame is drawn, with its mixture if that is quick."""
        shown = self.shown
        if shown is None or shown.index != shown.results.index(self.session.time):
            return False
        return (
            shown.mixture is not None
            or shown.history.seconds > _SLOW_SECONDS
            or self.session.is_idle
        )

    def _build_tab(self, time_slice: TimeSlice | None) -> None:
        """Build the open tab, unless it has been built since the states last changed."""
        model = time_slice.problem.model if time_slice else self.binding.scenario.model
        state, orbit, title, display_options = (
            model.state,
            is_orbit(model),
            self.open_tab,
            self.display_options,
        )
        if self._form != (state, orbit):
            self._form = (state, orbit)
            self._tabs = {k: tab for k, tab in self._tabs.items() if isinstance(tab, tabs.FilesTab)}
            self.chooser.param.update(
                options=list(state), value=state[display_options.index_in(state)]
            )
        if title not in self._tabs:
            builders: tuple[Callable[[], tabs.Tab], ...] = (
                lambda: tabs.distribution(state, orbit, display_options),
                lambda: OrdersTab(self.session, display_options),
                lambda: tabs.over_time(display_options),
                lambda: tabs.TableTab(orbit),
                lambda: tabs.FilesTab(self.binding),
                lambda: LongRunTab(state, self.session, display_options),
            )
            self._tabs[title] = builders[TABS.index(title)]()
            self.bodies[title].objects = [self._tabs[title].layout]
        self.chooser.visible = len(state) > 1 and self._tabs[title].has_one_state

    def _chosen(self, event: Event) -> None:
        states = tuple(self.chooser.options)
        if event.new != states[self.display_options.index_in(states)]:
            self.display_options.param.update(state=event.new, level=None)

    def _opened(self, event: object = None) -> None:
        if event:
            self.session.cancel_tasks()
        results = self.session.results
        self._build_tab(TimeSlice(results, None) if results else None)
        self.redraw()

    def redraw(self) -> None:
        self._drawing.submit(self._draw, interrupt=False)

    def _draw(self, cancel: threading.Event) -> None:
        """Prepare the open tab on a worker thread, and post its update to the page."""
        if (results := self.session.results) is None:
            return
        time_slice = self._prepared = TimeSlice(results, self.session.time, self._prepared)
        model, tab = time_slice.problem.model, self._tabs.get(self.open_tab)
        if tab is None or self._form != (model.state, is_orbit(model)):
            self.page.post("tab", self._opened)
            return
        try:
            with np.errstate(all="ignore"):
                time_slice.before = self.ghost.beside(time_slice)
                update, legend = tab.prepare(time_slice), legend_html(time_slice)
                satellite = self.binding.satellite_in(time_slice.problem)
                remarks = remarks_on(
                    time_slice, [*tab.warnings, *getattr(satellite, "warnings", ())]
                )
        except Exception as error:
            if not isinstance(error, InputError | PropagationError):
                _log.exception("A picture could not be drawn.")
            reason = f"These results cannot be drawn: {error}"
            self.page.post("picture", partial(self._show_undrawable, results.request, reason))
            return

        def show() -> None:
            update()
            self._undrawable = None
            self.remarks, self.shown = remarks, time_slice
            self.legend.show(legend)
            states = tuple(self.chooser.options)
            self.chooser.value = states[self.display_options.index_in(states)]
            self.timeline.show(time_slice)
            self._show_status()

        self.page.post("picture", show)

    def _show_undrawable(self, request: Request, reason: str) -> None:
        self._undrawable = request, reason
        self._show_status()

    def _post_status(self) -> None:
        self.page.post("status", self._show_status)

    def _show_status(self) -> None:
        status, shown = self.session.status, self.shown
        if self._undrawable and self._undrawable[0] is self.session.request:
            status = replace(status, error=self._undrawable[1])
        if not (status.error or status.is_stopped) and (status.is_extra or not status.activity):
            if shown is None or shown.results is not self.session.results:
                status = status if self.is_current and status.is_extra else Status("Pictures", 1.0)
            if background_task := self.session.awaited_task:
                status = replace(status, activity=background_task, fraction=0.0, is_extra=False)
        self.status.show(status)
        self.strip.show(status, self.remarks, self.is_current)
        is_faded = shown is not None and (not self.is_current or bool(status.error))
        self.results.css_classes = ["outdated"] * is_faded
        # With no good picture to keep, the cause stands alone instead of above empty axes.
        self.results.visible = shown is not None or not status.error
        if status.error and self.binding.last_used:
            self.binding.last_used.show_error(status.error)
        if status.activity != "Moments" or status.fraction:
            self._on_settled()
