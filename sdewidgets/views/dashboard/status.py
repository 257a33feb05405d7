"""What is being computed, what the colours mean, and what there is to doubt."""

from collections.abc import Callable
from html import escape

import panel as pn

from sdewidgets import colours
from sdewidgets.formatting import round_up, written
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.grid.fields import why_no_grid
from sdewidgets.views.live.results import Status
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.markup import block, live_html

_EXTRAS = {"Monte Carlo": "Up to date; adding paths", "Tuning": "Up to date; tuning"}


def remarks_html(time_slice: TimeSlice) -> str:
    results = time_slice.results
    lines = [block("doubt", f"⚠ {finding.message}") for finding in time_slice.findings]
    lines += [
        block("doubt", f"{method} is missing. {why}") for method, why in results.troubles.items()
    ]
    if not lines and results.findings is not None:
        lines = ["<div>✓ The checks against the SDE itself found nothing to doubt.</div>"]
    if results.is_preliminary:
        first = (
            f"A first answer at N = {time_slice.problem.order}, "
            f"until N = {results.request.problem.order} is ready."
        )
        lines.insert(0, f"<div><b>{first}</b></div>")
    return "".join(lines)


def legend_html(time_slice: TimeSlice) -> str:
    paths = f", {len(time_slice.cloud.samples):,} paths" if time_slice.cloud else ""
    keys = {
        f"Moments and Gram–Charlier (GC), N = {time_slice.problem.order}": (colours.MOMENTS, "╍╍")
    }
    if time_slice.problem.equations.is_wiener:
        keys["Mixture (Mix)"] = (colours.MIXTURE, "━━")
    if not why_no_grid(time_slice.problem):
        answer = time_slice.on_grid
        error = f", cdf ± {written(round_up(answer.error))}" if isinstance(answer, Answer) else ""
        about = f" {answer}" if isinstance(answer, str) else error
        keys[f"Fokker–Planck grid (FP){about}"] = (colours.FOKKER_PLANCK, "━━")
    keys[f"Monte Carlo{paths}"] = (colours.MONTE_CARLO, "━━")
    if any(time_slice.exact_densities):
        keys["Exact"] = (colours.EXACT, "┅┅")
    return "".join(
        f'<span class="key"><b style="color:{colour}">{mark}</b> {escape(label)}</span> '
        for label, (colour, mark) in keys.items()
    )


class StatusBar:
    def __init__(self, stop: Callable[[], None], resume: Callable[[], None]) -> None:
        self.activity = live_html(sizing_mode="fixed", width=190, height=36, margin=(2, 4))
        self.button = pn.widgets.Button(label="Cancel", width=80, margin=(4, 10), disabled=True)
        self.button.on_click(lambda event: stop() if self.button.label == "Cancel" else resume())
        self.alert = live_html()

    def show(self, status: Status, has_picture: bool) -> None:
        if status.activity:
            bar = (
                f'<progress max="1" value="{status.fraction:.2f}" '
                'style="width:100%;height:10px"></progress>'
            )
            words = _EXTRAS[status.activity] if status.is_extra else f"Computing: {status.activity}"
            self.activity.object.text = f"<div>{escape(words)}</div>{bar}"
        else:
            word = (
                "Cancelled" if status.is_stopped else "No result" if status.error else "Up to date"
            )
            self.activity.object.text = (
                f'<div style="line-height:36px;text-align:right">{word}</div>'
            )
        self.button.param.update(
            label="Resume" if status.is_stopped else "Cancel",
            disabled=not (status.activity or status.is_stopped),
        )
        kept = " The faded picture is the last good one." if has_picture else ""
        self.alert.object.text = block("error", status.error and status.error + kept) + block(
            "doubt", status.notice
        )
