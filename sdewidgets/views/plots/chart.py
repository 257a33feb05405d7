"""A Bokeh plot of named layers, built once and then only given new data.

Redrawing through HoloViews takes some 50 ms a plot, which a slider over six plots cannot spare.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import panel as pn
from bokeh import models

from sdewidgets.formatting import plain
from sdewidgets.validate import Array

Points = tuple[Array, Array]
_EMPTY: Points = (np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class Layer:
    """Unless `sets_range`, the axes ignore it."""

    glyph: type[models.Glyph]
    style: dict[str, object]
    sets_range: bool = True


def line(colour: str, width: float = 2, sets_range: bool = True, **style: object) -> Layer:
    return Layer(models.Line, {"line_color": colour, "line_width": width, **style}, sets_range)


def dots(colour: str, size: float, alpha: float = 1, **style: object) -> Layer:
    return Layer(
        models.Scatter,
        {"fill_color": colour, "fill_alpha": alpha, "size": size, "line_color": None, **style},
    )


def area(colour: str, alpha: float) -> Layer:
    return Layer(models.Patch, {"fill_color": colour, "fill_alpha": alpha, "line_color": None})


def broken(x: Array, curves: Array) -> Points:
    """Several curves over the same x, as one line with gaps."""
    padded = np.pad(curves, ((0, 0), (0, 1)), constant_values=np.nan)
    return np.tile(np.append(x, np.nan), len(curves)), padded.ravel()


def band(x: Array, low: Array, high: Array) -> Points:
    """The outline of the region between two curves, where both are defined."""
    known = np.isfinite(low) & np.isfinite(high)
    return np.concatenate([x[known], x[known][::-1]]), np.concatenate(
        [low[known], high[known][::-1]]
    )


@dataclass(frozen=True)
class Heat:
    """`image` has a row for each y and values up to 1, and fills the box from `low` to `high`."""

    image: Array
    low: Array
    high: Array


@dataclass(frozen=True)
class Picture:
    """What a chart shows. Layers that are left out are emptied."""

    layers: Mapping[str, Points]
    title: str
    labels: tuple[str, str]
    marker: float | None = field(default=None)
    heat: Heat | None = None


class Chart:
    """`name` prefixes its data sources' names, by which a page's scripts can find them."""

    def __init__(self, name: str, layers: Mapping[str, Layer], is_square: bool = False) -> None:
        ranges = [models.DataRange1d(range_padding=0.08, syncable=False) for _ in "xy"]
        self.title = models.Title(text="", text_font_size="12px", text_font_style="normal")
        self.plot = plot = models.Plot(
            name=name,
            x_range=ranges[0],
            y_range=ranges[1],
            title=self.title,
            match_aspect=is_square,
            sizing_mode="stretch_both",
            toolbar=models.Toolbar(logo=None, autohide=True),
            toolbar_inner=True,
            toolbar_location="right",
            min_border_right=14,
            syncable=False,
        )
        plot.add_tools(
            models.BoxZoomTool(match_aspect=is_square), models.ResetTool(), models.SaveTool()
        )
        self.axes = [
            self._axis(dimension, side) for dimension, side in enumerate(("below", "left"))
        ]
        self.sources = {
            key: models.ColumnDataSource({"x": [], "y": []}, name=f"{name}: {key}")
            for key in layers
        }
        self._shown = dict.fromkeys(layers, _EMPTY)
        drawn = [
            models.GlyphRenderer(
                data_source=self.sources[key],
                glyph=layer.glyph(x="x", y="y", **layer.style),
                selection_glyph=None,
                nonselection_glyph=None,
                muted_glyph=None,
            )
            for key, layer in layers.items()
        ]
        plot.renderers = list(drawn)
        for axis_range in ranges:
            axis_range.renderers = [
                r for r, layer in zip(drawn, layers.values(), strict=True) if layer.sets_range
            ]
        self._marker = models.Span(
            dimension="height", line_color="#888", line_dash="dotted", visible=False
        )
        plot.add_layout(self._marker)
        self._heat: models.ColumnDataSource | None = None
        self._shown_heat: Heat | None = None

    def add_heat(self, colour: str) -> None:
        """Lays a heat map under the layers, which goes from clear to that colour."""
        self._heat = models.ColumnDataSource(_heat_columns(None), name=f"{self.plot.name}: heat")
        palette = [f"{colour}{alpha:02x}" for alpha in range(0, 256, 5)]
        mapper = models.LinearColorMapper(palette=palette, low=0, high=255)
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        self.plot.renderers.insert(0, models.GlyphRenderer(data_source=self._heat, glyph=glyph))

    def paint_new_titles(self) -> "Chart":
        """For a title that may change alone. Bokeh would wait for new data to paint it."""
        source = next(iter(self.sources.values()))
        repaint = models.CustomJS(args={"source": source}, code="source.change.emit()")
        self.title.js_on_change("text", repaint)
        return self

    def _axis(self, dimension: int, side: str) -> models.LinearAxis:
        axis = models.LinearAxis(
            ticker=models.BasicTicker(desired_num_ticks=4, num_minor_ticks=0),
            formatter=models.BasicTickFormatter(power_limit_high=6, power_limit_low=-4),
            axis_label_text_font_style="normal",
            axis_label_text_font_size="13px",
            major_label_text_font_size="11px",
        )
        self.plot.add_layout(axis, side)
        self.plot.add_layout(models.Grid(dimension=dimension, axis=axis, grid_line_color="#eee"))
        return axis

    def show(self, picture: Picture) -> None:
        for key, source in self.sources.items():
            points = picture.layers.get(key, _EMPTY)
            if points is not self._shown[key]:
                self._shown[key] = points
                x, y = (np.where(np.isfinite(values), values, np.nan) for values in points)
                source.data = {"x": x, "y": y}
        if self._heat is not None and picture.heat is not self._shown_heat:
            self._heat.data, self._shown_heat = _heat_columns(picture.heat), picture.heat
        self.title.text = plain(picture.title)
        for axis, label in zip(self.axes, picture.labels, strict=True):
            axis.axis_label = plain(label)
        if picture.marker is not None:
            self._marker.update(location=picture.marker, visible=True)


def _heat_columns(heat: Heat | None) -> dict[str, list[object]]:
    names = "image", "x", "y", "dw", "dh"
    if heat is None:
        return {name: [] for name in names}
    values = (255 * heat.image).astype(np.uint8), *heat.low, *(heat.high - heat.low)
    return {name: [value] for name, value in zip(names, values, strict=True)}


def row(charts: list[Chart], height: str) -> pn.pane.Bokeh:
    """Charts side by side, with a CSS height so that they grow with the window."""
    plots = [chart.plot for chart in charts]
    styles: dict[str, str | None] = {"height": height, "flex": "none"}
    return pn.pane.Bokeh(models.Row(children=plots, sizing_mode="stretch_width", styles=styles))
