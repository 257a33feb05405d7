"""One step of the recursion is read back as equations from the program that is compiled."""

from collections.abc import Callable

import sympy

from sdewidgets import limits
from sdewidgets.compiler.graph import FUNCTIONS
from sdewidgets.compiler.lookup import packed_at
from sdewidgets.compiler.series import exponents
from sdewidgets.methods.series.propagation import kernel_for
from sdewidgets.model import terms
from sdewidgets.model.equations import TIME
from sdewidgets.problem import Problem

#: A coefficient prints as a fraction with a denominator up to this, so that it stays readable.
_LARGEST_DENOMINATOR = 10_000
#: The fraction must match to this share, which allows for some tens of roundings and no more.
_ROUNDING = 1e-14
_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    name: getattr(sympy, name) for name in FUNCTIONS if hasattr(sympy, name)
} | {
    "reciprocal": lambda x: 1 / x,
    "abs": sympy.Abs,
    "max": sympy.Max,
    "min": sympy.Min,
    "pow": sympy.Pow,
    "cbrt": terms.cbrt,
    "gate": lambda c, value: sympy.Piecewise((value, sympy.Ne(c, 0)), (0, True)),
    "guard": lambda c, value: value,
    "lookup": lambda address, time: sympy.Function(packed_at(address).name)(time),
}


class EquationList(list[sympy.Eq]):
    """This list of SymPy equations displays as one aligned block in a notebook."""

    def _repr_latex_(self) -> str:
        lines = (f"{sympy.latex(line.lhs)} &= {sympy.latex(line.rhs)}" for line in self)
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$"


def recursion_equations(problem: Problem) -> EquationList:
    """Return the equations that give the central path and the moments after one step."""
    kernel, equations = kernel_for(problem), problem.equations
    program, h = kernel.program, sympy.Symbol("h", positive=True)
    limits.require_within(
        program.size,
        limits.PRINTED_OPERATIONS,
        "operations to print",
        'Lower the order, or use scheme="euler".',
    )
    if "h" in map(str, equations.state + equations.parameters):
        h = sympy.Symbol(r"\Delta t", positive=True)

    shown = dict(enumerate(equations.state))
    moments, carried = [], [0] * kernel.carried
    for (r, grade), column in kernel.columns.items():
        if grade == "roundoff":
            continue
        powers = ",".join(map(str, exponents(r, problem.states)))
        moments.append(
            sympy.Symbol(f"m_{{{powers}}}" + ("" if grade == "whole" else f"^{{({grade})}}"))
        )
        carried[column - problem.states - 1] = moments[-1]
        if grade == "whole" or problem.rule == "graded":
            shown[column] = moments[-1]
    noise = [
        sympy.factorial2(k - 1) * (_rational(share) * h) ** (k // 2)
        if equations.noises[j] == "normal"
        else sympy.Symbol(rf"\mathbb{{E}}[w_{{{j + 1}}}^{{{k}}}]")
        for share, j, k in kernel.noise_moments
    ]
    symbols = [*equations.state, 0, *carried, h, *noise, *equations.parameters, TIME, h]
    inputs = dict(zip(program.slots, symbols, strict=True))
    values = program.graph.evaluate(inputs, program.successor, _FUNCTIONS, _rational)
    lines = EquationList()
    for column, symbol in shown.items():
        right = sympy.collect(sympy.expand(values[program.successor[column]]), moments)
        lines.append(sympy.Eq(sympy.Symbol(f"{{{sympy.latex(symbol)}}}'"), right, evaluate=False))
    return lines


def _rational(value: float) -> sympy.Expr:
    """Return the simple fraction that a number was rounded from, or else the number itself."""
    fraction = sympy.Rational(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if abs(fraction - value) <= _ROUNDING * abs(value) else sympy.Float(value)
