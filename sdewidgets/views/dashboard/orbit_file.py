"""The field that opens a real satellite's OPM or OEM, and writes its results as an OEM."""

import io

import panel as pn

from sdewidgets.errors import InputError
from sdewidgets.results.tables import moments_frame
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.space.body import FORCES_LEFT_OUT
from sdewidgets.space.ephemeris import as_oem
from sdewidgets.views.controls.fields import Binding, Field, all_settings
from sdewidgets.views.controls.specs import Changes
from sdewidgets.views.controls.upload import MessageInput
from sdewidgets.views.dashboard.board import Dashboard
from sdewidgets.views.satellite import Satellite

_DURATION = 12 * 3600.0


class OrbitFileField(Field):
    def __init__(self, binding: Binding, board: Dashboard) -> None:
        self._board = board
        self.upload = MessageInput("Open an orbit file", lambda: binding.apply(self, self._opened))
        self.download = pn.widgets.FileDownload(
            callback=self._ephemeris, filename="results.oem", label="↓ Results as an OEM"
        )
        help = "Open an OPM or OEM that has a covariance, as text or XML."
        super().__init__(binding, help, self.upload)
        self.parts.append(self.download)
        self.follow(binding.scenario)

    def follow(self, scenario: Scenario) -> None:
        self.download.visible = self.binding.satellite_in(problem_of(scenario)) is not None

    def _opened(self) -> Changes:
        message = self.upload.message()
        if message.kind == "CDM":
            raise InputError("This is a CDM, with two objects. Open it in the conjunction app.")
        body, *others = message.objects
        scenario, findings = body.scenario_and_findings(_DURATION)
        self.binding.permit(scenario)
        more = [finding.message for finding in findings if finding not in body.findings]
        self.binding.satellite = Satellite.of(body, *more, *["This is the first."] * bool(others))
        return all_settings(scenario)

    def _ephemeris(self) -> io.BytesIO | None:
        shown = self._board.shown
        try:
            if not (shown and self._board.is_current and not shown.results.is_preliminary):
                raise InputError("There are no results for these settings yet.")
            if (satellite := self.binding.satellite_in(shown.problem)) is None:
                raise InputError("An OEM needs an epoch, which only an orbit file gives.")
            warnings = (f"Warning: {warning}" for warning in (*satellite.warnings, *shown.findings))
            names, table = (satellite.name, satellite.designator), moments_frame(shown.history)
            return io.BytesIO(as_oem(*names, satellite.epoch, table, [*warnings, FORCES_LEFT_OUT]))
        except InputError as error:
            self.show_error(str(error))
            return None
