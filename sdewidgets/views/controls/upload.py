"""A field that opens a scenario file."""

import base64
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML
from param.parameterized import Event

from sdewidgets import files
from sdewidgets.errors import InputError
from sdewidgets.limits import require_within
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import Binding, Field, all_settings
from sdewidgets.views.controls.specs import Changes


class SmallFileInput(ReactiveHTML):  # type: ignore[misc]
    """Of a file that is too large, sends only the size: the rest would drop the connection."""

    #: "<count>,<size>,<base64>". The count lets the same file be opened twice.
    sent = param.String()
    limit = param.Integer(default=allowance.FILE_BYTES)

    _template = """<input id="file" type="file" accept=".toml,.txt"
        aria-label="Open a scenario file"
        onchange="${script('chosen')}"></input>"""
    _scripts: ClassVar[dict[str, str]] = {
        "chosen": """
            const chosen = file.files[0]
            if (!chosen) return
            const send = (body) => {
                data.sent = [Date.now(), chosen.size, body].join()
                file.value = ""
            }
            if (chosen.size > data.limit) return send("")
            const reader = new FileReader()
            reader.onload = () => send(reader.result.split(",")[1] || "")
            reader.readAsDataURL(chosen)
        """
    }


class UploadField(Field):
    def __init__(self, binding: Binding) -> None:
        self.widget = SmallFileInput(margin=(6, 10))
        self.widget.param.watch(self._received, "sent")
        super().__init__(binding, "Open a scenario file (TOML).", self.widget)

    def _received(self, event: Event) -> None:
        self.binding.apply(self, lambda: _read(event.new))


def _read(sent: str) -> Changes:
    try:
        _, size, body = sent.split(",")
        content, claimed = base64.b64decode(body), int(size)
    except ValueError:
        raise InputError("The file did not arrive whole. Try again.") from None
    require_within(
        max(claimed, len(content)), allowance.FILE_BYTES, "bytes", "Is it a scenario file?"
    )
    return all_settings(files.loads(content))
