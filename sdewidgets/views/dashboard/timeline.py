"""The time slider, and its play button."""

from collections.abc import Callable

import panel as pn
from param.parameterized import Event

from sdewidgets._common.formatting import plain
from sdewidgets._common.validate import Array
from sdewidgets.views.browser.components import BOARD_CSS
from sdewidgets.views.controls.fields import Slider
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import SLIDER

_FRAMES_IN_A_PLAY = 150


class Timeline:
    """Sets and follows a session's time. Play moves to the next frame once `is_ready`."""

    def __init__(self, session: Session, is_ready: Callable[[], bool]) -> None:
        self._session, self._is_ready = session, is_ready
        self._times: Array | None = None
        self._is_following = False
        self._ticker: pn.io.PeriodicCallback | None = None
        self.slider = Slider(
            "Time", "", [0, 1], value=1, sizing_mode="stretch_width", margin=(0, 16, 0, 6)
        )
        self.slider.param.update(css_classes=["time"], stylesheets=[SLIDER, BOARD_CSS])
        self.play = pn.widgets.Toggle(label="▶ Play", width=80, margin=(4, 10))
        self.slider.param.watch(self._moved, "value")
        self.play.param.watch(self._toggled, "value")

    def show(self, time_slice: TimeSlice) -> None:
        times, unit = time_slice.history.times, time_slice.problem.model.units.get("t", "")
        self._times, self._is_following = times, True
        self.slider.set_stops("Time", unit, times.tolist())
        self.slider.value = time_slice.results.index(self._session.time)
        self._is_following = False
        hours = f" ({time_slice.time / 3600:.3g} hours)" * (unit == "s" and bool(times[-1] > 7200))
        self.slider.label = plain(f"Time {time_slice.problem.when(time_slice.time)}{hours}")

    def _moved(self, event: Event) -> None:
        if self._times is not None and not self._is_following:
            self._session.look_at(
                float(self._times[event.new]) if 0 <= event.new < len(self._times) - 1 else None
            )

    def _toggled(self, event: Event) -> None:
        self.play.label = "❚❚ Pause" if event.new else "▶ Play"
        if self._ticker:
            self._ticker.stop()
            self._ticker = None
        if event.new:
            if self.slider.value >= self.slider.end:
                self.slider.value = 0
            self._ticker = pn.state.add_periodic_callback(self._tick, period=60)

    def _tick(self) -> None:
        if self.slider.value >= self.slider.end:
            self.play.value = False
        elif self._is_ready():
            stride = max(1, self.slider.end // _FRAMES_IN_A_PLAY)
            self.slider.value = min(self.slider.value + stride, self.slider.end)
