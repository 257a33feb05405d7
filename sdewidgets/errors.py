"""The exceptions and the warning that the package raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path

_PACKAGE = str(Path(__file__).parent)


class InputError(ValueError):
    """An argument, an expression or a file that cannot be used."""


class PropagationError(ArithmeticError):
    """A run that could not go on. `time` is the model time at which it stopped."""

    def __init__(self, message: str, time: float | None = None) -> None:
        super().__init__(message)
        self.time = time  # kept in __dict__, so it survives the way back from a worker


class NotSmoothError(PropagationError, InputError):
    """The model has no Taylor series on its own path: bad input that only a run can reveal."""


class Cancelled(Exception):  # noqa: N818  (not a failure)
    """A run was stopped through its `cancel` event."""


class AccuracyWarning(UserWarning):
    """A result was computed, and there is a reason to doubt it."""


def warn(message: str) -> None:
    """Raise an `AccuracyWarning` that points at the first caller outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    options = list(known)
    by_lower_case = {option.lower(): option for option in options}
    close = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"The choices are {', '.join(options)}." if options else "There are none."


def brief(value: object) -> str:
    """`repr(value)`, cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
