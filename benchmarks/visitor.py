"""A visitor without a browser, light enough to run thirty beside the server."""

import asyncio
import base64
import gzip
import json
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import WebSocketClientConnection, websocket_connect

from sdewidgets._common.validate import Array
from sdewidgets.files.lesson import Document, View
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views import links
from sdewidgets.views.lessons.catalogue import built_in, gallery_name
from sdewidgets.views.state import PageState

CURVE = "density of x: Gram–Charlier"
_PATIENCE = 120


def field_of(scenario: Scenario, **view: Any) -> str:
    """Return a link's field for a scenario, as if its gallery's lesson had been changed into it."""
    problem, name = problem_of(scenario), gallery_name(scenario.model)
    opened = PageState.of(built_in(name) if name else Document(problem), name)
    return links.encode(replace(opened, problem=problem, view=View(**view)))


def _objects(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and node.get("type") == "object" and "id" in node:
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _objects(child)


class Visitor:
    """Follows the Gram–Charlier curve of x, and the status line, in the served orbit app."""

    def __init__(self) -> None:
        self.curve: dict[str, Array] = {}
        self.curve_arrived = 0.0
        #: A page that is up to date may still be working, to sharpen Monte Carlo.
        self.is_settled, self.is_working = False, True
        self._buttons: dict[str, str] = {}
        self._titles: dict[str, str] = {}
        self._source = ""
        self._news = asyncio.Event()
        self._socket: WebSocketClientConnection
        self._reader: asyncio.Task[None]

    async def arrive(self, url: str) -> None:
        client = AsyncHTTPClient(max_clients=100)
        page = (await client.fetch(url, request_timeout=_PATIENCE)).body.decode()
        token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
        address = url.partition("?")[0].replace("http", "ws", 1) + "/ws"
        self._socket = await websocket_connect(
            HTTPRequest(address, connect_timeout=_PATIENCE, request_timeout=_PATIENCE),
            subprotocols=["bokeh", token],
            max_message_size=10**8,
        )
        assert self._socket.protocol is not None
        self._socket.protocol.set_nodelay(True)  # as browsers do
        for _ in range(3):  # the server acknowledges before it listens
            await self._frame()
        self._reader = asyncio.create_task(self._read())
        self._send("PULL-DOC-REQ", {})
        await self.until(lambda: bool(self._titles))
        self._announce("document_ready")
        await self.until(lambda: len(self.curve.get("x", ())) > 0)

    def leave(self) -> None:
        self._reader.cancel()
        self._socket.close()

    async def move(
        self, slider: str, position: int, is_answer: Callable[[Array, Array], bool]
    ) -> float:
        """The seconds from moving a slider to the arrival of a curve that `is_answer` accepts."""
        (model,) = (key for key, title in self._titles.items() if title.startswith(slider))
        began, self.is_settled = time.perf_counter(), False
        change = {"kind": "ModelChanged", "model": {"id": model}, "attr": "value", "new": position}
        self._send("PATCH-DOC", {"events": [change]})
        await self.until(
            lambda: self.curve_arrived > began and is_answer(self.curve["x"], self.curve["y"])
        )
        return self.curve_arrived - began

    async def click(self, button: str) -> float:
        """The seconds until there is a new curve, and the page says that it is up to date."""
        began, self.is_settled = time.perf_counter(), False
        self._announce("button_click", ["model", {"id": self._buttons[button]}])
        await self.until(lambda: self.curve_arrived > began and self.is_settled)
        return time.perf_counter() - began

    def _announce(self, name: str, *entries: list[object]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        self._send("PATCH-DOC", {"events": [message]})

    async def until(self, condition: Callable[[], bool]) -> None:
        async with asyncio.timeout(_PATIENCE):
            while not condition():
                if self._reader.done():
                    self._reader.result()
                await self._news.wait()
                self._news.clear()

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _frame(self) -> Any:
        if (frame := await self._socket.read_message()) is None:
            raise ConnectionError("The server closed the connection.")
        return frame if isinstance(frame, bytes) else json.loads(frame)

    async def _read(self) -> None:
        try:
            while True:
                header, _, content = [await self._frame() for _ in range(3)]
                if header["msgtype"] == "ERROR":
                    raise RuntimeError(content)
                buffers = {}
                for _ in range(header.get("num_buffers", 0)):
                    key = (await self._frame())["id"]
                    buffers[key] = await self._frame()
                self._absorb(content, buffers)
                self._news.set()
        finally:
            self._news.set()

    def _absorb(self, content: dict[str, Any], buffers: dict[str, bytes]) -> None:
        changes = [(m["id"], m.get("attributes", {})) for m in _objects(content)]
        for event in content.get("events", []):
            if event["kind"] in ("ModelChanged", "ColumnDataChanged"):
                changes.append(
                    (event["model"]["id"], {event["attr"]: event.get("new", event.get("data"))})
                )
        for model, attributes in changes:
            if attributes.get("name") == CURVE:
                self._source = model
            if isinstance(label := attributes.get("label"), str):
                self._buttons[label] = model
            if "show_value" in attributes:
                self._titles[model] = attributes["title"]
            if 'class="status"' in (text := attributes.get("markup", [""])[0]):
                self.is_settled, self.is_working = "Up to date" in text, "<progress" in text
            if model == self._source and "data" in attributes:
                self.curve = {
                    name: _array(column, buffers) for name, column in attributes["data"]["entries"]
                }
                self.curve_arrived = time.perf_counter()


def _array(column: Any, buffers: dict[str, bytes]) -> Array:
    if isinstance(column, list):
        return np.array(column)
    data = column["array"]["data"]
    raw = buffers[data["id"]] if isinstance(data, dict) else base64.b64decode(data)
    return np.frombuffer(gzip.decompress(raw) if raw[:3] == b"\x1f\x8b\x08" else raw)
