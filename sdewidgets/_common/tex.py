"""Finds the mathematics in a text, and checks that it is safe and well formed."""

import difflib
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from sdewidgets._common import tex_commands as known
from sdewidgets.errors import InputError, suggest

#: These bound a browser's time to typeset one text: its characters of TeX, and its formulas.
LENGTH = 4_000
FORMULAS = 100
#: Groups may nest this deep. That has room for any model, and keeps within Python's stack.
DEPTH = 100
#: MathJax's time can double with each index, power, accent or stack that is inside another.
STACKING = 5
#: It pads each row of a table to the longest, so its time grows as the rows times the columns.
COLUMNS = 20

# This is Pandoc's rule, by which "$5 or $10" is text: no space may follow the opening dollar sign
# or precede the closing one, and no digit may follow that.
_TEX = r"(?:\\.|[^\\$])++"
FORMULA = rf"\$\$(?P<display>{_TEX})\$\$|\$(?!\s)(?P<inline>{_TEX})(?<!\s)\$(?!\d)"
_MARKED = re.compile(rf"\\\$|{FORMULA}", re.DOTALL)
#: A dollar sign beside a number is a price. Any other one without a partner is a slip.
_STRAY = re.compile(r"(?<!\d)(?<!\d )\$(?! ?\d)")
# The end of a row may ask for a gap of a few lines at most.
_GAP = r"\[(?:[12]?\d(?:\.\d+)?pt|\d(?:\.\d+)?(?:ex|mm)|[0-2]?(?:\.\d+)?em)\]"
_ARRAY = rf"\|{{0,2}}(?:[lcr]\|{{0,2}}){{1,{COLUMNS}}}"
_TOKEN = re.compile(rf"\\\\(?:{_GAP}|\[)?|\\[A-Za-z]+|\\.|[^ \t\r\n]", re.DOTALL | re.ASCII)
#: In double quotes, TOML and Python read the start of \theta, \beta, \frac and \rho as these.
_SWALLOWED = {"\t": r"\t", "\b": r"\b", "\f": r"\f", "\r": r"\r", "\n": r"\n"}
_OPENER = {"}": "{", r"\right": r"\left", r"\end": r"\begin"}
_MISPLACED = {
    "&": r"& belongs in an environment such as aligned. Write \& for the sign itself.",
    "\\\\": r"\\ ends a row, so it belongs in an environment such as aligned.",
    "$": r"A formula cannot hold a dollar sign. Write \$ for the sign itself.",
    "%": r"Write \% for a percent sign.",
    "#": r"Write \# for a number sign.",
    "\\": "It ends with a backslash.",
    r"\middle": r"\middle belongs between \left and \right.",
    r"\limits": r"\limits must follow an operator such as \sum.",
    r"\nolimits": r"\nolimits must follow an operator such as \sum.",
    "\\\\[": r"The gap after \\ must be small, as in \\[4pt]. Put a space before any other [.",
}


class TextPart(NamedTuple):
    """A stretch of plain text, or a formula without its dollar signs."""

    kind: Literal["plain", "inline", "display"]
    text: str


def parts(text: str) -> Iterator[TextPart]:
    """Yield the text's plain parts and formulas, in turn. `\\$` is a plain dollar sign."""
    end = 0
    for match in _MARKED.finditer(text):
        yield TextPart("plain", text[end : match.start()])
        if match["display"]:
            yield TextPart("display", match["display"])
        elif match["inline"]:
            yield TextPart("inline", match["inline"])
        else:
            yield TextPart("plain", "$")
        end = match.end()
    yield TextPart("plain", text[end:])


def require_typesettable(text: str) -> None:
    r"""Raise an `InputError` that names the first mistake in a text's mathematics.

    Parameters
    ----------
    text : str
        Prose, with TeX between `$…$` or `$$…$$`. `\$` is a dollar sign, as is a price's.

    Examples
    --------
    >>> require_typesettable(r"It costs \$5, give or take $\sigma^2$.")
    """
    formulas = [part.text for part in parts(text) if part.kind != "plain"]
    require_few(formulas)
    for formula in formulas:
        require_formula(formula)
    # Formulas are blanked out, so that the rest keeps its positions.
    if stray := _STRAY.search(_MARKED.sub(lambda match: " " * len(match[0]), text)):
        start = stray.start()
        _require_backslashes_kept(text[start:])  # $\theta$ would start with a tab.
        raise InputError(
            f"The dollar sign in “{_quoted(text[start:], 30)}” is not closed. A formula has one at "
            r"each end, with no space just inside. Write \$ for the sign itself."
        )


