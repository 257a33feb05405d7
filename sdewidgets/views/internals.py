"""Every use of a private part of Panel, Bokeh or Tornado in Python, each with its reason.

These are why Panel's version is pinned. `tests/views/test_internals.py` has a test for each.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.core.property.descriptors import PropertyDescriptor
from bokeh.document import Document
from bokeh.document.events import DocumentChangedEvent
from bokeh.server.session import ServerSession
from bokeh.util.token import generate_jwt_token
from panel.io.reload import IGNORED_MODULES
from panel.io.resources import get_dist_path
from panel.io.server import INDEX_HTML, RootHandler
from panel.viewable import Viewable
from tornado.web import RequestHandler

#: nginx refuses a header of over 8,192 bytes. Half of that leaves a margin for stricter proxies.
_LONGEST_TOKEN = 4096


def is_extension_loaded() -> bool:
    """Return whether `pn.extension` has run. Running it again would undo a notebook's choices."""
    return bool(pn.extension._loaded)


def serve_mathjax() -> None:
    """Have the next page come with MathJax. `pn.extension` would also switch others off."""
    if "mathjax" not in (extensions := pn.extension._loaded_extensions):
        extensions.append("mathjax")


def forget_output(root: str) -> None:
    """Free a notebook output's models. JupyterLab never sends Panel its own message about that."""
    pn.extension._process_comm_msg({"event_type": "delete", "id": root})


class PromptSlider(pn.widgets.IntSlider):  # type: ignore[misc]
    """A slider that reports each move at once, where Panel would hold it back for 50 ms."""

    _debounce = 0


class TypedSlider(PromptSlider):
    """A slider whose Bokeh model's name carries what was `typed` for its value.

    `browser/sliders.js` sends a count, a space and the text. A text box of Panel's for each slider
    would slow the page's loading.
    """

    typed = param.String()
    _rename: ClassVar[dict[str, str | None]] = {**pn.widgets.IntSlider._rename, "typed": "name"}


def answer_before_ready(document: Document) -> None:
    """Count a page as connected from its first message, and not only once all of it is drawn.

    A ping or a slider's move can win the race with the browser's word that it is ready. Until that
    word, Panel takes the document for unsent, and drops the changes made within `pn.io.hold`.
    """

    def count_as_connected(event: DocumentChangedEvent) -> None:
        if isinstance(event.setter, ServerSession):
            pn.state._connected[event.document] = True

    document.on_change(count_as_connected)


def documents_showing(part: Viewable | None) -> list[Document]:
    """Return the documents that hold a part, oldest first. Panel has no public list of them."""
    roots = (pn.state._views.get(ref) for ref in list(getattr(part, "_models", ())))
    return [*getattr(part, "_documents", ()), *(root[2] for root in roots if root)]


def call_in_loop(session: ServerSession, callback: Callable[[], None]) -> None:
    """Have the server's thread make a call. Bokeh's own way can lose one from another thread."""
    session._loop.add_callback(callback)


def send_promptly(session: ServerSession | None) -> None:
    """Turn off Nagle's algorithm, which holds the last write of each message for 40 ms."""
    for connection in session._subscribed_connections if session else ():
        with contextlib.suppress(AttributeError, AssertionError):  # It may be closed.
            connection._socket.set_nodelay(True)


def use_local_styles(document: Document) -> None:
    """Have a page take Panel's style sheets from its own server, and not from a CDN.

    Panel sees to that only as it writes the HTML. With several processes, the websocket may reach
    another one, which builds the page again and writes no HTML.
    """
    document.template_variables["dist_url"] = get_dist_path()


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


def ignore_new_modules() -> None:
    """Stop Panel from looking up each module that came while a page was built, to reload it.

    One that another thread tried and dropped meanwhile would cost the visitor the page.
    """
    IGNORED_MODULES.append("")  # This is a prefix of every name.


def request_handler(document: Document) -> RequestHandler | None:
    """Return the handler that will write a document's HTML, if there is one.

    Under `panel serve`, nothing public leads from a page to its server, which knows the other apps.
    """
    request = getattr(document.session_context, "request", None)
    on_close = getattr(getattr(request, "connection", None), "_close_callback", None)
    handler = getattr(on_close, "__self__", None)
    return handler if isinstance(handler, RequestHandler) else None


def shorter_token(document: Document, server: Any, field: str) -> tuple[str, str] | None:
    """Return a page's token, if a proxy might refuse it, and one without that field of the query.

    The browser sends the token in a header to open its websocket. Bokeh packs the query and the
    referring address into it, at nearly twice their length, and has no option to leave a query out.
    """
    context = document.session_context
    if len(context._token) <= _LONGEST_TOKEN:
        return None
    payload = context.token_payload
    del payload["session_expiry"]
    payload["arguments"].pop(field, None)
    payload["headers"].pop("Referer", None)
    return context._token, generate_jwt_token(
        context.id,
        secret_key=server.secret_key,
        signed=server.sign_sessions,
        extra_payload=payload,
        expiration=server.session_token_expiration,
    )


@functools.cache
def replace_index(page: Callable[[Any], str]) -> None:
    """Have a server's root show `page(server)` where it would show Panel's own list of apps.

    That list takes its logo from a CDN, and only an option on the command line could replace it.
    """
    get, render = RootHandler.get, RootHandler.render

    def get_with_slash(self: Any) -> object:
        if self.request.path.endswith("/"):
            return get(self)
        # Relative links, and Panel's redirection to a lone app, would otherwise lose the prefix.
        return self.redirect(f"./{self.request.path.rpartition('/')[2]}/")

    def render_page(self: Any, name: str, **variables: object) -> object:
        if name == INDEX_HTML:
            return self.finish(page(self.application))
        return render(self, name, **variables)

    RootHandler.get, RootHandler.render = get_with_slash, render_page


def has_index(server: Any) -> bool:
    """Return whether a server's root lists its apps, which `--index` or `--disable-index` stops."""
    is_routed = any(rule.target is RootHandler for rule in server.wildcard_router.rules)
    return is_routed and "/" not in server.app_paths
