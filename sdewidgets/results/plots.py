"""Results as HoloViews elements, to overlay and lay out in a notebook."""

import holoviews as hv
import holoviews.plotting.bokeh

from sdewidgets import colours
from sdewidgets.formatting import per, plain
from sdewidgets.methods.densities.marginal import Marginal
from sdewidgets.methods.series.moments import MomentHistory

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
    return line.opts(color=colours.BY_METHOD[label.method], **_LOOK)


def moments_element(history: MomentHistory, k: int) -> hv.Overlay:
    model, averaged = history.problem.model, history.averaged()
    t, x = (_dimension(name, model.units.get(name, "")) for name in ("t", model.state[k]))
    mean, std = averaged.mean[:, k], averaged.std[:, k]
    band = hv.Area(
        (history.times, mean - 2 * std, mean + 2 * std), t, [x, "upper edge"], label="± 2 std"
    )
    line = hv.Curve((history.times, mean), t, x, label="mean")
    return band.opts(color=colours.MOMENTS, alpha=0.2, line_alpha=0, **_LOOK) * line.opts(
        color=colours.MOMENTS, **_LOOK
    )
