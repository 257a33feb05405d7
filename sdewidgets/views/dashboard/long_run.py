"""The tab of the long run: when a state first reaches a level, and its stationary density."""

import math
from collections.abc import Callable
from functools import partial

import panel as pn
from bokeh.models import Span

from sdewidgets import colours
from sdewidgets._common.formatting import first_sentence, written
from sdewidgets.errors import InputError
from sdewidgets.methods.interface import (
    Answer,
    DistributionAnswer,
    MeanPassageAnswer,
    PassageAnswer,
)
from sdewidgets.problem import Problem
from sdewidgets.questions.first_passage import first_passage, mean_passage, with_levels
from sdewidgets.questions.stationary import stationary
from sdewidgets.views.dashboard.display_options import DisplayOptions
from sdewidgets.views.dashboard.tabs import Tab, key_to
from sdewidgets.views.live.background_task import BackgroundTask
from sdewidgets.views.live.on_grid import EFFORT, sde_of
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots import long_run as plots
from sdewidgets.views.plots.layout import row

#: A cdf this near the truth is close enough for a small chart, and takes a quarter of the paths.
_TOLERANCE = 0.01
#: A result takes about these times with one state, and with more.
_SECONDS = 0.2, 3.0


class LongRunTab(Tab):
    has_one_state = True

    def __init__(
        self, state: tuple[str, ...], session: Session, display_options: DisplayOptions
    ) -> None:
        self._display_options, self._seconds = display_options, _SECONDS[len(state) > 1]
        self._passage: BackgroundTask[PassageAnswer] = session.background_task("First passage")
        self._mean: BackgroundTask[MeanPassageAnswer] = session.background_task("Mean passage")
        self._stationary: BackgroundTask[DistributionAnswer] = session.background_task(
            "Stationary density"
        )
        #: Until a level is chosen, this holds the one in use for each topic and state.
        self._usual: dict[object, float] = {}
        #: A dragged level is rounded to these digits.
        self._digits, self._is_following = 2, False

        self.level = pn.widgets.FloatInput(label="Level", value=None, width=110, margin=(0, 10))
        self.line = Span(
            name="level", dimension="width", editable=True, line_width=3, line_color=colours.CENTRE
        )
        self.level.param.watch(lambda event: self._choose(event.new), "value")
        self.line.on_change("location", lambda _, old, new: self._choose(round(new, self._digits)))
        self.charts = plots.charts()
        self.charts[0].extras.append(self.line)
        key = key_to("First passage to the level, and the stationary density, by Fokker–Planck.")
        key.align = "end"
        rows = (row(self.charts[k : k + 2], 0.46) for k in (0, 2))
        bar = pn.Row(self.level, key, sizing_mode="stretch_width")
        self.layout = pn.Column(bar, *rows, sizing_mode="stretch_width")

    def _choose(self, level: float | None) -> None:
        if not self._is_following and level is not None and math.isfinite(level):
            self._display_options.level = level

    def prepare(self, time_slice: TimeSlice) -> Callable[[], None]:
        problem, chosen, topic = (
            time_slice.problem,
            self._display_options.level,
            self._display_options.topic,
        )
        k = self._display_options.index_in(problem.model.state)
        move = plots.typical_move(time_slice, k)
        digits = 1 - math.floor(math.log10(abs(move)))
        usual = self._usual.get(
            (topic, k), round(float(problem.inputs.nominal[0, k]) + move, digits)
        )
        if time_slice.results.sample:  # From now on it stays put while the sliders move.
            self._usual = {(topic, k): usual}
        level = usual if chosen is None else float(chosen)
        found, long_run = self._passages(problem, k, level)
        settled = self._stationary.get(sde_of(problem), self._seconds, partial(stationary, problem))
        pictures = [
            plots.stopped_paths(time_slice, k, level),
            *plots.timing(problem, level, found, long_run),
            plots.stationary_density(time_slice, k, settled),
        ]
        self.warnings = [*_warnings(found), *_warnings(settled)]
        if isinstance(long_run, MeanPassageAnswer) and long_run.error > _TOLERANCE:
            gap = written(long_run.error, 2)
            self.warnings.append(f"The paths behind the mean time may be {gap} off in their cdf.")
        show_charts = self._showing(self.charts, pictures, topic)

        def update() -> None:
            show_charts()
            self._digits, self._is_following = digits, True
            if self._display_options.level == chosen:  # Otherwise it is being dragged.
                self.level.param.update(value=level, step=10.0**-digits)
                if self.line.location is None or round(self.line.location, digits) != level:
                    self.line.location = level
            self._is_following = False

        return update

    def _passages(
        self, problem: Problem, k: int, level: float
    ) -> tuple[PassageAnswer | str | None, MeanPassageAnswer | str | None]:
        sides = (None, level) if level > problem.inputs.nominal[0, k] else (level, None)
        try:
            asked = with_levels(problem, k, *sides)
        except InputError as refusal:
            return str(refusal), None
        question, seconds = (sde_of(problem), k, level), self._seconds
        timed = partial(first_passage, asked, _TOLERANCE, effort=EFFORT)
        found = self._passage.get(question, seconds, timed)
        if not isinstance(found, PassageAnswer):
            return found, None
        return found, self._mean.get(question, seconds, partial(mean_passage, asked, _TOLERANCE))


def _warnings(result: Answer | str | None) -> list[str]:
    """Return what to show of a result's doubts. A refusal's advice is for Python, and left out."""
    if isinstance(result, str):
        return [f"{first_sentence(result)}."]
    return [finding.message for finding in result.findings] if result else []
