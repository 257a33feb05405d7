"""The form of a model without its numbers: all that compiled code depends on."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import Literal

import sympy

from sdewidgets.errors import InputError, brief
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model import terms
from sdewidgets.model.derivatives import derivative
from sdewidgets.model.terms import BENDS, JUMPS

TIME = sympy.Symbol("t", real=True)
Vector = tuple[sympy.Expr, ...]
#: Normal increments can be drawn in compiled code; symmetric ones have no odd moments.
NoiseKind = Literal["normal", "symmetric", "skewed"]
#: An entry of G Gᵀ with more operations is not multiplied out, which could take SymPy very long.
#: Its moments then count as not closed.
_EXPANDED_OPERATIONS = 40


@dataclass(frozen=True)
class Equations:
    """dX = drift dt + diffusion dW in Itô's sense, with independent noises W."""

    state: tuple[sympy.Symbol, ...]
    parameters: tuple[sympy.Symbol, ...]
    drift: Vector
    diffusion: tuple[Vector, ...]
    noises: tuple[NoiseKind, ...]

    @property
    def is_wiener(self) -> bool:
        return all(kind == "normal" for kind in self.noises)

    @property
    def is_symmetric(self) -> bool:
        """Whether every noise's increments have no odd moments."""
        return "skewed" not in self.noises

    @property
    def entries(self) -> Vector:
        """The entries of the drift, and then those of the diffusion row by row."""
        return self.drift + tuple(entry for row in self.diffusion for entry in row)

    @cached_property
    def depends_on_time(self) -> bool:
        return any(entry.has(TIME) for entry in self.entries)

    def depends_on_state(self, expression: sympy.Expr) -> bool:
        return not expression.free_symbols.isdisjoint(self.state)

    def degree(self, expression: sympy.Expr) -> float:
        """Return a bound on the degree in the state, or infinity if it is no polynomial."""
        if not self.depends_on_state(expression):
            return 0
        if expression.is_Symbol:
            return 1
        if isinstance(expression, terms.where) and not self.depends_on_state(expression.args[0]):
            return max(map(self.degree, expression.args))
        if expression.is_Add or expression.is_Mul or isinstance(expression, terms.Sealed):
            degrees = [self.degree(argument) for argument in expression.args]
            return max(degrees) if expression.is_Add else sum(degrees)
        if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
            return int(expression.exp) * self.degree(expression.base)
        return float("inf")

    @cached_property
    def noisy(self) -> tuple[bool, ...]:
        """This says of each state whether the noise reaches it, directly or through the drift."""
        rows = list(zip(self.state, self.drift, self.diffusion, strict=True))
        reached = {x for x, _, row in rows if any(not entry.is_zero for entry in row)}
        while more := {x for x, drift, _ in rows if drift.free_symbols & reached} - reached:
            reached |= more
        return tuple(x in reached for x in self.state)

    @cached_property
    def is_additive(self) -> bool:
        return not any(self.depends_on_state(entry) for row in self.diffusion for entry in row)

    @cached_property
    def has_affine_diffusion(self) -> bool:
        return all(self.degree(entry) <= 1 for row in self.diffusion for entry in row)

    @cached_property
    def noise_covariance(self) -> tuple[Vector, ...]:
        """The matrix G Gᵀ, written as polynomials where roots and squares cancel."""

        def product(first: Vector, second: Vector) -> sympy.Expr:
            pairs = zip(first, second, strict=True)
            entry = sympy.Add(*(a * b for a, b in pairs if terms.ZERO not in (a, b)))
            if self.degree(entry) <= 2 or sympy.count_ops(entry) > _EXPANDED_OPERATIONS:
                return entry
            entry = sympy.expand_mul(entry)
            if all(abs(p.exp) <= 2 for p in entry.atoms(sympy.Pow) if p.exp.is_Number):
                entry = entry.replace(sympy.Abs, lambda x: sympy.sqrt(x * x, evaluate=False))
                entry = sympy.expand(entry, deep=False)
                entry = entry.replace(
                    lambda p: p.is_Pow and p.exp == 2 and isinstance(p.base, sympy.cos),
                    lambda p: 1 - sympy.sin(p.base.args[0]) ** 2,
                )
            return sympy.expand_mul(entry)

        return tuple(tuple(product(a, b) for b in self.diffusion) for a in self.diffusion)

    @cached_property
    def why_not_closed(self) -> str | None:
        """The reason that moments up to order N depend on higher ones, or None if they do not."""
        for x, drift in zip(self.state, self.drift, strict=True):
            if self.degree(drift) > 1:
                return f"the drift of {x} is not affine in the state"
        if self.has_affine_diffusion:
            return None
        if not self.is_wiener:
            return "the noise is not Wiener and the diffusion is not affine in the state"
        if any(self.degree(entry) > 2 for row in self.noise_covariance for entry in row):
            return "G Gᵀ is more than quadratic in the state"
        return None

    def directional(self, j: int, k: int) -> Vector:
        """Return the derivative of column k of the diffusion along its column j."""
        along = [(x, row[j]) for x, row in zip(self.state, self.diffusion, strict=True)]
        return tuple(
            sympy.Add(*(g * _slope(row[k], x) for x, g in along if x in row[k].free_symbols))
            for row in self.diffusion
        )

    @cached_property
    def second_order(self) -> dict[tuple[int, int], Vector]:
        """The nonzero `directional(j, k)` with j ≤ k: the terms that Milstein's scheme adds."""
        pairs = combinations_with_replacement(range(len(self.noises)), 2)
        found = {pair: self.directional(*pair) for pair in pairs}
        return {pair: term for pair, term in found.items() if any(e != 0 for e in term)}

    @cached_property
    def ito_correction(self) -> Vector:
        """The term that turns a Stratonovich drift into Itô's, when it is added."""
        columns = [self.directional(j, j) for j in range(len(self.noises))]
        return tuple(sympy.Add(*parts) / 2 for parts in zip(*columns, strict=True))

    @cached_property
    def kinks(self) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
        """This pairs each piecewise term in the state with the expression that is 0 at its kink."""
        pieces = {term for entry in self.entries for term in entry.atoms(*BENDS, *JUMPS)}
        varying = filter(self.depends_on_state, pieces)
        found = [(term, switch) for term in varying for switch in terms.switches(term)]
        return tuple(sorted({k for k in found if self.depends_on_state(k[1])}, key=str))

    @cached_property
    def root_arguments(self) -> Vector:
        """The expressions that must stay non-negative for the fractional powers to exist."""
        bases = {base for root, base in self.roots(self.entries) if not root.base.is_nonnegative}
        return tuple(sorted(bases, key=str))

    def roots(self, entries: Iterable[sympy.Expr]) -> set[tuple[sympy.Pow, sympy.Expr]]:
        """Return the fractional powers of the state in these entries, each with its base.

        The base counts as 1 wherever the power is not evaluated.
        """
        powers = {pair for entry in entries for pair in terms.guarded_powers(entry)}
        return {(p, b) for p, b in powers if not p.exp.is_Integer and self.depends_on_state(p.base)}

    @cached_property
    def has_smoother_covariance(self) -> bool:
        """Whether the roots of G cancel in G Gᵀ, as in a chemical Langevin equation."""
        if not self.is_wiener or not self.roots(self.entries[len(self.state) :]):
            return False
        return not self.roots(entry for row in self.noise_covariance for entry in row)

    @cached_property
    def edges(self) -> Vector:
        """The expressions that must stay non-negative for the model to be defined."""
        found = {root.base for root, _ in self.roots(self.entries)}
        for entry in self.entries:
            found |= {term.args[0] for term in entry.atoms(sympy.log)}
            found |= {term.args[0] - 1 for term in entry.atoms(sympy.acosh)}
            for term in entry.atoms(sympy.asin, sympy.acos, sympy.atanh):
                found |= {1 - term.args[0], 1 + term.args[0]}
        edges = (e for e in found if self.depends_on_state(e) and not e.is_nonnegative)
        return tuple(sorted(edges, key=str))

    def with_states(self, promoted: tuple[sympy.Symbol, ...]) -> "Equations":
        """Return the same system, with some parameters as further states that never move."""
        return interned(
            Equations(
                self.state + promoted,
                tuple(p for p in self.parameters if p not in promoted),
                self.drift + (terms.ZERO,) * len(promoted),
                self.diffusion + ((terms.ZERO,) * len(self.noises),) * len(promoted),
                self.noises,
            )
        )


@lru_cache(maxsize=256)
def interned(equations: Equations) -> Equations:
    """Return the first equal object that was seen, whose cached properties are then shared."""
    return equations


def _slope(expression: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Return the derivative of a diffusion entry by x, and refuse an entry that jumps in x."""
    if any(x in step.free_symbols for step in expression.atoms(*JUMPS)):
        raise InputError.of(
            f"The diffusion entry {brief(expression)} jumps, and its derivative is needed here.",
            Refuse.USE_ITO(),
        )
    return derivative(expression, x)
