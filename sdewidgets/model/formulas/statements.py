"""Finds where each equation of a text begins and ends."""

import re
from collections.abc import Collection, Iterator
from itertools import accumulate

from sdewidgets.model.formulas.characters import BREAK, UPRIGHT_D
from sdewidgets.model.formulas.cursor import AS_TYPED, depth_change
from sdewidgets.model.formulas.tokens import Token, tokens_of

Tokens = list[Token]
_LINE_BREAKS = ("\n", "\\\\")
_OPERATORS = ("+", "-", "*", "/", "=", "∘")
_COMMENT = re.compile(r"#.*|^[ \t]*%.*", re.MULTILINE)
_LAST_DIFFERENTIAL = re.compile(f"[d{UPRIGHT_D}](?:t|[WBZ]\\w*)$")
_WIKIPEDIAS = re.compile(r"^[ \t]*\{\\displaystyle(.*)\}[ \t]*$", re.MULTILINE)
_NOISE = r"\s?([WBZ][\w^{}]{0,12}?)\s?"
_COVARIATION = re.compile(
    rf"(?:\\mathrm\{{d\}}|d)\s?(?:\\langle|[⟨<\[]){_NOISE},{_NOISE}(?:\\rangle|[⟩>\]])(?:_t|_\{{t\}})?"
)
_MEAN = re.compile(
    r"(?:\\mathbb\{E\}|\bE)\s?\[\s?(d[WBZ][\w^{}]{0,12})(?:\s|\\,)*(d[WBZ][\w^{}]{0,12})\s?\](?=\s*=)"
)


def statements_of(text: str, declared: Collection[str]) -> list[Tokens]:
    """They stand one to a line, or between commas or semicolons. A sum may go on over lines."""
    text = _COMMENT.sub("", re.sub("\r\n|\r(?!ho|ight)", "\n", text))
    text = _WIKIPEDIAS.sub(r"\1", text)
    text = _MEAN.sub(r"\1 \2", _COVARIATION.sub(r"d\1 d\2", text))
    if re.search(r"d\}?\s?\[\w+\]", text):  # a chemist's concentrations
        text = re.sub(r"(?<!sqrt)\[([^\W\d]\w*)\]", rf"{BREAK}\1{BREAK}", text)
    tokens = tokens_of(text, declared)
    found: list[Tokens] = []
    for is_new_line, piece in _pieces(tokens):
        is_continued = found and (found[-1][-1].is_symbol(*_OPERATORS) or _goes_on(piece))
        if is_new_line and is_continued and (piece[0].is_symbol("=") or equals_sign(piece) is None):
            found[-1] += piece
        elif [token.text for token in piece] not in (["t", ">=", "0"], ["t", ">", "0"]):
            found.append(piece)
    return found


def _goes_on(piece: Tokens) -> bool:
    return piece[0].is_symbol(*_OPERATORS)


def _pieces(tokens: list[Token]) -> Iterator[tuple[bool, Tokens]]:
    """Each with whether it begins a line. What only lays the equations out is dropped."""
    piece: Tokens = []
    opened: list[str] = []
    is_new_line = True
    spare_braces = sum(token.is_symbol("{") - token.is_symbol("}") for token in tokens)
    for token in [*tokens, Token("symbol", "")]:
        if token.is_symbol("") or (not opened and token.is_symbol(*_LINE_BREAKS, ",", ";", "⦄")):
            piece = piece[:-1] if piece and piece[-1].is_symbol(".") else piece
            for part in _split_within_line(piece) if piece else ():
                yield is_new_line, part
                is_new_line = True
            piece, is_new_line = [], is_new_line and not token.is_symbol(",", ";")
        elif not piece and (token.is_symbol("⦃") or token[:2] == ("word", "and")):
            continue
        elif not piece and token.is_symbol("{") and spare_braces > 0:
            spare_braces -= 1
        elif token.is_symbol("\n") or (token.is_symbol("\\\\") and "⦃" not in opened):
            continue
        elif opened or not token.is_symbol("&"):
            piece.append(token)
            if depth_change(token) > 0:
                opened.append(token.text)
            elif opened and depth_change(token) < 0:
                opened.pop()


def _split_within_line(piece: Tokens) -> Iterator[Tokens]:
    """In `dx = v dt and dv = …`, or with a mere space, an equation ends at its last dt or dW."""
    start, depths = 0, accumulate(map(depth_change, piece))
    outermost = (k for k, depth in enumerate(depths) if not depth and k > 3)
    for place in (k for k in outermost if piece[k].is_symbol("=")):
        first = place - 1 - (piece[place - 2].text in (UPRIGHT_D, "d"))
        end = first - (piece[first - 1].text == "and")
        before = "".join(token.text for token in piece[max(end - 2, start) : end])
        is_between = piece[first].text[0] in ("d", UPRIGHT_D) and _LAST_DIFFERENTIAL.search(before)
        if is_between and any(token.is_symbol("=") for token in piece[start:end]):
            yield piece[start:end]
            start = first
    yield piece[start:]


def equals_sign(statement: Tokens) -> int | None:
    """Its place, outside all brackets."""
    depth = 0
    for place, token in enumerate(statement):
        depth += depth_change(token)
        if token.is_symbol("=") and not depth:
            return place
    return None


def shown(statement: Tokens) -> str:
    """For a message."""
    return "".join(
        " " * (token.follows_a_space or before.kind == token.kind == "word")
        + AS_TYPED.get(token.text, token.text)
        for before, token in zip([Token("symbol", ""), *statement], statement[:100], strict=False)
    ).strip()
