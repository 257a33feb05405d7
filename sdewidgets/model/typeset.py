"""A model's equations as LaTeX."""

from collections.abc import Mapping

import sympy

from sdewidgets.formatting import written
from sdewidgets.model.noise import Poisson
from sdewidgets.model.parsed import ParsedModel
from sdewidgets.model.walls import Pair


def equations_as_latex(model: ParsedModel, calculus: str, walls: Mapping[str, Pair]) -> str:
    product = r"\circ " if calculus == "stratonovich" else r"\,"
    differentials = []
    for column, noise in enumerate(model.column_noises, start=1):
        letter = "W" if noise.kind == "normal" else "N" if isinstance(noise, Poisson) else "L"
        subscript = f"_{{{column}}}" if len(model.column_noises) > 1 else ""
        differentials.append(rf"{product}\mathrm{{d}}{letter}{subscript}")
    lines = []
    for x, drift, row in zip(model.equations.state, model.drift, model.diffusion, strict=True):
        terms = zip((drift, *row), (r"\,\mathrm{d}t", *differentials), strict=True)
        right = " + ".join(_factor(entry) + d for entry, d in terms if not entry.is_zero)
        lines.append(rf"\mathrm{{d}}{_latex(x)} &= {right.replace('+ -', '-') or '0'}")
        if ends := [written(wall) for wall in walls.get(x.name, ()) if wall is not None]:
            lines[-1] += rf", \quad \text{{reflected at {' and '.join(ends)}}}"
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def _latex(entry: sympy.Expr) -> str:
    """A velocity such as vx would otherwise read as the product of v and x."""
    names = {s: f"v_{s.name[1]}" for s in entry.free_symbols if s.name in ("vx", "vy", "vz")}
    return str(sympy.latex(entry, symbol_names=names))


def _factor(entry: sympy.Expr) -> str:
    text = _latex(entry)
    return rf"\left({text}\right)" if entry.is_Add else "" if entry == 1 else text
