"""Keeps what users typed as text, wherever it is shown."""

from html import escape

import panel as pn
from bokeh.models import Div

from sdewidgets.formatting import labelled
from sdewidgets.model.sde import SDE

STYLE = """
:host { font-size: 13px; }
.help { color: #555; font-size: 11.5px; line-height: 1.25; }
.error { color: #b3261e; font-weight: 600; line-height: 1.3; overflow-wrap: anywhere; }
.doubt { border-left: 3px solid #E69F00; padding: 1px 8px; margin: 2px 0; background: #fff8e8; }
.key { margin-right: 14px; white-space: nowrap; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 14px; text-align: right; border-bottom: 1px solid #eee; }
caption { padding: 6px 0; color: #222; }
pre { background: #f6f6f6; padding: 10px; overflow-x: auto; user-select: text; }
"""
# A slider's title holds its value, so the colon that Bokeh adds is clipped off.
SLIDER = ".bk-slider-title { width: fit-content; font-weight: 600; clip-path: inset(0 0.4em 0 0); }"
CARD = """
:host { box-shadow: none !important; outline: 1px solid #ddd !important; }
.card-header { box-shadow: none; background: #f6f6f6; }
"""


def block(kind: str, text: str) -> str:
    return f'<div class="{kind}">{escape(text)}</div>' if text else ""


def html(markup: str = "", **options: object) -> pn.pane.HTML:
    """A pane for markup in which every outside string has been escaped."""
    options = {"sizing_mode": "stretch_width", "margin": (0, 10)} | options
    return pn.pane.HTML(markup, stylesheets=[STYLE], disable_math=True, **options)


def live_html(**options: object) -> pn.pane.Bokeh:
    """The same for markup that changes often, as `.object.text`, at a tenth of the cost."""
    options = {"sizing_mode": "stretch_width", "margin": (0, 10)} | options
    sheets = [STYLE + ".bk-clearfix { width: 100%; }"]
    # A template replaces the model's stylesheets with the pane's, and a notebook does not.
    return pn.pane.Bokeh(Div(stylesheets=sheets, disable_math=True, **options), stylesheets=sheets)


def axis_label(model: SDE, name: str) -> str:
    return labelled(name, model.units.get(name, ""))
