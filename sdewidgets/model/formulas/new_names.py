"""Takes the unknown words of a text for new parameters, unless they may be something else."""

import re
from collections.abc import Iterator, Sequence

from sdewidgets._common.validate import COMPLEX
from sdewidgets.model.formulas import functions, names
from sdewidgets.model.formulas.tokens import END, Token
from sdewidgets.model.formulas.tree import UnreadableError, ambiguous
from sdewidgets.model.formulas.vocabulary import GREEK_LETTER, ONE_NAME, Vocabulary

#: Before a bracket, these letters are more often functions than factors.
_FUNCTIONS = ("f", "g", "h", "F", "G", "H", "U", "V", "Theta", "delta", "Phi", "phi", "psi")


class OpenVocabulary(Vocabulary):
    is_open = True

    def _add_parameter(self, name: str) -> None:
        self._declare(name)
        self.new.append(name)

    def declare_single_letters(self, tokens: Sequence[Token]) -> None:
        """First the names that are plainly one letter, since other words may be made of them."""
        pairs = zip(tokens, [*tokens[1:], END], strict=False)
        for token, following in sorted(
            pairs, key=lambda pair: pair[0].text[-1:] in ("2", "3", "4")
        ):
            word = token.text
            is_one = (
                token.kind == "word"
                and ONE_NAME.fullmatch(word)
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
        is_one = ONE_NAME.fullmatch(word)
        is_called = following.is_symbol("(") and not following.follows_a_space
        if (is_called and not is_one and word[-1] not in self.states) or word in ("inf", "nan"):
            self._unknown(word, following)
        advice = f"For a parameter {word}, add a line such as {word} = 1."
        if (is_called and names.key(word) in _FUNCTIONS) or (word == "E" and following.text == "["):
            ambiguous(f"{word}*(…)", f"a function {word}", "Write the *, or the function itself.")
        if word == "e":
            ambiguous("Euler's number, exp(1),", "a parameter", advice)
        base = word[-1] in "234" and self.name_of(word[:-1])  # a PDF loses its superscripts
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
            is_a_factor = ONE_NAME.fullmatch(head) and "_" not in head
            if is_a_factor and (ends_in_states or (head in self.states and len(word) == 2)):
                factors = [head, tail] if tail in self.states else [head, *tail]
                ambiguous("*".join(factors), f"a parameter {word}", f"Put in a space. {advice}")


def _runs(word: str) -> Iterator[str]:
    """A Greek letter is a name of its own, and so is a differential at the end."""
    head, differential = word, ""
    if match := re.fullmatch(r"(.+?)(dt|d[WB]_?[0-9]*(?:_t)?)", word):
        head, differential = match.groups()
    yield from filter(None, re.split(f"((?<!_){GREEK_LETTER}[0-9]*(?:_[^\\W_][0-9]*)?)", head))
    yield from filter(None, [differential])
