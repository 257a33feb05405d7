"""An orbiting object at its epoch, its scenario, and the message that describes it."""

import bisect
import math
import os
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from sdewidgets._common import validate
from sdewidgets._common.formatting import figure, round_down, written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding, announce
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.without_python import in_file_words
from sdewidgets.model.laws import Value
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import EARTH_RADIUS, Conic, orbit_3d
from sdewidgets.results.moments import Moments
from sdewidgets.results.solution import Solution
from sdewidgets.saving import write_atomically
from sdewidgets.scenario import Scenario
from sdewidgets.space.clocks import as_epoch, format_epoch, seconds_between
from sdewidgets.space.covariance import usable_root
from sdewidgets.space.ephemeris import FORCES_LEFT_OUT, about_model, about_run, as_oem

#: A combined radius runs from a grain of debris to a keep-out zone. Any other is likely a slip.
SMALLEST_RADIUS_M, LARGEST_RADIUS_M = 1e-3, 1e5
RADIUS_RANGE = f"from {SMALLEST_RADIUS_M:g} to {LARGEST_RADIUS_M:,.0f} m"
#: Each layer's base in km, its density there in kg/m³, and its scale height in km: CIRA-72, as in
#: Table 8-4 of Vallado's Fundamentals of Astrodynamics and Applications.
_AIR = (
    (150, 2.070e-9, 22.523),
    (180, 5.464e-10, 29.740),
    (200, 2.789e-10, 37.105),
    (250, 7.248e-11, 45.546),
    (300, 2.418e-11, 53.628),
    (350, 9.518e-12, 53.298),
    (400, 3.725e-12, 58.515),
    (450, 1.585e-12, 60.828),
    (500, 6.967e-13, 63.822),
    (600, 1.454e-13, 71.835),
    (700, 3.614e-14, 88.667),
    (800, 1.170e-14, 124.64),
    (900, 5.245e-15, 181.05),
    (1000, 3.019e-15, 268.00),
)
#: The table ends here. Lower down, drag brings a satellite down within hours.
_RE_ENTRY_KM = _AIR[0][0]
#: The angle of one "rk4" step at perigee, in a run of one turn. A real covariance is decimetres
#: thin in some direction, and twice this angle can move the orbit by a good part of that.
_STEP_ANGLE = 0.016


