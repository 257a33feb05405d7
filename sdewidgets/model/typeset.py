"""A model's equations as LaTeX or as text, both of which `SDE.from_text` reads back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sdewidgets.model.formulas import names, tree
from sdewidgets.model.formulas.latex import Typesetter
from sdewidgets.model.formulas.tree import Node
from sdewidgets.model.noise import Poisson, Wiener
from sdewidgets.model.parsed import ParsedModel
from sdewidgets.model.walls import Pair


@dataclass(frozen=True)
class _Style:
    """The way that text or LaTeX writes each part of an equation. A template has one %s."""

    formula: Callable[[Node], str]
    state: Callable[[str], str]
    brackets: str
    differential: str
    subscript: str
    space: str
    circle: str
    equals: str
    remark: str


def as_latex(model: ParsedModel, calculus: str, walls: Mapping[str, Pair]) -> str:
    typeset = Typesetter(model.names)
    pieces = r"\left(%s\right)", r"\mathrm{d}%s", "_{%s}", r"\,", r"\circ ", "&="
    style = _Style(typeset, typeset.name, *pieces, r", \quad \text{%s}")
    lines = _lines(model, calculus, walls, style)
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def as_text(model: ParsedModel, calculus: str, walls: Mapping[str, Pair]) -> str:
    def name(text: str) -> str:
        """Return a name, in \\mathit where it could be read as a differential or as x at time t."""
        is_plain = not text.endswith("_t") and text != "dt" and f"d{text}" not in model.names
        return text if is_plain and text not in ("elta", "d") else rf"\mathit{{{text}}}"

    def renamed(node: Node) -> Node:
        text = name(node.text) if (node.kind, node.text) == ("name", "dt") else node.text
        return Node(node.kind, tuple(map(renamed, node.args)), text)

    pieces = "(%s)", "d%s", "_%s", " ", " ∘ ", "=", ", %s"
    style = _Style(lambda node: tree.as_text(renamed(node), model.names), name, *pieces)
    return "\n".join(_lines(model, calculus, walls, style))


def _lines(
    model: ParsedModel, calculus: str, walls: Mapping[str, Pair], style: _Style
) -> Iterator[str]:
    """Yield the equation of each state, and then the correlations of the noises."""
    noises = [style.differential % label for label in _labels(model, style)]
    is_stratonovich = calculus == "stratonovich"
    product = style.circle if is_stratonovich else style.space
    differentials = [style.space + style.differential % "t", *(product + d for d in noises)]
    rows = [(u, *g) for u, g in zip(model.drift_trees, model.diffusion_trees, strict=True)]
    # A noise that drives nothing is shown once, unless it is only there for want of any.
    is_idle = [all(entry.is_number(0) for entry in column) for column in zip(*rows, strict=True)]
    is_idle[0] = False
    is_idle[1] &= len(noises) > 1 or is_stratonovich
    for k, (x, row) in enumerate(zip(model.equations.state, rows, strict=True)):
        terms = [
            _term(entry, d, style)
            for entry, d, is_shown in zip(row, differentials, is_idle, strict=True)
            if not entry.is_number(0) or (is_shown and k == 0)
        ]
        left = style.differential % style.state(x.name)
        remark = style.remark % _reflection(walls[x.name]) if x.name in walls else ""
        yield f"{left} {style.equals} {tree.joined(terms or ['0'])}{remark}"
    noise = model.column_noises[0]
    if isinstance(noise, Wiener) and noise.correlation is not None:
        matrix = np.broadcast_to(noise.correlation, (len(noises),) * 2)
        for i, j in combinations(range(len(noises)), 2):
            if matrix[i, j] or j == 1:
                rate = _term(tree.number(float(matrix[i, j])), differentials[0], style)
                yield f"{noises[i]}{style.space}{noises[j]} {style.equals} {rate}"


def _labels(model: ParsedModel, style: _Style) -> Iterator[str]:
    """Yield a label for each noise: W for Wiener's, N for Poisson's and L for any other.

    Where the model's names use that letter, the next free one takes its place.
    """
    count = len(model.column_noises)
    states = {names.key(x.name) for x in model.equations.state}
    taken = states | {names.key(name)[1:] for name in model.names if name[0] == "d"}
    for column, noise in enumerate(model.column_noises, start=1):
        letters = (
            "WBZwz" if noise.kind == "normal" else "NJP" if isinstance(noise, Poisson) else "LM"
        )
        number = str(column) * (count > 1)
        letter = next((letter for letter in letters if letter + number not in taken), letters[0])
        yield letter + (style.subscript % number if number else "")


def _term(entry: Node, differential: str, style: _Style) -> str:
    ratio = tree.Ratio.of(entry)
    if ratio.alone == tree.ONE:
        return "-" * ratio.is_negative + differential.lstrip()
    is_a_sum = ratio.alone is not None and ratio.alone.kind == "sum" and not ratio.is_negative
    text = style.brackets % style.formula(ratio.above[0]) if is_a_sum else style.formula(entry)
    return text + differential


def _reflection(walls: Pair) -> str:
    low, high = (repr(wall).removesuffix(".0") for wall in walls)
    if None not in walls:
        return f"reflected at {low} and {high}"
    return f"reflected up at {low}" if walls[1] is None else f"reflected down at {high}"
