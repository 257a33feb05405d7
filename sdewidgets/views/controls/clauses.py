r"""Cuts typed text into clauses, such as the three of `dx = -k x dt, \quad k = 2 and x_0 = 1`.

The work is done on a copy of the same length, in which comments and LaTeX's layout are blank. So
the clauses that are not taken out can be given back just as they were typed.
"""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

#: This stands for a thin space. It counts as blank, but never parts two clauses as a wide one does.
_THIN = "\x1f"
_WORDS = (
    r"(?i:where|with|and|for|given|let|subject to|such that|start(?:ing|ed) (?:at|from)"
    r"|parameters(?= ?:)|(?:the )?initial (?:condition|value)s?)"
)
_BLANKED = re.compile(
    r"(?P<comment>#.*|^[ \t]*%.*)"
    r"|(?P<row>\\\\(?:\[[0-9.]+ ?[a-z]{2}\])?)"
    rf"|\\(?:text\w*|mathrm|mbox) ?\{{[ ,~]*(?P<words>{_WORDS}(?: {_WORDS})*)[ ,~:]*\}}"
    r"|(?P<thin>[ \t]*\\[,!][ \t]*|\\(?:left|right|[bB]igg?[lr]?)(?![a-zA-Z])\.?|[$&]|\\[()\[\]])"
    r"|\\(?:label|tag|hspace)\*?\{[^{}\n]{0,80}\}|\\begin\{(?:array|alignat\*?)\}\{[^{}\n]*\}"
    r"|\\(?:begin|end)\{(?!d?cases)\w+\*?\}"
    r"|\\(?:q?quad|displaystyle|textstyle|nonumber|notag|enspace)(?![a-zA-Z])|\\[;:> ]"
    r"|(?<=[,;=~])~|~(?=[=,;~])",
    re.MULTILINE,
)
#: This is a name, with any (0) or square, before the sign that gives it a value.
_NEXT_CLAUSE = r"(?=[^\s=~,;][^ =~,;\n]{0,80}(?: ?[=~∼∈≤<]| ?\\(?:sim|in|leq?)\b))"
_MARK = re.compile(
    r"(?P<opening>\\begin\{d?cases\}|\\\{|[(\[{])|(?P<closing>\\end\{d?cases\}|\\\}|[)\]}])"
    r"|(?P<comma>(?<![0-9]),|,(?![0-9])|[;\n])"
    rf"|(?P<word>(?:(?<![\w\\]){_WORDS}(?!\w)|(?:and|with)(?=::))(?! *\((?![^(),]*[=~])):*)"
    rf"|(?P<space>(?:(?<=\.) |(?<! )  |\t)[ \t{_THIN}]*+{_NEXT_CLAUSE}"
    r"|(?<=[0-9]) (?=[^\W\d][\w²]{0,80}(?:\(0\))? ?=))"
)
#: A separator after these is inside a list of names, as in "where k, σ > 0".
_ONLY_NAMES = re.compile(r"\s*(?:[\w\\{}]+ *(?:,|and:*) *){0,24}(?![0-9])[\w\\{}]+\s*")
_RELATION = re.compile(r"[=~∼∈≤]|\\(?:sim|in|leq?)\b")
_OPERATORS = tuple("+-−*·/=^<>~")


class _Clause(NamedTuple):
    start: int
    end: int
    is_a_word: bool = False


def without_clauses(text: str, take: Callable[[str], bool]) -> str:
    """Offer each clause to `take`, and return the text without those for which it returns True."""
    text = re.sub("\r\n?", "\n", text)
    plain = _BLANKED.sub(_blank, text)
    clauses, kept, previous = list(_clauses(plain)), set[_Clause](), ""
    for clause in (clause for clause in clauses if not clause.is_a_word):
        content = " ".join(plain[clause.start : clause.end].split())
        # After an operator, a formula goes on.
        if previous.endswith(_OPERATORS) or not take(content):
            kept.add(clause)
            previous = content
    # The reader of equations knows "and", which may be part of one: reflected at 0 and 1.
    for word, following in pairwise(clauses):
        if plain[word.start : word.end].rstrip(":") == "and" and following in kept:
            kept.add(word)

    lines: list[list[_Clause]] = []
    for clause in clauses:
        if lines and "\n" not in text[lines[-1][-1].end : clause.start]:
            lines[-1].append(clause)
        else:
            lines.append([clause])
    for line in reversed(lines):
        if not kept.issuperset(line):
            text = _with_only(text, line, kept)
    return text.strip()


def _blank(match: re.Match[str]) -> str:
    if match["words"]:
        # The colons make the word as long as its command, so that the two are cut out together.
        return ("and" if match["words"] == "and" else "with").ljust(len(match[0]), ":")
    filler = _THIN if match["thin"] else " "
    return (";" if match["row"] else "").ljust(len(match[0]), filler)


def _clauses(plain: str) -> Iterator[_Clause]:
    """Yield the stretches between the separators that are outside all brackets."""
    start = depth = 0
    for mark in _MARK.finditer(plain):
        kind, before = mark.lastgroup, plain[start : mark.start()]
        # A brace or a `cases` that opens a clause gathers whole equations, and is only layout.
        is_layout = kind == "opening" and mark[0] not in "([" and not before.strip()
        if kind == "opening" and not is_layout:
            depth += 1
        elif kind == "closing" and depth:
            depth -= 1
        elif not depth and _ends_a_clause(kind, mark[0], before):
            yield from _trimmed(plain, start, mark.start())
            start = mark.end()
            if kind == "word":
                yield _Clause(mark.start(), mark.end(), is_a_word=True)
    yield from _trimmed(plain, start, len(plain))


def _ends_a_clause(kind: str | None, mark: str, before: str) -> bool:
    if (mark == "," or mark.startswith("and")) and _ONLY_NAMES.fullmatch(before):
        return False
    if kind == "space":
        return bool(_RELATION.search(before)) and not before.rstrip().endswith(_OPERATORS)
    if kind == "word":
        return not re.search(r"\bif\b", before)
    return mark not in ")]"


def _trimmed(plain: str, start: int, end: int) -> Iterator[_Clause]:
    piece = plain[start:end]
    if piece.strip().strip("."):
        yield _Clause(start + len(piece) - len(piece.lstrip()), start + len(piece.rstrip()))


def _with_only(text: str, line: list[_Clause], kept: set[_Clause]) -> str:
    """Return the text with only the kept clauses of one line, and without a line left empty."""
    body, last = "", -1
    for k, clause in enumerate(line):
        if clause in kept:
            gap = text[line[last].end : clause.start] if last == k - 1 else ", "
            body += gap * bool(body) + text[clause.start : clause.end]
            last = k
    above, newline, before = text[: line[0].start].rpartition("\n")
    after, next_newline, below = text[line[-1].end :].partition("\n")
    if body or re.search(r"[{}]", before + after.partition("#")[0]):
        return above + newline + before + body + after + next_newline + below
    return above + newline + below
