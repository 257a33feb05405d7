"""The terms of a formula that SymPy lacks, or would rewrite at a cost that has no bound.

Each leaves its arguments as they are. `_imp_` gives its value, to SymPy's `evalf` and `lambdify`.
"""

from collections.abc import Iterator

import numpy as np
import sympy
from sympy.printing.printer import Printer

from sdewidgets._common.validate import Array
from sdewidgets.model.table import Table, corners, slopes

ZERO, ONE = sympy.S.Zero, sympy.S.One


class _Real(sympy.Function):  # type: ignore[misc]
    is_real = True

    def _eval_derivative(self, x: sympy.Symbol) -> sympy.Expr:
        slopes = (argument.diff(x) for argument in self.args)
        return sympy.Add(*(self.fdiff(k) * s for k, s in enumerate(slopes, start=1) if s != 0))


class Sealed(_Real):
    """The identity function, which hides its argument from SymPy's simplification."""

    @classmethod
    def eval(cls, inner: sympy.Expr) -> sympy.Expr | None:
        return inner if inner.is_Atom else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return ONE

    def _sympystr(self, printer: Printer) -> str:
        return f"({printer.doprint(self.args[0])})"


def unsealed(expression: sympy.Expr) -> sympy.Expr:
    """Return an expression with every `Sealed` replaced by its argument."""
    if isinstance(expression, Sealed):
        return unsealed(expression.args[0])
    arguments = tuple(map(unsealed, expression.args))
    is_same = all(new is old for new, old in zip(arguments, expression.args, strict=True))
    return expression if is_same else expression.func(*arguments, evaluate=False)


class where(_Real):  # noqa: N801  (SymPy prints a function by its class's name)
    """where(c, a, b) is a if c is 1, and b if c is 0. The other one need not be defined."""

    _imp_ = staticmethod(np.where)

    @classmethod
    def eval(cls, c: sympy.Expr, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr | None:
        return (b if c.is_zero else a) if c.is_Number else None

    def _eval_derivative(self, x: sympy.Symbol) -> sympy.Expr:
        c, a, b = self.args
        return where(c, a.diff(x), b.diff(x)) if a.has(x) or b.has(x) else ZERO


class mod(_Real):  # noqa: N801
    """mod(a, b) is a − b·floor(a/b), which has the sign of b."""

    _imp_ = staticmethod(np.mod)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return ONE if argindex == 1 else -sympy.floor(self.args[0] / self.args[1], evaluate=False)


class cbrt(_Real):  # noqa: N801
    """The real cube root, where SymPy's is complex for a negative number."""

    _imp_ = staticmethod(np.cbrt)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / (3 * self**2)


class _Quotient(_Real):
    """The quotient (g(z) − g(0))/z, smooth through 0. A second argument counts derivatives."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        z, *count = self.args
        return self.func(z, sum(count) + 1)


class exprel(_Quotient):  # noqa: N801
    @staticmethod
    def on_numbers(z: Array) -> Array:
        z = np.asarray(z, float)
        return np.where(z == 0, 1.0, np.expm1(z) / np.where(z == 0, 1.0, z))

    _imp_ = on_numbers


class sinc(_Quotient):  # noqa: N801
    @staticmethod
    def on_numbers(z: Array) -> Array:
        return np.asarray(np.sinc(np.asarray(z, float) / np.pi))

    _imp_ = on_numbers


class Tabulated(sympy.AtomicExpr):  # type: ignore[misc]
    """A named table, as the first argument of a `Lookup`."""

    is_commutative = True
    name: str
    table: Table

    def __new__(cls, name: str, table: Table) -> "Tabulated":
        atom: Tabulated = super().__new__(cls)
        atom.name, atom.table = name, table
        return atom

    def __getnewargs__(self) -> tuple[str, Table]:
        return self.name, self.table

    def _hashable_content(self) -> tuple[str, int]:
        return self.name, hash(self.table)

    def _sympystr(self, printer: Printer) -> str:
        return self.name


class Lookup(_Real):
    """Lookup(tabulated, time) is the table's value at that time."""

    @classmethod
    def eval(cls, tabulated: Tabulated, time: sympy.Expr) -> sympy.Expr | None:
        return sympy.Float(float(tabulated.table(float(time)))) if time.is_Number else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        tabulated, time = self.args
        return Lookup(Tabulated(f"{tabulated.name}'", slopes(tabulated.table)), time)

    def _sympystr(self, printer: Printer) -> str:
        return f"{self.args[0].name}({printer.doprint(self.args[1])})"


#: The terms whose value jumps, and those whose slope does. A table may do either.
STEPS = (sympy.sign, sympy.Heaviside, sympy.floor, sympy.ceiling)
JUMPS = (*STEPS, mod, Lookup)
BENDS = (sympy.Abs, sympy.Max, sympy.Min, cbrt)


def switches(term: sympy.Expr) -> list[sympy.Expr]:
    """Return expressions whose sign changes wherever one of the `JUMPS` or `BENDS` breaks."""
    if isinstance(term, sympy.Max | sympy.Min):
        return [a - b for a, b in zip(term.args, term.args[1:], strict=False)]
    if isinstance(term, sympy.floor | sympy.ceiling):
        count = term.args[0]
    elif isinstance(term, mod):
        count = term.args[0] / term.args[1]
    elif isinstance(term, Lookup):
        times = np.union1d(*corners(term.args[0].table))
        if not len(times):
            return []
        margin = np.abs(times).max() + 1
        places = np.concatenate([[times[0] - margin], times, [times[-1] + margin]])
        counts = np.concatenate([[-0.5], np.arange(len(times)), [len(times) - 0.5]])
        count = Lookup(Tabulated(term.args[0].name, Table(places, counts)), term.args[1])
    else:
        return [term.args[0]]
    return [sympy.sin(sympy.pi * count, evaluate=False)]


def divisors(expression: sympy.Expr) -> set[sympy.Expr]:
    """Return what an expression divides by, also within a tangent or a cotangent."""
    found = {power.base for power in expression.atoms(sympy.Pow) if power.exp.is_negative}
    for ratio, below in ((sympy.tan, sympy.cos), (sympy.cot, sympy.sin)):
        found |= {below(term.args[0], evaluate=False) for term in expression.atoms(ratio)}
    return found


def is_fractional(exponent: sympy.Expr) -> sympy.Expr:
    """Return an expression that is 0 where the exponent is a whole number, and 1 elsewhere."""
    return sympy.Heaviside(mod(exponent, ONE), ZERO, evaluate=False)


def guarded_powers(expression: sympy.Expr) -> Iterator[tuple[sympy.Pow, sympy.Expr]]:
    """Yield each power in an expression, with its base.

    The base counts as 1 in a branch of `where` that is not taken, and wherever a symbolic exponent
    is a whole number.
    """
    if expression.is_Pow:
        base, exponent = expression.args
        yield expression, base if exponent.is_number else where(is_fractional(exponent), base, ONE)
    for k, argument in enumerate(expression.args):
        for power, base in guarded_powers(argument):
            if k and isinstance(expression, where):
                base = where(expression.args[0], *((base, ONE) if k == 1 else (ONE, base)))
            yield power, base
