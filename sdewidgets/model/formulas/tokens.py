"""Cuts text into numbers, words and symbols."""

import re
from collections.abc import Collection
from typing import Literal, NamedTuple

from sdewidgets.model.formulas import names
from sdewidgets.model.formulas.characters import BREAK, UPRIGHT_D, UPRIGHT_E, with_plain_characters
from sdewidgets.model.formulas.commands import without_commands
from sdewidgets.model.formulas.tree import UnreadableError

#: Text has words, and a "verbatim" one is a name whatever it looks like. The vocabulary turns
#: both into the kinds of the second line.
Kind = Literal[
    "number", "symbol", "word", "verbatim", "library",
    "name", "table", "function", "constant", "differential",
]  # fmt: skip
_LIBRARIES = r"(?:np|numpy|jnp|torch|math|Math|sp|sym|sympy|(?:scipy\.)?special)"
_LETTER = rf"[^\W{UPRIGHT_D}{UPRIGHT_E}]"
_DECIMAL = r"(?:[0-9]+(?:_[0-9]{3})*\.?[0-9]*|\.[0-9]+)"
_TOKEN = re.compile(
    rf"(?P<scientific>\{{({_DECIMAL}) \* 10\^\{{(-?[0-9]+)\}}\}})"
    rf"|(?P<number>{_DECIMAL}(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<library>{_LIBRARIES}\.{names.NAME.pattern})"
    rf"|(?P<word>(?!\d){_LETTER}+)"
    r"|⟨(?P<verbatim>[\w⟂]+)⟩"
    rf"|(?P<symbol>\*\*|\.[*/^]|[<>=!~]=|&&|\\frac|\\over|\\\\|\n|[^\s{BREAK}])"
)
_SAME = {"**": "^", ".^": "^", ".*": "*", "./": "/", "~=": "!=", "&&": "&"}


class Token(NamedTuple):
    kind: Kind
    text: str
    follows_a_space: bool = False

    def is_symbol(self, *texts: str) -> bool:
        return self.kind == "symbol" and self.text in texts


END = Token("symbol", "", True)


def tokens_of(text: str, declared: Collection[str]) -> list[Token]:
    """Return the tokens of a text. `declared` has the names that are known before it is read."""
    for variant, letter in names.VARIANTS.items():
        if letter in text and names.normalise(letter) in text:
            raise UnreadableError(
                f"it has both {letter} and {names.normalise(letter)}, which spell one name. "
                f"Rename one, or write {variant[3:]} for both."
            )
    text = without_commands(with_plain_characters(text, declared), declared)
    found: list[Token] = []
    end = 0
    for match in _TOKEN.finditer(re.sub("\r\n?", "\n", text) if "\r" in text else text):
        gap, end = match.string[end : match.start()], match.end()
        is_spaced = bool(gap.strip(BREAK)) or (bool(found) and found[-1].text == "\n")
        if match["scientific"]:
            found.append(Token("number", f"{match[2]}e{match[3]}".replace("_", ""), is_spaced))
        elif match["verbatim"]:
            found.append(Token("verbatim", match["verbatim"].replace("⟂", "_"), is_spaced))
        else:
            kind: Kind = match.lastgroup  # type: ignore[assignment]
            spelling = match[0].replace("_", "") if kind == "number" else match[0]
            found.append(Token(kind, _SAME.get(spelling, spelling), is_spaced))
    return found
