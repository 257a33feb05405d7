"""The frame of a served page: its header, its sidebar and its main area."""

import functools
import re
from html import escape, unescape
from typing import Any

import panel as pn
from bokeh.document import Document
from panel.viewable import Viewable

from sdewidgets.views import front_page, internals, links
from sdewidgets.views.browser.components import source
from sdewidgets.views.typesetting import prose

# Panel's template has no block for the header or for the token, so each is put in by replacement.
_CHANGES = """{% extends panels_template %}{% block inner_body %}
{% set anchor = '<div id="header-items">' %}
{% set body = super() | replace(anchor, navigation ~ anchor, 1) %}
{{ body | replace(*tokens) if tokens else body }}
{% endblock %}"""


@functools.cache
def _compiled(environment: Any) -> object:
    return environment.from_string(_CHANGES)


class _Template(pn.template.BootstrapTemplate):  # type: ignore[misc]
    def server_doc(
        self, doc: Document | None = None, *options: object, **named: object
    ) -> Document:
        doc = doc or pn.state.curdoc or Document()
        with doc.models.freeze():  # Otherwise each root has all models counted again.
            super().server_doc(doc, *options, **named)
        doc.title = unescape(re.sub(r"<[^>]*>", "", doc.title))  # Bokeh escapes this one itself.
        # Panel would put the header's markup into an attribute, which its quotes would end.
        doc.template_variables["meta_name"] = escape(doc.title)
        if handler := internals.request_handler(doc):
            front_page.install()
            doc.template_variables.update(
                panels_template=doc.template,
                navigation=front_page.navigation(handler),
                tokens=internals.shorter_token(doc, handler.application, links.FIELD),
            )
            doc.template = _compiled(doc.template.environment)
        return doc


def template(
    title: str, sidebar: list[Viewable], main: list[Viewable]
) -> pn.template.BootstrapTemplate:
    """Lay out a page in Bootstrap's template, the one that loads no font from another host.

    The title is plain text, apart from mathematics between dollar signs. The header links to the
    other apps on the same server.
    """
    return _Template(
        title=prose(title, escape),
        sidebar=sidebar,
        main=[pn.Column(*main, sizing_mode="stretch_width")],
        sidebar_width=320,
        header_background="#1f3347",
        busy_indicator=None,
        raw_css=[source("page.css", "header.css")],
        meta_viewport="width=device-width, initial-scale=1",
    )
