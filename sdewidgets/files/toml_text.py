"""Parses a file's text as TOML, after repairing the slips that people make in typing it."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any

from sdewidgets import limits
from sdewidgets.errors import InputError, brief
from sdewidgets.files.reading import decoded

_UNDECODED = re.compile("[\ud800-\udfff]")
#: tomllib takes quadratic time over a key with many dots.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{0,200}+"|'[^'\n]{0,200}+')[ \t]*+){32}""")
#: Text that is copied from Markdown may come with the fence of its code block.
_FENCED = re.compile(r"(\s*+)```[A-Za-z ]*+(\n.*\n)```\s*+", re.DOTALL)
_DOUBLE, _SINGLE = '"“”„″', "'‘’‚′"
_PIECE = re.compile(
    r'''(?P<string>"""(?:[^\\]|\\.)*?"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\\n]|\\[^\n])*+"|'[^'\n]*+')'''
    rf"|(?P<curly>[{_DOUBLE}]{{3}}[^{_DOUBLE}]*+[{_DOUBLE}]{{3}}|[{_DOUBLE}][^{_DOUBLE}\n]*+[{_DOUBLE}]"
    rf"|[{_SINGLE}][^{_SINGLE}\n]*+[{_SINGLE}])"
    r"|(?P<comment>#[^\n]*+)|(?P<mark>[\[\]{},=\n])|(?P<space>[^\S\n]++)"
    rf"|(?P<bare>(?:[^\[\]{{}},=\n#({_DOUBLE}{_SINGLE}]|\((?:[^()\n]|\([^()\n]*+\))*+\))++|.)",
    re.DOTALL,
)
_VALID_NUMBER = re.compile(r"[-+]?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_ESCAPE = re.compile(r"""\\(?:[btnfr"\\]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|[ \t]*\n)|(\\)""")


def text_of(content: str | bytes) -> str:
    """Return a file's content as text, if it is within the limits on size."""
    limits.require_within(len(content), limits.FILE_BYTES, "bytes", "Is it a scenario file?")
    text = decoded(content)
    if not text.strip():
        raise InputError("The file is empty.")
    if fenced := _FENCED.fullmatch(text):  # Its lines keep their numbers.
        text = "".join(fenced.groups())
    others = len(text) - sum(map(text.count, "0123456789.,+-e \n"))
    what = "characters besides numbers"
    limits.require_within(others, limits.FILE_TEXT, what, "Is it a scenario file?")
    return text


def document_of(text: str) -> dict[str, Any]:
    """Parse text as TOML, as it stands if it is valid, and otherwise after repairs."""
    if _DEEP_KEY.search(text):
        raise InputError("This is no scenario file: a key has dozens of dots.")
    if not _UNDECODED.search(text):
        try:
            return tomllib.loads(text)
        except (RecursionError, ValueError):
            pass
    try:
        return tomllib.loads("".join(_with_braces_on_one_line(_repaired(text))))
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        place, lines = re.search(r"at line (\d+)", str(error)), text.split("\n")
        number = min(int(place[1]), len(lines)) if place else text.rstrip().count("\n") + 1
        cause = re.sub(r" \(at [^()]*\)$", "", str(error))[:200]
        if (opened := _unclosed(text)) and opened[0] <= number:
            number, cause = opened[0], f"The {opened[1]} is not closed"
        advice = _advice(lines[number - 1])
        raise InputError(f"This is not valid TOML: {cause} (at line {number}).{advice}") from None


def _unclosed(text: str) -> tuple[int, str] | None:
    """Return the line and the mark of the first bracket or triple quote that is left open.

    TOML's own error stands at some later line, where nothing is wrong.
    """
    opened: list[tuple[int, str]] = []
    line, end = 1, 0
    for kind, piece, is_value in pieces(text):
        if kind == "string" and text.startswith(piece[0] * 3, end):
            # Triple quotes that are left open run on to those that begin the next value.
            if len(piece) == 2 or re.fullmatch(r"[\w ]+= *", piece[:-3].rpartition("\n")[2]):
                return line, piece[0] * 3
        elif piece in ("[", "{") and is_value:
            opened.append((line, piece))
        elif opened and opened[-1][1] + piece in ("[]", "{}"):
            opened.pop()
        line, end = line + piece.count("\n"), end + len(piece)
    return opened[0] if opened else None


def _advice(line: str) -> str:
    """Return sentences that quote an invalid line and, if it is a common slip, correct it."""
    if not line:
        return ""
    code = line.partition("#")[0].strip()
    if re.match(r"[\w ]+=\s*(?:'[^']*'\w|\"[^\"]*\"\w|'[^']*$|\"[^\"]*$)", line):
        advice = " Put ''' at each end of a text that holds quotes, or has several lines."
    elif re.fullmatch(r"[^=]*=\s*[-+−]?[0-9]+,[0-9]{3}", code) and not re.search(r"\b0,", code):
        advice = f" Write {code.replace(',', '.')} or {code.replace(',', '')}, whichever you mean."
    elif re.search(r"[0-9]\.[0-9]{3},[0-9]+$", code):
        advice = " Decimals take a point, and thousands no mark."
    elif re.search(r"=\s*[-+−]?[0-9]+,[0-9]", code):
        advice = " Decimals take a point: " + re.sub(r"(?<=[0-9]),(?=[0-9])", ".", code)
    elif re.fullmatch(r"[\w ]{1,40}:.*", code):
        advice = " Write it as: " + code.replace(":", " =", 1)
    elif re.match(r"[^=]*=\s*\{.*:", code):
        advice = " In braces, write = in place of a colon."
    elif re.match(r"(?i)(?:title|story|text)\s*=", code):
        advice = " Put the text in quotes."
    elif re.fullmatch(r"[^=\[]*=[^\[\]{]*,[^\[\]]*[^,\s]", code):
        key, _, values = code.partition("=")
        advice = f" A list takes brackets: {key.strip()} = [{values.strip()}]"
    else:
        advice = ""
    return f" The line is {brief(line)}.{advice[:200]}"


def pieces(text: str) -> Iterator[tuple[str, str, bool]]:
    """Yield the kind and the text of each token, and whether it stands where a value belongs."""
    opened: list[str] = []
    is_value = False
    for match in _PIECE.finditer(text):
        kind, piece = match.lastgroup or "", match[0]
        yield kind, piece, is_value
        if kind != "mark":
            continue
        if piece in "[{" and is_value:
            opened.append(piece)
        elif piece in "]}" and opened:
            opened.pop()
        is_value = piece == "=" or opened[-1:] == ["["] or (piece in "]}" and is_value)


def _repaired(text: str) -> Iterator[str]:
    """Yield the tokens as valid TOML, each on its own line of the original.

    A value that TOML does not know becomes a string, which the reader of its key then checks.
    """
    line = 1
    for kind, piece, is_value in pieces(text):
        if kind != "comment" and _UNDECODED.search(piece):
            raise InputError(f"Line {line} is not valid UTF-8. Save the file as UTF-8.")
        line += piece.count("\n")
        if kind == "curly":
            quotes = '"' * (3 if piece[1:2] in _DOUBLE and len(piece) > 5 else 1)
            kind, piece = "string", quotes + piece[len(quotes) : -len(quotes)] + quotes
        if kind == "string" and piece[0] == '"':
            is_latex = any(match[1] for match in _ESCAPE.finditer(piece))
            yield piece.replace("\\", "\\\\") if is_latex else piece
        elif kind == "bare":
            yield _value(piece.strip()) if is_value else _key(piece.strip())
        elif kind != "comment":
            yield " " if kind == "space" else piece


def _with_braces_on_one_line(tokens: Iterable[str]) -> Iterator[str]:
    """Move the line breaks in braces behind them, and drop a last comma, as TOML 1.0 requires."""
    depth, breaks, comma = 0, "", ""
    for token in tokens:
        if depth and token in ("\n", " "):
            breaks += token.strip(" ")
            continue
        yield comma * (token != "}")
        depth = max(depth + (token == "{") - (token == "}"), 0)
        comma = token if depth and token == "," else ""
        yield "" if comma else token
        if not depth:
            yield breaks
            breaks = ""


def _value(bare: str) -> str:
    """Return an unquoted value as TOML's own truth value or number, or else as a string."""
    if bare.lower() in ("true", "false", "inf", "+inf", "-inf"):
        return bare.lower()
    is_valid = _VALID_NUMBER.fullmatch(bare) or re.fullmatch(r"[1-9][0-9]*(?:_[0-9]{3})+", bare)
    return bare if is_valid else json.dumps(bare, ensure_ascii=False)


def _key(bare: str) -> str:
    """Return a key with quotes round its parts, which TOML needs for a name such as σ."""
    parts = (part.strip() for part in bare.split("."))
    return ".".join(f'"{part}"' if re.fullmatch(r"\w+", part) else part for part in parts)
