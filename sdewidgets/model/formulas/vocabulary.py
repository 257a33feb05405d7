"""What the words of a text mean: names, functions, differentials, or several run together."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NoReturn

from sdewidgets._common.validate import COMPLEX
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.model.formulas import functions, names
from sdewidgets.model.formulas.characters import UPRIGHT_D, UPRIGHT_E
from sdewidgets.model.formulas.tokens import END, Token
from sdewidgets.model.formulas.tree import UnreadableError, ambiguous

_KEYWORDS = ("and", "or", "not", "mod", "if", "else", "for", "when", "otherwise")
#: By their letters, these noises are Wiener's. Those with the other letters jump.
WIENER_LETTERS, JUMP_LETTERS = "WBZwzβ", "NJLPMQq"
_NOISE = re.compile(
    f"([{WIENER_LETTERS}{JUMP_LETTERS}](?:tilde|bar|hat)?)(?:_?([0-9]+)|_([^\\W_]+?))??(?:_?t)?"
)
_NOISE_WORDS = re.compile(r"(?:xi|eta|zeta|noise|randn?|normal|[WB])(?:[0-9]*|t)")
_GREEK_LETTER = "[α-ωΑ-Ω]"
_SUFFIX = r"(?:bar|hat|tilde|star)?[0-9]*(?:_[^\W_]+)*"
_ONE_NAME = re.compile(f"(?:[^\\W\\d_]|{'|'.join(sorted(names.SPELT))}){_SUFFIX}")
_MISSPELT = {"sine": "sin", "cosine": "cos", "tangent": "tan", "squareroot": "sqrt"}
_CONSTANTS = ("pi", "π")
#: Before a bracket, these letters are more often functions than factors.
_FUNCTION_LETTERS = ("f", "g", "h", "F", "G", "H", "U", "V", "Theta", "delta", "Phi", "phi", "psi")


def noise_label(word: str) -> str | None:
    """Return the noise that a word names, or None: W for W_t and Wt, and W_1 for W1 and W_1_t."""
    match = _NOISE.fullmatch(word.removesuffix("_t"))
    return match and "_".join(filter(None, match.groups()))


class Vocabulary:
    """Gives each word its meaning, in a formula or, with `has_differentials`, in equations.

    `new` has the names that were added as parameters while reading.
    """

    is_open = False

    def __init__(
        self,
        states: Sequence[str],
        parameters: Iterable[str] = (),
        tables: Collection[str] = (),
        has_differentials: bool = False,
    ) -> None:
        self.states, self.tables = states, tables
        self.has_differentials = has_differentials
        self.declared: list[str] = []
        self.new: list[str] = []
        self._exact: dict[str, str] = {}
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys((*states, *parameters, *tables, "t")):
            self._declare(name)

    def _declare(self, name: str) -> None:
        self.declared.append(name)
        self._exact[names.normalise(name)] = name
        self._by_key[names.key(name)].append(name)

    def name_of(self, word: str) -> str | None:
        if word in self._exact:
            return self._exact[word]
        if word in _CONSTANTS or word.startswith("_") or word.endswith("_"):
            return None
        if word.endswith("_t") and (name := self.name_of(word[:-2])):
            return name if name in self.states or name in self.tables else None
        found = self._by_key.get(names.key(word), ())
        if len(found) > 1:
            ambiguous(*found[:2])
        return found[0] if found else None

    def read(self, tokens: Sequence[Token]) -> list[Token]:
        """Return the tokens with each word replaced by the names or functions that it means."""
        read: list[Token] = []
        for token, following in zip(tokens, [*tokens[1:], END], strict=False):
            if read and (label := self._after_d(read[-1], token)):
                read[-1] = Token("differential", label, read[-1].follows_a_space)
            elif token.kind in ("word", "verbatim", "library") or token.text == UPRIGHT_E:
                first, *rest = self._meaning(token, following)
                read += [first._replace(follows_a_space=token.follows_a_space), *rest]
            else:
                read.append(token)
        return read

    def _after_d(self, before: Token, token: Token) -> str | None:
        if not before.is_symbol(UPRIGHT_D):
            return None
        if label := self._differential("d" + token.text):
            return label
        raise UnreadableError(self._no_noise(token.text))

    def _meaning(self, token: Token, following: Token) -> list[Token]:
        word = token.text
        if token.kind == "library":
            return [_from_library(word)]
        if word == UPRIGHT_E:
            return [Token("constant", "e")]
        if token.kind == "word":
            if word == "d" and self._is_a_lone_d(following):
                return [Token("symbol", UPRIGHT_D)]
            if word == "o" and word not in self._exact and following.text[:1] in ("d", UPRIGHT_D):
                return [Token("symbol", "∘")]
            if found := self._whole(word, following) or self._split(word, following):
                return found
        elif word in self._exact:
            return [self._named(self._exact[word])]
        return self._new_names(token, following)

    def _new_names(self, token: Token, following: Token) -> list[Token]:
        return self._unknown(token.text, following)

    def _is_a_lone_d(self, following: Token) -> bool:
        """Return whether a d before this token begins a differential, as in `d t`."""
        is_free = "d" not in self._exact or "d" in self.new
        return (
            is_free and following.kind == "word" and bool(self._differential("d" + following.text))
        )

    def _named(self, name: str) -> Token:
        return Token("table" if name in self.tables else "name", name)

    def _differential(self, word: str) -> str | None:
        if word == "dt":
            return "t"
        if word[0] != "d" or self.name_of(word[1:]) in self.states:
            return None
        return noise_label(word[1:].replace("beta", "β"))

    def _whole(self, word: str, following: Token) -> list[Token] | None:
        """Return the meaning of a word that is taken as a whole, or None if it has none."""
        is_called = following.is_symbol("(") and word not in self.tables
        if is_called and word in functions.SPELLINGS:
            return [Token("function", word)]
        if word == "dt" and self.has_differentials:
            return [Token("differential", "t")]
        if is_called and word in ("Abs", "Max", "Min", "Heaviside"):
            return [Token("function", word.lower())]
        if name := self.name_of(word):
            return [self._named(name)]
        if word in _CONSTANTS or word == "PI" or (word == "Pi" and not self.is_open):
            return [Token("constant", "pi")]
        if word in ("e", "E") and following.is_symbol("^") and (word == "e" or not self.is_open):
            return [Token("constant", "e")]
        if word in _KEYWORDS:
            return [Token("symbol", word)]
        if word in functions.SPELLINGS:
            return [Token("function", word)]
        if label := self._differential(word):
            return [Token("differential", label)]
        if following.is_symbol("(", "[") and (function := functions.in_any_case(word)):
            return [Token("function", function)]
        return None

    def _split(self, word: str, following: Token) -> list[Token] | None:
        """Split a word such as βSI into known names, or return None. Two ways are refused."""
        if len(word) > names.LONGEST or word.partition("_")[0].rstrip("0123456789") in names.SPELT:
            return None
        ways: dict[int, list[list[Token]]] = {len(word): [[]]}
        for start in reversed(range(len(word))):
            found = []
            for end, rests in ways.items():
                after = Token("word", word[end]) if end < len(word) else following
                if piece := self._piece(word[start:end], after):
                    found += [[piece, *rest] for rest in rests if _may_follow(piece, rest)]
            if found:
                ways[start] = found[:2]
        readings = ways.get(0, [])
        if len(readings) > 1:
            ambiguous(*map(_written, readings))
        for pieces in readings:
            for first, second in pairwise(pieces):
                if first.text in self.states and second == Token("name", "t"):
                    ambiguous(f"{first.text}*t", f"{first.text}_t, which is {first.text}")
                if first.kind == "differential" and second.kind == "name":
                    ambiguous(f"{second.text} d{first.text}", f"d{first.text}_{second.text}")
        return readings[0] if readings else None

    def _piece(self, piece: str, after: Token) -> Token | None:
        if piece[0] == "d" and piece not in self._exact and (label := self._differential(piece)):
            return Token("differential", label)
        if not names.NAME.fullmatch(piece):
            return None
        if name := self.name_of(piece):
            # Spelt another way, a name must stand clear: eta is no part of theta.
            return (
                self._named(name)
                if piece in self._exact or len(piece) < 3 or "_" in piece
                else None
            )
        if piece == "π" or (piece == "e" and after.is_symbol("^")):
            return Token("constant", "pi" if piece == "π" else "e")
        is_applied = (
            after.is_symbol("(", "^")
            or after.follows_a_space
            or re.match(_GREEK_LETTER, after.text)
        )
        return Token("function", piece) if piece in functions.SPELLINGS and is_applied else None

    def _no_noise(self, word: str) -> str:
        if self.name_of(word) in self.states:
            return (
                f"d{word} is a state's differential. Put its equation in its place, or give the "
                "noise another letter."
            )
        return (
            f"d{word} is neither dt nor a noise. Call a noise dW, dB, dZ or dW_1, and give a "
            "state an equation of its own."
        )

    def _unknown(self, word: str, following: Token) -> NoReturn:
        shown = word[: names.LONGEST]
        is_called = following.is_symbol("(") and not following.follows_a_space
        if word[0] == "d" and (self.name_of(word[1:]) or _ONE_NAME.fullmatch(word[1:])):
            if self.has_differentials:
                raise UnreadableError(self._no_noise(word[1:]))
        elif _NOISE_WORDS.fullmatch(names.key(word)) and not self.is_open:
            where = "a differential, as in σ dW" if self.has_differentials else "in the diffusion"
            raise UnreadableError(
                f"{shown!r} is neither a state nor a parameter. If it is the noise, leave it out: "
                f"its factor alone is {where}. If it is a parameter, give it a value."
            )
        if word == "LOG" and is_called:
            ambiguous("log10", "ln")
        if is_called and (len(word) > 1 or self.is_open) and word not in names.SPELT:
            known = f"The functions are {', '.join(functions.FUNCTIONS)}."
            hint = f"Did you mean {_MISSPELT[word]!r}?" if word in _MISSPELT else known
            raise UnreadableError(f"there is no function {shown!r}. {hint}")
        raise UnreadableError.of(
            f"{shown!r} is neither a state nor a parameter. {self._hint(word)}",
            Refuse.GIVE_NEW_VALUE(),
        )

    def _hint(self, word: str) -> str:
        """Return advice on an unknown word.

        Another name is offered only for a slip of the fingers: x0 is not x, nor beta theta.
        """
        if word in ("i", "j", "I"):
            return COMPLEX
        if word in ("e", "E"):
            return "Euler's number is exp(1)."
        for function in functions.FUNCTIONS:
            if word.startswith(function) and (rest := self.name_of(word[len(function) :])):
                return f"A function needs a space or brackets, as in {function}({rest})."
        is_a_word = word.isalpha() and len(word) > 3 and word not in names.SPELT
        for name in difflib.get_close_matches(word, self.declared, 1, 0.8) if is_a_word else ():
            if name in names.SPELT and not word.startswith(name) and not word.endswith(name):
                return f"Did you mean {name!r}?"
        listed = ", ".join(self.declared[:20]) + ", …" * (len(self.declared) > 20)
        return f"The names are {listed}."


def _from_library(word: str) -> Token:
    library, _, name = word.rpartition(".")
    if name in ("pi", "PI", "e", "E"):
        return Token("constant", name.lower())
    if name == "square":  # A bare `square` is not known, since in MATLAB it is a wave.
        return Token("function", "np.square")
    if name == "sinc" and library in ("np", "numpy", "jnp", "torch", "special", "scipy.special"):
        return Token("function", "np.sinc")
    if function := functions.in_any_case(name) or (name in functions.SPELLINGS and name):
        return Token("function", function)
    if name == "random":
        raise UnreadableError("a formula draws no random numbers. The noise is the diffusion's.")
    raise UnreadableError(
        f"there is no function {word[:80]!r}. The functions are {', '.join(functions.FUNCTIONS)}."
    )


def _may_follow(piece: Token, rest: list[Token]) -> bool:
    """Return whether `rest` may follow a piece of a word: dt is not d·t, nor is dWt dW·t."""
    if piece.kind == "differential" and piece.text != "t" and rest[:1] == [Token("name", "t")]:
        return False
    return [piece, *rest[:1]] != [Token("name", "d"), Token("name", "t")]


def _written(pieces: list[Token]) -> str:
    return " ".join("d" * (piece.kind == "differential") + piece.text for piece in pieces)


class OpenVocabulary(Vocabulary):
    """A vocabulary that takes an unknown word for a new parameter, unless it may be more."""

    is_open = True

    def _add_parameter(self, name: str) -> None:
        self._declare(name)
        self.new.append(name)

    def declare_single_letters(self, tokens: Sequence[Token]) -> None:
        """Add the new names that are plainly one letter, since longer words may be made of them."""
        pairs = zip(tokens, [*tokens[1:], END], strict=False)
        for token, following in sorted(
            pairs, key=lambda pair: pair[0].text[-1:] in ("2", "3", "4")
        ):
            word = token.text
            is_one = (
                token.kind == "word"
                and _ONE_NAME.fullmatch(word)
                and word not in ("d", "o", "i", "j")
            )
            if is_one and not (self._whole(word, following) or self._split(word, following)):
                self._new_names(token, following)

    def _new_names(self, token: Token, following: Token) -> list[Token]:
        word = token.text
        if not names.is_name(word) or word[0] == "_":
            self._unknown(word, following)
        if token.kind == "word":
            pieces = list(_runs(word))
            if len(pieces) > 1:
                words = [Token("word", piece) for piece in pieces]
                pairs = zip(words, [*words[1:], following], strict=True)
                return [piece for pair in pairs for piece in self._meaning(*pair)]
            self._require_plainly_new(word, following)
        self._add_parameter(word)
        return [Token("name", word)]

    def _require_plainly_new(self, word: str, following: Token) -> None:
        is_one = _ONE_NAME.fullmatch(word)
        is_called = following.is_symbol("(") and not following.follows_a_space
        if (is_called and not is_one and word[-1] not in self.states) or word in ("inf", "nan"):
            self._unknown(word, following)
        advice = f"For a parameter {word}, add a line such as {word} = 1."
        if (is_called and names.key(word) in _FUNCTION_LETTERS) or (
            word == "E" and following.text == "["
        ):
            ambiguous(f"{word}*(…)", f"a function {word}", "Write the *, or the function itself.")
        if word == "e":
            ambiguous("Euler's number, exp(1),", "a parameter", advice)
        base = word[-1] in "234" and self.name_of(word[:-1])  # A PDF loses superscripts.
        if base and not self.name_of(f"{base}1"):
            ambiguous(f"{base}^{word[-1]}", f"a parameter {word}", advice)
        if word in ("x", "y", "X", "Y") and word.swapcase() in self.states:
            ambiguous(f"the state {word.swapcase()}", f"a parameter {word}", advice)
        if word[0] == "d" and word[1:] in self.states and word[1:] in ("W", "B", "Z"):
            raise UnreadableError(self._no_noise(word[1:]))
        if word in ("i", "j"):
            ambiguous("the imaginary unit", "a parameter", f"{COMPLEX} {advice}")
        for cut in range(1, len(word)) if not is_one else ():
            head, tail = word[:cut], word[cut:]
            ends_in_states = all(x in (*self.states, "t") for x in tail) or tail in self.states
            if head in functions.SPELLINGS and (self.name_of(tail) or ends_in_states):
                ambiguous(f"{head}({tail})", f"a parameter {word}", advice)
            is_a_factor = _ONE_NAME.fullmatch(head) and "_" not in head
            if is_a_factor and (ends_in_states or (head in self.states and len(word) == 2)):
                factors = [head, tail] if tail in self.states else [head, *tail]
                ambiguous("*".join(factors), f"a parameter {word}", f"Put in a space. {advice}")


def _runs(word: str) -> Iterator[str]:
    """Split a word at each Greek letter, and before a differential at its end."""
    head, differential = word, ""
    if match := re.fullmatch(r"(.+?)(dt|d[WB]_?[0-9]*(?:_t)?)", word):
        head, differential = match.groups()
    yield from filter(None, re.split(f"((?<!_){_GREEK_LETTER}[0-9]*(?:_[^\\W_][0-9]*)?)", head))
    yield from filter(None, [differential])
