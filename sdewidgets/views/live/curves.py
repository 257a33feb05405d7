"""The curves that a page can draw, by the names of their switches in the legend."""

from dataclasses import dataclass

from sdewidgets import colours
from sdewidgets.views.live.alternatives import own_step_methods

SERIES, KDE, MIXTURE, EXACT, BEFORE = "gram-charlier", "kde", "mixture", "exact", "before"
GRID = "fokker-planck"


@dataclass(frozen=True)
class Curve:
    """A curve has its method's `label`, a look, and the `phrase` by which advice names it."""

    label: str
    phrase: str
    colour: str
    width: float = 2.5
    dash: tuple[int, ...] = ()
    alpha: float = 1.0


def curves() -> dict[str, Curve]:
    """Return every curve, in the order in which they are drawn: the last one lies on top."""
    others = {}
    for method in own_step_methods():
        label, title = method.label or method.title, method.title[0].lower() + method.title[1:]
        others[method.name] = Curve(label, f"{title}'s curve", colours.of_method(label), 3)
    return {
        BEFORE: Curve("Before", "", colours.GHOST),
        KDE: Curve("Monte Carlo KDE", "Monte Carlo's blue curve", colours.MONTE_CARLO, 5, (), 0.55),
        **others,
        MIXTURE: Curve("Mixture", "the mixture's green curve", colours.MIXTURE),
        SERIES: Curve("Gram–Charlier", "", colours.MOMENTS, 3, (9, 4)),
        EXACT: Curve("Exact", "the exact curve", colours.EXACT, 1.5, (2, 3)),
    }
