"""Finds the equations in a text, and the differentials in them that no single word shows.

Those are the ones in dx/dt, x', ξ(t), dW^1 and ∘ dW.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.formulas import functions, names
from sdewidgets.model.formulas.characters import BREAK, UPRIGHT_D
from sdewidgets.model.formulas.cursor import AS_TYPED, depth_change
from sdewidgets.model.formulas.tokens import END, Token, tokens_of
from sdewidgets.model.formulas.tree import UnreadableError
from sdewidgets.model.formulas.vocabulary import noise_label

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
#: The label of the differential that an equation is for, and the mark of Stratonovich's product.
OWN, CIRCLED = "·", "∘"
LEFT_SIDE = (
    "its left side must be one state's differential, as in dx, m dv, dS/S or dx/dt. Number states "
    "with subscripts. Give ln S a name of its own, and a second derivative a state: dx = v dt."
)
_WHITE = re.compile(r"(.*?)(ξ|η|ζ|Γ|(?:^xi|^eta|^zeta|^Gamma))_?([^\W_t]*)(_t)?")


def statements_of(text: str, declared: Collection[str]) -> list[Tokens]:
    """Return the tokens of each statement in a text.

    Statements stand one to a line, or between commas or semicolons, and a sum may go on over
    several lines.
    """
    text = _COMMENT.sub("", re.sub("\r\n|\r(?!ho|ight)", "\n", text))
    text = _WIKIPEDIAS.sub(r"\1", text)
    text = _MEAN.sub(r"\1 \2", _COVARIATION.sub(r"d\1 d\2", text))
    if re.search(r"d\}?\s?\[\w+\]", text):  # Chemists write a concentration as [A].
        text = re.sub(r"(?<!sqrt)\[([^\W\d]\w*)\]", rf"{BREAK}\1{BREAK}", text)
    tokens = tokens_of(text, declared)
    found: list[Tokens] = []
    for is_new_line, piece in _pieces(tokens):
        is_continued = found and any(t.is_symbol(*_OPERATORS) for t in (found[-1][-1], piece[0]))
        if is_new_line and is_continued and (piece[0].is_symbol("=") or equals_sign(piece) is None):
            found[-1] += piece
        elif [token.text for token in piece] not in (["t", ">=", "0"], ["t", ">", "0"]):
            found.append(piece)
    return _with_raised_labels(found)


def _pieces(tokens: list[Token]) -> Iterator[tuple[bool, Tokens]]:
    """Yield the tokens between separators, without layout, and whether they begin a line."""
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
    """Yield the equations that only "and" or a space parts, each ending at its last dt or dW."""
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
    """Return the position of the first = that is outside all brackets, or None."""
    depth = 0
    for place, token in enumerate(statement):
        depth += depth_change(token)
        if token.is_symbol("=") and not depth:
            return place
    return None


def shown(statement: Tokens) -> str:
    """Return the start of a statement as text, to quote in a message."""
    return "".join(
        " " * (token.follows_a_space or before.kind == token.kind == "word")
        + AS_TYPED.get(token.text, token.text)
        for before, token in zip([Token("symbol", ""), *statement], statement[:100], strict=False)
    ).strip()


@dataclass(frozen=True)
class LeftSide:
    """An equation whose left side has been read.

    In `tokens`, the state's differential has the label `OWN`. A correlation has an empty `state`,
    and `is_rate` marks an equation for dx/dt.
    """

    state: str
    tokens: Tokens
    right: Tokens
    is_rate: bool


def left_side(left: Tokens, right: Tokens, parameters: Collection[str]) -> LeftSide:
    """Find the state that an equation is for, or that it is a correlation of two noises."""
    tokens: Tokens = []
    found: list[str] = []
    place = 0
    while place < len(left):
        token, following = left[place], (*left[place + 1 : place + 2], END)[0]
        is_a_name = following.kind in ("word", "verbatim")
        joined = re.fullmatch(r"([^\Wd]?)d(.+)", token.text) if token.kind == "word" else None
        place += 1
        if token.text in (UPRIGHT_D, "d") and is_a_name and not _is_a_factor(token, following):
            name, place = following, place + 1
        elif token.kind in ("word", "verbatim") and following.is_symbol("'"):
            place += 1 + 3 * ([t.text for t in left[place + 1 : place + 4]] == ["(", "t", ")"])
            found.append(_state(token))
            tokens += [Token("differential", OWN), Token("symbol", "/"), Token("differential", "t")]
            continue
        elif (
            joined
            and token.text not in names.SPELT
            and (token.text == "dt" or token.text not in parameters)
        ):
            tokens += [Token("word", joined[1])] * bool(joined[1])
            name = Token("word", joined[2])
        else:
            tokens.append(token)
            continue
        found += [_state(name)] * (name.text != "t")
        tokens.append(Token("differential", "t" if name.text == "t" else OWN))
    if len(found) == 2 and all(map(noise_label, found)):
        return LeftSide("", left, right, is_rate=False)
    if not found and not any(token.kind == "differential" for token in tokens):
        raise UnreadableError.of(
            "its left side is neither a differential, such as dx, nor dW_1 dW_2 for a correlation.",
            Refuse.WHERE_STARTS_BELONG(),
            "Write an abbreviation out where it is used.",
        )
    is_composed = found[0] in functions.SPELLINGS and len(tokens) > 1 if found else False
    is_composed |= any(a.text == OWN and b.is_symbol("^") for a, b in pairwise(tokens))
    if len(found) != 1 or is_composed or any(token.is_symbol("'") for token in tokens):
        raise UnreadableError(LEFT_SIDE)
    is_rate = Token("differential", "t") in tokens
    return LeftSide(
        found[0], tokens, _with_white_noise(right, parameters) if is_rate else right, is_rate
    )


def _is_a_factor(token: Token, following: Token) -> bool:
    """Return whether a token is a parameter d before a differential, as in `d dx`."""
    is_a_differential = following.text[0] == "d" and following.text not in ("d", "delta")
    return token.text == "d" and following.kind == "word" and is_a_differential


def _state(token: Token) -> str:
    name = token.text if token.kind == "verbatim" else token.text.removesuffix("_t")
    if not names.is_name(name):
        raise UnreadableError(LEFT_SIDE)
    return name


def _with_white_noise(right: Tokens, parameters: Collection[str]) -> Tokens:
    """Return the tokens with ξ, η(t) and W' as differentials. A bare η may be a viscosity."""
    tokens: Tokens = []
    has_dw = re.search(f"[d{UPRIGHT_D}][WB]", "".join(token.text for token in right))
    for token, following in zip(right, [*right[1:], END], strict=False):
        white = _WHITE.fullmatch(token.text) if token.kind == "word" else None
        label = noise_label(token.text) if following.is_symbol("'") else None
        if white and not any(
            names.find(word, parameters) for word in (token.text, token.text[len(white[1]) :])
        ):
            letter = names.key(white[2])
            is_of_time = white[4] or (following.is_symbol("(") and not following.follows_a_space)
            if (letter == "xi" and not has_dw) or is_of_time:
                tokens += [token._replace(text=white[1])] * bool(white[1])
                label = "_".join(filter(None, (letter, white[3])))
        if label:
            tokens.append(Token("differential", label, True))
        elif not (token.is_symbol("'") and tokens and tokens[-1].kind == "differential"):
            tokens.append(token)
    return tokens


