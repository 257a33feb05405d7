"""Each use of a private part of Panel or Bokeh, so that a new version of either cannot undo it."""

import asyncio
import json
import re
import secrets
import socket
import subprocess
import sys
import threading
from contextlib import asynccontextmanager
from types import SimpleNamespace

import panel as pn
import pytest
from bokeh.document import Document
from bokeh.models import Div
from bokeh.util.token import check_token_signature, get_token_payload
from panel.io.reload import record_modules
from panel.io.server import get_server
from pyviz_comms import Comm
from tornado.httpclient import AsyncHTTPClient
from tornado.ioloop import IOLoop
from tornado.websocket import websocket_connect

from sdewidgets.views import front_page, internals, process
from sdewidgets.views.address import AddressAndHeartbeat
from sdewidgets.views.template import template


def run(script):
    subprocess.run([sys.executable, "-c", script], check=True)


@asynccontextmanager
async def serving(apps, **options):
    """Gives the address of a server in this thread."""
    server = get_server(apps, address="127.0.0.1", loop=IOLoop.current(), **options)
    server.start()
    try:
        async with asyncio.timeout(60):
            yield f"http://127.0.0.1:{server.port}"
    finally:
        server.stop()


async def get(url, **options):
    return (await AsyncHTTPClient().fetch(url, **options)).body.decode()


def token_in(page):
    return re.search(r'"token":\s*"([^"]+)"', page)[1]


@asynccontextmanager
async def connected(url):
    """A visitor who has the document, and has not yet said that it is drawn."""
    token = token_in(await get(url))
    link = await websocket_connect(f"ws{url[4:]}/ws", subprotocols=["bokeh", token])

    async def send(kind, content):
        for part in ({"msgid": secrets.token_hex(), "msgtype": kind}, {}, content):
            await link.write_message(json.dumps(part))

    async def receive(words):
        while words not in (message := await link.read_message()):
            pass
        return message

    await receive("ACK")
    await send("PULL-DOC-REQ", {})
    await receive("roots")
    try:
        yield SimpleNamespace(send=send, receive=receive)
    finally:
        link.close()


def change(model, name, value):
    event = {"kind": "ModelChanged", "model": {"id": model.id}, "attr": name, "new": value}
    return {"events": [event]}


def test_the_extension_counts_as_loaded_once_it_has_run():
    run("""
import panel as pn
from sdewidgets.views.internals import is_extension_loaded
assert not is_extension_loaded()
pn.extension()
assert is_extension_loaded()
""")


@pytest.mark.parametrize(
    ("kind", "wait"), [(pn.widgets.IntSlider, 50), (internals.PromptSlider, 0)]
)
def test_a_prompt_slider_is_not_held_back(kind, wait, monkeypatch):
    document, waits = Document(), []
    model = kind(end=9).get_root(document)
    document.add_root(model)
    monkeypatch.setattr(Document, "session_context", SimpleNamespace())
    monkeypatch.setattr(Document, "add_timeout_callback", lambda _, call, ms: waits.append(ms))
    model.value = 3
    assert waits == [wait]


@pytest.mark.parametrize("is_guarded", [True, False])
def test_no_reply_is_dropped_when_a_ping_comes_before_the_page_is_ready(is_guarded):
    made = []

    def app():
        if is_guarded:
            internals.answer_before_ready(pn.state.curdoc)
        made.append(heartbeat := AddressAndHeartbeat())
        text = Div()

        def reply(event):
            with pn.io.hold():
                text.text = "held reply"
            text.name = "last reply"

        heartbeat.param.watch(reply, "ping")
        return pn.Column(heartbeat, text)

    async def main():
        async with serving({"app": app}) as url, connected(f"{url}/app") as visitor:
            ((model, _),) = made[0]._models.values()
            await visitor.send("PATCH-DOC", change(model.data, "ping", 7))
            replies = ""
            while "last reply" not in replies or '"pong"' not in replies:
                replies += await visitor.receive("events")
            return replies

    assert ("held reply" in asyncio.run(main())) == is_guarded


def test_a_part_leads_to_its_document_whether_or_not_it_is_the_root():
    inner, document = pn.pane.HTML(), Document()
    assert internals.documents_showing(inner) == internals.documents_showing(None) == []
    (outer := pn.Column(inner)).server_doc(document)
    for part in (inner, outer):
        assert set(internals.documents_showing(part)) == {document}


def test_a_session_takes_calls_from_another_thread_and_sends_without_delay():
    documents = []

    def app():
        documents.append(pn.state.curdoc)
        return pn.pane.HTML()

    async def main():
        async with serving({"app": app}) as url, connected(f"{url}/app"):
            session, caller = documents[0].session_context.session, asyncio.Queue()
            await asyncio.to_thread(
                internals.call_in_loop, session, lambda: caller.put_nowait(threading.get_ident())
            )
            assert await caller.get() == threading.get_ident()
            (connection,) = session._subscribed_connections
            end = connection._socket.ws_connection.stream.socket
            assert not end.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
            internals.send_promptly(session)
            assert end.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)

    asyncio.run(main())


