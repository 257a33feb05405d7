"""Truncated Taylor series whose coefficients are nodes of a graph.

A monomial is one integer of six-bit digits: the lowest holds the degree, and the others the
exponents. Multiplying two monomials is then adding two integers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeAlias

from sdewidgets.compiler.graph import ONE, ZERO, Graph, Node, Product

Monomial = int
Operand: TypeAlias = "Series | float"
_BITS = 6
DEGREE = (1 << _BITS) - 1  # `monomial & DEGREE` is the monomial's degree.


def variable(index: int, degree: int = 1) -> Monomial:
    return (1 << _BITS * (index + 1)) + degree


def monomial(powers: Iterable[int]) -> Monomial:
    return sum(power * variable(index) for index, power in enumerate(powers))


def exponents(term: Monomial, count: int) -> tuple[int, ...]:
    return tuple(term >> _BITS * (index + 1) & DEGREE for index in range(count))


def factors(term: Monomial) -> list[tuple[Monomial, int]]:
    """Return each variable of a monomial, as a monomial of degree 1, with its power."""
    powers = exponents(term, term.bit_length() // _BITS)
    return [(variable(index), power) for index, power in enumerate(powers) if power]


class Series:
    """A polynomial cut off above degree `order`. With only a constant term, it is a number."""

    __slots__ = ("graph", "order", "terms")

    def __init__(self, graph: Graph, order: int, terms: dict[Monomial, Node]) -> None:
        self.graph = graph
        self.order = order
        self.terms = {m: c for m, c in terms.items() if c != ZERO and m & DEGREE <= order}

    @property
    def value(self) -> Node:
        return self[0]

    @property
    def is_constant(self) -> bool:
        return self.terms.keys() <= {0}

    def __getitem__(self, term: Monomial) -> Node:
        return self.terms.get(term, ZERO)

    def constant(self, node: Node) -> Series:
        return Series(self.graph, self.order, {0: node})

    def _lift(self, other: Operand) -> Series:
        return other if isinstance(other, Series) else self.constant(self.graph.literal(other))

    def _collect(self, products: dict[Monomial, list[Product]]) -> Series:
        return Series(self.graph, self.order, {m: self.graph.dot(p) for m, p in products.items()})

    def by_degree(self) -> list[list[tuple[Monomial, Node]]]:
        parts: list[list[tuple[Monomial, Node]]] = [[] for _ in range(self.order + 1)]
        for term, node in self.terms.items():
            parts[term & DEGREE].append((term, node))
        return parts

    def _plus(self, other: Operand, factor: Node) -> Series:
        terms = dict(self.terms)
        for term, node in self._lift(other).terms.items():
            terms[term] = self.graph.dot([(self[term], ONE), (node, factor)])
        return Series(self.graph, self.order, terms)

    def __add__(self, other: Operand) -> Series:
        return self._plus(other, ONE)

    def __sub__(self, other: Operand) -> Series:
        return self._plus(other, self.graph.literal(-1.0))

    def __rsub__(self, other: float) -> Series:
        return self._lift(other) - self

    def __mul__(self, other: Operand) -> Series:
        if other is self:
            return self._square()
        products = defaultdict(list)
        parts = self._lift(other).by_degree()
        for m, a in self.terms.items():
            for part in parts[: self.order + 1 - (m & DEGREE)]:
                for n, b in part:
                    products[m + n].append((a, b))
        return self._collect(products)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return self * -1.0

    def __truediv__(self, other: Operand) -> Series:
        return self * (other**-1 if isinstance(other, Series) else 1 / other)

    def _square(self) -> Series:
        """Return the square, forming each cross term once, which halves the work."""
        products = defaultdict(list)
        terms = [term for part in self.by_degree() for term in part]
        for index, (m, a) in enumerate(terms):
            if 2 * (m & DEGREE) > self.order:
                break
            products[2 * m].append((a, a))
            twice = self.graph.scaled(a, 2.0)
            for n, b in terms[index + 1 :]:
                if (m + n) & DEGREE > self.order:
                    break
                products[m + n].append((twice, b))
        return self._collect(products)

    def __pow__(self, exponent: float) -> Series:
        if exponent == int(exponent) and exponent >= 0:
            if exponent < 2:
                return self if exponent else self.constant(ONE)
            half = self ** (exponent // 2)
            return half * half * self if exponent % 2 else half * half
        # f = aᵖ obeys a·f′ = p·f·a′, which gives each degree of f from the lower ones.
        graph, parts = self.graph, self.by_degree()
        inverse = graph.call("reciprocal", self.value)
        result = [[(0, self._power_of_value(exponent, inverse))]]
        if exponent > 0:  # The slope at zero is then 0, which suits a state with no spread yet.
            inverse = graph.call("guard", self.value, inverse)
        for k in range(1, self.order + 1):
            products = defaultdict(list)
            for j in range(1, k + 1):
                weight = graph.scaled(inverse, (exponent * j - (k - j)) / k)
                for m, a in parts[j]:
                    weighted = graph.times(weight, a)
                    for n, f in result[k - j]:
                        products[m + n].append((weighted, f))
            result.append(list(self._collect(products).terms.items()))
        return Series(graph, self.order, dict(term for part in result for term in part))

    def _power_of_value(self, exponent: float, inverse: Node) -> Node:
        """Return a power of the constant term.

        Whole and half powers avoid `pow`, which has no vector instruction.
        """
        if (2 * exponent) % 1:
            return self.graph.call("pow", self.value, self.graph.literal(exponent))
        whole = exponent // 1
        power = (self.constant(self.value if whole > 0 else inverse) ** abs(whole)).value
        if exponent == whole:
            return power
        return self.graph.times(power, self.graph.call("sqrt", self.value))

    def compose(self, value: Node, derivative: Callable[[Series], Series]) -> Series:
        """Return f(self), from the `value` of f at the constant term and a rule for f′.

        By the chain rule, the part of degree k is Σⱼ (j/k)·selfⱼ·f′(self)ₖ₋ⱼ. The rule is called
        one order lower, so it may refer to f itself.
        """
        if self.is_constant:
            return self.constant(value)
        slope = derivative(Series(self.graph, self.order - 1, self.terms)).by_degree()
        products = defaultdict(list, {0: [(value, ONE)]})
        for j, part in enumerate(self.by_degree()[1:], start=1):
            for k in range(j, self.order + 1):
                for m, a in part:
                    weighted = self.graph.scaled(a, j / k)
                    for n, b in slope[k - j]:
                        products[m + n].append((weighted, b))
        return self._collect(products)
