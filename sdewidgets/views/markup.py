"""Panes and styles for the pages, in which what users typed stays text and is never markup."""

import panel as pn

from sdewidgets._common.formatting import labelled
from sdewidgets.model.sde import SDE
from sdewidgets.views.words.glossary import explained

#: The media query for a screen on which the controls go below the plots.
PHONE = "@media (max-width: 760px)"
STYLE = """
:host { font-size: 13px; }
.help { color: #555; font-size: 11.5px; line-height: 1.25; }
.error { color: #b3261e; font-weight: 600; line-height: 1.3; overflow-wrap: anywhere; }
.term { text-decoration: underline dotted; text-underline-offset: 2px; cursor: help; }
button {
  font: inherit; font-size: 12.5px; padding: 3px 9px; cursor: pointer;
  border: 1px solid #aab3bc; border-radius: 4px; background: white; color: #1f3347;
}
a { color: #0a58a8; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 14px; text-align: right; border-bottom: 1px solid #eee; }
.wide { overflow-x: auto; }
caption { padding: 6px 0; color: #222; }
@media (max-width: 760px) { table { font-size: 11.5px; } th, td { padding: 3px 4px; } }
pre { background: #f6f6f6; padding: 10px; overflow-x: auto; user-select: text; }
"""
# Only a screen reader gets Bokeh's title. `browser/sliders.js` draws it with a box for the value.
SLIDER = f"""
.bk-slider-title {{ position: absolute; width: 1px; height: 1px; overflow: hidden; opacity: 0; }}
.typed {{ font-weight: 600; overflow: hidden; text-overflow: ellipsis; }}
.typed span::before {{ content: attr(data-words); white-space: pre; }}
.typed input {{
  font: inherit; color: inherit; text-align: center; padding: 0; max-width: 55%;
  border: 1px solid #c5ccd3; border-radius: 3px; background: white;
}}
.noUi-tooltip {{ pointer-events: none; }} /* It may lie over the box. */
.noUi-handle::after {{ /* room for a finger */
  content: ""; display: block; inset: -10px; width: auto; height: auto; background: none;
}}
{PHONE} {{
  .typed input {{ font-size: 16px; min-width: 44px; }} /* A phone zooms in on smaller type. */
  :host .noUi-target.noUi-horizontal {{ margin-block: 16px; }}
  :host .noUi-horizontal .noUi-handle {{
    width: 28px !important; height: 28px !important; top: -12px !important; right: -14px !important;
  }}
}}
"""
CARD = """
:host { box-shadow: none !important; outline: 1px solid #ddd !important; }
.card-header { box-shadow: none; background: #f6f6f6; }
"""
_LESSON = f"""
:host {{ display: grid !important; grid-template-columns: fit-content(45%) minmax(0, 1fr); }}
{PHONE} {{ :host {{ grid-template-columns: minmax(0, 1fr); }} }}
"""


def block(kind: str, text: str) -> str:
    """Return escaped text in a div of that class, with its glossary terms explained."""
    return f'<div class="{kind}">{explained(text)}</div>' if text else ""


def html(markup: str = "", **options: object) -> pn.pane.HTML:
    """Return a pane for markup, in which every outside string must have been escaped."""
    options = {"sizing_mode": "stretch_width", "margin": (0, 10)} | options
    return pn.pane.HTML(markup, stylesheets=[STYLE], disable_math=True, **options)


def beside_equation(equation: pn.pane.LaTeX, lesson: pn.viewable.Viewable) -> pn.Row:
    return pn.Row(equation, lesson, sizing_mode="stretch_width", stylesheets=[_LESSON])


def axis_label(model: SDE, name: str) -> str:
    return labelled(name, model.units.get(name, ""))
