"""The time slider, and its play button."""

from collections.abc import Callable

import panel as pn
from param.parameterized import Event

from sdewidgets._common.formatting import plain
from sdewidgets.errors import InputError
from sdewidgets.views.browser.components import BOARD_CSS
from sdewidgets.views.controls.fields import Slider
from sdewidgets.views.controls.specs import read_typed
from sdewidgets.views.controls.stops import position_of
from sdewidgets.views.dashboard.strip import Remark
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.markup import SLIDER
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store, refusal_of
from sdewidgets.views.words.advice import in_page_words

_FRAMES_IN_A_PLAY = 150


class Timeline:
    """Sets a state's time. Play moves on once `is_ready`, and `reply` answers a typed time."""

    def __init__(
        self, store: Store[PageState], is_ready: Callable[[], bool], reply: Callable[[Remark], None]
    ) -> None:
        self._store, self._is_ready, self._reply = store, is_ready, reply
        self._frame: Frame | None = None
        self._is_following = False
        self._ticker: pn.io.PeriodicCallback | None = None
        size = {"sizing_mode": "stretch_width", "margin": (0, 16, 0, 6)}
        self.slider = Slider("Time", self._typed, value=1, **size)
        self.slider.param.update(css_classes=["time"], stylesheets=[SLIDER, BOARD_CSS])
        self.play = pn.widgets.Toggle(label="▶ Play", width=80, margin=(4, 10))
        self.slider.param.watch(self._moved, "value")
        self.play.param.watch(self._toggled, "value")

    def show(self, frame: Frame) -> None:
        times, unit = frame.history.times, frame.problem.model.units.get("t", "")
        self._frame, self._is_following = frame, True
        self.slider.set_stops("Time", unit, times.tolist())
        self.slider.value = frame.results.index(self._store.state.view.time)
        self._is_following = False
        hours = f" ({frame.time / 3600:.3g} hours)" * (unit == "s" and bool(times[-1] > 7200))
        self.slider.label = plain(f"Time {frame.problem.when(frame.time)}{hours}")

    def _moved(self, event: Event) -> None:
        if not self._is_following:
            self._look_at(event.new)

    def _look_at(self, index: int) -> None:
        if self._frame:
            times = self._frame.history.times
            time = float(times[index]) if 0 <= index < len(times) - 1 else None
            self._store.display(lambda state: state.viewing(time=time))

    def _typed(self, text: str) -> None:
        if refusal := refusal_of(lambda: self._go_to(text)):
            self._reply(Remark("error", in_page_words(refusal)))

    def _go_to(self, text: str) -> None:
        """Show the saved time that is nearest. A time past the end makes the run longer."""
        problem, frame = self._store.state.problem, self._frame
        time = read_typed(text, "The time", problem.model.units.get("t", ""))
        if time < problem.grid.start:
            raise InputError(f"The run starts at {problem.when(problem.grid.start)}.")
        if time > problem.grid.end:
            self._store.change(lambda s: s.changing(lambda _: {"t_end": time}).viewing(time=None))
        elif frame:
            self._look_at(index := frame.results.index(time))
            if position_of(time, [saved := frame.history.times[index]]) is None:
                nearest = (
                    f"The nearest saved time to {problem.when(time)} is {problem.when(saved)}."
                )
                self._reply(Remark("note", f"{nearest} To see just that time, end the run there."))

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
