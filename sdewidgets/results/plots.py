"""Results as HoloViews elements, to overlay and lay out in a notebook."""

import holoviews as hv
import holoviews.plotting.bokeh

from sdewidgets import colours
from sdewidgets._common.formatting import per, plain
from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Marginal
from sdewidgets.methods import plot_labels
from sdewidgets.methods.interface import PassageAnswer
from sdewidgets.model.sde import SDE

# With framewise, a plot that a widget redraws does not keep its first frame's axes.
_LOOK: dict[str, object] = {"backend": "bokeh", "width": 600, "height": 300, "framewise": True}


def _dimension(name: str, unit: str, label: str = "") -> hv.Dimension:
    return hv.Dimension(name, label=label or name, unit=None if unit in ("", "1") else plain(unit))


def density_element(density: Marginal) -> hv.Curve:
    label = density.label
    x = _dimension(label.name, label.unit)
    # HoloViews links axes of the same name, and two states' densities must not share one.
    y = _dimension(f"density of {label.name}", per(label.unit))
    line = hv.Curve(density.curve, x, y, label=label.method)
    return line.opts(color=colours.of_method(label.method), **_LOOK)


def band_element(
    model: SDE, k: int, times: Array, mean: Array, std: Array, method: str
) -> hv.Overlay:
    t, x = (_dimension(name, model.units.get(name, "")) for name in ("t", model.state[k]))
    band = hv.Area((times, mean - 2 * std, mean + 2 * std), t, [x, "upper edge"], label="± 2 std")
    line, colour = hv.Curve((times, mean), t, x, label="mean"), colours.of_method(method)
    band.opts(color=colour, alpha=0.2, line_alpha=0, **_LOOK)
    return band * line.opts(color=colour, **_LOOK)


def passage_element(passage: PassageAnswer) -> hv.Curve:
    t = _dimension("t", passage.problem.model.units.get("t", ""))
    times = passage.drawn_times
    line = hv.Curve((times, passage.curve(times)), t, "share that has passed")
    label = plot_labels("passage").get(passage.method, passage.title)
    return line.opts(color=colours.of_method(label), **_LOOK)
