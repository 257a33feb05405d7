"""The field that opens a real satellite's OPM or OEM, and writes its results as an OEM."""

from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document
from sdewidgets.results.tables import moments_frame
from sdewidgets.scenario import problem_of
from sdewidgets.space.ephemeris import about_run, as_oem
from sdewidgets.views.controls.fields import Field
from sdewidgets.views.controls.upload import MessageInput
from sdewidgets.views.dashboard.downloads import Downloads
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.satellite import Satellite
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store
from sdewidgets.views.words.advice import in_file_words

_DURATION = 12 * 3600.0


class OrbitFileField(Field[PageState]):
    def __init__(self, store: Store[PageState], downloads: Downloads) -> None:
        self.upload = MessageInput("Open an orbit file", lambda: self.open(self._opened))
        self.download = downloads.button("Results as an OEM", "results.oem", _oem, self.show_error)
        help = "Open an OPM or OEM that has a covariance, as text or XML."
        super().__init__(store, help, self.upload)
        self.parts.append(self.download)

    def follow(self, state: PageState) -> None:
        self.download.visible = state.origin.satellite is not None

    def _opened(self, state: PageState) -> PageState:
        message = self.upload.message()
        if message.kind == "CDM":
            raise InputError("This is a CDM, with two objects. Open it in the conjunction app.")
        body, *others = message.objects
        scenario, findings = body.scenario_and_findings(_DURATION)
        more = [in_file_words(finding) for finding in findings if finding not in body.findings]
        satellite = Satellite.of(body, *more, *["This is the first."] * bool(others))
        return state.opening(Document(problem_of(scenario)), satellite=satellite)


def _oem(frame: Frame) -> bytes:
    if (satellite := frame.state.origin.satellite) is None:
        raise InputError("An OEM needs an epoch, which only an orbit file gives.")
    doubts = (f"{finding.code}: {in_file_words(finding)}" for finding in frame.series_findings)
    warnings = [f"Warning: {warning}" for warning in (*frame.state.warnings, *doubts)]
    remarks, table = warnings + about_run(frame.problem), moments_frame(frame.history)
    return as_oem(satellite.name, satellite.designator, satellite.epoch, table, remarks)
