"""The frame of a served page: its header, its sidebar and its main area."""

import panel as pn
from bokeh.document import Document
from panel.viewable import Viewable

from sdewidgets.views.browser.components import source


class _Template(pn.template.BootstrapTemplate):  # type: ignore[misc]
    def server_doc(
        self, doc: Document | None = None, *options: object, **named: object
    ) -> Document:
        doc = doc or pn.state.curdoc or Document()
        with doc.models.freeze():  # Otherwise each root has all models counted again.
            return super().server_doc(doc, *options, **named)


def template(
    title: str, sidebar: list[Viewable], main: list[Viewable]
) -> pn.template.BootstrapTemplate:
    """Lay out a page in Bootstrap's template, the one that loads no font from another host."""
    return _Template(
        title=title,
        sidebar=sidebar,
        main=[pn.Column(*main, sizing_mode="stretch_width")],
        sidebar_width=320,
        header_background="#1f3347",
        busy_indicator=None,
        raw_css=[source("page.css")],
        meta_viewport="width=device-width, initial-scale=1",
    )
