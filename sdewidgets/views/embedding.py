"""What an explorer needs of the notebook or the Panel server that shows it."""

import sys
from typing import TYPE_CHECKING

import panel as pn

from sdewidgets.views.typesetting import equation_pane

if TYPE_CHECKING:
    from IPython.display import DisplayHandle


class Embedded(pn.viewable.Viewer):  # type: ignore[misc]
    """A view with an `equation`, which is closed once nobody can see it."""

    def __init__(self) -> None:
        super().__init__()
        if is_notebook() and not pn.extension._loaded:  # noqa: SLF001
            pn.extension(inline=True)  # A classroom then needs no internet.
        self.equation = equation_pane()
        self._equation_output: DisplayHandle | None = None
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda context: self.close())

    def close(self) -> None:
        """Stop all background work."""

    def _wait_until_drawn(self, seconds: float) -> None:
        """Block until the first results are in the plots, or for that long."""

    def _show_equation(self, latex: str) -> None:
        self.equation.object = f"$${latex}$$"
        if self._equation_output:
            self._equation_output.update({"text/latex": self.equation.object}, raw=True)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> object:
        if is_notebook():
            from IPython.display import display

            # Bokeh's MathJax fails beside JupyterLab's, so the notebook typesets the equation.
            latex = {"text/latex": self.equation.object}
            self._equation_output = display(latex, raw=True, display_id=True)
        # Updates sent before the page has drawn the output would be lost.
        self._wait_until_drawn(5)
        return super()._repr_mimebundle_(include, exclude)


def is_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
