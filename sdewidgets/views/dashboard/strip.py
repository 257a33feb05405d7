"""Errors, findings and notes appear in a strip of fixed height, which unfolds over the plots."""

from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape

from sdewidgets.views.browser.components import ActiveHTML, source
from sdewidgets.views.live.session import Status
from sdewidgets.views.state import Changes
from sdewidgets.views.words.glossary import explained


@dataclass(frozen=True)
class Remark:
    """A remark is an "error", a "doubt" or a "note", and may offer a `remedy` on a button."""

    kind: str
    text: str
    remedy: Changes = field(default_factory=dict)
    label: str = ""


class Strip:
    """The strip shows remarks, and calls `apply` with a remedy when its button is pressed.

    `apply` returns the reason if it cannot make the changes, and otherwise an empty string.
    """

    def __init__(self, apply: Callable[[Changes], str]) -> None:
        self._apply = apply
        self._remedies: dict[str, Changes] = {}
        self._latest: tuple[Status, list[Remark], bool] = Status(), [], False
        self._reply = Remark("note", "")
        self.pane = ActiveHTML(source("strip.css"), self._pressed)

    def show(self, status: Status, remarks: list[Remark], is_current: bool) -> None:
        """Show the status and remarks. Those on an outdated plot fade, and offer no remedy."""
        self._latest = status, remarks, is_current
        kept = " The faded picture is the last good one." * bool(remarks)
        urgent = [self._reply, Remark("note", status.notice)]
        if status.error:
            urgent, remarks = [Remark("error", status.error + kept)], []
        shown = [remark for remark in (*urgent, *remarks) if remark.text]
        self._remedies = {r.label: r.remedy for r in reversed(shown) if r.remedy and is_current}
        warnings = sum(remark.kind == "doubt" for remark in shown)
        has_error = any(remark.kind == "error" for remark in shown)
        mood = "failed" if has_error else "doubtful" if warnings else "calm"
        mood += " stale" * (not is_current and not status.error)
        first = next(filter(None, map(self._button, shown)), "")
        lines = "".join(
            f'<p class="{remark.kind}">{"⚠ " * (remark.kind == "doubt")}'
            f"{explained(remark.text)} {self._button(remark)}</p>"
            for remark in shown
        )
        count = f"{warnings} warning{'s' * (warnings > 1)}" if warnings else "More"
        unfold = f"<button data-unfold>{count}</button>" * bool(warnings or has_error)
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
            self.reply(Remark("error", refusal))

    def reply(self, remark: Remark) -> None:
        """Answer the visitor's last action, in front of the other remarks."""
        if remark != self._reply:
            self._reply = remark
            self.show(*self._latest)
