"""Errors, findings and notes appear in a strip of fixed height, which unfolds over the plots."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from html import escape

from sdewidgets.views.browser.components import ActiveHTML, source
from sdewidgets.views.live.results import Status
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.words.advice import at_order, in_page_words, remedy_label
from sdewidgets.views.words.glossary import explained

Changes = Mapping[str, object]


@dataclass(frozen=True)
class Remark:
    """A remark is an "error", a "doubt" or a "note", and may offer a `remedy` on a button."""

    kind: str
    text: str
    remedy: Changes = field(default_factory=dict)
    label: str = ""


def remarks_on(time_slice: TimeSlice, more_warnings: Iterable[str]) -> list[Remark]:
    results, problem, findings = time_slice.results, time_slice.problem, time_slice.findings
    is_step_wrong = any(finding.code == "step" for finding in findings)
    remarks = [
        Remark(
            "doubt",
            in_page_words(finding.message, is_step_wrong),
            {} if results.is_preliminary else finding.remedy,
            remedy_label(problem, finding.remedy),
        )
        for finding in findings
    ]
    troubles = (f"{method} is missing. {why}" for method, why in results.troubles.items())
    remarks += [Remark("doubt", in_page_words(text)) for text in (*troubles, *more_warnings)]
    if results.is_preliminary:
        first, wanted = at_order(problem), at_order(results.request.problem)
        return [Remark("note", f"A first answer at {first}, until {wanted} is ready."), *remarks]
    if results.findings is None:
        return remarks or [Remark("note", "Not yet checked against the SDE itself.")]
    return remarks or [
        Remark("note", "✓ The checks against the SDE itself found nothing to doubt.")
    ]


class Strip:
    """The strip shows remarks, and calls `apply` with a remedy when its button is pressed.

    `apply` returns the reason if it cannot make the changes, and otherwise an empty string.
    """

    def __init__(self, apply: Callable[[Changes], str]) -> None:
        self._apply = apply
        self._remedies: dict[str, Changes] = {}
        self._latest: tuple[Status, list[Remark], bool] = Status(), [], False
        self._refusal = ""
        self.pane = ActiveHTML(source("strip.css"), self._pressed)

    def show(self, status: Status, remarks: list[Remark], is_current: bool) -> None:
        """Show the status and remarks. Those on an outdated plot fade, and offer no remedy."""
        self._latest, self._refusal = (status, remarks, is_current), self._refusal * is_current
        kept = " The faded picture is the last good one." * bool(remarks)
        urgent = [Remark("error", self._refusal), Remark("note", status.notice)]
        if status.error:
            urgent, remarks = [Remark("error", in_page_words(status.error) + kept)], []
        shown = [remark for remark in (*urgent, *remarks) if remark.text]
        self._remedies = {r.label: r.remedy for r in reversed(shown) if r.remedy and is_current}
        warnings = sum(remark.kind == "doubt" for remark in shown)
        mood = "failed" if status.error else "doubtful" if warnings else "calm"
        mood += " stale" * (not is_current and not status.error)
        first = next(filter(None, map(self._button, shown)), "")
        lines = "".join(
            f'<p class="{remark.kind}">{"⚠ " * (remark.kind == "doubt")}'
            f"{explained(remark.text)} {self._button(remark)}</p>"
            for remark in shown
        )
        count = f"{warnings} warning{'s' * (warnings > 1)}" if warnings else "More"
        unfold = f"<button data-unfold>{count}</button>" * (bool(warnings or status.error))
        self.pane.show(
            f'<div class="strip {mood}"><div class="lines">{lines}</div>'
            f'<div class="buttons">{first}{unfold}</div></div>'
        )

    def _button(self, remark: Remark) -> str:
        if not remark.remedy or remark.label not in self._remedies:
            return ""
        return f'<button data-action="{escape(remark.label)}">{escape(remark.label)}</button>'

    def _pressed(self, label: str) -> None:
        if label in self._remedies and (refusal := self._apply(self._remedies[label])):
            self._refusal = refusal
            self.show(*self._latest)
