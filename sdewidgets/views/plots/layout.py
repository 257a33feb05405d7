"""Charts share the height that the window has left."""

import panel as pn
from bokeh import models

from sdewidgets.views.markup import PHONE
from sdewidgets.views.plots.chart import Chart

#: The header, the lesson, the warnings, the tabs, the legend and the time take this many pixels.
_TAKEN = 256


def row(charts: list[Chart], share: float, lead: int = 0, first_width: float = 1) -> pn.pane.Bokeh:
    """Lay charts side by side, in that `share` of the height that the window has left.

    A phone has them one below the other, with the `lead` first unless another chart asks to be.
    """
    style = f"""
    :host {{
      display: grid !important; flex: none !important; overflow: clip;
      grid-template-columns: minmax(0, {first_width}fr){" minmax(0, 1fr)" * (len(charts) - 1)};
      grid-auto-rows: calc(clamp(440px, 100vh - {_TAKEN}px, 900px) * {share});
    }}
    {PHONE} {{
      :host {{ grid-template-columns: minmax(0, 1fr); grid-auto-rows: 240px; }}
      :nth-child({lead + 1} of .bk-Plot) {{ order: -1; }}
      :host(.lead), .lead {{ order: -2 !important; }}
    }}"""
    tags = [chart.description() for chart in charts]
    # A template replaces the model's stylesheets with the pane's, and a notebook does not.
    model = models.Row(name="charts", tags=tags, sizing_mode="stretch_width", stylesheets=[style])
    return pn.pane.Bokeh(model, stylesheets=[style])
