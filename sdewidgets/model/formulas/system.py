"""Reads equations as a book prints them: dx = f dt + g dW, dS/S = …, or dx/dt = f + g ξ(t)."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sdewidgets import limits
from sdewidgets.errors import InputError, brief
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.statement import statement_of
from sdewidgets.model.formulas import names, tree
from sdewidgets.model.formulas.parser import parse
from sdewidgets.model.formulas.statements import (
    CIRCLED,
    LEFT_SIDE,
    OWN,
    LeftSide,
    Tokens,
    equals_sign,
    left_side,
    shown,
    statements_of,
    with_circles,
)
from sdewidgets.model.formulas.tree import Node, Ratio, UnreadableError, ambiguous
from sdewidgets.model.formulas.vocabulary import OpenVocabulary, Vocabulary, noise_label

_NOISE_WORDS = re.compile(r"(?:xi|eta|zeta|noise|randn?|W)[0-9]*t?|epsilont")
_NUMBER = r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_WALLS = re.compile(f"reflected (up |down )?at ?{_NUMBER}(?: and ?{_NUMBER})?")


@dataclass
class System:
    """A system holds what a text of equations says.

    `terms` has each state's factors of dt, under "t", and of each noise, under its label. `circled`
    has the (state, noise) of each term with a ∘, and `white` of each written with ξ(t), which does
    not say in whose sense it is meant. `new` has the names that were not declared.
    """

    terms: dict[str, dict[str, Node]] = field(default_factory=dict)
    circled: set[tuple[str, str]] = field(default_factory=set)
    white: set[tuple[str, str]] = field(default_factory=set)
    correlations: dict[tuple[str, str], Node] = field(default_factory=dict)
    walls: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    new: list[str] = field(default_factory=list)

    @property
    def noises(self) -> list[str]:
        """The noises' labels, by number if each has its own, and otherwise as they first appear."""
        labels = list(
            dict.fromkeys(key for row in self.terms.values() for key in row if key != "t")
        )
        numbers = {label: label.partition("_")[2] for label in labels}
        if len({n for n in numbers.values() if n.isascii() and n.isdigit()}) == len(labels):
            labels.sort(key=lambda label: (len(numbers[label]), numbers[label]))
        return labels


def read_system(
    text: object, parameters: Collection[str], tables: Collection[str], is_open: bool = False
) -> System:
    """Read a text of equations. With `is_open`, unknown names are taken for new parameters."""
    if not isinstance(text, str):
        raise InputError(f"The equations must be text, but they are {brief(text)}.")
    limits.require_within(
        len(text), limits.EQUATIONS_LENGTH, "characters of equations", "Shorten them."
    )
    with _reading("the equations", text):
        statements = statements_of(text, parameters)
    system, sides = System(), []
    for statement in statements:
        with _reading("the equation", shown(statement)):
            if (side := _read_left_side(statement, parameters, system)) is not None:
                sides.append((statement, side))
    if not system.terms:
        raise InputError("There is no equation. Write one such as dx = -x dt + 0.5 dW.")
    limits.require_within(len(system.terms), limits.STATES, "states", "Use fewer.")

    vocabulary = (OpenVocabulary if is_open else Vocabulary)(
        list(system.terms), parameters, tables, has_differentials=True
    )
    if isinstance(vocabulary, OpenVocabulary):
        for statement, side in sides:
            with _reading("the equation", shown(statement)):
                vocabulary.declare_single_letters([*side.tokens, *side.right])
    for statement, side in sides:
        with _reading("the equation", shown(statement)):
            (_read_equation if side.state else _read_correlation)(side, vocabulary, system)
        limits.require_within(len(system.noises), limits.NOISES, "noises", "Use fewer.")
        limits.require_within(
            sum(node.size for row in system.terms.values() for node in row.values()),
            limits.EQUATIONS_LENGTH,
            "symbols, once the equations are multiplied out",
            "Shorten them.",
        )
    system.new = vocabulary.new
    _require_no_value_of_a_noise(system)
    return system


