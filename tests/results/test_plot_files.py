"""A result's plot as a PDF, SVG or PNG, which Matplotlib draws."""

import os
import subprocess
import sys

import holoviews as hv
import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from support import scalar

import sdewidgets as sw
from sdewidgets import colours

SPRING = scalar("-x", 1, 1, units={"x": "m", "t": "s"})
PLOTS = {
    "moments": (lambda: SPRING.moments().plot("x"), colours.MOMENTS),
    "solution": (lambda: SPRING.solve().plot("x"), colours.MOMENTS),
    "passage": (lambda: SPRING.first_passage("x", high=2).plot(), colours.FOKKER_PLANCK),
    "series": (lambda: SPRING.density("x").plot(), colours.MOMENTS),
    "mixture": (lambda: SPRING.density("x", "mixture").plot(), colours.MIXTURE),
    "kde": (lambda: SPRING.monte_carlo(500).density("x").plot(), colours.MONTE_CARLO),
    "stationary": (lambda: SPRING.stationary().density("x").plot(), colours.FOKKER_PLANCK),
    "cumulants": (lambda: sw.gram_charlier([0, 1]).plot(), colours.MOMENTS),
    "point mass": (lambda: SPRING.density("x", time=0).plot(), colours.MOMENTS),
    "layout": (lambda: SPRING.moments().plot("x") + SPRING.density("x").plot(), colours.MOMENTS),
}


def area(image, colour):
    return (np.abs(image[..., :3] - colour).max(axis=2) < 0.02).sum()


@pytest.mark.parametrize(("plot", "colour"), PLOTS.values(), ids=PLOTS)
def test_every_plot_is_saved_in_each_format_and_in_its_methods_colour(plot, colour, tmp_path):
    element = plot()
    for extension in ("pdf", "svg", "png"):
        hv.save(element, tmp_path / f"plot.{extension}", backend="matplotlib", dpi=150)
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
    assert f"stroke: {colour.lower()}" in (tmp_path / "plot.svg").read_text("utf-8")
    image = imread(tmp_path / "plot.png")
    assert image.shape[1] > 1.5 * image.shape[0] and area(image, to_rgb(colour)) > 300


def test_a_band_has_its_methods_colour_its_name_and_the_exact_edges():
    element = scalar(0, 1, 0).moments().plot("x")  # Brownian motion has a std of 1 at t = 1.
    (axes,) = hv.render(element, backend="matplotlib").axes
    (band,) = axes.collections
    assert band.get_facecolor()[0] == pytest.approx([*to_rgb(colours.MOMENTS), 0.2])
    assert band.get_paths()[0].get_extents().extents == pytest.approx([0, -2, 1, 2])
    assert [text.get_text() for text in axes.get_legend().texts] == ["± 2 std", "mean"]
    assert hv.render(element, backend="bokeh").renderers[1].glyph.line_color == colours.MOMENTS


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("unit", ["µm", "$", "$ per $", r"$\nonsense{$", r"\$"])
def test_a_unit_is_drawn_as_it_was_typed(unit, tmp_path):
    scenario = scalar("-x", 1, 1, units={"x": unit})
    for element in (scenario.moments().plot("x"), scenario.density("x").plot()):
        figure = hv.render(element, backend="matplotlib")
        with mpl.rc_context({"svg.fonttype": "none"}):
            figure.savefig(tmp_path / "plot.svg")
        assert f">x ({unit})</text>" in (tmp_path / "plot.svg").read_text("utf-8")


def test_saving_needs_no_browser_or_display_and_leaves_bokeh_the_default(tmp_path):
    program = (
        "import holoviews as hv, sdewidgets as sw;"
        "hv.save(sw.gram_charlier([0, 1]).plot(), 'plot.png', backend='matplotlib');"
        "print(hv.Store.current_backend)"
    )
    bare = os.environ | {"PATH": "", "DISPLAY": "", "WAYLAND_DISPLAY": ""}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=bare)
    assert printed.split() == [b"bokeh"] and imread(tmp_path / "plot.png").std() > 0
