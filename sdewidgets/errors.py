"""The exceptions and the warning that the package raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Self

_PACKAGE = str(Path(__file__).parent)


class WordedError(Exception):
    """An error that can keep the `statements` behind its message, for a page to word its own way.

    An error that is made from plain text has none, and is shown everywhere as it is.
    """

    statements: tuple[object, ...] = ()

    @classmethod
    def of(cls, *statements: object, **details: object) -> Self:
        """Make the error whose message is those statements, or pieces of plain text, in turn."""
        error = cls(" ".join(map(str, statements)), **details)
        error.statements = statements  # In __dict__, they survive the way back from a worker.
        return error


class InputError(WordedError, ValueError):
    """An argument, a formula or a file cannot be used. The message gives the cause.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> try:
    ...     sw.Poisson(rate=-1)
    ... except sw.InputError as error:
    ...     print(error)
    The rate cannot be negative, but it is -1.
    """


class PropagationError(WordedError, ArithmeticError):
    """A run could not go on, most often because its values blew up.

    Attributes
    ----------
    time : float or None
        The model's time at which the run stopped, if it is known.

    Examples
    --------
    The solution of dx = x² dt from x = 1 is infinite at t = 1.

    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["x^2"], [[0]]), initial=[1], t_end=2)
    >>> try:
    ...     scenario.moments()
    ... except sw.PropagationError as error:
    ...     print(round(error.time))
    1
    """

    def __init__(self, message: str, time: float | None = None) -> None:
        super().__init__(message)
        self.time = time  # In __dict__, it survives the way back from a worker.


class NotSmoothError(PropagationError, InputError):
    """The model has no Taylor series on its own path: bad input that only a run can reveal."""


class Cancelled(Exception):  # noqa: N818  (not a failure)
    """A run was stopped because its `cancel` event was set.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import threading
    >>> stop = threading.Event()
    >>> stop.set()
    >>> try:
    ...     sw.models.scenario("pendulum").moments(cancel=stop)
    ... except sw.Cancelled as error:
    ...     print(error)
    The run was cancelled.
    """


class AccuracyWarning(UserWarning):
    """A result was computed, or an input was accepted, but there is a reason to doubt it.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     start = sw.Gaussian([0, 0], [[1, 0], [0.5, 1]])  # This may be a Cholesky factor.
    >>> caught[0].category is sw.AccuracyWarning
    True
    """


def warn(message: str) -> None:
    """Raise an `AccuracyWarning` that points at the first caller outside the package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


def suggest(word: object, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else lists them all."""
    options = list(known)
    by_lower_case = {option.lower(): option for option in options}
    close = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean {by_lower_case[close[0]]!r}?"
    return f"The choices are {', '.join(options)}." if options else "There are none."


def brief(value: object) -> str:
    """Return `repr(value)`, cut to fit in a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
