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


def read_file(
    path: str | os.PathLike[str], parse: Callable[[bytes], Content], if_large: str
) -> Content:
    """Return what `parse` makes of a file's bytes. Every refusal names the file."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_within(size, limits.FILE_BYTES, "bytes", if_large)
            return parse(file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decoded(content: str | bytes) -> str:
    """Return the content as text, with plain line endings.

    Bytes that are not UTF-8 are kept as surrogates, since a comment may hold them.
    """
    if isinstance(content, bytes):
        encoding = next((e for mark, e in _MARKS.items() if content.startswith(mark)), "utf-8")
        if encoding == "utf-8" and 0 in content[:2]:  # UTF-16 without its mark
            encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
        try:
            content = content.decode(
                encoding, "surrogateescape" if encoding == "utf-8" else "strict"
            )
        except UnicodeDecodeError:
            raise InputError(f"This is not valid {encoding.upper()}. Save it as UTF-8.") from None
    return re.sub(r"\r++\n?", "\n", content.lstrip("\ufeff").rstrip("\x1a\0"))