def _with_raised_labels(statements: list[Tokens]) -> list[Tokens]:
    """Rewrite dW^1 and dW^{(S)}_t as dW_1 and dW_S. With no other label, dW^2 is a square."""
    raised = [[_raised(statement, k) for k in range(len(statement))] for statement in statements]
    labels = {found[0] for row in raised for found in row if found}
    if "H" in labels:
        raise UnreadableError("dB^H is fractional Brownian motion, which is not supported.")
    if labels <= {"2"}:
        return statements
    merged = []
    for statement, row in zip(statements, raised, strict=True):
        tokens, place = [], 0
        while place < len(statement):
            token, (label, length) = statement[place], row[place] or ("", 0)
            tokens.append(
                token._replace(text=f"{token.text.removesuffix('_t')}_{label}") if label else token
            )
            place += 1 + length
        merged.append(tokens)
    return merged


def _raised(statement: Tokens, k: int) -> tuple[str, int] | None:
    """Return the label above the noise at position k and its number of tokens, or else None."""
    has_d = k > 0 and statement[k - 1].text in (UPRIGHT_D, "d")
    if not re.fullmatch(f"{'' if has_d else '.*d'}[WBZ](?:_t)?", statement[k].text):
        return None
    texts = [token.text for token in statement[k + 1 : k + 7]]
    for depth in range(3):
        inside = texts[1 + depth : 2 + depth]
        brackets = "".join(texts[1 : 1 + depth] + texts[2 + depth : 2 + 2 * depth])
        label = "".join(inside).removesuffix("_t")
        if texts[:1] == ["^"] and brackets in ("", "()", "{}", "{()}") and label.isalnum():
            return label, 2 + 2 * depth
    return None


def with_circles(tokens: Tokens) -> Tokens:
    """Return the tokens with each ∘ moved into the label of the noise that follows it."""
    marked: Tokens = []
    for token in tokens:
        if token.kind == "differential" and marked and marked[-1].is_symbol(CIRCLED):
            marked[-1] = token if token.text == "t" else token._replace(text=CIRCLED + token.text)
        else:
            marked.append(token)
    return marked
