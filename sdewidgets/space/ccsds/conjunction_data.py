"""Conjunction data messages (CDM): two objects at their closest approach."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.space import clocks, frames
from sdewidgets.space.body import Body, Message
from sdewidgets.space.ccsds.entries import RTN_COVARIANCE, Entry
from sdewidgets.space.ccsds.radius import combined_radius
from sdewidgets.space.ccsds.section import Section, split

#: A thrust of fewer m/s² than this moves an object by under a metre in a day.
_LEAST_THRUST = 1e-10
#: In m and m/s. A header's figures, and the states behind them, may be rounded to whole units.
_HEADER_ROUNDING = 2
#: In s. A time that is rounded to the millisecond moves the objects along their relative velocity.
_TIME_ROUNDING = 1e-3
#: A header's figure may also be off by this share, as one that is given to three digits can be.
_HEADER_SHARE = 0.01


def read_cdm(entries: Sequence[Entry]) -> Message:
    head, *parts = split(entries, "OBJECT")
    if len(parts) != 2:
        raise InputError(f"A CDM has two lines OBJECT =, but this has {len(parts)}. Is it whole?")
    header = Section(head, "the header")
    epoch = clocks.to_utc(header.date("TCA"), "UTC")
    parts.sort(key=lambda part: part[0].text.upper())
    sections = [Section(part, f"the object at line {part[0].line}") for part in parts]
    first, second = (_body(section, epoch) for section in sections)
    first = replace(first, findings=first.findings + _check_header(header, first, second))
    notes = [
        frames.EARTH_FIXED_NOTE for section in sections if section.frame("REF_FRAME") == "ITRF"
    ]
    message = Message("CDM", (first, second), notes)
    try:
        return replace(message, radius_m=combined_radius(Section(entries, "the message"), sections))
    except InputError as error:  # The caller can still give a radius.
        return replace(message, why_no_radius=str(error))


def _body(section: Section, epoch: datetime) -> Body:
    if "ORBIT_CENTER" in section:
        section.require_earth("ORBIT_CENTER")
    name = section.label("OBJECT_NAME", "OBJECT_DESIGNATOR", "OBJECT") or "An object"
    state = frames.from_frame(section.frame("REF_FRAME"), epoch) @ section.state()
    if not any(key in section for key in RTN_COVARIANCE):
        raise InputError(f"It has no covariance for {name}: CR_R to CNDOT_NDOT are missing.")
    rotation = frames.from_local("RTN", state)
    cov = rotation @ section.covariance(RTN_COVARIANCE, "m") @ rotation.T
    findings = []
    drag = section.optional_number("CD_AREA_OVER_MASS", "m**2/kg")
    thrust = section.optional_number("THRUST_ACCELERATION", "m/s**2") or 0
    if abs(thrust) > _LEAST_THRUST:
        findings.append(
            Finding.of("ignored", thrust, SaySpace.THRUST_IGNORED(name=name, thrust=thrust))
        )
    if section.label("COVARIANCE_METHOD").upper() == "DEFAULT":
        findings.append(Finding.of("covariance", 1, SaySpace.DEFAULT_COVARIANCE(name=name)))
    designator = section.label("INTERNATIONAL_DESIGNATOR", "OBJECT_DESIGNATOR")
    return Body(name, epoch, state, cov, drag, designator, section.findings + findings)


def _check_header(header: Section, first: Body, second: Body) -> list[Finding]:
    """Compare the header's miss and speed with the states', to expose a misread state."""
    relative = 1000 * (second.state - first.state)
    miss, speed = np.linalg.norm(relative.reshape(2, 3), axis=1)
    for key, unit, value, slack in (
        ("MISS_DISTANCE", "m", miss, _HEADER_ROUNDING + _TIME_ROUNDING * speed),
        ("RELATIVE_SPEED", "m/s", speed, _HEADER_ROUNDING),
    ):
        stated = header.optional_number(key, unit)
        if stated is not None and abs(stated - value) > slack + _HEADER_SHARE * stated:
            statement = SaySpace.HEADER_CONTRADICTED(
                key=key, stated=stated, implied=value, unit=unit
            )
            return [Finding.of("inconsistent", abs(stated - value), statement)]
    return header.findings
