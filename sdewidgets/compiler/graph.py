"""A record of arithmetic on unknown numbers.

Nearly every node is a sum of products, which is all that Taylor arithmetic needs. Equal nodes are
stored once and zeros never are, so a sparse model gives a short record without further effort.
"""

import importlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.compiler import lookup
from sdewidgets.model.table import Table

Node = int
Product = tuple[Node, Node]
ZERO, ONE = 0, 1


def _special(name: str) -> Callable[[Array], Array]:
    return lambda x: getattr(importlib.import_module("scipy.special"), name)(x)


def _gate(condition: Array, value: Array) -> Array:
    """Return 0 where the condition is 0, even if the value is NaN, and elsewhere the value."""
    return np.where(np.abs(condition) > 0, value, condition)


#: Every operation but the sum of products, as NumPy computes it.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "reciprocal": np.reciprocal,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sign": np.sign,
    "max": np.maximum,
    "min": np.minimum,
    "pow": np.power,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "cbrt": np.cbrt,
    "floor": np.floor,
    "gate": _gate,
    "guard": _gate,  # This is a gate at one singular point, which a printed formula leaves out.
    "lookup": lookup.in_numpy,
}


class Graph:
    """Nodes in the order they were made, so that operands precede their uses.

    `nodes[n]` is `(operation, operands)`. A "dot" has the operands (a₁, b₁, a₂, b₂, …) and
    stands for a₁b₁ + a₂b₂ + ….
    """

    def __init__(self) -> None:
        self.nodes: list[tuple[str, tuple[Node, ...]]] = []
        self.literals: dict[Node, float] = {}
        self._known: dict[object, Node] = {}
        self._tables: dict[Table, lookup.Packed] = {}
        self._plans: dict[tuple[Node, ...], dict[Node, tuple[str, tuple[Node, ...]]]] = {}
        self._products = 0
        self.literal(0.0)
        self.literal(1.0)

    def inputs(self, count: int) -> list[Node]:
        self.nodes += [("input", ())] * count
        return list(range(len(self.nodes) - count, len(self.nodes)))

    def literal(self, value: float) -> Node:
        node = self._known.setdefault(value, len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append(("literal", ()))
            self.literals[node] = float(value)
        return node

    def table(self, name: str, table: Table) -> Node:
        """Return the node of a table's address, which is the first operand of a "lookup"."""
        if table not in self._tables:
            self._tables[table] = lookup.Packed(name, table)
        return self.literal(self._tables[table].address)

    def dot(self, products: Iterable[Product]) -> Node:
        """Return the node of a sum of products, with its constants folded."""
        literals = self.literals
        multiples: dict[Node, float] = {}
        terms = []
        for a, b in products:
            if a == ZERO or b == ZERO:
                continue
            if a in literals:
                a, b = b, a
            if b not in literals:
                terms.append((a, b) if a < b else (b, a))
            elif a in literals:
                multiples[ONE] = multiples.get(ONE, 0.0) + literals[a] * literals[b]
            else:
                multiples[a] = multiples.get(a, 0.0) + literals[b]
        if not terms and multiples.keys() <= {ONE}:
            return self.literal(multiples.get(ONE, 0.0))
        terms += [
            (self.literal(factor), ONE) if node == ONE else (node, self.literal(factor))
            for node, factor in multiples.items()
            if factor
        ]
        if not terms:
            return ZERO
        if len(terms) == 1 and terms[0][1] == ONE:
            return terms[0][0]
        terms.sort()
        return self._record("dot", tuple(node for term in terms for node in term))

    def times(self, a: Node, b: Node) -> Node:
        return self.dot([(a, b)])

    def scaled(self, node: Node, factor: float) -> Node:
        return self.dot([(node, self.literal(factor))])

    def call(self, function: str, *operands: Node) -> Node:
        if all(node in self.literals for node in operands):
            with np.errstate(all="ignore"):
                value = FUNCTIONS[function](*(self.literals[node] for node in operands))
            if np.isfinite(value):
                return self.literal(float(value))
        return self._record(function, operands)

    def _record(self, operation: str, operands: tuple[Node, ...]) -> Node:
        entry = (operation, operands)
        node = self._known.setdefault(entry, len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append(entry)
            self._products += len(operands) // 2
            limits.require_within(
                self._products,
                limits.OPERATIONS,
                "or more operations in each step",
                "Lower the order, or simplify the model.",
            )
        return node

    def needed_for(self, outputs: Iterable[Node]) -> dict[Node, tuple[str, tuple[Node, ...]]]:
        """Return the operations behind `outputs` in order, with sums merged into a sole user."""
        uses = Counter(outputs)
        live = []
        for node in range(len(self.nodes) - 1, -1, -1):
            if node in uses and self.nodes[node][1]:
                uses.update(self.nodes[node][1])
                live.append(node)
        operations: dict[Node, tuple[str, tuple[Node, ...]]] = {}
        for node in reversed(live):
            operation, operands = self.nodes[node]
            if operation == "dot" and ONE in operands:
                merged: list[Node] = []
                for a, b in pairs(operands):
                    is_private_sum = b == ONE and uses[a] == 1 and self.nodes[a][0] == "dot"
                    merged += operations.pop(a)[1] if is_private_sum else (a, b)
                # A plain addend goes first, where it costs no instruction.
                terms = sorted(pairs(merged), key=lambda term: term[1] != ONE)
                operands = tuple(factor for term in terms for factor in term)
            operations[node] = (operation, operands)
        return operations

    def evaluate(
        self,
        inputs: Mapping[Node, Any],
        outputs: Iterable[Node],
        functions: Mapping[str, Callable[..., Any]] = FUNCTIONS,
        literal: Callable[[float], Any] = np.float64,
    ) -> dict[Node, Any]:
        """Return the value of every node behind `outputs`, in Python, on arrays or on symbols."""
        values = {node: literal(value) for node, value in self.literals.items()} | dict(inputs)
        if (wanted := tuple(outputs)) not in self._plans:
            self._plans[wanted] = self.needed_for(wanted)
        with np.errstate(all="ignore"):
            for node, (operation, operands) in self._plans[wanted].items():
                if operation == "dot":
                    values[node] = sum(values[a] * values[b] for a, b in pairs(operands))
                else:
                    values[node] = functions[operation](*(values[a] for a in operands))
        return values


def pairs(operands: Sequence[Node]) -> list[Product]:
    return list(zip(operands[::2], operands[1::2], strict=True))