def require_few(formulas: list[str]) -> None:
    """Refuse more mathematics than one text may hold."""
    if len(formulas) > FORMULAS:
        raise InputError(f"The text has {len(formulas):,} formulas, and the limit is {FORMULAS}.")
    _require_short(sum(map(len, formulas)), LENGTH)


def require_formula(latex: str, longest: int = LENGTH) -> None:
    r"""Raise an `InputError` that names the first mistake in a formula.

    Parameters
    ----------
    latex : str
        The formula, without dollar signs. It may use the commands in `tex_commands.py`.
    longest : int, default 4000
        The most characters that it may have.

    Examples
    --------
    >>> require_formula(r"\sigam^2")
    Traceback (most recent call last):
    sdewidgets.errors.InputError: In the formula \sigam^2: \sigam is not ... Did you mean \sigma?
    """
    _require_short(len(latex), longest)
    try:
        _require_backslashes_kept(latex)
        _require_visible(latex)
        _FormulaChecker(latex).sequence("", "")
    except InputError as error:
        raise InputError(f"In the formula {_quoted(latex, 60)}: {error}") from None


def _quoted(text: str, longest: int) -> str:
    """Return the start of a text on one line, for a message."""
    line = "".join(c if c.isprintable() else " " for c in " ".join(text.split()))
    return line if len(line) <= longest else line[: longest - 1] + "…"


def _require_short(length: int, limit: int) -> None:
    if length > limit:
        raise InputError(f"The mathematics has {length:,} characters, and the limit is {limit:,}.")


def _require_backslashes_kept(latex: str) -> None:
    # A new line may well start with u or e, so it is not taken for \nu or \ne.
    for match in re.finditer(r"[\t\x08\f\r][A-Za-z]+|\n[A-Za-z]{2,}", latex):
        if (command := _SWALLOWED[match[0][0]] + match[0][1:]) in known.COMMANDS:
            raise InputError(
                f"The backslash of {command} was read as an escape. In a file, put the text in "
                "single quotes, or double each backslash."
            )


def _require_visible(latex: str) -> None:
    for character in latex:
        if not character.isprintable() and character not in "\t\r\n\N{NO-BREAK SPACE}":
            raise InputError(f"It holds the invisible character U+{ord(character):04X}.")


