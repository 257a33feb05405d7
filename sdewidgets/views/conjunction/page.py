"""The conjunction app's view: two sliders and a file, five plots, and what to doubt."""

import math
from dataclasses import replace
from html import escape

import panel as pn

from sdewidgets._common.formatting import figure, number
from sdewidgets.errors import InputError
from sdewidgets.space.risk import Risk
from sdewidgets.views import process
from sdewidgets.views.address import Address, opening_field, refusal
from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML, PageScripts, styled
from sdewidgets.views.conjunction import plots
from sdewidgets.views.conjunction.controls import RADIUS, SCALE, CdmField, ExamplesField
from sdewidgets.views.conjunction.lesson import EQUATION, EXAMPLES, OPENING
from sdewidgets.views.conjunction.plan import PLAN, ConjunctionResults
from sdewidgets.views.conjunction.study import CURVES, Study
from sdewidgets.views.controls.fields import SpecField, parts
from sdewidgets.views.dashboard.legend import LegendEntry, legend_html
from sdewidgets.views.dashboard.status import StatusBar
from sdewidgets.views.dashboard.strip import Remark, Strip
from sdewidgets.views.live.page_thread import PageThread
from sdewidgets.views.live.session import Answered, Session
from sdewidgets.views.markup import beside_equation, html
from sdewidgets.views.plots.layout import row
from sdewidgets.views.store import Store
from sdewidgets.views.typesetting import equation_pane
from sdewidgets.views.words.advice import in_page_words
from sdewidgets.views.words.glossary import explained

_FOR_STUDY = "For study only, and no basis for an operational decision."
_CITATION = (
    '<div class="help">The count of collisions follows D. Hall, Expected collision rates for '
    "tracked satellites, J. Spacecraft and Rockets 58(3), 2021. Motion is two-body, and the two "
    "objects' errors are independent.</div>"
)
_KEY = (
    "The encounter plane is stretched upward. Orange outlines would hold 95% of straight clouds. "
    "✕: below the scale. △: that figure has a warning."
)
#: Sampled orbits contradict the figure if they differ by this many standard errors, as chance does
#: once in 16,000 times, and by this share, which is the accuracy that the figure aims for.
_SIGNIFICANT_ERRORS, _SIGNIFICANT_SHARE = 4, 0.03


class ConjunctionPage:
    """The conjunction app's page.

    Its `controls` and `citation` go in the sidebar, and `link_error`, `lesson` and `layout` beside.
    """

    def __init__(self) -> None:
        process.prepare()
        self.link_error, self.citation = html(), html(_CITATION, margin=(8, 10, 2, 10))
        self._page = PageThread(lambda: getattr(self, "layout", None))
        self.session = Session(PLAN, self._post, self._post, True, self._page.is_watched)
        self.address = Address(self._navigated)
        self.store = store = Store(self._linked(opening_field()), Study.require_valid, pn.io.hold)
        self.shown: Answered[Study, ConjunctionResults] | None = None
        self._topic = store.topic
        store.watch(self._follow, with_display=True)
        self.examples = ExamplesField(store)
        self.lesson = beside_equation(equation_pane(f"$${EQUATION}$$"), self.examples.pane)
        self.controls, self.layout = self._build_controls(), self._build_board()
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda context: self.close())
        self._follow(store.state)

    def _build_controls(self) -> pn.Column:
        self.radius, self.scale = (SpecField(self.store, spec) for spec in (RADIUS, SCALE))
        self.file, self._facts = CdmField(self.store), ActiveHTML(BOARD_CSS, margin=10, height=80)
        heading = html("<b>Your own conjunction</b>", margin=(14, 10, 0, 10))
        sliders = parts([self.radius, self.scale])
        return pn.Column(
            *sliders, heading, *self.file.parts, self._facts, sizing_mode="stretch_width"
        )

    def _build_board(self) -> pn.Column:
        wide, self.charts = {"sizing_mode": "stretch_width"}, plots.charts()
        self.figures = ActiveHTML(BOARD_CSS, css_classes=["headline"])
        self._legend = ActiveHTML(BOARD_CSS, self._switch)
        self._status = StatusBar(self.session.stop, self.session.resume)
        self.strip = Strip(lambda changes: "")
        rows = row(self.charts[:2], 0.57), row(self.charts[2:], 0.47)
        self._results = pn.Column(*rows, self._legend, stylesheets=[BOARD_CSS], **wide)
        bar = pn.Row(self.figures, self._status.pane, **styled("bar"), **wide)
        hidden = PageScripts(), self.address.component
        return pn.Column(bar, self.strip.pane, self._results, *hidden, **wide)

    def close(self) -> None:
        self.session.stop()
        process.free_memory_soon()

    def _linked(self, field: str) -> Study:
        """Return the study that a link encodes, or the usual one if the link is empty or bad."""
        study, self.link_error.object = EXAMPLES[OPENING].study(OPENING), ""
        try:
            study = Study.from_link(field) if field else study
        except InputError as error:
            self.link_error.object = refusal(error)
        self.address.mark_current(study)
        return study

    def _navigated(self, field: str) -> None:
        self.store.open(lambda _: self._linked(field))

    def _switch(self, action: str) -> None:
        switch, _, curve = action.partition(" ")
        hidden = {*self.store.state.hidden} - {curve} | ({curve} if switch == "off" else set())
        listed = tuple(curve for curve in CURVES if curve in hidden)
        self.store.display(lambda study: replace(study, hidden=listed))

    def _follow(self, study: Study) -> None:
        self.session.follow(study)
        if self._topic != self.store.topic and self.session.status.is_stopped:
            self.session.resume()
        self._topic = self.store.topic
        if self.address.write(study, self.store.gesture):
            self.link_error.object = ""
        self._post()

    def _post(self) -> None:
        self._page.post("news", self._draw)

    def _draw(self) -> None:
        # After an error, the last results may be of other objects altogether.
        status = self.session.status
        answered = None if status.error else self.session.answered
        is_current = bool(answered and self.session.is_current(answered.state))
        remarks = _remarks(answered.state, answered.results) if answered else []
        if answered and answered is not self.shown:
            self._show(answered, remarks)
        results = answered.results if answered else None
        self._facts.show(_facts(results, is_current) if results else "")
        self.figures.show(_figures(results.risk if results else None, is_current))
        self._status.show(status)
        self.strip.show(status, remarks, is_current)
        self._results.css_classes = ["outdated"] * (not is_current)
        self._results.visible = not status.error

    def _show(self, answered: Answered[Study, ConjunctionResults], remarks: list[Remark]) -> None:
        self.shown, study, results = answered, answered.state, answered.results
        entries, example = _entries(study), EXAMPLES.get(study.experiment)
        legend = {entry.curve: entry.label for entry in entries if entry.is_on}
        radius = f"Combined radius {number(study.radius_m)} m" if study.radius_m else "No radius"
        warnings = "".join(f" ⚠ {remark.text}" for remark in remarks if remark.kind == "doubt")
        note = f"{radius}, errors scaled by {number(study.scale)}. {_FOR_STUDY}{warnings}"
        others = plots.of_probability(study, results.risk, results.by_radius, results.by_scale)
        for chart, picture in zip(self.charts, [*results.clouds, *others], strict=True):
            is_lead = bool(example and chart.name == example.lead)
            chart.show(picture, self.store.topic, is_lead, legend, note)
        self._legend.show(legend_html(entries, _KEY))


