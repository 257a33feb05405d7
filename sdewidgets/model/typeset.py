"""A model's equations as LaTeX."""

from typing import TYPE_CHECKING

import sympy

from sdewidgets.model.noise import Poisson

if TYPE_CHECKING:
    from sdewidgets.model.sde import SDE


def equations_as_latex(model: "SDE") -> str:
    product = r"\circ " if model.calculus == "stratonovich" else r"\,"
    differentials = []
    for column, noise in enumerate(model._columns, start=1):
        letter = "W" if noise.kind == "normal" else "N" if isinstance(noise, Poisson) else "L"
        subscript = f"_{{{column}}}" if len(model._columns) > 1 else ""
        differentials.append(rf"{product}\mathrm{{d}}{letter}{subscript}")
    lines = []
    for x, drift, row in zip(model._equations.state, model.drift, model.diffusion, strict=True):
        terms = zip((drift, *row), (r"\,\mathrm{d}t", *differentials), strict=True)
        right = " + ".join(_factor(entry) + d for entry, d in terms if not entry.is_zero)
        lines.append(rf"\mathrm{{d}}{_latex(x)} &= {right.replace('+ -', '-') or '0'}")
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def _latex(entry: sympy.Expr) -> str:
    """A velocity such as vx would otherwise read as the product of v and x."""
    names = {s: f"v_{s.name[1]}" for s in entry.free_symbols if s.name in ("vx", "vy", "vz")}
    return str(sympy.latex(entry, symbol_names=names))


def _factor(entry: sympy.Expr) -> str:
    text = _latex(entry)
    return rf"\left({text}\right)" if entry.is_Add else "" if entry == 1 else text
