"""Hands work from background threads to the one that owns the page."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.io.state import set_curdoc


class PageThread:
    """Of the updates posted under one key, only the newest runs."""

    def __init__(self, anchor: Callable[[], Any]) -> None:
        """`anchor` gives a Panel object of the page, through which the page is found."""
        self._anchor, self._built_in = anchor, pn.state.curdoc
        self._waiting: dict[str, Callable[[], None]] = {}
        self._lock, self._running = threading.Lock(), threading.RLock()
        self._has_connected = False
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._loop = None

    @property
    def _served(self) -> Any:
        """The served document, also for a view that was made before any visitor came."""
        documents = [self._built_in, *getattr(self._anchor(), "_documents", ())]
        documents += [
            view[2]
            for ref in list(getattr(self._anchor(), "_models", ()))
            if (view := pn.state._views.get(ref))
        ]
        return next((d for d in reversed(documents) if d is not None and d.session_context), None)

    @property
    def is_idle(self) -> bool:
        return not self._waiting

    def is_watched(self) -> bool:
        """False once a visitor's tab has closed, long before the server drops the session."""
        session = getattr(getattr(self._served, "session_context", None), "session", None)
        if session is not None and session.connection_count:
            self._has_connected = True
            return True
        return not self._has_connected

    def post(self, key: str, update: Callable[[], None]) -> None:
        with self._lock:
            is_scheduled, self._waiting[key] = bool(self._waiting), update
        if is_scheduled:
            return
        if document := self._served:
            document.add_next_tick_callback(self.flush)
        elif self._loop and self._loop.is_running():
            self._loop.call_soon_threadsafe(self.flush)
        else:
            self.flush()

    def flush(self) -> None:
        with self._running:
            with self._lock:
                updates, self._waiting = self._waiting, {}
            document = self._served
            with set_curdoc(document) if document else contextlib.nullcontext():
                for update in updates.values():
                    update()
            if document is None and (anchor := self._anchor()) is not None:
                pn.io.push_notebook(anchor)