@contextmanager
def _reading(what: str, text: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as problem:
        quoted = brief(text).replace("\\\\", "\\")
        raise InputError.of(f"Cannot read {what} {quoted}:", statement_of(problem)) from None


def _read_left_side(
    statement: Tokens, parameters: Collection[str], system: System
) -> LeftSide | None:
    """Record a statement's state or walls, and return the left side if it is an equation.

    All the states must be known before any word on a right side can be read.
    """
    if statement[0].text == "reflected" and system.terms:
        system.walls[list(system.terms)[-1]] = _walls(shown(statement))
        return None
    if (place := equals_sign(statement)) is None:
        advice = " Decimals take a point." if statement[0].kind == "number" else ""
        raise UnreadableError(f"it has no =. An equation looks like dx = -x dt + 0.5 dW.{advice}")
    if equals_sign(statement[place + 1 :]) is not None:
        raise UnreadableError("it has a second =. Put a comma or a new line between equations.")
    side = left_side(statement[:place], statement[place + 1 :], parameters)
    if side.state in system.terms:
        raise UnreadableError(f"{side.state} has an equation already.")
    if side.state:
        system.terms[side.state] = {}
    return side


def _walls(text: str) -> tuple[float | None, float | None]:
    if not (match := _WALLS.fullmatch(text)):
        raise UnreadableError(
            "walls are written as: reflected up at 0, reflected down at 1, or reflected at 0 and 1."
        )
    first, second = float(match[2]), float(match[3]) if match[3] else None
    if second is None and not match[1]:
        ambiguous(f"reflected up at {match[2]}", f"reflected down at {match[2]}")
    return (None, first) if match[1] == "down " and second is None else (first, second)


def _read_equation(side: LeftSide, vocabulary: Vocabulary, system: System) -> None:
    left = Ratio.of(parse(vocabulary.read(side.tokens), vocabulary))
    own, time = Node("differential", text=OWN), Node("differential", text="t")
    above, below = [f for f in left.above if f != own], [f for f in left.below if f != time]
    divisor = Ratio(left.is_negative, above, below).node()
    if own not in left.above or divisor.names("differential") or len(left.below) > len(below) + 1:
        raise UnreadableError(LEFT_SIDE)
    right = parse(with_circles(vocabulary.read(side.right)), vocabulary)
    parts = _parts(right, side.is_rate)
    if side.is_rate and "t" in parts:
        raise UnreadableError("the left side is a rate already, so no term takes a dt.")
    if side.is_rate:
        parts["t"] = parts.pop("", tree.ZERO)
    if not (bare := parts.pop("", tree.ZERO)).is_number(0):
        raise UnreadableError.of(
            f"the term {str(bare)[:80]} has no dt or dW. Put brackets round all that one of them "
            "multiplies, as in (a - b) dt.",
            Refuse.WHERE_VALUES_BELONG(),
        )
    row = system.terms[side.state]
    for key, factor in parts.items():
        label = key.removeprefix(CIRCLED)
        if label in row:
            raise UnreadableError(f"d{label} stands both with a ∘ and without.")
        row[label] = Ratio.of(tree.product(factor, tree.inverse(divisor))).node()
        if key != label:
            system.circled.add((side.state, label))
        elif side.is_rate and label != "t":
            system.white.add((side.state, label))


def _parts(node: Node, is_rate: bool) -> dict[str, Node]:
    """Return the factor of each differential, and under "" the terms that have none."""
    if node.kind == "differential":
        return {node.text: tree.ONE}
    if not node.names("differential"):
        return {"": node}
    if node.kind == "sum":
        terms = defaultdict(list)
        for term in node.args:
            for key, factor in _parts(term, is_rate).items():
                terms[key].append(factor)
        return {key: tree.total(*factors) for key, factors in terms.items()}
    ratio = Ratio.of(node)
    places = [k for k, factor in enumerate(ratio.above) if factor.names("differential")]
    below = [f for f in ratio.below if not (is_rate and f == Node("differential", text="t"))]
    is_linear = len(places) == 1 and ratio.above != [node] and len(ratio.below) <= len(below) + 1
    if not is_linear or any(factor.names("differential") for factor in below):
        raise UnreadableError(
            f"{str(node)[:80]} is not a factor times one dt or dW. Each term needs exactly one."
        )
    (k,) = places
    parts = _parts(ratio.above[k], is_rate)
    if len(below) < len(ratio.below) and parts.keys() & {"", "t"}:
        raise UnreadableError("only a noise may be divided by dt.")
    return {
        key: Ratio(
            ratio.is_negative, [*ratio.above[:k], factor, *ratio.above[k + 1 :]], below
        ).node()
        for key, factor in parts.items()
    }


def _read_correlation(side: LeftSide, vocabulary: Vocabulary, system: System) -> None:
    left = Ratio.of(parse(vocabulary.read(side.tokens), vocabulary))
    pair = sorted({factor.text for factor in left.above if factor.kind == "differential"})
    parts = _parts(parse(vocabulary.read(side.right), vocabulary), is_rate=False)
    rate = parts.pop("t", tree.ZERO)
    is_plain = len(pair) == len(left.above) == 2 and not left.below and not left.is_negative
    if not is_plain or not parts.pop("", tree.ZERO).is_number(0) or parts:
        raise UnreadableError("a correlation is written as dW_1 dW_2 = 0.3 dt.")
    if (pair[0], pair[1]) in system.correlations:
        raise UnreadableError("those two noises have a correlation already.")
    system.correlations[pair[0], pair[1]] = rate


def _require_no_value_of_a_noise(system: System) -> None:
    """Refuse a new parameter that has a noise's name, or looks like the model's only noise."""
    for name in system.new:
        if not system.noises and _NOISE_WORDS.fullmatch(names.key(name)):
            raise InputError(
                f"{name} could be the noise or a parameter. Write the noise as dW, or as ξ(t) in "
                f"an equation for dx/dt. For a parameter, add a line such as {name} = 1."
            )
        if (label := noise_label(name)) in system.noises:
            raise InputError(
                f"{name} stands both for a value and for the noise d{label}. If it is a state, "
                f"give it an equation. For a parameter, add a line such as {name} = 1."
            )
