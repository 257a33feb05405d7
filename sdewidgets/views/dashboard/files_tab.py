"""The tab in which a view is saved, and a scenario file is opened."""

from dataclasses import replace
from html import escape

import panel as pn

from sdewidgets import files
from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document
from sdewidgets.results.spreadsheet import moments_csv
from sdewidgets.views.controls.upload import UploadField
from sdewidgets.views.dashboard import export
from sdewidgets.views.dashboard.downloads import Downloads
from sdewidgets.views.dashboard.tab import Drawing, Tab
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.markup import html
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store


class FilesTab(Tab):
    """The scenario file and the upload stay usable when the settings give no result."""

    wants_all = True

    def __init__(self, store: Store[PageState], downloads: Downloads) -> None:
        self._store, self._downloads, self._code = store, downloads, html()
        self.upload = UploadField(
            store, "Open a scenario file", "Open a scenario or a lesson (TOML)."
        )
        fail = self.upload.show_error
        self.buttons = [
            pn.widgets.Button(label="↓ Scenario file", on_click=self._save_scenario),
            downloads.button("Moments as CSV", "moments.csv", _moments, fail),
            downloads.button("Densities as CSV", "densities.csv", export.densities_csv, fail, True),
            downloads.button("Python", "reproduce.py", _python, fail, True),
        ]
        parts = pn.FlexBox(*self.buttons, margin=(8, 0)), *self.upload.parts, self._code
        self.layout = pn.Column(*parts, sizing_mode="stretch_width")

    def _save_scenario(self, event: object) -> None:
        state = self._store.state
        try:
            text = files.write_document(Document(state.problem, replace(state.view, tab="")))
        except InputError as error:  # A notebook's model may hold its user's functions.
            self.upload.show_error(str(error))
        else:
            self._downloads.save("scenario.toml", text.encode())

    def prepare(self, frame: Frame) -> Drawing:
        code = (
            "<p>These lines reproduce the view.</p>"
            f"<pre tabindex=0>{escape(export.python_lines(frame))}</pre>"
        )
        return Drawing(frame.findings, update=lambda: setattr(self._code, "object", code))


def _moments(frame: Frame) -> bytes:
    return moments_csv(frame.history, frame.series_findings)


def _python(frame: Frame) -> bytes:
    return export.python_lines(frame).encode()
