"""Results as HoloViews elements, to overlay and lay out in a notebook."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh

from sdewidgets import colours
from sdewidgets.formatting import per, plain
from sdewidgets.methods.densities.marginal import Density
from sdewidgets.model.sde import state_index
from sdewidgets.results.moments import Moments
from sdewidgets.views.live.time_slice import curve

# With framewise, a plot that a widget redraws does not keep its first frame's axes.
_LOOK: dict[str, Any] = {"backend": "bokeh", "width": 600, "height": 300, "framewise": True}


def _dimension(name: str, unit: str, label: str = "") -> Any:
    return hv.Dimension(name, label=label or name, unit=None if unit in ("", "1") else plain(unit))


def density_element(density: Density) -> Any:
    x = _dimension(density.name, density.unit)
    # HoloViews links axes of the same name, and two states' densities must not share one.
    y = _dimension(f"density of {density.name}", per(density.unit))
    line = hv.Curve(curve(density), x, y, label=density.method)
    return line.opts(color=colours.BY_METHOD[density.method], **_LOOK)


def moments_element(moments: Moments, coordinate: str | int) -> Any:
    model, averaged = moments._history.problem.model, moments._history.averaged()
    k = state_index(model.state, coordinate)
    t, x = (_dimension(name, model.units.get(name, "")) for name in ("t", model.state[k]))
    mean, std = averaged.mean[:, k], averaged.std[:, k]
    band = hv.Area(
        (moments.times, mean - 2 * std, mean + 2 * std), t, [x, "upper edge"], label="± 2 std"
    )
    line = hv.Curve((moments.times, mean), t, x, label="mean")
    return band.opts(color=colours.MOMENTS, alpha=0.2, line_alpha=0, **_LOOK) * line.opts(
        color=colours.MOMENTS, **_LOOK
    )