class _FormulaChecker:
    """Reads a formula's tokens by recursive descent, and raises at the first mistake."""

    def __init__(self, latex: str) -> None:
        tokens = _TOKEN.findall(re.sub(r"[\t\r\n\xa0]", " ", latex))
        self.rest = ["\\\\" if t.startswith("\\\\[") and t[-1] == "]" else t for t in tokens][::-1]
        self.depth = self.stacking = 0
        for token in reversed(self.rest):
            if token[0] == "\\" and token not in known.COMMANDS and token not in _MISPLACED:
                close = difflib.get_close_matches(token, sorted(known.COMMANDS), 1, 0.75)
                advice = f" Did you mean {close[0]}?" if close else ""
                raise InputError(f"{token} is not a command that can be used here.{advice}")

    def peek(self) -> str:
        return self.rest[-1] if self.rest else ""

    def take(self) -> str:
        return self.rest.pop() if self.rest else ""

    def sequence(self, opener: str, closer: str, separators: tuple[str, ...] = ()) -> None:
        """Read up to and including `closer`, which is empty for the formula's end."""
        self.depth += 1
        if self.depth > DEPTH:
            raise InputError(f"It nests more than {DEPTH} deep.")
        scripts, previous, columns = "", "", 1
        while (token := self.take()) != closer:
            if not token or (token in _OPENER and opener):
                raise InputError(f"A {opener} has no {closer} to close it.")
            if token in ("^", "_", "'"):
                # A prime is a superscript, which more primes or one ^ may continue.
                is_continued = previous == "'" and token != "_"
                if (kind := token.replace("'", "^")) in scripts and not is_continued:
                    raise InputError(f"One symbol has two {kind}. Group them with braces.")
                scripts += kind
                if token != "'":
                    self.arguments(token)
            elif token not in (r"\limits", r"\nolimits") or previous not in known.OPERATORS:
                # These add no symbol, so a further index would go to the one before.
                scripts = scripts if token in known.MODIFIERS else ""
                if token not in separators:
                    self.atom(token)
                elif token == r"\middle":
                    self.delimiter(token)
                elif (columns := columns + 1 if token == "&" else 1) > COLUMNS:
                    raise InputError(f"A row has more than {COLUMNS} columns.")
            previous = token
        self.depth -= 1

    def atom(self, token: str) -> None:
        if token in _MISPLACED:
            raise InputError(_MISPLACED[token])
        if token in _OPENER:
            raise InputError(f"A {token} has no {_OPENER[token]} to open it.")
        if token == "{":
            self.sequence("{", "}")
        elif token == r"\left":
            self.delimiter(token)
            self.sequence(token, r"\right", (r"\middle",))
            self.delimiter(r"\right")
        elif token == r"\begin":
            self.environment()
        elif token in known.SIZES:
            self.delimiter(token)
        elif token in known.TEXTS:
            self.text(token)
        elif token in known.ONE_ARGUMENT | known.TWO_ARGUMENTS:
            self.arguments(token)

    def arguments(self, command: str) -> None:
        is_stacked = command in known.ACCENTS | known.STACKS | {"^", "_"}
        self.stacking += is_stacked
        if self.stacking > STACKING:
            raise InputError(f"Indices, powers and accents nest more than {STACKING} deep.")
        if command in (r"\sqrt", r"\xrightarrow") and self.peek() == "[":
            self.sequence(self.take(), "]")
        elif command == r"\operatorname" and self.peek() == "*":
            self.take()
        for _ in range(1 + (command in known.TWO_ARGUMENTS)):
            self.argument(command)
        self.stacking -= is_stacked

    def argument(self, command: str) -> None:
        token = self.take()
        if token in ("", "^", "_", "'", "&", "\\\\", *_OPENER):
            raise InputError(f"{command} lacks an argument.")
        is_simple = token in known.ALONE or token[0] != "\\" or token in _MISPLACED
        # TeX lets an index such as _\text{drag} do without braces.
        is_index = command in "^_" and token in known.FONTS | known.TEXTS | known.FRACTIONS
        if not is_simple and not is_index:
            raise InputError(f"The argument of {command} needs braces, since it has {token}.")
        self.atom(token)

    def delimiter(self, command: str) -> None:
        if self.take() not in known.DELIMITERS:
            raise InputError(rf"{command} must be followed by a bracket, such as ( or \{{.")

    def word(self, command: str) -> list[str]:
        """Return the tokens in the braces that follow a command."""
        if self.take() != "{":
            raise InputError(f"{command} needs its argument in braces.")
        tokens, depth = [], 1
        while depth := depth + {"{": 1, "}": -1}.get(token := self.take(), 0):
            if not token:
                raise InputError("A { has no } to close it.")
            tokens.append(token)
        return tokens

    def text(self, command: str) -> None:
        for token in self.word(command):
            if token in ("%", "#"):
                raise InputError(_MISPLACED[token])
            if token in "$^_&{" or (token[0] == "\\" and token not in known.ESCAPES):
                raise InputError(f"{command} holds plain words, so put {token} outside it.")

    def environment(self) -> None:
        name = "".join(self.word(r"\begin"))
        if name not in known.ENVIRONMENTS:
            advice = suggest(name, known.ENVIRONMENTS)
            raise InputError(f"{name!r} is not an environment that can be used here. {advice}")
        if name == "array" and not re.fullmatch(_ARRAY, "".join(self.word("An array"))):
            raise InputError(f"An array has up to {COLUMNS} columns, each l, c or r.")
        self.sequence(rf"\begin{{{name}}}", r"\end", ("&", "\\\\"))
        if (ended := "".join(self.word(r"\end"))) != name:
            raise InputError(rf"\begin{{{name}}} is closed by \end{{{ended}}}.")