def test_a_document_for_which_no_html_is_written_has_local_styles():
    def sheets(document):
        styles = pn.pane.HTML().get_root(document).stylesheets
        return {sheet.url.partition("/")[0] for sheet in styles if hasattr(sheet, "url")}

    internals.use_local_styles(document := Document())
    assert (sheets(document), sheets(Document())) == ({"static"}, {"https:"})


def test_remembering_bokehs_defaults_changes_no_model():
    run("""
from bokeh import models
from sdewidgets.views import internals

def read(kind):
    values = kind().properties_with_values(include_defaults=True, include_undefined=True)
    return {k: v for k, v in values.items() if "id=" not in repr(v)}

kinds = models.Row, models.Button, models.Div, models.ColumnDataSource, models.Span
expected = list(map(read, kinds))
internals.remember_bokehs_defaults()
models.Row().children.append(models.Div(text="mine"))
models.Div().tags.append("mine")
assert list(map(read, kinds)) == expected == list(map(read, kinds))
""")


def test_a_page_survives_an_import_that_another_thread_gives_up(monkeypatch):
    """As pandas does with a module for Windows, while the first page is being built."""
    names = ("tried_first", "tried_second")

    class Abandoned:
        @property
        def __spec__(self):  # whichever Panel looks at first, the other is then gone
            for name in names:
                sys.modules.pop(name, None)

    process.prepare()
    with record_modules():
        for name in names:
            monkeypatch.setitem(sys.modules, name, Abandoned())
    assert sys.modules.keys() >= set(names)


def empty_app():
    return template("An app", [], [])


def test_a_long_query_and_referrer_stay_out_of_the_token_which_is_still_signed():
    key, short, long = (
        secrets.token_bytes(32),
        secrets.token_urlsafe(600),
        secrets.token_urlsafe(3000),
    )

    async def main():
        async with serving({"app": empty_app}, secret_key=key, sign_sessions=True) as url:
            return [
                token_in(await get(f"{url}/app?view={view}&other=1", headers={"Referer": referrer}))
                for view, referrer in ((short, ""), (long, ""), (short, long))
            ]

    whole, *shortened = asyncio.run(main())
    assert get_token_payload(whole)["arguments"].keys() == {"view", "other"}
    for token in shortened:
        assert len(token) < 1000
        assert get_token_payload(token)["arguments"].keys() == {"other"}
        assert check_token_signature(token, key, signed=True)


@pytest.mark.parametrize(
    ("routes", "options", "expected"),
    [
        (["a"], {}, []),
        (["a", "b", "c/(.*)"], {}, ["./a", "./b", "./"]),
        (["a", "b"], {"prefix": "/p"}, ["./a", "./b", "./"]),
        (["a", "b"], {"use_index": False}, ["./a", "./b"]),
        (["a", "b", "/"], {}, ["./a", "./b"]),
        (["b/a", "c"], {}, ["./../b/a", "./../c", "./../"]),
    ],
)
def test_a_page_finds_the_apps_and_the_index_of_its_server(routes, options, expected):
    async def main():
        async with serving(dict.fromkeys(routes, empty_app), **options) as url:
            return await get(f"{url}{options.get('prefix', '')}/{routes[0]}")

    assert re.findall(r'<a href="(\.[^"]*)"', asyncio.run(main())) == expected


def test_only_panels_own_index_is_replaced(tmp_path):
    (own := tmp_path / "own.html").write_text("My own index")
    front_page.install()

    async def root(routes, **options):
        async with serving(dict.fromkeys(routes, empty_app), prefix="/p", **options) as url:
            return await get(f"{url}/p")

    assert re.findall('<a href="(.*?)"', asyncio.run(root("ab"))) == ["./a", "./b"]
    assert asyncio.run(root("ab", index=str(own))) == "My own index"
    assert "<title>An app</title>" in asyncio.run(root("a"))


def test_a_typed_value_comes_as_the_name_of_the_sliders_model():
    slider = internals.TypedSlider(end=9)
    slider.get_root(Document()).name = "1 0.25"
    assert slider.typed == "1 0.25"


def test_mathjax_is_served_without_running_the_extension():
    run("""
import panel as pn
from panel.io.resources import bundle_resources, Resources
from sdewidgets.views.internals import is_extension_loaded, serve_mathjax
from bokeh.models import Row
def has_mathjax():
    bundle = bundle_resources([Row()], Resources(mode="server"))
    return any("mathjax" in str(url) for url in bundle.js_files)
assert not has_mathjax()
serve_mathjax()
assert has_mathjax() and not is_extension_loaded()
""")


def test_a_forgotten_output_frees_its_models():
    pane, document = pn.pane.HTML("x"), Document()
    root = pane.get_root(document, comm=Comm()).ref["id"]
    assert internals.documents_showing(pane) == [document]
    internals.forget_output(root)
    assert root not in pn.state._views
