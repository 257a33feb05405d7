"""What is being computed, and what the colours mean."""

from collections.abc import Callable, Mapping
from html import escape

from sdewidgets import colours
from sdewidgets._common.formatting import round_up, written
from sdewidgets.methods.fokker_planck import why_no_grid
from sdewidgets.methods.interface import DistributionAnswer
from sdewidgets.views.browser.components import BOARD_CSS, ActiveHTML
from sdewidgets.views.live.ghost import difference
from sdewidgets.views.live.results import Status
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.words.advice import at_order
from sdewidgets.views.words.glossary import explained

_EXTRAS = {"Monte Carlo": "Up to date; adding paths", "Tuning": "Up to date; tuning"}
_UNANSWERED = '<div class="unanswered">No connection</div>'


def legend_html(time_slice: TimeSlice) -> str:
    paths = f", {len(time_slice.sample.samples):,} paths" if time_slice.sample else ""
    keys = {f"Gram–Charlier (GC), {at_order(time_slice.problem)}": (colours.MOMENTS, "╍╍")}
    if before := time_slice.before:
        keys[f"Before: {difference(before, time_slice)}"] = (colours.GHOST, "━━")
    keys[f"Monte Carlo KDE{paths}"] = (colours.MONTE_CARLO, "━━")
    if time_slice.problem.equations.is_wiener:
        keys["Mixture (Mix)"] = (colours.MIXTURE, "━━")
    if not why_no_grid(time_slice.problem):
        answer = time_slice.on_grid
        error = (
            f", cdf ± {written(round_up(answer.error))}"
            if isinstance(answer, DistributionAnswer)
            else ""
        )
        about = f" {answer}" if isinstance(answer, str) else error
        keys[f"Fokker–Planck grid (FP){about}"] = (colours.FOKKER_PLANCK, "━━")
    if any(time_slice.exact_densities):
        keys["Exact"] = (colours.EXACT, "┅┅")
    return legend_of(keys)


def legend_of(keys: Mapping[str, tuple[str, str]]) -> str:
    """Each label has a colour and a mark."""
    spans = "".join(
        f'<span class="key"><b aria-hidden="true" style="color:{colour}">{mark}</b> '
        f"{explained(label)}</span> "
        for label, (colour, mark) in keys.items()
    )
    return f'<div class="legend">{spans}</div>'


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
