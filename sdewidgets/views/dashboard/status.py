"""Says what is being computed, beside a button that stops or resumes it."""

from collections.abc import Callable
from html import escape

from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML
from sdewidgets.views.live.session import Status

_EXTRAS = {"Monte Carlo": "Up to date; adding paths", "Tuning": "Up to date; tuning"}
_UNANSWERED = '<div class="unanswered">No connection</div>'


class StatusBar:
    def __init__(self, stop: Callable[[], None], resume: Callable[[], None]) -> None:
        actions = {"Cancel": stop, "Resume": resume}
        size = {"sizing_mode": "fixed", "width": 270, "height": 36, "margin": (2, 10, 2, 4)}
        self.pane = ActiveHTML(BOARD_CSS, lambda name: actions.get(name, stop)(), **size)

    def show(self, status: Status) -> None:
        words = "Cancelled" if status.is_stopped else "No result" if status.error else "Up to date"
        bar = ""
        if status.activity:
            words = _EXTRAS[status.activity] if status.is_extra else f"Computing: {status.activity}"
            bar = f'<progress aria-label="Progress" value="{status.fraction:.2f}"></progress>'
        action = "Resume" if status.is_stopped else "Cancel"
        disabled = "" if status.activity or status.is_stopped else "disabled"
        self.pane.show(
            f'<div class="status"><div class="activity">{escape(words)}{bar}</div>{_UNANSWERED}'
            f'<button data-action="{action}" {disabled}>{action}</button></div>'
        )
