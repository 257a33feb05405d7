"""The results of a page's state, kept up to date on the page."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import panel as pn
from panel.viewable import Viewable

from sdewidgets.errors import InputError, PropagationError
from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML, PageScripts, styled
from sdewidgets.views.dashboard.downloads import Downloads
from sdewidgets.views.dashboard.legend import legend_html
from sdewidgets.views.dashboard.remarks import footnote, remarks_on
from sdewidgets.views.dashboard.status import StatusBar
from sdewidgets.views.dashboard.strip import Remark, Strip
from sdewidgets.views.dashboard.tab import Drawing, Tab
from sdewidgets.views.dashboard.tab_set import TabSet
from sdewidgets.views.dashboard.timeline import Timeline
from sdewidgets.views.live.frame import EARLIER, Frame
from sdewidgets.views.live.page_thread import PageThread
from sdewidgets.views.live.plan import PLAN
from sdewidgets.views.live.session import Session, Status
from sdewidgets.views.live.workers import NewestJob
from sdewidgets.views.state import Changes, PageState
from sdewidgets.views.store import Store, refusal_of
from sdewidgets.views.words.advice import in_page_words

#: If the moments took longer than this, Play would stutter if it waited for each mixture.
_SLOW_SECONDS = 0.5
#: The time counts as moving until it has been still for this long, which is two of Play's ticks.
_MOVING_SECONDS = 0.15
_log = logging.getLogger("sdewidgets")


class Dashboard:
    """The tabs of results, with their warnings, legend, time slider and status.

    Only the open tab is drawn. `on_settled` is called on the page's thread, once the newest state
    has a picture or an error.
    """

    def __init__(
        self,
        store: Store[PageState],
        is_limited: bool,
        on_settled: Callable[[], None],
        has_long_run: bool,
    ) -> None:
        self._store, self._on_settled = store, on_settled
        self.layout: Viewable | None = None
        self.page = PageThread(lambda: self.layout)
        self.session = Session(
            PLAN, self.redraw, self._post_status, is_limited, self.page.is_watched
        )
        self.shown: Frame | None = None
        self.remarks: list[Remark] = []
        self._prepared: Frame | None = None
        self._drawing = NewestJob()
        self._undrawable: tuple[PageState, str] | None = None
        self._topic, self._moved_at = store.topic, -np.inf

        self.scripts, wide = PageScripts(), {"sizing_mode": "stretch_width"}
        self.downloads = Downloads(self.scripts, self._carry_on)
        self.strip, self.legend = Strip(self._remedy), ActiveHTML(BOARD_CSS, self._switch)
        self.timeline = Timeline(store, self._has_drawn_its_time, self.strip.reply)
        self.status = StatusBar(self.session.stop, self.session.resume)
        self.tabs = TabSet(store, self.session, self.downloads, has_long_run)
        self.results = pn.Column(
            self.tabs.layout, self.legend, stylesheets=[BOARD_CSS], css_classes=["results"], **wide
        )
        parts = self.timeline.play, self.timeline.slider, self.tabs.chooser, self.status.pane
        bar = pn.Row(*parts, **styled("bar"), **wide)
        self.layout = pn.Column(self.strip.pane, self.results, bar, self.scripts, **wide)
        store.watch(self._follow, with_display=True)
        self._follow(store.state)

    @property
    def is_current(self) -> bool:
        return self.shown is not None and self.session.is_current(self.shown.state)

    def add_hidden(self, part: Viewable) -> None:
        assert self.layout is not None
        self.layout.append(part)

    def close(self) -> None:
        self.timeline.play.value = False
        self.session.stop()
        self._drawing.cancel()

    def wait(self, seconds: float) -> bool:
        """Block until everything is drawn or the time is up, and return whether it was drawn."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            was_idle = self._is_idle()
            self.page.flush()  # An update may ask for more work.
            if was_idle and self._is_idle():
                return True
            time.sleep(0.01)
        return False

    def _is_idle(self) -> bool:
        # Each of the two can start the other, so one of them is looked at again.
        return self.session.is_idle and self._drawing.idle.is_set() and self.session.is_idle

    def _follow(self, state: PageState) -> None:
        session, earlier = self.session, self.session.state
        if state.before:  # The cache would drop these moments as the next ones come.
            session.cache.slot("moments", state.before, EARLIER)
        session.follow(state)
        if self._topic != self._store.topic:
            self._topic, self.timeline.play.value = self._store.topic, False
            if session.status.is_stopped:
                session.resume()
        elif earlier and earlier.view.time != state.view.time:
            self._moved_at = time.monotonic()
        self.strip.reply(Remark("note", ""))
        if self.tabs.follow(state) or (session.answered and session.answered.state is state):
            self.redraw()

    def _remedy(self, changes: Changes) -> str:
        attempt = partial(self._store.change, lambda state: state.changing(lambda _: changes))
        return in_page_words(refusal) if (refusal := refusal_of(attempt)) else ""

    def _switch(self, action: str) -> None:
        switch, _, curve = action.partition(" ")
        self._store.display(lambda state: state.switching(curve, switch == "on"))

    def _carry_on(self) -> None:
        """Finish what a download waits for, also if the work was cancelled."""
        if self.session.status.is_stopped:
            self.session.resume()
        self.redraw()
        self._show_status()

    def _has_drawn_its_time(self) -> bool:
        """Tell whether Play may move on: the frame is drawn, with all curves if those are quick."""
        shown = self.shown
        if shown is None or shown.index != shown.results.index(self._store.state.view.time):
            return False
        return (
            not shown.awaits_curve or shown.history.seconds > _SLOW_SECONDS or self.session.is_idle
        )

    def redraw(self) -> None:
        self._drawing.submit(self._draw)

    def _build_tab(self) -> None:
        self.tabs.follow(self._store.state)
        self.redraw()

    def _draw(self, cancel: threading.Event) -> None:
        """Prepare the open tab on a worker thread, and post its update to the page."""
        if (answered := self.session.answered) is None:
            return
        if (tab := self.tabs.open_for(answered.state)) is None:
            self.page.post("tab", self._build_tab)
            return
        is_moving = time.monotonic() - self._moved_at < _MOVING_SECONDS
        wants_all = tab.wants_all or self.downloads.wants_all
        try:
            with np.errstate(all="ignore"), self.session.wanting():
                frame = Frame(
                    self.session, answered, tab.offered, self._prepared, is_moving, wants_all
                )
                self._prepared, drawing = frame, tab.prepare(frame)
                remarks = remarks_on(frame, drawing)
                is_current = self.session.is_current(frame.state)
                send = self.downloads.prepare(frame) if is_current else None
        except Exception as error:
            if not isinstance(error, InputError | PropagationError):
                _log.exception("A picture could not be drawn.")
            self._undrawable = (
                answered.state,
                f"These results cannot be drawn: {in_page_words(error)}",
            )
            self._post_status()
            return
        self.page.post("picture", partial(self._show, frame, tab, drawing, remarks, send))
        if is_moving and frame.is_hurried and not cancel.wait(_MOVING_SECONDS):
            self.redraw()

    def _show(
        self,
        frame: Frame,
        tab: Tab,
        drawing: Drawing,
        remarks: list[Remark],
        send: Callable[[], None] | None,
    ) -> None:
        state, note = frame.state, footnote(frame, remarks)
        lead = tried.lead if (tried := state.named(state.experiment)) else ""
        legend = {entry.curve: entry.label for entry in drawing.legend if entry.is_on}
        for chart, picture in zip(tab.charts, drawing.pictures, strict=True):
            chart.show(picture, self._store.topic, chart.name == lead, legend, note)
        self.remarks, self.shown, self._undrawable = remarks, frame, None
        self.legend.show(legend_html(drawing.legend, tab.guide))
        self.timeline.show(frame)
        drawing.update()
        if send and self.is_current:
            send()
        self._show_status()

    def _post_status(self) -> None:
        self.page.post("status", self._show_status)

    def _status(self) -> Status:
        status, shown, answered = self.session.whole_status, self.shown, self.session.answered
        if self._undrawable and self.session.is_current(self._undrawable[0]):
            return replace(status, error=self._undrawable[1])
        if status.is_up_to_date:
            is_final = shown and self.is_current and not (shown.is_hurried or shown.awaits_curve)
            is_newest = shown and answered and shown.results is answered.results
            if not (
                is_final and (is_newest or (status.is_extra and shown and shown.results.is_checked))
            ):
                return Status("Pictures", 1.0)
        return status

    def _show_status(self) -> None:
        status, shown = self._status(), self.shown
        self.status.show(status)
        self.strip.show(status, self.remarks, self.is_current)
        is_faded = shown is not None and (not self.is_current or bool(status.error))
        self.results.css_classes = ["results", *["outdated"] * is_faded]
        # With no good picture to keep, the cause stands alone instead of above empty axes.
        self.results.visible = shown is not None or not status.error
        if status.error or status.is_stopped:
            self.downloads.give_up(status.error or "The work was cancelled.")
        if status.error and self._store.on_failure:
            self._store.on_failure(status.error)
        if status.activity != PLAN.activity or status.fraction:
            self._on_settled()
