"""Hands work from background threads to the one that owns the page."""

import asyncio
import contextlib
import threading
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from bokeh.server.session import ServerSession
from panel.io.state import set_curdoc
from panel.viewable import Viewable

from sdewidgets.views import internals


class PageThread:
    """Runs updates on the page's thread. Of those posted under one key, only the newest runs."""

    def __init__(self, anchor: Callable[[], Viewable | None]) -> None:
        """Find the page through `anchor`, which gives one of its Panel objects."""
        self._anchor, self._built_in = anchor, pn.state.curdoc
        self._waiting: dict[str, Callable[[], None]] = {}
        self._lock, self._running = threading.Lock(), threading.RLock()
        self._has_connected = False
        self._is_a_visitors = bool(self._built_in and self._built_in.session_context)
        if self._is_a_visitors:
            internals.answer_before_ready(self._built_in)
            internals.use_local_styles(self._built_in)
        try:
            self._loop: asyncio.AbstractEventLoop | None = asyncio.get_running_loop()
        except RuntimeError:
            self._loop = None

    @property
    def _served(self) -> Document | None:
        """The served document, also for a view that was made before any visitor came."""
        documents = [self._built_in, *internals.documents_showing(self._anchor())]
        return next((d for d in reversed(documents) if d is not None and d.session_context), None)

    @property
    def _session(self) -> ServerSession | None:
        return getattr(getattr(self._served, "session_context", None), "session", None)

    def is_watched(self) -> bool:
        """Return False once a visitor's tab has closed, long before the server drops it."""
        session = self._session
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
            # A document that is touched from another thread can lose the callback.
            if self._loop and document is self._built_in:
                self._loop.call_soon_threadsafe(self._on_next_tick, document)
            elif session := self._session:
                internals.call_in_loop(session, lambda: self._on_next_tick(document))
        elif self._loop and self._loop.is_running():
            self._loop.call_soon_threadsafe(self.flush)
        else:
            self.flush()

    def _on_next_tick(self, document: Document) -> None:
        if document.session_context:  # The session may have ended meanwhile.
            document.add_next_tick_callback(self.flush)

    def flush(self) -> None:
        with self._running:
            with self._lock:
                updates, self._waiting = self._waiting, {}
            document = self._served
            if document is None and self._is_a_visitors:
                return  # The session has ended, and Bokeh has emptied its models.
            with contextlib.ExitStack() as stack:
                if document:
                    internals.send_promptly(self._session)
                    stack.enter_context(set_curdoc(document))
                    stack.enter_context(pn.io.unlocked())  # All changes go in one message.
                for update in updates.values():
                    update()
            if document is None and (anchor := self._anchor()) is not None:
                pn.io.push_notebook(anchor)
