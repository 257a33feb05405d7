"""Lets a function take a keyword under a second spelling, so that programs keep working."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def also_spelt(
    **others: str,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Return a decorator: `also_spelt(state="coordinate")` reads `coordinate=` as `state=`."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            for name, other in others.items():
                if other in keywords and name in keywords:
                    raise TypeError(
                        f"{function.__name__}() got both {name!r} and {other!r}, "
                        "which are the same argument."
                    )
                if other in keywords:
                    keywords[name] = keywords.pop(other)
            return function(*arguments, **keywords)

        return call

    return decorate
