"""Lists the apps that are served together: on the server's front page, and in each one's header."""

import re
from dataclasses import dataclass
from html import escape
from typing import Any
from urllib.parse import unquote

from tornado.web import RequestHandler

from sdewidgets.views import internals
from sdewidgets.views.browser.components import source
from sdewidgets.views.typesetting import prose


@dataclass(frozen=True)
class Listing:
    """An app's words. Its `label` is for headers, and the rest for the front page."""

    label: str
    title: str
    story: str = ""


_BUILT_IN = {
    "/orbit": Listing(
        "Orbit",
        "How an orbit's uncertainty grows",
        "Follow a satellite that is pushed about at random, or open a real one's orbit.",
    ),
    "/sandbox": Listing(
        "Sandbox",
        "SDE sandbox",
        "Choose a ready-made model or type your own, and see how its distribution moves.",
    ),
    "/conjunction": Listing(
        "Conjunction",
        "Will two satellites collide?",
        "Work out the probability of a collision in a close pass.",
    ),
}
#: This is the route of `apps/index.py`, which is the front page itself.
_OWN_ROUTE = "/index.py"
#: Panel takes a route with one of these for a pattern, which has no address to link to.
_PATTERN = re.compile(r"[][(){}?+*|\\^$]")
_announced: dict[str, Listing] = {}


def install() -> None:
    """Make this the front page of the process's servers, unless they were given another."""
    internals.replace_index(page)


def announce(route: str, listing: Listing) -> None:
    """Say how to list the app at a route. Apps are listed in the order of these calls."""
    _announced[route] = listing


def listing_of(route: str) -> Listing:
    name = unquote(route[1:])
    return _announced.get(route) or _BUILT_IN.get(route) or Listing(name, name)


def _served(server: Any) -> dict[str, Listing]:
    routes = {route for route in server.app_paths if not _PATTERN.search(route)}
    routes -= {"/", _OWN_ROUTE}
    in_order = [*_announced, *_BUILT_IN, *sorted(routes)]
    return {route: listing_of(route) for route in in_order if route in routes}


def page(server: Any) -> str:
    """Return the front page's HTML. Its links are relative, so they hold under any prefix."""
    items = "".join(
        f'<li><a href=".{escape(route)}">{prose(one.title, escape)}</a>'
        f"<p>{prose(one.story, escape)}</p></li>"
        for route, one in _served(server).items()
    )
    # Bokeh's script is large, and is wanted here only for the MathJax that comes with it.
    scripts = (
        f'<script src="static/js/bokeh.min.js"></script><script>{source("mathematics.js")}</script>'
    )
    page = source("front.html").replace("</body>", scripts * ("<sde-math" in items) + "</body>")
    return page.replace("<!-- apps -->", items)


def navigation(handler: RequestHandler) -> str:
    """Return the links for the header of the page that a handler writes. A lone app has none."""
    server: Any = handler.application
    if len(served := _served(server)) < 2:
        return ""
    path = handler.request.path.removeprefix(server.prefix)
    root = "./" + "../" * (path.count("/") - 1)
    links = "".join(
        f'<a href="{root}{escape(route[1:])}" title="{escape(one.title)}"'
        f"{' aria-current=page' * (route == path)}>{prose(one.label, escape)}</a>"
        for route, one in served.items()
    )
    home = f'<a href="{root}">All apps</a>' * internals.has_index(server)
    return f'<div id="apps" role="navigation" aria-label="Apps"><div>{links}</div>{home}</div>'
