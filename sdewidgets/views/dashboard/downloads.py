"""A download waits until the results are final, so that all files of one view agree."""

from collections.abc import Callable
from dataclasses import dataclass

import panel as pn

from sdewidgets.errors import InputError
from sdewidgets.views.browser.components import PageScripts
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.words.advice import in_page_words


@dataclass(frozen=True, eq=False)
class Download:
    """A file of a frame. It waits for the checks, and with `wants_all` for every method too."""

    button: pn.widgets.Button
    filename: str
    content: Callable[[Frame], bytes]
    on_error: Callable[[str], None]
    wants_all: bool

    def is_ready(self, frame: Frame) -> bool:
        return frame.is_complete if self.wants_all else frame.results.is_checked


class Downloads:
    """The downloads that a visitor has asked for. `on_request` should have a frame drawn."""

    def __init__(self, scripts: PageScripts, on_request: Callable[[], None]) -> None:
        self._scripts, self._on_request = scripts, on_request
        #: Each download that waits has its button's usual label.
        self._waiting: dict[Download, str] = {}

    @property
    def wants_all(self) -> bool:
        return any(download.wants_all for download in list(self._waiting))

    def save(self, filename: str, content: bytes) -> None:
        self._scripts.save({filename: content})

    def button(
        self,
        label: str,
        filename: str,
        content: Callable[[Frame], bytes],
        on_error: Callable[[str], None],
        wants_all: bool = False,
    ) -> pn.widgets.Button:
        button = pn.widgets.Button(label=f"↓ {label}")
        download = Download(button, filename, content, on_error, wants_all)

        def request(event: object) -> None:
            on_error("")
            button.label = f"{self._waiting.setdefault(download, button.label)}: waiting…"
            self._on_request()

        button.on_click(request)
        return button

    def prepare(self, frame: Frame) -> Callable[[], None]:
        """Write the files that are ready, and return the update that sends them."""
        outcomes: dict[Download, bytes | str] = {}
        for download in list(self._waiting):
            if download.is_ready(frame):
                try:
                    outcomes[download] = download.content(frame)
                except InputError as error:
                    outcomes[download] = in_page_words(error)
        return lambda: self._finish(outcomes)

    def give_up(self, reason: str) -> None:
        self._finish(dict.fromkeys(self._waiting, f"The file was not saved. {reason}"))

    def _finish(self, outcomes: dict[Download, bytes | str]) -> None:
        files = {}
        for download, outcome in outcomes.items():
            if (label := self._waiting.pop(download, None)) is None:
                continue
            download.button.label = label
            if isinstance(outcome, str):
                download.on_error(outcome)
            else:
                files[download.filename] = outcome
        if files:
            self._scripts.save(files)