@dataclass(frozen=True, eq=False, repr=False)
class Body:
    """An orbiting object at one instant, with the uncertainty of its state.

    `read` gives bodies as a message's `objects`.

    Attributes
    ----------
    name, designator : str
        The object's name, and its catalogue identifier, which may be empty.
    epoch : datetime
        The instant of the state, in UTC.
    state : ndarray of shape (6,)
        The position in km and the velocity in km/s, in the EME2000 frame.
    cov : ndarray of shape (6, 6)
        The state's covariance, in the same units and frame.
    drag : float or None
        The drag coefficient times area over mass, in m²/kg, if the message gives it.
    findings : list of Finding
        The reasons to doubt what was read.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import numpy as np
    >>> from datetime import UTC, datetime
    >>> epoch, state = datetime(2030, 1, 1, tzinfo=UTC), np.array([7000, 0, 0, 0, 7.5, 0])
    >>> body = sw.space.body.Body("WREN", epoch, state, 1e-8 * np.eye(6))
    >>> body
    <Body 'WREN' at 2030-01-01T00:00:00.000000 UTC: perigee 454 km up, eccentricity 0.0122>
    """

    name: str
    epoch: datetime
    state: Array
    cov: Array
    drag: float | None = None
    designator: str = ""
    findings: list[Finding] = field(default_factory=list)

    def scenario(
        self,
        duration: float | timedelta | None = None,
        sigma: Value = 0.0,
        *,
        until: datetime | str | None = None,
        **changes: object,
    ) -> Scenario:
        """Return the scenario that propagates this body from its epoch, on `models.orbit_3d`.

        The forces are the Earth's mass, its oblateness J2, and drag. The rest of the gravity field,
        the Sun, the Moon, sunlight's pressure and thrust are left out. It warns if the covariance
        had to be repaired, or the perigee is too low for the model.

        Parameters
        ----------
        duration : float or timedelta, optional
            How long to run. A number is in seconds.
        sigma : float or distribution, default 0
            The process noise, a random acceleration in km/s^1.5.
        until : datetime or str, optional
            The date at which to end, in place of a `duration`. It is in UTC unless it has a zone.
        **changes
            Further changes, as for `Scenario.replace`.

        Returns
        -------
        Scenario
            It has a Gaussian start, and a step that suits the orbit. Time counts from the epoch.

        Raises
        ------
        InputError
            If not exactly one of `duration` and `until` is given, the end is before the epoch, or
            the covariance of the position is invalid.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> import numpy as np
        >>> from datetime import UTC, datetime
        >>> epoch, state = datetime(2030, 1, 1, tzinfo=UTC), np.array([7000, 0, 0, 0, 7.5, 0])
        >>> body = sw.space.body.Body("WREN", epoch, state, 1e-8 * np.eye(6))
        >>> scenario = body.scenario(until="2030-01-01T01:00", sigma=1e-8)
        >>> scenario.t_end, scenario.scheme
        (3600.0, 'rk4')
        """
        scenario, findings = self.scenario_and_findings(self._seconds(duration, until))
        scenario = scenario.replace(sigma=sigma, **changes)
        announce(findings)
        return scenario

    def scenario_and_findings(self, seconds: float) -> tuple[Scenario, list[Finding]]:
        """Return the scenario for that many seconds, and its findings, without warning of them."""
        conic = Conic.of(self.state)
        altitude = conic.perigee - EARTH_RADIUS
        root, findings = usable_root(self.name, self.state, self.cov)
        start = Gaussian(self.state, root @ root.T)
        # The start keeps its notes when a parameter changes, so they must hold for any values.
        start.notes.append(FORCES_LEFT_OUT)
        if self.drag is None:
            start.notes.append(
                f"The message gives no drag for {self.name}. Only the parameter B can add it."
            )
        if altitude < _RE_ENTRY_KM:
            re_enters = SaySpace.RE_ENTERS(name=self.name, altitude=altitude)
            findings.append(Finding.of("perigee", altitude, re_enters))
        # Drag acts mostly at perigee, so the air is that of the perigee's layer.
        scenario = Scenario(
            model=orbit_3d(0.0, self.drag or 0.0, *_air_at(altitude)),
            initial=start,
            t_end=seconds,
            step=suitable_step(conic, seconds),
            scheme="rk4",
        )
        return scenario, findings

    def _seconds(self, duration: float | timedelta | None, until: datetime | str | None) -> float:
        """Return the length of the run, from whichever of the two arguments is given."""
        if (duration is None) == (until is None):
            raise InputError("Give either a `duration` in seconds, or a date to run `until`.")
        if until is not None:
            duration = seconds_between(self.epoch, as_epoch(until, "until"))
        elif isinstance(duration, timedelta):
            duration = duration.total_seconds()
        if (seconds := validate.number(duration, "The duration")) < 0:
            raise InputError(
                f"A scenario runs forward from the epoch, {format_epoch(self.epoch)}, but this "
                f"one would end {written(-seconds)} s before it."
            )
        return seconds

    def write_oem(self, path: str | os.PathLike[str], result: Moments | Solution) -> None:
        """Write the mean and covariance at each saved time, as a CCSDS ephemeris (OEM) in KVN.

        Comments record the forces, the noise and the method that gave the result, and the findings
        of the body and of the result.

        Parameters
        ----------
        path : str or path-like
            The file to write. One that exists is replaced.
        result : Moments or Solution
            What `moments()` or `solve()` gave for this body's scenario.

        Raises
        ------
        InputError
            If the result is of another kind, has other states than an orbit's, or is not finite.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> import numpy as np
        >>> from datetime import UTC, datetime
        >>> epoch, state = datetime(2030, 1, 1, tzinfo=UTC), np.array([7000, 0, 0, 0, 7.5, 0])
        >>> body = sw.space.body.Body("WREN", epoch, state, 1e-8 * np.eye(6))
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     body.write_oem(f"{folder}/wren.oem", body.scenario(60).moments())
        ...     sw.space.read(f"{folder}/wren.oem").kind
        'OEM'
        """
        if not isinstance(result, Moments | Solution):
            raise InputError("write_oem needs the result of a scenario's moments() or solve().")
        table = result.to_frame()
        if isinstance(result, Moments):
            about = about_run(result._snapshot.problem)  # noqa: SLF001
        else:  # It ignores the scenario's order, scheme and step, and its notes give its method.
            about = about_model(result._solved.problem)  # noqa: SLF001
        findings = *self.findings, *result.findings
        warnings = (f"Warning: {finding.code}: {in_file_words(finding)}" for finding in findings)
        remarks = dict.fromkeys([*warnings, *about, *result.notes])
        write_atomically(as_oem(self.name, self.designator, self.epoch, table, remarks), path)

    def __repr__(self) -> str:
        conic = Conic.of(self.state)
        return (
            f"<Body {self.name!r} at {format_epoch(self.epoch)} UTC: perigee "
            f"{figure(conic.perigee - EARTH_RADIUS)} km up, eccentricity {conic.eccentricity:.4f}>"
        )


@dataclass(frozen=True, eq=False)
class Message:
    """The contents of a CCSDS message. `read` returns one, and has an example.

    Attributes
    ----------
    kind : {"OPM", "OEM", "CDM"}
        Whether it is an orbit parameter, orbit ephemeris or conjunction data message.
    objects : tuple of Body
        One for an OPM, two for a CDM, and one for each segment of an OEM that has a covariance.
    notes : list of str
        What the reader chose, and what its conversions neglect.
    radius_m : float or None
        The sum of the two objects' radii in metres, if a CDM states one that can be used.
    why_no_radius : str
        If `radius_m` is None, a sentence on why. It quotes a radius that cannot be used.
    """

    kind: str
    objects: tuple[Body, ...]
    notes: list[str] = field(default_factory=list)
    radius_m: float | None = None
    why_no_radius: str = field(default="The message states no hard-body radius.", repr=False)

    @property
    def findings(self) -> list[Finding]:
        """The findings of all the objects, each listed once."""
        return list(dict.fromkeys(finding for body in self.objects for finding in body.findings))


def _air_at(altitude: float) -> tuple[float, float]:
    """Return `orbit_3d`'s rho and H for the layer of the atmosphere at that altitude."""
    base, density, height = _AIR[max(bisect.bisect(_AIR, (altitude, math.inf)) - 1, 0)]
    return float(f"{density * math.exp((base - 400) / height):.4g}"), height


def suitable_step(conic: Conic, duration: float) -> float:
    """Return an "rk4" step that is short enough at perigee, for a run of that many seconds.

    The error in phase goes as h⁴, and grows with the number of turns and the orbit's size.
    """
    conic = replace(conic, perigee=max(conic.perigee, EARTH_RADIUS))
    turns = max(duration / conic.period, 1.0)
    size = conic.perigee / (1 - min(conic.eccentricity, 0.99)) ** 2 / EARTH_RADIUS
    angle = _STEP_ANGLE / (turns * size) ** 0.25
    return round_down(angle / conic.perigee_rate)
