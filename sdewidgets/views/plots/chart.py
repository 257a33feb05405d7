"""A chart is a plot of named layers, which is built once and then only given new data.

The server holds just the data, and `browser/charts.js` builds the Bokeh plot around it. A plot made
here would be seventy models, and opening a page would take the server three times as long.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

import numpy as np
from bokeh import models

from sdewidgets import colours
from sdewidgets._common.formatting import plain
from sdewidgets._common.validate import Array

Points = tuple[Array, Array]
Scale = Literal["linear", "whole", "small", "log", "percent"]
_EMPTY: Points = (np.zeros(0), np.zeros(0))
_HEAT_COLUMNS = "image", "x", "y", "dw", "dh"


@dataclass(frozen=True)
class Layer:
    """A layer is a styled glyph. The axes fit it if it `sets_range`.

    `curve` is the key of the legend entry that switches it, such as "kde". A layer without one is
    always drawn, and a saved image names it by its `label`. A line's `label` also puts its value
    in the read-out under the pointer.
    """

    glyph: str
    style: dict[str, object]
    sets_range: bool = True
    label: str = ""
    curve: str = ""


def line(
    colour: str,
    width: float = 2,
    sets_range: bool = True,
    label: str = "",
    curve: str = "",
    **style: object,
) -> Layer:
    look = {"line_color": colour, "line_width": width, **style}
    return Layer("Line", look, sets_range, label, curve)


def dots(
    colour: str, size: float, alpha: float = 1, curve: str = "", label: str = "", **style: object
) -> Layer:
    look = {"fill_color": colour, "fill_alpha": alpha, "size": size, "line_color": None, **style}
    return Layer("Scatter", look, label=label, curve=curve)


def area(colour: str, alpha: float, curve: str = "", label: str = "") -> Layer:
    look: dict[str, object] = {"fill_color": colour, "fill_alpha": alpha, "line_color": None}
    return Layer("Patch", look, label=label, curve=curve)


#: This marks where a curve leaves the axes.
EXITS = dots(
    colours.EXACT, 8, label="Off the scale", marker="x", line_color=colours.EXACT, line_width=1.5
)


def broken(x: Array, curves: Array) -> Points:
    """Join several curves over the same x into one line with gaps."""
    padded = np.pad(curves, ((0, 0), (0, 1)), constant_values=np.nan)
    return np.tile(np.append(x, np.nan), len(curves)), padded.ravel()


def band(x: Array, low: Array, high: Array) -> Points:
    """Return the outline of the region between two curves, where both are defined."""
    known = np.isfinite(low) & np.isfinite(high)
    return np.concatenate([x[known], x[known][::-1]]), np.concatenate(
        [low[known], high[known][::-1]]
    )


@dataclass(frozen=True)
class Heat:
    """A heat map spans the corners `low` to `high`. `image` has a row for each y, in [0, 1]."""

    image: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Picture:
    """A picture is all that a chart shows at one time. Layers that it leaves out are emptied.

    `figures` are the numbers behind the title, as lines of text. They show when the title has the
    pointer or the focus, and under the values in the read-out.
    """

    layers: Mapping[str, Points]
    title: str
    labels: tuple[str, str]
    marker: float | None = None
    heat: Heat | None = None
    figures: str = ""


class Chart:
    """A chart holds one plot's data sources, whose names start with `name` for scripts to find.

    `heat` is the colour of a heat map under the layers, and `heat_curve` is its key in a legend.
    `extras` are Bokeh spans. The `scales` are for x and y: "percent" is logarithmic, "whole" has a
    tick at each integer, and "small" is linear with short exponents. A chart that `is_large` has
    type and lines that can be read from the back of a room.
    """

    def __init__(
        self,
        name: str,
        layers: Mapping[str, Layer],
        heat: str | None = None,
        is_square: bool = False,
        scales: tuple[Scale, Scale] = ("linear", "linear"),
        heat_curve: str = "",
        is_large: bool = False,
    ) -> None:
        self.name, self.extras = name, list[models.Annotation]()
        self._layers = dict(layers)
        self._shape = {"is_square": is_square, "is_large": is_large, "scales": scales}
        unused = {"selected": models.Selection(), "selection_policy": models.UnionRenderers()}

        def source(key: str, *columns: str) -> models.ColumnDataSource:
            data: dict[str, list[object]] = {column: [] for column in columns}
            return models.ColumnDataSource(data, name=f"{name}: {key}", **unused)

        self.sources = {key: source(key, "x", "y") for key in layers}
        self._shown = dict.fromkeys(layers, _EMPTY)
        self._caption = source("caption", "text")
        self._caption.data = {"text": ["", "", "", "", None, "", False]}
        self._caption.tags = [[], ""]
        self._shown_heat: Heat | None = None
        if heat:
            palette = [f"{heat}{alpha:02x}" for alpha in range(0, 256, 5)]
            image = Layer("Image", {"palette": palette}, False, curve=heat_curve)
            self._layers = {"heat": image, **layers}
            self.sources["heat"] = source("heat", *_HEAT_COLUMNS)

    def description(self) -> dict[str, object]:
        layers = [vars(one) | {"source": self.sources[key]} for key, one in self._layers.items()]
        parts = {"layers": layers, "caption": self._caption, "extras": self.extras}
        return {"name": self.name, **parts, **self._shape}

    def show(
        self,
        picture: Picture,
        topic: int,
        is_lead: bool = False,
        legend: Mapping[str, str] = MappingProxyType({}),
        footnote: str = "",
    ) -> None:
        """Send the parts of a picture that have changed.

        A zoom ends when the `topic` or an axis' label changes. A phone shows the lead chart first.
        `legend` maps the keys of the curves to draw to their names. Only a saved image shows those
        names and the `footnote`, which should hold the settings and every warning.
        """
        drawn = {key for key, one in self._layers.items() if not one.curve or one.curve in legend}
        for key, shown in self._shown.items():
            points = picture.layers.get(key, _EMPTY) if key in drawn else _EMPTY
            if points is not shown:
                self._shown[key] = points
                x, y = (np.where(np.isfinite(values), values, np.nan) for values in points)
                self.sources[key].data = {"x": x, "y": y}
        heat = picture.heat if "heat" in drawn else None
        if heat is not self._shown_heat:
            self.sources["heat"].data, self._shown_heat = _columns(heat), heat
        words = map(plain, (picture.title, *picture.labels, picture.figures))
        caption = [*words, picture.marker, f"{topic} {picture.labels}", is_lead]
        if caption != self._caption.data["text"]:
            self._caption.data = {"text": caption}
        # As tags, these can change without the plot being painted again.
        self._caption.tags = [[[key, name] for key, name in legend.items()], footnote]


def _columns(heat: Heat | None) -> dict[str, list[object]]:
    if heat is None:
        return {name: [] for name in _HEAT_COLUMNS}
    values = (255 * heat.image).astype(np.uint8), *heat.low, *(heat.high - heat.low)
    return {name: [value] for name, value in zip(_HEAT_COLUMNS, values, strict=True)}
