"""Tunes a server's process for a class of visitors."""

import ctypes
import functools
import gc
import logging
import sys
import threading

from tornado.websocket import WebSocketClosedError

#: Memory is given back once no page has closed for this long.
_TIDY_SECONDS = 2.0
#: The `mallopt` setting for the most heaps in glibc.
_ARENA_MAX = -8
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_tidying: threading.Timer | None = None


@functools.cache
def prepare() -> None:
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    # A change passes through four threads, and each would wait 5 ms for its turn at the GIL.
    sys.setswitchinterval(0.001)
    # A page makes some 50,000 objects, and at Python's 700 the collector would search them often.
    gc.set_threshold(20_000, 10, 20)
    if _libc and hasattr(_libc, "mallopt"):  # a heap for each thread is never given back
        _libc.mallopt(_ARENA_MAX, 1)
    threading.Thread(target=_load_libraries, daemon=True).start()


def _load_libraries() -> None:
    """These take a second or two, which would fall on the first moves of a slider."""
    import pandas  # noqa: F401
    import scipy.interpolate
    import scipy.stats  # noqa: F401


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """If a tab closes in mid-message, Panel abandons its writes, and asyncio reports each one."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def tidy_soon() -> None:
    """Give the memory of closed pages back to the system."""
    global _tidying
    if _tidying:
        _tidying.cancel()
    _tidying = threading.Timer(_TIDY_SECONDS, _tidy)
    _tidying.daemon = True
    _tidying.start()


def _tidy() -> None:
    gc.collect()
    if _libc and hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
