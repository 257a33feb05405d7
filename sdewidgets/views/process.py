"""Tunes a server's process for a class of visitors."""

import ctypes
import functools
import gc
import logging
import sys
import threading
from typing import Any

from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.settings import settings
from panel.config import config
from panel.io.reload import IGNORED_MODULES
from tornado.websocket import WebSocketClosedError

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
    remember_bokehs_defaults()
    # Validation would search every page for mistakes that only this package could make.
    settings.perform_document_validation = False
    # A page makes some 50,000 objects, and at Python's 700 the collector would search them often.
    gc.set_threshold(20_000, 10, 20)
    if _libc and hasattr(_libc, "mallopt"):  # A thread's own heap is never given back.
        _libc.mallopt(_ARENA_MAX, 1)
    if not config.autoreload:
        # Panel looks up each module that came while a page was built, in case it must reload it.
        # One that another thread tried and dropped meanwhile would cost the visitor the page.
        IGNORED_MODULES.append("")  # This is a prefix of every name.
    threading.Thread(target=_load_libraries, daemon=True).start()


def _load_libraries() -> None:
    """Import the slow libraries now, or the first moves of a slider would wait for them."""
    import pandas  # noqa: F401
    import scipy.interpolate
    import scipy.stats  # noqa: F401


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Reject asyncio's reports of the writes that Panel abandons when a tab closes."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


@functools.cache
def remember_bokehs_defaults() -> None:
    """Cache Bokeh's defaults. Copying and validating them is a third of a new page's work."""
    work_out, may_change = PropertyDescriptor._get_default, PropertyDescriptor.has_unstable_default
    defaults: dict[tuple[type, str], object] = {}
    changing: dict[tuple[type, str], bool] = {}

    def has_unstable_default(self: Any, model: Any) -> bool:
        if (key := (type(model), self.name)) not in changing:
            changing[key] = may_change(self, model)
        return changing[key]

    def get_default(self: Any, model: Any) -> object:
        if has_unstable_default(self, model) or vars(model).get("__themed_values__"):
            return work_out(self, model)
        if (key := (type(model), self.name)) not in defaults:
            defaults[key] = work_out(self, model)
        return defaults[key]

    PropertyDescriptor.has_unstable_default = has_unstable_default
    PropertyDescriptor._get_default = get_default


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
