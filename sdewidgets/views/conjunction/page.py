"""The conjunction app's view: two sliders and a file, five plots, and what to doubt."""

import math
from collections.abc import Callable
from dataclasses import replace
from html import escape
from time import monotonic

import numpy as np
import panel as pn

from sdewidgets._common.formatting import figure, number
from sdewidgets.errors import InputError
from sdewidgets.space.risk import require_conjunction
from sdewidgets.views import process
from sdewidgets.views.address import Address, opening_field, refusal
from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML, PageScripts, styled
from sdewidgets.views.conjunction import plots
from sdewidgets.views.conjunction.lesson import EQUATION, EXAMPLES, OPENING
from sdewidgets.views.conjunction.session import ConjunctionResults, ConjunctionSession
from sdewidgets.views.conjunction.study import RADII, SCALES, Study, TrackedObject
from sdewidgets.views.controls.experiments import LessonPane
from sdewidgets.views.controls.fields import WIDE, Slider
from sdewidgets.views.controls.upload import MessageInput
from sdewidgets.views.dashboard.status import StatusBar, legend_of
from sdewidgets.views.dashboard.strip import Remark, Strip
from sdewidgets.views.dashboard.tabs import key_to
from sdewidgets.views.live.debouncer import Debouncer
from sdewidgets.views.live.page_thread import PageThread
from sdewidgets.views.markup import beside_equation, block, html
from sdewidgets.views.plots.layout import row
from sdewidgets.views.typesetting import equation_pane
from sdewidgets.views.words.glossary import explained

_FOR_STUDY = "For study only, and no basis for an operational decision."
_CITATION = (
    '<div class="help">The count of collisions follows D. Hall, Expected collision rates for '
    "tracked satellites, J. Spacecraft and Rockets 58(3), 2021. Motion is two-body, and the two "
    "objects' errors are independent.</div>"
)
_UPLOAD_HELP = "Open a CDM, as text or XML. The page's address then holds its two orbits."
_KEY = (
    "The encounter plane is stretched upward. Orange outlines would hold 95% of straight clouds. "
    "✕: below the scale. △: that figure has a warning."
)
#: A radius of 0 stands for none.
_RADIUS_STOPS = [0.0, *RADII]
#: Sampled orbits contradict the figure if they differ by this many standard errors, as chance does
#: once in 16,000 times, and by this share, which is the accuracy that the figure aims for.
_SIGNIFICANT_ERRORS, _SIGNIFICANT_SHARE = 4, 0.03


class _Setting:
    """A slider for one number of a study."""

    def __init__(
        self, name: str, unit: str, stops: list[float], help: str, on_move: Callable[[float], None]
    ) -> None:
        self._name, self._unit, self._stops, self._is_following = name, unit, stops, False
        self.slider = Slider(name, unit, stops, **WIDE)
        self.parts = [self.slider, html(block("help", help), margin=(0, 10, 2, 10))]
        self._on_move = on_move
        self.slider.param.watch(lambda event: self._moved(event.new), "value")

    def _moved(self, position: int) -> None:
        if not self._is_following:
            self._on_move(self._stops[min(max(position, 0), len(self._stops) - 1)])

    def follow(self, value: float | None) -> None:
        shown = f" = {number(value, 5)} {self._unit}".rstrip() if value else " is not given"
        position = int(np.abs(np.subtract(self._stops, value or 0)).argmin())
        self._is_following = True
        try:
            self.slider.param.update(
                value=max(position, bool(value and not self._stops[0])), label=self._name + shown
            )
        finally:
            self._is_following = False


