"""The legend, each of whose entries switches its curve on and off."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from sdewidgets._common.formatting import round_up, written
from sdewidgets.views.live.alternatives import Densities
from sdewidgets.views.live.curves import BEFORE, EXACT, KDE, SERIES, curves
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.words.advice import at_order
from sdewidgets.views.words.glossary import meaning_in
from sdewidgets.views.words.settings import differences

#: The grey curve's entry lists at most this many settings, so that the legend keeps to one line.
_MOST_SETTINGS = 2


@dataclass(frozen=True)
class LegendEntry:
    """An entry names the `curve` that it switches, and shows a `mark` in its colour."""

    curve: str
    label: str
    colour: str
    mark: str = "━━"
    is_on: bool = True


def entry(curve: str, label: str, is_on: bool) -> LegendEntry:
    look = curves()[curve]
    return LegendEntry(curve, label, look.colour, "╍╍" if look.dash else "━━", is_on)


def density_entries(frame: Frame) -> list[LegendEntry]:
    """List the curves that the frame offers, and that its problem can have."""
    paths = f", {len(frame.sample.samples):,} paths" if frame.sample else ""
    labels = {SERIES: f"{curves()[SERIES].label}, {at_order(frame.problem)}"}
    if frame.before and frame.state.before:
        changed = list(differences(frame.state.before, frame.state.problem).values())
        is_short = 0 < len(changed) <= _MOST_SETTINGS
        labels[BEFORE] = f"Before: {', '.join(changed) if is_short else 'other settings'}"
    labels[KDE] = curves()[KDE].label + paths
    for name, found in frame.alternatives.items():
        labels[name] = curves()[name].label + (f" {found}" if isinstance(found, str) else "")
        if isinstance(found, Densities) and found.error is not None:
            labels[name] += f", cdf ± {written(round_up(found.error))}"
    if any(frame.exact):
        labels[EXACT] = curves()[EXACT].label
    return [entry(k, label, frame.shows(k)) for k, label in labels.items() if k in frame.offered]


def legend_html(entries: Iterable[LegendEntry], guide: str) -> str:
    """Return a button for each entry, whose action is "on" or "off" and its curve.

    The `guide` says how to read the plots, and shows on hover.
    """
    buttons = []
    for one in entries:
        meaning = meaning_in(one.label.partition(",")[0])
        term = f' term" aria-description="{escape(meaning)}' * bool(meaning)
        action = f"{'off' if one.is_on else 'on'} {one.curve}"
        buttons.append(
            f'<button data-action="{escape(action)}" aria-pressed="{str(one.is_on).lower()}" '
            f'class="key{term}"><b aria-hidden="true" style="color:{one.colour}">{one.mark}</b> '
            f"{escape(one.label)}</button>"
        )
    term = f'class="term guide" tabindex="0" role="term" aria-description="{escape(guide)}"'
    help = f"<span {term}>How to read</span>" * bool(guide)
    return f'<div class="legend" role="group" aria-label="Legend">{"".join(buttons)}{help}</div>'
