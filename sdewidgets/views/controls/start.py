"""The fields of the start: each state's value, and their covariance."""

import re
from html import escape

import numpy as np
import panel as pn

from sdewidgets._common.formatting import plain
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.model.formulas.reader import read_number
from sdewidgets.model.laws import Law, public
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import Problem
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.fields import WIDE, Field
from sdewidgets.views.controls.form_text import read_entry, write_entry
from sdewidgets.views.markup import html
from sdewidgets.views.state import Changes, PageState
from sdewidgets.views.store import Store

_CELL = """
:host input.bk-input { padding: 2px 3px; font: 11px monospace; min-height: 24px; }
"""


def gaussian_parts(problem: Problem) -> tuple[Array, Array]:
    """Return the start's mean and covariance, whatever its distribution."""
    if isinstance(start := problem.start, Gaussian):
        return start.mean.copy(), start.cov.copy()
    variances = [entry.std**2 if isinstance(entry, Law) else 0.0 for entry in start]
    return np.array([specs.mean_of(entry) for entry in start]), np.diag(variances)


def start_with(mean: Array, cov: Array) -> Changes:
    """Return the change to a Gaussian start, or to a fixed one if the covariance is zero."""
    return {"initial": Gaussian(mean, cov) if cov.any() else mean.tolist()}


class CovarianceField(Field[PageState]):
    """A grid of boxes for the initial covariance, in which mirrored entries change together."""

    reverts = False

    def __init__(self, store: Store[PageState], help: str) -> None:
        self.state = store.state.problem.model.state
        self.cells: dict[tuple[int, int], pn.widgets.TextInput] = {}
        self.grid = pn.Column(sizing_mode="stretch_width", margin=(6, 9, 0, 9))
        super().__init__(store, help, self.grid)

    def unfold(self) -> None:
        def name(text: str) -> pn.pane.HTML:
            style = "text-align: center; line-height: 26px; font-weight: 600"
            return html(f'<div style="{style}">{escape(text)}</div>', margin=(0, 3))

        parts = [name(""), *map(name, self.state)]
        for i, a in enumerate(self.state):
            parts.append(name(a))
            for j, b in enumerate(self.state):
                self.cells[i, j] = pn.widgets.TextInput(
                    placeholder=f"{a}, {b}", stylesheets=[_CELL], **WIDE | {"margin": 1}
                )
                parts.append(self.cells[i, j])
        self.follow(self.store.state)
        for (i, j), cell in self.cells.items():
            cell.param.watch(lambda event, i=i, j=j: self._edited(i, j), "value")
        self.grid.objects = parts

    def _edited(self, i: int, j: int) -> None:
        if self.cells[j, i].value != self.cells[i, j].value:
            self.cells[j, i].value = self.cells[i, j].value  # That calls this method again.
        else:
            self.change(lambda state: state.changing(self._changes))

    def _changes(self, problem: Problem) -> Changes:
        mean, cov = gaussian_parts(problem)[0], gaussian_parts(self.store.state.problem)[1]
        for (i, j), cell in self.cells.items():
            if cell.value != _short(cov[i, j]):  # Untouched entries keep all their digits.
                cov[i, j] = read_number(cell.value, f"Row {i + 1}, column {j + 1}")
        return start_with(mean, cov)

    def follow(self, state: PageState) -> None:
        cov = gaussian_parts(state.problem)[1]
        for index, cell in self.cells.items():
            cell.value = _short(cov[index])
        if self.cells:  # Each column is as wide as its longest number, and the grid scrolls.
            longest = (max(len(_short(value)) for value in column) for column in cov.T)
            columns = " ".join(f"minmax({7 * max(n, 3) + 12}px, 1fr)" for n in longest)
            layout = {"display": "grid", "grid-template-columns": f"auto {columns}"}
            self.grid.styles = layout | {"overflow-x": "auto"}


def _short(value: float) -> str:
    return re.sub(r"e([-+])0", r"e\1", f"{value:.8g}")


class StartField(Field[PageState]):
    """A box for one state's start, which is a number or a distribution."""

    reverts = False

    def __init__(self, store: Store[PageState], k: int, label: str, help: str) -> None:
        self.k, self.widget = k, pn.widgets.TextInput(label=plain(label), **WIDE)
        super().__init__(store, help, self.widget)
        self.widget.param.watch(self._entered, "value")

    def _entered(self, event: object) -> None:
        self.change(lambda state: state.changing(self._changes))

    def _changes(self, problem: Problem) -> Changes:
        start, entry = problem.start, read_entry(self.widget.value, "The start")
        if not isinstance(start, Gaussian):
            return {
                "initial": [public(entry if k == self.k else old) for k, old in enumerate(start)]
            }
        if isinstance(entry, Law):
            raise InputError(
                "The start is Gaussian. Set its covariance to zero before giving a distribution."
            )
        return start_with(
            np.where(np.arange(len(start.mean)) == self.k, entry, start.mean), start.cov
        )

    def follow(self, state: PageState) -> None:
        start = state.problem.start
        self.widget.value = write_entry(
            float(start.mean[self.k]) if isinstance(start, Gaussian) else start[self.k]
        )
