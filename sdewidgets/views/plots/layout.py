"""Charts share the height that the window has left."""

import panel as pn
from bokeh import models

from sdewidgets.views.markup import PHONE
from sdewidgets.views.plots.chart import Chart

#: The header, the lesson and the warnings stand above the tabs, as `browser/height.js` measures.
#: The tabs' titles, the legend and the time slider take 95 pixels more.
_LEFT = "clamp(440px, 100vh - var(--above, 164px) - 95px, 900px)"


def row(charts: list[Chart], share: float, lead: int = 0, first_width: float = 1) -> pn.pane.Bokeh:
    """Lay charts side by side, in that `share` of the height that the window has left.

    A phone has them one below the other, with the `lead` first unless another chart asks to be.
    """
    style = f"""
    :host {{
      display: grid !important; flex: none !important; overflow: clip;
      grid-template-columns: minmax(0, {first_width}fr){" minmax(0, 1fr)" * (len(charts) - 1)};
      grid-auto-rows: calc({_LEFT} * {share});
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
