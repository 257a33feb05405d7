"""One orbiting object at its epoch, and its scenario."""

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
from sdewidgets.model.laws import Value
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import EARTH_RADIUS, Conic, orbit_3d
from sdewidgets.results.moments import Moments
from sdewidgets.results.solution import Solution
from sdewidgets.saving import write_atomically
from sdewidgets.scenario import Scenario
from sdewidgets.space.clocks import as_epoch, seconds_between, written_after
from sdewidgets.space.covariance import usable_root
from sdewidgets.space.ephemeris import as_oem

FORCES_LEFT_OUT = (
    "The only forces are the Earth's mass, its oblateness J2, and drag in still air of average "
    "density. Left out are the rest of the gravity field, the Sun and Moon, sunlight's pressure, "
    "tides, winds and thrust. They can move an orbit by kilometres in a day, and only the noise σ "
    "stands in for them."
)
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
#: The angle of one "rk4" step at perigee, in a run of one turn. A real cloud is decimetres thin
#: in some direction, and twice this angle can move it by a good part of that.
_STEP_ANGLE = 0.016


@dataclass(frozen=True, eq=False, repr=False)
class Body:
    """`state` and `cov` are in km and s, in EME2000, at the `epoch` in UTC.

    `drag` is the drag coefficient times area over mass, in m²/kg, or None if it was not given.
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
        """`models.orbit_3d` from the epoch, for a `duration` in seconds or `until` a date.

        `sigma` is the process noise in km/s^1.5, and `changes` are as for `Scenario.replace`. The
        rest of the gravity field, the Sun, the Moon, sunlight's pressure and thrust are left out.
        """
        scenario, findings = self.quiet_scenario(self._seconds(duration, until))
        scenario = scenario.replace(sigma=sigma, **changes)
        announce(findings)
        return scenario

    def quiet_scenario(self, seconds: float) -> tuple[Scenario, list[Finding]]:
        conic = Conic.of(self.state)
        altitude = conic.perigee - EARTH_RADIUS
        root, findings = usable_root(self.name, self.state, self.cov)
        start = Gaussian(self.state, root @ root.T)
        start.notes.append(FORCES_LEFT_OUT)
        if self.drag is None:
            start.notes.append(f"The message gives no drag for {self.name}, so it has none.")
        if altitude < _AIR[0][0]:
            re_enters = SaySpace.RE_ENTERS(name=self.name, altitude=altitude)
            findings.append(Finding.of("perigee", altitude, re_enters))
        scenario = Scenario(
            model=orbit_3d(0.0, self.drag or 0.0, *_air_at(altitude)),
            initial=start,
            t_end=seconds,
            step=suitable_step(conic, seconds),
            scheme="rk4",
        )
        return scenario, findings

    def _seconds(self, duration: float | timedelta | None, until: datetime | str | None) -> float:
        if (duration is None) == (until is None):
            raise InputError("Give either a `duration` in seconds, or a date to run `until`.")
        if until is not None:
            duration = seconds_between(self.epoch, as_epoch(until, "until"))
        elif isinstance(duration, timedelta):
            duration = duration.total_seconds()
        if (seconds := validate.number(duration, "The duration")) < 0:
            raise InputError(
                f"A scenario runs forward from the epoch, {written_after(self.epoch)}, but this "
                f"one would end {written(-seconds)} s before it."
            )
        return seconds

    def write_oem(self, path: str | os.PathLike[str], result: Moments | Solution) -> None:
        """The mean and covariance of this body's scenario at each saved time, as an OEM in KVN."""
        if not isinstance(result, Moments | Solution):
            raise InputError("write_oem needs the result of a scenario's moments() or solve().")
        table = result.to_frame()
        remarks = [*(f"Warning: {f}" for f in (*self.findings, *result.findings)), *result.notes]
        write_atomically(as_oem(self.name, self.designator, self.epoch, table, remarks), path)

    def __repr__(self) -> str:
        conic = Conic.of(self.state)
        return (
            f"<Body {self.name!r} at {written_after(self.epoch)} UTC: perigee "
            f"{figure(conic.perigee - EARTH_RADIUS)} km up, eccentricity {conic.eccentricity:.4f}>"
        )


def _air_at(altitude: float) -> tuple[float, float]:
    """`orbit_3d`'s rho and H, for the layer at that height. Drag acts mostly at perigee."""
    base, density, height = _AIR[max(bisect.bisect(_AIR, (altitude, math.inf)) - 1, 0)]
    return float(f"{density * math.exp((base - 400) / height):.4g}"), height


def suitable_step(conic: Conic, duration: float) -> float:
    """Short enough for the perigee. The error in phase grows as h⁴, faster than the turns do."""
    conic = replace(conic, perigee=max(conic.perigee, EARTH_RADIUS))
    turns = max(duration / conic.period, 1.0)
    size = conic.perigee / (1 - min(conic.eccentricity, 0.99)) ** 2 / EARTH_RADIUS
    angle = _STEP_ANGLE / (turns * size) ** 0.25
    return round_down(angle / conic.perigee_rate)
