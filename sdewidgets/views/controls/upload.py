"""A file input with a limit, and the field that opens a scenario file."""

import base64
from collections.abc import Callable
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML

from sdewidgets import files
from sdewidgets.errors import InputError
from sdewidgets.files.reading import require_text
from sdewidgets.limits import require_within
from sdewidgets.space.body import Message
from sdewidgets.space.ccsds.reading import parse
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import Field
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store


class SmallFileInput(ReactiveHTML):  # type: ignore[misc]
    """A file input that sends only the head of a large file, which would drop the connection."""

    #: The browser sends "<count>,<size>,<base64>". The count lets the same file be opened twice.
    sent = param.String()
    limit = param.Integer(default=allowance.FILE_BYTES)
    #: The dialogue offers files with these endings, or any file if there are none.
    endings = param.String()
    purpose = param.String()

    _template = """<input id="file" type="file" accept="{{ endings }}" aria-label="{{ purpose }}"
        style="max-width: 100%"
        onchange="${script('chosen')}"></input>"""
    _scripts: ClassVar[dict[str, str]] = {
        "chosen": """
            const chosen = file.files[0]
            if (!chosen) return
            const send = (body) => {
                data.sent = [Date.now(), chosen.size, body].join()
                file.value = ""
            }
            const reader = new FileReader()
            reader.onload = () => send(reader.result.split(",")[1] || "")
            reader.readAsDataURL(chosen.size > data.limit ? chosen.slice(0, 4096) : chosen)
        """
    }

    def content(self, expected: str, if_large: str) -> bytes:
        try:
            _, size, body = self.sent.split(",")
            content, claimed = base64.b64decode(body), int(size)
        except ValueError:
            raise InputError("The file did not arrive whole. Try again.") from None
        require_text(content, expected)
        require_within(max(claimed, len(content)), self.limit, "bytes", if_large)
        return content


class MessageInput(SmallFileInput):
    """A file input for a CCSDS message."""

    def __init__(self, purpose: str, on_file: Callable[[], object]) -> None:
        size = {"sizing_mode": "stretch_width", "margin": (6, 10)}
        super().__init__(limit=allowance.MESSAGE_BYTES, purpose=purpose, **size)
        self.param.watch(lambda event: on_file(), "sent")

    def message(self) -> Message:
        return parse(self.content("an OPM, OEM or CDM", allowance.REMEDY))


class UploadField(Field[PageState]):
    def __init__(self, store: Store[PageState], purpose: str, help: str) -> None:
        self.widget = SmallFileInput(endings=".toml,.txt", purpose=purpose, margin=(6, 10))
        super().__init__(store, help, self.widget)
        self.widget.param.watch(lambda event: self.open(self._opened), "sent")

    def _opened(self, state: PageState) -> PageState:
        content = self.widget.content("a scenario file", "Is it a scenario file?")
        return state.opening(files.read_document(content, allowance.permit))

    def worded(self, refusal: InputError) -> str:
        """A file has the settings under Python's names, so its errors keep those."""
        return str(refusal)
