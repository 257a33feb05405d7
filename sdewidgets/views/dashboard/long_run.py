"""The tab of the long run: when a state first reaches a level, and its stationary density."""

import math
from functools import partial

import panel as pn
from bokeh.models import Span

from sdewidgets import colours
from sdewidgets._common.formatting import first_sentence, written
from sdewidgets.errors import InputError
from sdewidgets.methods.interface import (
    Answer,
    MeanPassageAnswer,
    PassageAnswer,
)
from sdewidgets.model.sde import SDE
from sdewidgets.problem import Problem
from sdewidgets.questions.first_passage import first_passage, mean_passage, with_levels
from sdewidgets.questions.stationary import stationary
from sdewidgets.views.browser.components import styled
from sdewidgets.views.dashboard.legend import entry
from sdewidgets.views.dashboard.tab import Drawing, Tab
from sdewidgets.views.dashboard.tabs import each_alone
from sdewidgets.views.live.alternatives import EFFORT, sde_of
from sdewidgets.views.live.curves import GRID, KDE, curves
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.live.plan import ScenarioSession
from sdewidgets.views.plots import long_run as plots
from sdewidgets.views.plots.layout import row
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store
from sdewidgets.views.words.advice import in_page_words

#: A cdf this near the truth is close enough for a small chart, and takes a quarter of the paths.
_TOLERANCE = 0.01
#: A result takes about these times with one state, and with more.
_SECONDS = 0.2, 3.0


class LongRunTab(Tab):
    guide = (
        "First passage is the first time at which a path reaches the level. The stationary density "
        "is the one that the state settles into. Neither comes from the series."
    )

    def __init__(self, model: SDE, session: ScenarioSession, store: Store[PageState]) -> None:
        self._session, self._store, self.groups = session, store, each_alone(model)
        self._seconds = _SECONDS[len(model.state) > 1]
        #: A dragged level is rounded to these digits.
        self._digits, self._is_following = 2, False

        self.level = pn.widgets.FloatInput(
            label="Level (or drag its line)", value=None, width=290, **styled("level")
        )
        self.line = Span(
            name="level", dimension="width", editable=True, line_width=3, line_color=colours.CENTRE
        )
        self.level.param.watch(lambda event: self._choose(event.new), "value")
        self.line.on_change("location", lambda _, old, new: self._choose(round(new, self._digits)))
        self.charts = charts = plots.charts()
        charts[0].extras.append(self.line)
        rows = row(charts[:2], 0.465), row(charts[2:], 0.465)
        self.layout = pn.Column(self.level, *rows, sizing_mode="stretch_width")

    def _choose(self, level: float | None) -> None:
        if not self._is_following and level is not None and math.isfinite(level):
            self._store.display(lambda state: state.viewing(level=float(level)))

    def prepare(self, frame: Frame) -> Drawing:
        problem, view, k = frame.problem, frame.state.view, frame.state.coordinate
        move = plots.typical_move(frame, k)
        digits = 1 - math.floor(math.log10(abs(move)))
        usual = round(float(problem.inputs.nominal[0, k]) + move, digits)
        level = usual if view.level is None else view.level
        found, long_run = self._passages(problem, k, level)
        question = "stationary", sde_of(problem)
        settled = self._session.on_demand(
            "Stationary density", question, self._seconds, partial(stationary, problem)
        )
        pictures = [
            plots.stopped_paths(frame, k, level),
            *plots.timing(problem, level, found, long_run),
            plots.stationary_density(frame, k, settled),
        ]
        warnings = [*_warnings(found), *_warnings(settled)]
        if isinstance(long_run, MeanPassageAnswer) and long_run.error > _TOLERANCE:
            gap = written(long_run.error, 2)
            warnings.append(f"The paths behind the mean time may be {gap} off in their cdf.")
        labels = {KDE: "Monte Carlo"}
        if any(isinstance(one, Answer) and one.method == GRID for one in (found, settled)):
            labels[GRID] = curves()[GRID].label
        sample = frame.results.sample
        # The blue paths take the scenario's steps, so those are all that matters of the series.
        of_step = [finding for finding in frame.series_findings if finding.code == "step"]
        return Drawing(
            [*of_step, *(sample.findings if sample else ())],
            pictures,
            [entry(key, label, dict(view.curves).get(key, True)) for key, label in labels.items()],
            warnings,
            partial(self._show_level, frame, level, digits),
            "These plots do not use the series."
            + " ✓ No check found a doubt." * bool(found and settled),
            is_of_series=False,
        )

    def _show_level(self, frame: Frame, level: float, digits: int) -> None:
        if self._store.state is not frame.state:  # The level may be being dragged.
            return
        self._digits, self._is_following = digits, True
        self.level.param.update(value=level, step=10.0**-digits)
        if self.line.location is None or round(self.line.location, digits) != level:
            self.line.location = level
        self._is_following = False
        if frame.results.sample:  # From now on it stays put while the sliders move.
            self._choose(level)

    def _passages(
        self, problem: Problem, k: int, level: float
    ) -> tuple[PassageAnswer | str | None, MeanPassageAnswer | str | None]:
        sides = (None, level) if level > problem.inputs.nominal[0, k] else (level, None)
        try:
            asked = with_levels(problem, k, *sides)
        except InputError as refusal:
            return in_page_words(refusal), None
        question, seconds = (sde_of(problem), k, level), self._seconds
        timed = partial(first_passage, asked, _TOLERANCE, effort=EFFORT)
        found = self._session.on_demand("First passage", ("passage", question), seconds, timed)
        if not isinstance(found, PassageAnswer):
            return found, None
        averaged = partial(mean_passage, asked, _TOLERANCE)
        return found, self._session.on_demand("Mean passage", ("mean", question), seconds, averaged)


def _warnings(result: Answer | str | None) -> list[str]:
    """Return what to show of a result's doubts. A refusal's advice is for Python, and left out."""
    if isinstance(result, str):
        return [f"{first_sentence(result)}."]
    return [in_page_words(finding, None) for finding in result.findings] if result else []