def _probability(value: float) -> str:
    return (
        "undefined" if math.isnan(value) else number(value, 3) if value > 1e-20 else "under 1e−20"
    )


def _figures(risk: Risk | None, is_current: bool) -> str:
    words = "No probability"
    if risk:
        bent, straight = map(_probability, (risk.probability, risk.linear))
        words = (
            f"<span>{explained('Probability, bent')}: <b>{bent}</b></span> "
            f"<span>{explained('Straight-line')}: <b>{straight}</b></span>"
        )
    return (
        f'<div class="figures"><div class="{"stale" * (not is_current)}">{words}</div>'
        f'<div class="help">{_FOR_STUDY}</div></div>'
    )


def _entries(study: Study) -> list[LegendEntry]:
    first, second = (one.satellite.name for one in study.objects)
    entries = [
        LegendEntry("first", f"1: {first}", plots.FIRST, "●"),
        LegendEntry("second", f"2: {second}", plots.SECOND, "●"),
        LegendEntry("bent", "Bent", plots.BENT),
        LegendEntry("straight", "Straight-line", plots.STRAIGHT, "╍╍"),
    ]
    return [replace(entry, is_on=entry.curve not in study.hidden) for entry in entries]


def _facts(results: ConjunctionResults, is_current: bool) -> str:
    if (risk := results.risk) is None:
        return ""
    rows = {
        "Predicted miss": f"{figure(risk.miss_m)} m",
        "Relative speed": f"{figure(risk.speed_m_s)} m/s",
        "Importance sampling": "…" if results.check is None else str(results.check),
    }
    lines = (f"{explained(name)}: <b>{escape(value)}</b>" for name, value in rows.items())
    return f'<div class="facts {"stale" * (not is_current)}">{"<br>".join(lines)}</div>'


def _remarks(study: Study, results: ConjunctionResults) -> list[Remark]:
    risk, check = results.risk, results.check
    warnings = [warning for one in study.objects for warning in one.satellite.warnings]
    if risk is None:
        why = study.why_no_radius or "The message gives no combined radius."
        return [Remark("doubt", text) for text in (f"{why} Set the Combined radius.", *warnings)]
    warnings += [in_page_words(finding, None) for finding in risk.findings]
    gap = abs(check.probability - risk.probability) if check else 0.0
    if (
        check
        and gap > _SIGNIFICANT_ERRORS * check.error
        and gap > _SIGNIFICANT_SHARE * risk.probability
    ):
        warnings.insert(0, f"Importance sampling contradicts the probability: it gives {check}.")
    calm = Remark("note", "✓ The two figures agree, or both are negligible.")
    return [Remark("doubt", warning) for warning in warnings] or [calm]
