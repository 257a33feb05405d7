"""Results as HoloViews elements, which Bokeh shows in a notebook and Matplotlib saves to a file."""

import holoviews as hv

# The backend that is imported first becomes the default.
import holoviews.plotting.bokeh
import holoviews.plotting.mpl

from sdewidgets import colours
from sdewidgets._common.formatting import per, plain
from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Marginal
from sdewidgets.methods import plot_labels
from sdewidgets.methods.interface import PassageAnswer
from sdewidgets.model.sde import SDE

# With framewise, a plot that a widget redraws does not keep its first frame's axes.
_ON_SCREEN = {"backend": "bokeh", "width": 600, "height": 300, "framewise": True}
# This is about 15 cm wide, as a page's text is.
_IN_FILE = {"backend": "matplotlib", "aspect": 2, "fig_size": 175, "framewise": True}
#: Matplotlib's font lacks the signs that `plain` puts in, and it has an escape of its own for TeX.
_FOR_MATPLOTLIB = str.maketrans({plain("$"): r"\$", plain("\\"): "\\"})


def _dimension(name: str, unit: str, label: str = "") -> hv.Dimension:
    return hv.Dimension(name, label=label or name, unit=None if unit in ("", "1") else plain(unit))


def _styled(element: hv.Element, method: str, **style: object) -> hv.Element:
    """Give an element its method's colour, and its size and labels, in both backends."""
    style["color"] = colours.of_method(method)
    names = (dimension.pprint_label for dimension in element.dimensions())
    labels = {
        option: escaped
        for option, name in zip(("xlabel", "ylabel"), names, strict=False)
        if (escaped := name.translate(_FOR_MATPLOTLIB)) != name
    }
    return element.opts(**style, **labels, **_IN_FILE).opts(**style, **_ON_SCREEN)


def density_element(density: Marginal) -> hv.Curve:
    label = density.label
    x = _dimension(label.name, label.unit)
    # HoloViews links axes of the same name, and two states' densities must not share one.
    y = _dimension(f"density of {label.name}", per(label.unit))
    return _styled(hv.Curve(density.curve, x, y, label=label.method), label.method)


def band_element(
    model: SDE, k: int, times: Array, mean: Array, std: Array, method: str
) -> hv.Overlay:
    t, x = (_dimension(name, model.units.get(name, "")) for name in ("t", model.state[k]))
    band = hv.Area((times, mean - 2 * std, mean + 2 * std), t, [x, "upper edge"], label="± 2 std")
    band.opts(line_alpha=0, backend="bokeh")
    # Matplotlib fills an area with its `facecolor`, whatever its `color` is.
    fill = colours.of_method(method)
    band.opts(facecolor=fill, linewidth=0, show_legend=True, backend="matplotlib")
    line = hv.Curve((times, mean), t, x, label="mean")
    return _styled(band, method, alpha=0.2) * _styled(line, method)


def passage_element(passage: PassageAnswer) -> hv.Curve:
    t = _dimension("t", passage.problem.model.units.get("t", ""))
    times = passage.drawn_times
    line = hv.Curve((times, passage.curve(times)), t, "share that has passed")
    label = plot_labels("passage").get(passage.method, passage.title)
    return _styled(line, label)
