"""Takes the memory for a large result, or refuses with its size."""

import math
from pathlib import Path

import numpy as np
import psutil

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError

#: A run needs about this many bytes besides its result. A smaller result is simply tried.
_SMALL = 200_000_000
_CONTAINER = Path("/sys/fs/cgroup")


def free_bytes() -> float:
    """A system may promise more than this, and end the process when it is taken up."""
    free = float(psutil.virtual_memory().available)
    try:
        limit = int((_CONTAINER / "memory.max").read_text())
        used = dict(line.split() for line in (_CONTAINER / "memory.stat").read_text().splitlines())
        return min(free, limit - int(used["anon"]))
    except (OSError, ValueError, KeyError):  # no container, or one without a limit
        return free


def room_for(shape: tuple[int, ...], what: str, remedy: str) -> Array:
    size = 8 * math.prod(shape)
    try:
        if size > _SMALL:
            if size + _SMALL > free_bytes():
                raise MemoryError
            np.empty(size + _SMALL, np.uint8)  # which tests a limit on the address space
        return np.empty(shape)
    except MemoryError:
        raise InputError(
            f"{what} need {size / 1e9:.2g} GB, and that much memory is not free. {remedy}"
        ) from None
