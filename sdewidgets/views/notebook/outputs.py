"""Which of a notebook's outputs still show a view.

Panel's own message about a deleted output is never sent in JupyterLab. So the kernel notes which
cell made each output, and `browser/output.js` reports those that are cleared or come back.
"""

import functools
from typing import Any, Protocol
from weakref import WeakKeyDictionary

from IPython.core.getipython import get_ipython
from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult
from panel.viewable import Viewable

from sdewidgets.views import internals
from sdewidgets.views.notebook import scripts


class Followed(Protocol):
    """A view, which counts as shown wherever one of its parts is."""

    _parts: list[Viewable]

    def _set_shown(self, is_shown: bool) -> None: ...


def follow(view: Followed) -> None:
    """From here on, tell a view whenever it gains an output, and when it loses its last one."""
    _outputs().views[view] = _outputs().roots(view)


class _Outputs:
    """The kernel's record of outputs, each of which goes by the id of its root model."""

    def __init__(self, shell: Any) -> None:
        #: Each view's outputs that still exist.
        self.views: WeakKeyDictionary[Followed, set[str]] = WeakKeyDictionary()
        #: The cell of each output, which is None if a server or a callback made it.
        self._cells: dict[str, str | None] = {}
        self._gone: set[str] = set()
        self._kernel = shell.kernel
        shell.events.register("pre_run_cell", self._before_cell)
        shell.events.register("post_run_cell", self._after_cell)
        shell.kernel.comm_manager.register_target("sdewidgets-output", self._reported)

    def roots(self, view: Followed) -> set[str]:
        return {root for part in view._parts for root in list(part._models)} - self._gone

    def _before_cell(self, info: ExecutionInfo) -> None:
        if not info.cell_id:  # A magic such as %%capture runs a cell within a cell.
            return
        self._review(None)
        # Pasting or Undo can bring back a deleted output, but only until a cell is run.
        self._gone |= {root for root, cell in self._cells.items() if cell == info.cell_id}
        while self._gone:
            root = self._gone.pop()
            # This frees the output's models, and so takes it from its view's parts.
            internals.forget_output(root)
            self._cells.pop(root, None)
        self._review(None)

    def _after_cell(self, result: ExecutionResult | None) -> None:
        if result and result.info and result.info.cell_id and self._review(result.info.cell_id):
            scripts.send()  # The cell may have shown a view in a layout of its own.

    def _reported(self, comm: Any, message: dict[str, Any]) -> None:
        # JupyterLab's messages arrive on a thread of their own.
        data = message["content"]["data"]
        self._kernel.io_loop.add_callback(self._mark, data["id"], data["is_shown"])

    def _mark(self, root: str, is_shown: bool) -> None:
        (self._gone.discard if is_shown else self._gone.add)(root)
        self._review(None)

    def _review(self, cell: str | None) -> bool:
        """Tell the views what has changed. Return whether any output is new, and so of `cell`."""
        known = len(self._cells)
        for view, before in list(self.views.items()):
            self.views[view] = roots = self.roots(view)
            self._cells |= dict.fromkeys(roots - set(self._cells), cell)
            if roots - before or (before and not roots):
                view._set_shown(bool(roots))
        return len(self._cells) > known


@functools.cache
def _outputs() -> _Outputs:
    return _Outputs(get_ipython())
