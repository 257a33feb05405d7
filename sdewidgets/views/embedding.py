"""What an explorer needs of the notebook or the Panel server that shows it."""

import sys

import panel as pn
from panel.viewable import Viewable

from sdewidgets.views.typesetting import equation_pane


class Embedded(pn.viewable.Viewer):  # type: ignore[misc]
    """A view with an `equation`, which is closed once nobody can see it."""

    def __init__(self) -> None:
        super().__init__()
        self.equation = equation_pane()
        #: The view counts as shown wherever one of these is. A subclass adds its public panes.
        self._parts: list[Viewable] = [self.equation]
        self._is_closed = False
        self._join_notebook()
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda context: self.close())

    def close(self) -> None:
        """Stop all background work. A subclass extends this, and may be closed twice."""
        self._is_closed = True

    def _reopen(self) -> None:
        """Undo `close`, since the view is shown again."""

    def _wait_until_drawn(self, seconds: float) -> None:
        """Block until the first results are in the plots, or for that long."""

    def _show_equation(self, latex: str) -> None:
        self.equation.object = f"$${latex}$$"

    def _set_shown(self, is_shown: bool) -> None:
        if is_shown and self._is_closed:
            self._is_closed = False
            self._reopen()
        elif not is_shown and not self._is_closed:
            self._is_closed = True
            self.close()

    def _join_notebook(self) -> None:
        """Give the running cell the browser's scripts, and follow this view's outputs."""
        if is_notebook():
            from sdewidgets.views.notebook import outputs, scripts  # These need IPython.

            scripts.send()
            outputs.follow(self)

    def _create_view(self) -> Viewable:
        self._set_shown(True)
        return super()._create_view()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> object:
        self._set_shown(True)
        # Updates sent before the page has drawn the output would be lost.
        self._wait_until_drawn(5)
        bundle = super()._repr_mimebundle_(include, exclude)
        self._join_notebook()
        return bundle


def is_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
