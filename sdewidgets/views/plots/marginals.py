"""These plots show each state's density by every method, under a verdict on the series."""

from collections.abc import Mapping

import numpy as np

from sdewidgets import colours
from sdewidgets._common.formatting import labelled, number, per
from sdewidgets.densities.kde import outliers
from sdewidgets.densities.marginal import Marginal
from sdewidgets.views.live.curves import BEFORE, EXACT, KDE, MIXTURE, SERIES, curves
from sdewidgets.views.live.frame import DIVERGED, Agreement, Frame
from sdewidgets.views.plots import framing
from sdewidgets.views.plots.chart import EXITS, Chart, Picture, Points, area, dots, line

#: The axis follows a trusted curve up to this many times the KDE's height. This heuristic keeps an
#: infinite peak from flattening the other curves.
_TALLEST = 2.5
#: Paths that spread this many times as far as the SDE's own density do not set the axes. This is a
#: heuristic sign that their steps are unstable.
_WIDEST = 20
#: The paths take the same steps as the series, so agreeing with them must not pass for being right.
_ON_A_WRONG_STEP = {
    Agreement.UNKNOWN: "has the step's error",
    Agreement.MATCHES: "matches the paths,\nbut both have the step's error",
    Agreement.NEAR: "is near the paths,\nbut both have the step's error",
}


def _layer_of(curve: str) -> str:
    return curve if curve == BEFORE else curves()[curve].label


def density_chart(name: str) -> Chart:
    layers = {"negative": area(colours.MOMENTS, 0.45, curve=SERIES)}
    for key, one in curves().items():
        style = {"line_alpha": one.alpha, "line_dash": list(one.dash)}
        layers[_layer_of(key)] = line(one.colour, one.width, True, one.label, key, **style)
    layers |= {"atom": dots(colours.CENTRE, 11, marker="triangle"), "exits": EXITS}
    grey = curves()[BEFORE].colour
    layers["before exits"] = dots(grey, 8, curve=BEFORE, marker="x", line_color=grey, line_width=2)
    return Chart(name, layers, is_large=True)


def density_picture(frame: Frame, k: int) -> Picture:
    known, series = frame.densities(k), frame.series[k]
    drawn = {key: density for key, density in known.items() if frame.shows(key)}
    name = labelled(series.label.name, series.label.unit)
    layers = {_layer_of(key): density.curve for key, density in drawn.items()}
    if all(density.atom is not None for density in known.values()):
        layers["atom"] = (series.curve[0][1:], np.ones(1))
        title = f"No spread: a point mass at {number(series.curve[0][0])}"
        return Picture(layers, title, (name, "probability"))

    box, marked = _trusted_box(frame, k, known), list(layers)
    grey = {BEFORE: frame.before.series[k]} if frame.before and frame.shows(BEFORE) else {}
    for key, density in (drawn | grey).items():
        if density.atom is None:
            layers[_layer_of(key)] = _curve_near(box, density)
    if SERIES in drawn:
        x, pdf = layers[_layer_of(SERIES)]
        if series.atom is not None:  # A spike of height 1 would flatten the real curves.
            layers[_layer_of(SERIES)] = x, pdf * box.high[1]
        elif pdf.min() < 0:
            layers["negative"] = np.pad(x, 1, "edge"), np.pad(pdf.clip(max=0), 1)
    # The grey curve gets marks of its own colour, since a black one tells of a failure.
    layers = framing.framed(layers, box, [BEFORE], marks="before exits")
    layers = framing.framed(layers, box, marked, areas=["negative"])
    labels = name, labelled("density", per(series.label.unit))
    return Picture(layers, _verdict(frame, k, drawn), labels, figures=_figures(frame, k, drawn))


def _trusted_box(frame: Frame, k: int, known: Mapping[str, Marginal]) -> framing.Box:
    """Return the box around the KDE, grid and exact curves, or else the mixture or the series."""
    spread = {key: density for key, density in known.items() if density.atom is None}
    found = [one.curve for key, one in spread.items() if key not in (SERIES, KDE, MIXTURE)]
    if (kde := spread.get(KDE)) and frame.sample:
        x, pdf = kde.curve
        if (is_stray := outliers(samples := frame.sample.samples[:, k])).any():
            pdf = kde.pdf(x := np.linspace(samples[~is_stray].min(), samples[~is_stray].max(), 300))
        if not found or np.ptp(x) < _WIDEST * max(np.ptp(at) for at, _ in found):
            # An exact density may be infinite at an edge.
            found = [(x, pdf), *((at, own.clip(max=_TALLEST * pdf.max())) for at, own in found)]
    elif not found and MIXTURE in spread:
        found = [spread[MIXTURE].curve]
    if box := framing.Box.around(found):
        return box
    x, pdf = (series := known[SERIES]).curve
    peak = pdf.max() if series.negative_mass < DIVERGED else min(pdf.max(), 4 / np.ptp(x))
    return framing.Box(np.array([x[0], 0.0]), np.array([x[-1], peak]))


def _curve_near(box: framing.Box, density: Marginal) -> Points:
    """Return a density's curve, with more points near the box if the curve will be clipped."""
    if (limit := box.limit_for(density.curve)) is None:
        return density.curve
    own = density.curve[0]
    x = np.linspace(limit.low[0], limit.high[0], 150)
    x = np.union1d(own, x[(own[0] < x) & (x < own[-1])])
    return x, density.pdf(x)


def _verdict(frame: Frame, k: int, drawn: Mapping[str, Marginal]) -> str:
    """Say how the series compares with the paths, or else how the next curve that is drawn does."""
    judged = [key for key in drawn if key not in (KDE, EXACT)]
    if not judged:
        return f"The density of {frame.problem.model.state[k]}"
    key = judged[0]
    agreement = frame.verdicts[k] if key == SERIES else frame.agreement(drawn[key], k)
    words = agreement.value
    if frame.is_step_wrong and key in (SERIES, MIXTURE):
        words = _ON_A_WRONG_STEP.get(agreement, words)
    return f"{curves()[key].label} {words}".rstrip()


def _figures(frame: Frame, k: int, drawn: Mapping[str, Marginal]) -> str:
    """List each drawn density's distances from the paths."""
    distances = {key: frame.distances(one, k) for key, one in drawn.items() if key != KDE}
    return "\n".join(
        f"{curves()[key].label} against the paths: total variation {both[0]:.2f}, gap {both[1]:.3f}"
        for key, both in distances.items()
        if both
    )
