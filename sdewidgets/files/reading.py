"""Reads a file as text, in whichever Unicode encoding an editor saved it."""

import codecs
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from sdewidgets import limits
from sdewidgets.errors import InputError

Content = TypeVar("Content")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: Files of these kinds begin with these bytes. Word and Excel save zip archives.
_SIGNATURES = {
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"%PDF-": "a PDF document",
    b"PK\x03\x04": "a zip archive or an Office document",
    b"\x1f\x8b": "a gzip archive",
}
#: Any other file is judged by this many of its first bytes.
_HEAD = 4096
#: A tenth of random bytes are control characters. Text may have a stray one, and this share more.
_CONTROL_SHARE = 0.02
_TEXT_FILE = "a text file"


def read_file(
    path: str | os.PathLike[str],
    parse: Callable[[bytes], Content],
    if_large: str,
    expected: str = _TEXT_FILE,
) -> Content:
    """Return what `parse` makes of a file's bytes. Every refusal names the file."""
    try:
        with Path(path).open("rb") as file:
            require_text(file.peek(_HEAD), expected)
            size = os.fstat(file.fileno()).st_size
            limits.require_within(size, limits.FILE_BYTES, "bytes", if_large)
            return parse(file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def require_text(content: bytes, expected: str = _TEXT_FILE) -> None:
    """Refuse a binary file, saying what it is and that it is not the `expected` kind of text."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"This is {kind}, and not {expected}.")
    head = content[:_HEAD].decode(_encoding(content), "replace")
    # Some programs pad a text file's end.
    head = head.rstrip("\x1a\0") or head
    controls = sum(not (c.isprintable() or c.isspace()) for c in head)
    if controls > 1 + _CONTROL_SHARE * len(head):
        raise InputError(f"This is a binary file, and not {expected}.")


def _encoding(content: bytes) -> str:
    encoding = next((e for mark, e in _MARKS.items() if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in content[:2]:  # UTF-16 without its mark
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def decoded(content: str | bytes, expected: str = _TEXT_FILE) -> str:
    """Return the content as text, with plain line endings. A binary file is refused.

    Bytes that are not UTF-8 are kept as surrogates, since a comment may hold them.
    """
    if isinstance(content, bytes):
        require_text(content, expected)
        encoding = _encoding(content)
        try:
            content = content.decode(
                encoding, "surrogateescape" if encoding == "utf-8" else "strict"
            )
        except UnicodeDecodeError:
            raise InputError(f"This is not valid {encoding.upper()}. Save it as UTF-8.") from None
    return re.sub(r"\r++\n?", "\n", content.lstrip("\ufeff").rstrip("\x1a\0"))