class ConjunctionPage:
    """The conjunction app's page.

    Its `controls` go in the sidebar, and `link_error`, `lesson`, `layout` and `citation` beside it.
    """

    def __init__(self) -> None:
        pn.extension("mathjax")
        process.prepare()
        self.link_error, self.citation = html(), html(_CITATION, margin=(2, 10))
        self._page = PageThread(lambda: getattr(self, "layout", None))
        self.session = ConjunctionSession(
            lambda: self._page.post("news", self._draw), self._page.is_watched
        )
        self._address, self._pace = Address(self._navigated), Debouncer()
        self._topic = 0
        self._drawn: ConjunctionResults | None = None
        self._experiments = LessonPane(self._try)
        self.lesson = beside_equation(equation_pane(f"$${EQUATION}$$"), self._experiments)
        self.controls, self.layout = self._build_controls(), self._build_board()
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda context: self.close())
        self._navigated(opening_field())

    def _build_controls(self) -> pn.Column:
        self.radius = _Setting(
            "Combined radius",
            "m",
            _RADIUS_STOPS,
            "The combined radius is the sum of the two objects' radii.",
            lambda radius: self._change(radius_m=radius or None),
        )
        self.scale = _Setting(
            "Scale of the errors",
            "",
            SCALES,
            "It multiplies every standard deviation in both objects' covariance.",
            lambda scale: self._change(scale=scale),
        )
        self.upload = MessageInput("Open a CDM", self._uploaded)
        self._upload_remark = html(block("help", _UPLOAD_HELP))
        self._facts = ActiveHTML(BOARD_CSS, margin=10, height=80)
        heading = html("<b>Your own conjunction</b>", margin=(14, 10, 0, 10))
        parts = *self.radius.parts, *self.scale.parts, heading, self.upload, self._upload_remark
        return pn.Column(*parts, self._facts, sizing_mode="stretch_width")

    def _build_board(self) -> pn.Column:
        wide, self._charts = {"sizing_mode": "stretch_width"}, plots.charts()
        self._figures = ActiveHTML(BOARD_CSS, css_classes=["headline"])
        self._legend = ActiveHTML(BOARD_CSS)
        self._status = StatusBar(self.session.stop, lambda: self.session.ask(self.study.question))
        self._strip = Strip(lambda changes: "")
        rows = row(self._charts[:2], 0.56), row(self._charts[2:], 0.48)
        self._results = pn.Column(
            self._legend, *rows, key_to(_KEY), stylesheets=[BOARD_CSS], **wide
        )
        bar = pn.Row(self._figures, self._status.pane, **styled("bar"), **wide)
        return pn.Column(
            bar, self._strip.pane, self._results, PageScripts(), self._address.component, **wide
        )

    def close(self) -> None:
        self.session.stop()
        process.free_memory_soon()

    def _navigated(self, field: str) -> None:
        study, self.link_error.object = EXAMPLES[OPENING].study(OPENING), ""
        try:
            study = Study.from_link(field) if field else study
        except InputError as error:
            self.link_error.object = refusal(error)
        self._address.mark_current(study)
        self._open(study)

    def _try(self, title: str) -> None:
        if title in EXAMPLES:
            self._open(EXAMPLES[title].study(title))

    def _uploaded(self) -> None:
        try:
            require_conjunction(message := self.upload.message())
            study = Study(tuple(map(TrackedObject.of, message.objects)), message.radius_m)
            study.require_valid()
        except InputError as error:
            self._upload_remark.object = block("error", f"The file was not opened. {error}")
        else:
            self._open(study)

    def _open(self, study: Study) -> None:
        self._topic += 1
        self._show(study)

    def _change(self, **changes: float | None) -> None:
        self._pace.note_change(monotonic())
        self._show(replace(self.study, **changes))  # type: ignore[arg-type]

    def _show(self, study: Study) -> None:
        self.study, example = study, EXAMPLES.get(study.experiment)
        is_as_set = example is not None and example.study(study.experiment) == study
        first, second = (one.satellite for one in study.objects)
        story = (
            f"{first.name} and {second.name}, at their closest approach on "
            f"{first.epoch:%Y-%m-%d %H:%M:%S} UTC. The dots are where each may be. The probability "
            "is worked out with those clouds bent, and by the usual straight-line formula."
        )
        with pn.io.hold():
            text, pressed = (
                explained(example.text if example else story),
                study.experiment * is_as_set,
            )
            self._experiments.offer(EXAMPLES, pressed, text, bool(example) and not is_as_set)
            self.radius.follow(study.radius_m)
            self.scale.follow(study.scale)
            self._upload_remark.object = block("help", _UPLOAD_HELP)
            if self._address.write(study, (self._pace.drags, self._topic)):
                self.link_error.object = ""
        self.session.ask(study.question)

    def _draw(self) -> None:
        results, status, is_current = (
            self.session.results,
            self.session.status,
            self.session.is_current,
        )
        if status.error:  # The last results may be of other objects altogether.
            results = None
        if results and results is not self._drawn:
            self._drawn, example = results, EXAMPLES.get(self.study.experiment)
            for chart, picture in zip(self._charts, plots.pictures(results), strict=True):
                chart.show(picture, self._topic, bool(example and chart.name == example.lead))
            self._legend.show(_legend(results))
        self._facts.show(_facts(results, is_current) if results else "")
        self._figures.show(_figures(results, is_current))
        self._status.show(status)
        self._strip.show(status, _remarks(results) if results else [], is_current)
        self._results.css_classes = ["outdated"] * (not is_current)
        self._results.visible = not status.error


def _probability(value: float) -> str:
    return (
        "undefined" if math.isnan(value) else number(value, 3) if value > 1e-20 else "under 1e−20"
    )


def _figures(results: ConjunctionResults | None, is_current: bool) -> str:
    words = "No probability"
    if results:
        bent, straight = map(_probability, (results.risk.probability, results.risk.linear))
        words = (
            f"<span>{explained('Probability, bent')}: <b>{bent}</b></span> "
            f"<span>{explained('Straight-line')}: <b>{straight}</b></span>"
        )
    return (
        f'<div class="figures"><div class="{"stale" * (not is_current)}">{words}</div>'
        f'<div class="help">{_FOR_STUDY}</div></div>'
    )


def _legend(results: ConjunctionResults) -> str:
    first, second = results.risk.names
    keys = {f"1: {first}": (plots.FIRST, "●"), f"2: {second}": (plots.SECOND, "●")}
    return legend_of(keys | {"Bent": (plots.BENT, "━━"), "Straight-line": (plots.STRAIGHT, "╍╍")})


def _facts(results: ConjunctionResults, is_current: bool) -> str:
    risk, check = results.risk, results.check
    rows = {
        "Predicted miss": f"{figure(risk.miss_m)} m",
        "Relative speed": f"{figure(risk.speed_m_s)} m/s",
        "Importance sampling": "…" if check is None else str(check),
    }
    lines = (f"{explained(name)}: <b>{escape(value)}</b>" for name, value in rows.items())
    return f'<div class="facts {"stale" * (not is_current)}">{"<br>".join(lines)}</div>'


def _remarks(results: ConjunctionResults) -> list[Remark]:
    risk, check = results.risk, results.check
    warnings = [warning for one in results.question.objects for warning in one.satellite.warnings]
    warnings += [finding.message for finding in risk.findings]
    gap = abs(check.probability - risk.probability) if check else 0.0
    if (
        check
        and gap > _SIGNIFICANT_ERRORS * check.error
        and gap > _SIGNIFICANT_SHARE * risk.probability
    ):
        warnings.insert(0, f"Importance sampling contradicts the probability: it gives {check}.")
    calm = Remark("note", "✓ The two figures agree, or both are negligible.")
    return [Remark("doubt", warning) for warning in warnings] or [calm]
