"""The tab of the long run: when a state first reaches a level, and its stationary density."""

import math
from collections.abc import Callable
from functools import partial

import panel as pn
from bokeh.models import Span

from sdewidgets import colours
from sdewidgets.errors import InputError
from sdewidgets.formatting import first_sentence
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.grid.stationary import stationary
from sdewidgets.methods.passage import first_passage as passage
from sdewidgets.methods.problem import Problem
from sdewidgets.views.live.aside import Aside
from sdewidgets.views.live.on_grid import EFFORT, sde_of
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import block, live_html
from sdewidgets.views.plots import long_run as plots
from sdewidgets.views.plots.chart import row

_TOLERANCE = 0.01
#: About what a result takes with one state, and with more.
_SECONDS = 0.2, 3.0


class LongRunTab:
    def __init__(
        self, state: tuple[str, ...], session: Session, redraw: Callable[[], None]
    ) -> None:
        self._state, self._redraw, self._seconds = state, redraw, _SECONDS[len(state) > 1]
        self._passage: Aside[passage.PassageTimes] = session.aside("First passage")
        self._mean: Aside[plots.LongRun] = session.aside("Mean passage")
        self._stationary: Aside[Answer] = session.aside("Stationary density")
        #: The level for each equations and state. A dragged one is rounded to `_digits`.
        self._levels: dict[object, float] = {}
        self._subject: object = None
        self._digits, self._is_following = 2, False

        self.chooser = pn.widgets.RadioButtonGroup(
            label="State", options=list(state), visible=len(state) > 1, align="end", margin=(4, 10)
        )
        self.level = pn.widgets.FloatInput(label="Level", value=None, width=130, margin=(4, 10))
        self.line = Span(
            name="level", dimension="width", editable=True, line_width=3, line_color=colours.CENTRE
        )
        self.chooser.param.watch(lambda event: redraw(), "value")
        self.level.param.watch(lambda event: self._choose(event.new), "value")
        self.line.on_change("location", lambda _, old, new: self._choose(round(new, self._digits)))
        self.charts, self.remarks = plots.charts(), live_html(align="end")
        self.charts[0].plot.add_layout(self.line)
        rows = (row(self.charts[k : k + 2], "clamp(190px, 50vh - 175px, 460px)") for k in (0, 2))
        bar = pn.Row(self.chooser, self.level, self.remarks, sizing_mode="stretch_width")
        self.layout = pn.Column(bar, *rows, sizing_mode="stretch_width")

    def _choose(self, level: float | None) -> None:
        if not self._is_following and level is not None and math.isfinite(level):
            self._levels = {self._subject: level}
            self._redraw()

    def prepare(self, time_slice: TimeSlice) -> Callable[[], None]:
        problem, k = time_slice.problem, self._state.index(self.chooser.value)
        subject, move = (problem.equations, k), plots.typical_move(time_slice, k)
        digits = 1 - math.floor(math.log10(abs(move)))
        usual = round(float(problem.inputs.nominal[0, k]) + move, digits)
        if time_slice.results.cloud:  # from now on it stays put while the sliders move
            self._levels.setdefault(subject, usual)
        level = self._levels.get(subject, usual)
        found, long_run = self._passages(problem, k, level)
        settled = self._stationary.get(sde_of(problem), self._seconds, partial(stationary, problem))
        pictures = [
            plots.stopped_paths(time_slice, k, level),
            *plots.timing(problem, level, found, long_run),
            plots.stationary_density(time_slice, k, settled),
        ]
        remarks = "".join(block("doubt", text) for one in (found, settled) for text in _doubts(one))

        def update() -> None:
            for chart, picture in zip(self.charts, pictures, strict=True):
                chart.show(picture)
            self.remarks.object.text = remarks
            self._subject, self._digits, self._is_following = subject, digits, True
            if self._levels.get(subject, usual) == level:  # or else it is being dragged
                self.level.param.update(value=level, step=10.0**-digits)
                if self.line.location is None or round(self.line.location, digits) != level:
                    self.line.location = level
            self._is_following = False

        return update

    def _passages(
        self, problem: Problem, k: int, level: float
    ) -> tuple[passage.PassageTimes | str | None, plots.LongRun | str | None]:
        sides = (None, level) if level > problem.inputs.nominal[0, k] else (level, None)
        try:
            asked = passage.with_levels(problem, k, *sides)
        except InputError as refusal:
            return str(refusal), None
        question, seconds = (sde_of(problem), k, level), self._seconds
        timed = partial(passage.first_passage, asked, _TOLERANCE, effort=EFFORT)
        found = self._passage.get(question, seconds, timed)
        if not isinstance(found, passage.PassageTimes):
            return found, None
        return found, self._mean.get(
            question, seconds, partial(passage.long_run, asked, _TOLERANCE)
        )


def _doubts(result: passage.PassageTimes | Answer | str | None) -> list[str]:
    """A refusal's advice is for Python, so only its cause is shown."""
    if isinstance(result, str):
        return [f"{first_sentence(result)}."]
    return [f"⚠ {finding.message}" for finding in result.findings] if result else []
