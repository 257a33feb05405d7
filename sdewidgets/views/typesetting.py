"""Markup for mathematics, which `browser/mathematics.js` typesets."""

from collections.abc import Callable, Mapping
from html import escape
from typing import ClassVar

import panel as pn
from bokeh.document import Document
from bokeh.model import Model
from panel.models import HTML

from sdewidgets import limits
from sdewidgets._common import tex
from sdewidgets.errors import InputError
from sdewidgets.views import internals
from sdewidgets.views.browser.components import source
from sdewidgets.views.words.glossary import explained

#: This holds a formula's place while the words around it are explained. It is in no term.
_PLACE = "\0"
_SCRIPT = f"<script>{{\n{source('mathematics.js')}}}</script>"


def prose(text: str, marked_up: Callable[[str], str] = explained) -> str:
    r"""Return a text as safe markup, with its terms explained and its mathematics typeset.

    Whatever `require_typesettable` would refuse is shown as it was written. The page must have
    `PageScripts` or an equation's pane.

    Parameters
    ----------
    text : str
        Plain text, with TeX between `$…$` or `$$…$$`. `\$` is a dollar sign.
    marked_up : callable, optional
        What makes safe markup of the words. `html.escape` does so without explaining terms.

    Examples
    --------
    >>> print(prose("$x<1$ costs $5"))
    <sde-math kind="inline" tex="x&lt;1">x&lt;1</sde-math> costs $5
    """
    parts = list(tex.parts(text.replace(_PLACE, "\N{REPLACEMENT CHARACTER}")))
    formulas = [part for part in parts if part.kind != "plain"]
    try:
        tex.require_few([formula.text for formula in formulas])
    except InputError:
        return marked_up(text)
    words = marked_up("".join(part.text if part.kind == "plain" else _PLACE for part in parts))
    typeset = [*(_formula(kind, latex, tex.LENGTH) for kind, latex in formulas), ""]
    return "".join(a + b for a, b in zip(words.split(_PLACE), typeset, strict=True))


def _formula(kind: str, latex: str, longest: int) -> str:
    """Return the element for a formula. Only one that passes the check gets TeX to typeset."""
    try:
        tex.require_formula(latex, longest)
    except InputError as error:
        return f'<sde-math kind="{kind}" title="{escape(str(error))}">{escape(latex)}</sde-math>'
    return f'<sde-math kind="{kind}" tex="{escape(latex)}">{escape(latex)}</sde-math>'


class _EquationPane(pn.pane.LaTeX):  # type: ignore[misc]
    """A LaTeX pane that is typeset as prose is. Panel's own blanks a page that lacks MathJax."""

    priority = False  # `pn.panel` must not choose this class for other people's objects.
    _stylesheets: ClassVar[list[str]] = []

    def _get_model_type(self, root: Model | None, comm: object) -> type[Model]:
        if comm is None:
            internals.serve_mathjax()
        return HTML  # type: ignore[no-any-return]

    def _get_properties(self, doc: Document | None) -> Mapping[str, object]:
        return {**super()._get_properties(doc), "disable_math": True}

    def _transform_object(self, obj: object) -> dict[str, str]:
        text = super()._transform_object(obj)["object"]
        if text.startswith("$$") and text.endswith("$$"):
            # A model's own equations may be longer than a lesson's.
            markup = _formula("equation", text[2:-2], limits.EQUATIONS_LENGTH)
        else:
            markup = prose(text)
        return {"object": escape(_SCRIPT + markup)}


def equation_pane(latex: str = "") -> pn.pane.LaTeX:
    """Return a pane for `$$…$$`, which shrinks it to fit the pane's width and a height of 70 px.

    The CSS variable `--equation-height` sets another height.
    """
    return _EquationPane(
        latex,
        renderer="mathjax",
        margin=(2, 10),
        styles={"min-width": "0", "font-size": "13px"},
        stylesheets=["div { min-width: 0; }"],
        sizing_mode="stretch_width",
    )
