"""Pictures of a conjunction: the encounter plane, the rate, and two probability curves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sdewidgets import colours
from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.plane import encounter_plane, misses
from sdewidgets.space.risk import Risk
from sdewidgets.views.conjunction.study import RADII, SCALES, Study
from sdewidgets.views.plots.chart import EXITS, Chart, Picture, Points, area, dots, line
from sdewidgets.views.plots.plane import CIRCLE, REACH

FIRST, SECOND, BENT, STRAIGHT = colours.MIXTURE, colours.MONTE_CARLO, colours.EXACT, colours.MOMENTS
_ELLIPSE = line(STRAIGHT, curve="straight", line_dash=[7, 3])
_CLOUDS = {
    "second": dots(SECOND, 3, 0.35, curve="second"),
    "first": dots(FIRST, 3, 0.35, curve="first"),
    "ellipses": _ELLIPSE,
    "centres": dots(colours.CENTRE, 6),
}
_MISSES = {
    "misses": dots(colours.CENTRE, 3, 0.25),
    "ellipse": _ELLIPSE,
    "target": replace(area(colours.FOKKER_PLANCK, 0.8), label=""),
    "aim": dots(colours.FOKKER_PLANCK, 14, 0, line_color=colours.FOKKER_PLANCK, line_width=2.5),
}
_CURVES = {
    "straight": line(STRAIGHT, label="straight-line", curve="straight", line_dash=[7, 3]),
    "bent": line(BENT, label="bent", curve="bent"),
    "chosen": dots(BENT, 8, curve="bent"),
    "doubted": dots(BENT, 11, 0, curve="bent", marker="triangle", line_color=BENT),
    "exits": EXITS,
    "room": dots(colours.CENTRE, 0, 0),
}
_RATE_LABELS = "time from closest approach (s)", "per second"
_SCORES = np.random.default_rng(0).standard_normal((1500, 12))
#: The scale ends at this probability, or six decades below the highest.
_LOWEST = 1e-12
#: The rate is drawn where it is above this share of its peak.
_VISIBLE = 1e-3


def charts() -> list[Chart]:
    curves = [Chart(f"by {name}", _CURVES, scales=("log", "log")) for name in ("radius", "scale")]
    rate = Chart(
        "rate", {"rate": line(BENT, label="per second", curve="bent")}, scales=("linear", "small")
    )
    return [Chart("clouds", _CLOUDS), Chart("misses", _MISSES), rate, *curves]


def of_probability(
    study: Study, risk: Risk | None, by_radius: Mapping[float, Risk], by_scale: Mapping[float, Risk]
) -> list[Picture]:
    """Draw the rate and the two curves, which are empty without a radius."""
    if risk is None or study.radius_m is None:
        labels = _RATE_LABELS, ("radius (m)", "probability"), ("scale", "probability")
        return [Picture({}, "This needs a radius", pair) for pair in labels]
    return [
        _rate(risk),
        _curves(by_radius, study.radius_m, RADII, "By the objects' size", "radius (m)"),
        _curves(by_scale, study.scale, SCALES, "By the errors' size", "scale"),
    ]


def _ellipse(centre: Array, root: Array) -> Array:
    axes, stds, _ = np.linalg.svd(root, full_matrices=False)
    return np.asarray(centre + (CIRCLE * stds * np.sqrt(REACH)) @ axes.T)


def _points(shapes: Mapping[str, Array]) -> dict[str, Points]:
    """Convert points in the encounter plane to a chart's units: km across, and m up."""
    return {name: (points[:, 0], 1000 * points[:, 1]) for name, points in shapes.items()}


def clouds(question: Study) -> tuple[Picture, Picture]:
    """Draw where each object may pass, and by how much the two may miss."""
    pair = question.pair()
    plane = encounter_plane(pair)
    plane = pair.first.rotation[1::-1, :3] if plane is None else plane
    centres = np.array([[0, 0], plane @ (pair.second.state - pair.first.state)[:3]])
    is_first = np.arange(12) < 6
    first = centres[1] - misses(pair, _SCORES * is_first, plane)
    second = misses(pair, _SCORES * ~is_first, plane)
    roots = [plane @ orbit.root[:3] for orbit in pair.orbits]
    one, other = map(_ellipse, centres, roots)
    both = {"first": first, "second": second, "centres": centres}
    both["ellipses"] = np.vstack([one, [np.nan, np.nan], other])
    gaps = {"misses": misses(pair, _SCORES, plane)}
    if question.radius_m is not None:
        gaps["target"] = pair.radius * CIRCLE
    gaps |= {"ellipse": _ellipse(centres[1], np.hstack(roots)), "aim": np.zeros((1, 2))}
    labels = "across (km)", "up (m)"
    return (
        Picture(_points(both), "Where each object may pass, in the encounter plane", labels),
        Picture(_points(gaps), "By how much they may miss. At the pink mark, they hit", labels),
    )


def _rate(risk: Risk) -> Picture:
    labels = _RATE_LABELS
    if not risk.rate.any():
        return Picture({}, "They cannot touch at any time", labels)
    seen = np.flatnonzero(risk.rate > _VISIBLE * risk.rate.max())
    span = slice(max(seen[0] - 1, 0), seen[-1] + 2)
    return Picture({"rate": (risk.times[span], risk.rate[span])}, "The collision rate", labels)


def _curves(
    risks: Mapping[float, Risk], chosen: float, stops: list[float], title: str, label: str
) -> Picture:
    """Draw both probabilities against one setting, with a dot at the `chosen` value."""
    x = np.array(sorted(risks))
    bent, straight = np.array([[risks[at].probability, risks[at].linear] for at in x]).T
    top = max(np.nanmax([bent, straight]), 100 * _LOWEST)
    floor = max(1e-6 * top, _LOWEST)
    is_doubted = [any(f.code != "linear" for f in risks[at].findings) for at in x]
    is_low = (bent < floor) | (straight < floor)
    bent, straight = bent.clip(floor), straight.clip(floor)
    layers = {
        "bent": (x, bent),
        "straight": (x, straight),
        "chosen": (x[x == chosen], bent[x == chosen]),
        "doubted": (x[is_doubted], bent[is_doubted]),
        "exits": (x[is_low], np.full(is_low.sum(), floor)),
        "room": (np.array([stops[0], stops[-1]]), np.array([top / 30, top])),
    }
    return Picture(layers, title, (label, "probability"))
