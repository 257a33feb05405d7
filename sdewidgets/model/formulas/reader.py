"""Reads one formula, by a grammar that has no way to run code."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import sympy

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.findings.statement import statement_of
from sdewidgets.model.formulas import from_sympy, tree
from sdewidgets.model.formulas.building import build
from sdewidgets.model.formulas.parser import parse
from sdewidgets.model.formulas.tokens import tokens_of
from sdewidgets.model.formulas.tree import Node, UnreadableError
from sdewidgets.model.formulas.vocabulary import Vocabulary
from sdewidgets.model.terms import Tabulated


class Reader:
    """Reads formulas in `symbols`, which has a Symbol for a name and a `Tabulated` for a table."""

    def __init__(self, symbols: Mapping[str, sympy.Expr], states: Sequence[str] = ()) -> None:
        tables = [name for name, symbol in symbols.items() if isinstance(symbol, Tabulated)]
        self._symbols, self._vocabulary = symbols, Vocabulary(states, symbols, tables)
        self._known: dict[str, tuple[Node, sympy.Expr]] = {}

    def __call__(self, text: str, where: str) -> tuple[Node, sympy.Expr]:
        """Return a formula's tree and its SymPy expression. A refusal calls the formula `where`."""
        limits.require_within(
            len(text), limits.EXPRESSION_LENGTH, f"characters in {where}", "Shorten it."
        )
        if text not in self._known:
            with _reading(where, text):
                node = self._parsed(text)
                self._known[text] = node, build(node, self._symbols)
        return self._known[text]

    def _parsed(self, text: str) -> Node:
        tokens = [t for t in tokens_of(text, self._symbols) if not t.is_symbol("\n")]
        tokens = self._vocabulary.read(tokens)
        for token in tokens:
            if token.kind == "differential":
                raise UnreadableError(
                    f"d{token.text} is a differential, and only its factor belongs here: that of "
                    "dt in the drift, and that of dW in the diffusion. SDE.from_text takes whole "
                    "equations."
                )
        node = parse(tokens, self._vocabulary)
        for name in node.names() - self._symbols.keys():
            raise UnreadableError(f"{name} has no value here.")
        return node


def read(
    text: str,
    symbols: Mapping[str, sympy.Symbol],
    where: str = "the formula",
    states: Sequence[str] = (),
) -> sympy.Expr:
    """Return the expression that `text` spells, in the given symbols."""
    return Reader(symbols, states)(text, where)[1]


def read_number(text: str, what: str) -> float:
    """Return the finite number that text spells, which may be arithmetic such as 8/3 or 2*pi."""
    try:
        return float(read(text, {}))
    except InputError as refusal:
        cause = str(refusal).rpartition(": ")[2]
        advice = " Decimals take a point." * ("Decimals" in cause)
        advice = f" It{cause[2:]}" if cause.startswith("it could mean") else advice
        raise InputError(
            f"{what} must be a finite number, but it is {brief(text)}.{advice}"
        ) from None


def read_extended(text: str, what: str) -> float:
    """Return the number that text spells, which may be arithmetic or an infinity."""
    if re.fullmatch(r"\s*[-+]?(?:inf|∞)\s*", text):
        return float(text.replace("∞", "inf"))
    return read_number(text, what)


def as_text(entry: object, where: str, declared: Sequence[str]) -> str:
    """Return the text of an entry that is given as text, a number or a SymPy expression."""
    if isinstance(entry, str):
        return entry
    if isinstance(entry, sympy.Basic):
        with _reading(where, entry):
            return tree.as_text(from_sympy.tree_of(entry), declared)
    if callable(entry):
        raise InputError(
            f"{where.capitalize()} is a Python function. Give it to SDE.from_functions, or write "
            'it as text, such as "-k*x".'
        )
    return repr(validate.number(entry, where.capitalize())).removesuffix(".0")


@contextmanager
def _reading(where: str, given: object) -> Iterator[None]:
    try:
        yield
    except UnreadableError as problem:
        raise InputError.of(
            f"Cannot read {where}, {brief(given)}:", statement_of(problem)
        ) from None
