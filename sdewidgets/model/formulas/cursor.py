"""The parser's place among the tokens."""

from collections.abc import Sequence
from typing import NoReturn

from sdewidgets import limits
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.formulas.tokens import END, Token
from sdewidgets.model.formulas.tree import UnreadableError
from sdewidgets.model.formulas.vocabulary import Vocabulary

#: Each opening bracket, its closing one, and the function that it stands for.
BRACKETS = {"(": (")", ""), "[": ("]", ""), "{": ("}", ""), "⦃": ("⦄", "")}
BRACKETS |= {"⟦": ("⟧", "abs"), "⌊": ("⌋", "floor"), "⌈": ("⌉", "ceil")}
_CLOSING = [closing for closing, _ in BRACKETS.values()]
ROOTS = {"√": "2", "∛": "3", "∜": "4"}
AS_TYPED = {"⟦": "\\left|", "⟧": "\\right|", "⦃": "\\begin{cases}", "⦄": "\\end{cases}", "⟪": "1_"}
_HINTS = {
    ",": "Decimals take a point.",
    "=": Refuse.GIVE_RIGHT_SIDE(),
    "°": "Angles are in radians: multiply by pi/180.",
    "%": "For a share, write 0.05. For a remainder, write mod(a, b).",
    "/": "For whole division, write floor(a/b).",
    "∘": "It stands just before a noise, as in x ∘ dW.",
    "'": "Write a derivative out.",
    "\\over": "Write \\frac{a}{b}.",
}


def depth_change(token: Token) -> int:
    """Return 1 for an opening bracket, −1 for a closing one, and otherwise 0."""
    return token.is_symbol(*BRACKETS) - token.is_symbol(*_CLOSING)


class Cursor:
    def __init__(self, tokens: Sequence[Token], vocabulary: Vocabulary) -> None:
        self.tokens, self.vocabulary = tokens, vocabulary
        self.position, self.depth = 0, -1
        #: The brackets that are open, with "|" for a bar, and a bar that may have been one.
        self.open: list[str] = []
        self.doubtful_bar = False

    def peek(self, ahead: int = 0) -> Token:
        place = self.position + ahead
        return self.tokens[place] if 0 <= place < len(self.tokens) else END

    def take(self) -> Token:
        self.position += 1
        return self.peek(-1)

    def skip(self, *symbols: str) -> bool:
        is_there = self.peek().is_symbol(*symbols)
        self.position += is_there
        return is_there

    def expect(self, wanted: str) -> None:
        if not self.skip(wanted):
            if self.peek() == END:
                raise UnreadableError(f"a {AS_TYPED.get(wanted, wanted)!r} is missing.")
            self.unexpected(self.peek())

    def unexpected(self, token: Token) -> NoReturn:
        shown = AS_TYPED.get(token.text, token.text)
        hints = [_HINTS[shown]] if shown in _HINTS else []
        raise UnreadableError.of(f"{shown!r} is not expected here.", *hints)

    def is_one_group(self) -> bool:
        """Return whether the whole text stands in one pair of brackets."""
        depth = 0
        for token in self.tokens[:-1]:
            depth += depth_change(token)
            if not depth and not token.is_symbol("⟪"):
                return False
        return True

    def descend(self) -> None:
        """Count one more level of nesting, and refuse a formula that passes the limit."""
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise UnreadableError(
                f"it has more than the limit of {limits.EXPRESSION_DEPTH} nested levels."
            )

    def starts_a_factor(self, differential: bool = True) -> bool:
        token = self.peek()
        if token.kind == "differential" or token.is_symbol("∘"):
            return differential
        if token.is_symbol("|"):
            return self.open[-1:] != ["|"]
        return token.kind != "symbol" or token.text in (*BRACKETS, *ROOTS, "\\frac", "⟪")

    def skip_time(self) -> bool:
        """Pass over the (t) of x(t), or the (t-) of a jump, and return whether it was there."""
        texts = [self.peek(k).text for k in range(5)]
        for ending in (["(", "t", ")"], ["(", "t", "-", ")"], ["(", "t", "^", "-", ")"]):
            if texts[: len(ending)] == ending:
                self.position += len(ending)
                return True
        return False
