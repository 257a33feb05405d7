"""Tunes a server's process for a class of visitors."""

import ctypes
import functools
import gc
import logging
import sys
import threading

from bokeh.settings import settings
from panel.config import config
from tornado.websocket import WebSocketClosedError

from sdewidgets.views import internals

#: Memory is given back once no page has closed for this long.
_FREE_AFTER_SECONDS = 2.0
#: The `mallopt` setting for the most heaps in glibc.
_ARENA_MAX = -8
_libc = ctypes.CDLL(None) if sys.platform == "linux" else None
_timer: threading.Timer | None = None


@functools.cache
def prepare() -> None:
    """Set up logging, threads and memory for serving pages, once for the process."""
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    # A change passes through four threads, and each would wait 5 ms for its turn at the GIL.
    sys.setswitchinterval(0.001)
    internals.remember_bokehs_defaults()
    # Validation would search every page for mistakes that only this package could make.
    settings.perform_document_validation = False
    # A page makes some 50,000 objects, and at Python's 700 the collector would search them often.
    gc.set_threshold(20_000, 10, 20)
    if _libc and hasattr(_libc, "mallopt"):  # A thread's own heap is never given back.
        _libc.mallopt(_ARENA_MAX, 1)
    if not config.autoreload:
        internals.ignore_new_modules()
    threading.Thread(target=_load_libraries, daemon=True).start()


def _load_libraries() -> None:
    """Import the slow libraries now, or the first moves of a slider would wait for them."""
    import pandas  # noqa: F401
    import scipy.interpolate
    import scipy.stats  # noqa: F401


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Reject asyncio's reports of the writes that Panel abandons when a tab closes."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def free_memory_soon() -> None:
    """Give the memory of closed pages back to the system."""
    global _timer
    if _timer:
        _timer.cancel()
    _timer = threading.Timer(_FREE_AFTER_SECONDS, _free_memory)
    _timer.daemon = True
    _timer.start()


def _free_memory() -> None:
    gc.collect()
    if _libc and hasattr(_libc, "malloc_trim"):
        _libc.malloc_trim(0)
