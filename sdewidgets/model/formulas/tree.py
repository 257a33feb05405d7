"""A formula as it was understood, and its plain text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NoReturn

from sdewidgets.errors import WordedError
from sdewidgets.model.formulas.names import normalise

Kind = Literal[
    "number", "name", "pi", "differential", "table", "call",
    "sum", "product", "negative", "inverse", "power", "compare", "and", "or", "not",
]  # fmt: skip
CONDITIONS = ("compare", "and", "or", "not")


class UnreadableError(WordedError):
    """A formula cannot be read. The message completes "Cannot read the drift of x: …"."""


@dataclass(frozen=True, slots=True)
class Node:
    """A node of a formula's tree.

    `text` is a number's digits, a comparison's sign, or the name of what the node refers to.
    """

    kind: Kind
    args: tuple["Node", ...] = ()
    text: str = ""
    size: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", 1 + sum(argument.size for argument in self.args))

    def walk(self) -> Iterator["Node"]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.args)

    def names(self, kind: Kind = "name") -> set[str]:
        return {node.text for node in self.walk() if node.kind == kind}

    def is_number(self, value: float) -> bool:
        return self.kind == "number" and float(self.text) == value

    def __str__(self) -> str:
        return plain(self)


ZERO, ONE, TWO = (Node("number", text=digit) for digit in "012")
TIME, PI = Node("name", text="t"), Node("pi")


def number(value: float) -> Node:
    node = Node("number", text=repr(abs(value)).removesuffix(".0"))
    return negative(node) if value < 0 else node


def negative(node: Node) -> Node:
    return Node("negative", (node,))


def inverse(node: Node) -> Node:
    return Node("inverse", (node,))


def power(base: Node, exponent: Node) -> Node:
    return Node("power", (base, exponent))


def call(function: str, *arguments: Node) -> Node:
    return Node("call", arguments, function)


def total(*terms: Node) -> Node:
    return Node("sum", terms) if len(terms) > 1 else terms[0] if terms else ZERO


def product(*factors: Node) -> Node:
    return Node("product", factors) if len(factors) > 1 else factors[0] if factors else ONE


@dataclass
class Ratio:
    """A product with its brackets taken out, as ±(the factors `above`)/(those `below`)."""

    is_negative: bool
    above: list[Node]
    below: list[Node]

    @classmethod
    def of(cls, node: Node) -> "Ratio":
        ratio, waiting = cls(False, [], []), [(node, False)]
        while waiting:
            node, is_below = waiting.pop()
            if node.kind in ("product", "negative", "inverse"):
                ratio.is_negative ^= node.kind == "negative"
                waiting += [(a, is_below ^ (node.kind == "inverse")) for a in reversed(node.args)]
            elif node != ONE:
                (ratio.below if is_below else ratio.above).append(node)
        return ratio

    @property
    def alone(self) -> Node | None:
        """The one factor, if there is nothing else but perhaps a sign."""
        return None if self.below or len(self.above) > 1 else (*self.above, ONE)[0]

    def node(self) -> Node:
        whole = product(*self.above, *map(inverse, self.below))
        return negative(whole) if self.is_negative else whole


def joined(terms: Iterable[str]) -> str:
    """Return the sum of printed terms that carry their own minus signs."""
    first, *rest = terms
    return first + "".join(f" - {t[1:].lstrip()}" if t[0] == "-" else f" + {t}" for t in rest)


def plain(node: Node) -> str:
    """Return a tree as text with every operator written out, so that it has only one reading."""
    match node.kind:
        case "number" | "name":
            return node.text
        case "pi":
            return "math.pi"  # `pi` may be one of the model's names.
        case "differential":
            return f"d{node.text}"
        case "table" if node.args == (TIME,):
            return node.text
        case "call" | "table":
            return f"{node.text}({', '.join(map(_unbracketed, node.args))})"
        case "sum":
            return joined(f"({plain(t)})" if t.kind == "sum" else plain(t) for t in node.args)
        case "power":
            base, exponent = map(_operand, node.args)
            return f"{base}^(1)" if exponent == "1" else f"{base}^{exponent}"  # This avoids x^1/2.
        case "compare" | "and" | "or" | "not":
            return f"({_unbracketed(node)})"
    ratio = Ratio.of(node)
    above, below = (
        [f"({plain(f)})" if f.kind == "sum" else plain(f) for f in factors]
        for factors in (ratio.above or [ONE], ratio.below)
    )
    return "-" * ratio.is_negative + "/".join(["*".join(above), *below])


def as_text(node: Node, declared: Iterable[str]) -> str:
    """Return a tree as plain text, with π written as pi unless the model has that name."""
    is_taken = "pi" in map(normalise, declared)
    return plain(node) if is_taken else plain(node).replace("math.pi", "pi")


def _unbracketed(node: Node) -> str:
    if node.kind == "not":
        return f"not {plain(node.args[0])}"
    if node.kind in CONDITIONS:
        return f" {node.text or node.kind} ".join(map(plain, node.args))
    return plain(node)


def _operand(node: Node) -> str:
    is_compound = node.kind in ("sum", "product", "negative", "inverse", "power")
    return f"({plain(node)})" if is_compound else plain(node)


def ambiguous(
    first: object, second: object, advice: object = "Write the one you mean."
) -> NoReturn:
    """Refuse a formula that has two readings, and show both."""
    raise UnreadableError.of(f"it could mean {_short(first)} or {_short(second)}.", advice)


def _short(reading: object) -> str:
    text = str(reading)
    return text if len(text) <= 100 else f"{text[:48]} … {text[-48:]}"
