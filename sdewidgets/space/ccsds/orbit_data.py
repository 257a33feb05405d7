"""Orbit parameter messages (OPM) and ephemerides (OEM)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from scipy.interpolate import KroghInterpolator

from sdewidgets._common.formatting import figure, written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.findings import Finding
from sdewidgets.space import clocks, frames
from sdewidgets.space.body import Body
from sdewidgets.space.ccsds.entries import COVARIANCE, STATE, Entry
from sdewidgets.space.ccsds.message import EARTH_FIXED_NOTE, Message
from sdewidgets.space.ccsds.section import Section, quantity, split

_DRAG = {"DRAG_COEFF": "", "DRAG_AREA": "m**2", "MASS": "kg"}
_KNOWN = {*STATE, *COVARIANCE, *_DRAG} | set(
    """CCSDS_OPM_VERS CCSDS_OEM_VERS COMMENT CLASSIFICATION CREATION_DATE ORIGINATOR MESSAGE_ID
    META_START META_STOP COVARIANCE_START COVARIANCE_STOP OBJECT_NAME OBJECT_ID CENTER_NAME
    REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM START_TIME STOP_TIME USEABLE_START_TIME USEABLE_STOP_TIME
    INTERPOLATION INTERPOLATION_DEGREE EPOCH X_DDOT Y_DDOT Z_DDOT COV_REF_FRAME SEMI_MAJOR_AXIS
    ECCENTRICITY INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER TRUE_ANOMALY MEAN_ANOMALY GM
    SOLAR_RAD_AREA SOLAR_RAD_COEFF""".split()  # noqa: SIM905
)
_NO_COVARIANCE = "It has no covariance, so there is no uncertainty to follow."
#: An interpolated state is doubted if leaving out its furthest neighbour moves it this far, in km.
_LOOSE = 1e-3


class _Metadata:
    """An object's name, frame and clock. `notes` gathers what its conversions neglect."""

    def __init__(self, section: Section, notes: list[str]) -> None:
        section.require_earth("CENTER_NAME")
        self.section, self.notes, self.frame = section, notes, section.frame("REF_FRAME")
        self.name = section.label("OBJECT_NAME", "OBJECT_ID") or "The object"
        scale = section.entry("TIME_SYSTEM")
        self.scale = scale.text.upper()
        if self.scale not in clocks.SCALES:
            raise InputError(
                f"Line {scale.line}: the time system is {brief(scale.text)}, which cannot be "
                f"turned into UTC. Those that can are {', '.join(clocks.SCALES)}."
            )
        if self.scale == "UT1":
            notes.append("UT1 is taken for UTC, from which it differs by up to 0.9 s.")

    def epoch(self, section: Section, key: str = "EPOCH") -> datetime:
        return clocks.to_utc(section.date(key), self.scale)

    def matrix(self, frame: str, epoch: datetime) -> Array:
        if frame == self.frame and frame in frames.OF_DATE and "REF_FRAME_EPOCH" in self.section:
            epoch = self.epoch(self.section, "REF_FRAME_EPOCH")
            self.notes.append(f"The axes of {frame} are those at REF_FRAME_EPOCH.")
        if frame == "ITRF":
            self.notes.append(EARTH_FIXED_NOTE)
        return frames.from_frame(frame, epoch)

    def state(self, section: Section) -> Array:
        return self.matrix(self.frame, self.epoch(section)) @ section.state()

    def body(self, epoch: datetime, state: Array, matrix: Section, doubts: list[Finding]) -> Body:
        key = "COV_REF_FRAME"
        frame = matrix.frame(key, may_be_local=True) if key in matrix else self.frame
        is_local = frame in frames.LOCAL
        turn = frames.from_local(frame, state) if is_local else self.matrix(frame, epoch)
        cov = turn @ matrix.covariance(COVARIANCE, "km") @ turn.T
        designator = self.section.label("OBJECT_ID")
        return Body(self.name, epoch, state, cov, None, designator, [*doubts, *matrix.findings])


def _ignored(whole: Section) -> list[Finding]:
    findings = []
    if burns := max(len(whole.all(key)) for key in ("MAN_EPOCH_IGNITION", "MAN_DV_1")):
        what = "A manoeuvre in the message is" if burns == 1 else f"Its {burns} manoeuvres are"
        said = f"{what} ignored, so the orbit is right only until the first ignition."
        findings.append(Finding("ignored", said, burns))
    for entry in whole.unknown_keys(_KNOWN):
        if not entry.key.startswith(("MAN_", "USER_DEFINED")) and len(findings) < 5:
            said = f"Line {entry.line} is ignored: the standard has no keyword {brief(entry.key)}."
            findings.append(Finding("ignored", said, 1))
    return findings


def read_opm(entries: Sequence[Entry]) -> Message:
    section, notes = Section(entries, "the message"), list[str]()
    about, drag = _Metadata(section, notes), None
    state, doubts = about.state(section), _ignored(section)
    if not any(key in section for key in COVARIANCE):
        raise InputError(_NO_COVARIANCE)
    if given := {key: section.number(key, unit) for key, unit in _DRAG.items() if key in section}:
        coefficient, area, mass = (given.get(key, -1.0) for key in _DRAG)
        if min(coefficient, area) >= 0 and mass > 0:
            drag = coefficient * area / mass
        elif given.keys() != {"MASS"}:
            said = "Drag is ignored: it needs DRAG_COEFF, DRAG_AREA and MASS, all of them positive."
            doubts.append(Finding("ignored", said, 1))
    body = about.body(about.epoch(section), state, section, doubts)
    return Message("OPM", (replace(body, drag=drag),), notes)


def read_oem(entries: Sequence[Entry], wanted: datetime | None) -> Message:
    notes, bodies = list[str](), list[Body]()
    doubts, segments = _ignored(Section(entries, "the message")), split(entries, "META_START")[1:]
    if not segments:
        raise InputError("It has no segment, which would begin with META_START.")
    for number, segment in enumerate(segments, 1):
        head, *blocks = split(segment, "EPOCH")
        about = _Metadata(Section(head, f"the metadata at line {head[0].line}"), notes)
        states, matrices = _states_and_matrices(blocks)
        if not states:
            raise InputError(f"The segment at line {head[0].line} has no states.")
        if matrices:
            bodies.append(_body_of(about, states, matrices, wanted, doubts))
        else:
            notes.append(f"Segment {number} has no covariance, and is left out.")
    if not bodies:
        raise InputError(_NO_COVARIANCE)
    if len(segments) > 1:
        said = (
            f"The message has {len(segments)} segments, as it would around a manoeuvre. Each with "
            "a covariance is an object of its own, which knows nothing of the others."
        )
        doubt = Finding("ignored", said, len(segments))
        bodies = [replace(body, findings=[*body.findings, doubt]) for body in bodies]
    return Message("OEM", tuple(bodies), notes)


_Blocks = dict[datetime, Sequence[Entry]]


def _states_and_matrices(blocks: Sequence[Sequence[Entry]]) -> tuple[_Blocks, _Blocks]:
    """Each by its clock's reading. All are checked, so that a damaged file is not trusted."""
    states: _Blocks = {}
    matrices: _Blocks = {}
    for block in blocks:
        section = _section(block)
        is_state = bool(section.all("X"))
        for key in STATE if is_state else COVARIANCE:
            section.parsed(key, quantity)
        (states if is_state else matrices).setdefault(section.date("EPOCH"), block)
    return states, matrices


def _section(block: Sequence[Entry]) -> Section:
    return Section(block, f"the block at line {block[0].line}")


def _body_of(
    about: _Metadata,
    states: _Blocks,
    matrices: _Blocks,
    wanted: datetime | None,
    doubts: list[Finding],
) -> Body:
    """At the first covariance that has states around it, or the one nearest to what is `wanted`."""
    first, last, head = min(states), max(states), about.section
    if "USEABLE_START_TIME" in head:
        first = max(first, head.date("USEABLE_START_TIME"))
    if "USEABLE_STOP_TIME" in head:
        last = min(last, head.date("USEABLE_STOP_TIME"))
    usable = [when for when in matrices if first <= when <= last] or list(matrices)
    aim = wanted or clocks.to_utc(first, about.scale)
    when = min(usable, key=lambda when: abs(clocks.to_utc(when, about.scale) - aim))
    nearest = [_section(states[t]) for t in sorted(states, key=lambda t: abs(t - when))[:5]]
    epoch, state = about.epoch(nearest[0]), about.state(nearest[0])
    matrix, doubts = _section(matrices[when]), [*doubts, *nearest[0].findings]
    if not min(states) <= when <= max(states):
        gap = abs(clocks.seconds_between(epoch, about.epoch(matrix)))
        span = f"{figure(gap / 86_400)} days" if gap > 1e5 else f"{figure(gap)} s"
        said = (
            f"The covariance at line {matrix.entries[0].line} is dated {span} outside the states. "
            "It is put with the nearest state, which it may not describe."
        )
        doubts.append(Finding("epoch", said, gap))
    elif when not in states:
        epoch = about.epoch(matrix)
        state, error = _interpolated(about, nearest, epoch)
        about.notes.append("The state at the covariance's epoch is interpolated.")
        if error > _LOOSE:
            said = f"The states are far apart, and the one interpolated may be {written(error, 2)}"
            doubts.append(Finding("epoch", f"{said} km off.", error))
    if len(matrices) > 1:
        about.notes.append(
            f"Of {len(matrices):,} covariances, the one at {clocks.written_after(epoch)} is used."
        )
    return about.body(epoch, state, matrix, doubts)


def _interpolated(about: _Metadata, nearest: list[Section], epoch: datetime) -> tuple[Array, float]:
    """Hermite's polynomial through the `nearest` states, and its change without the last."""
    times = np.repeat([clocks.seconds_between(epoch, about.epoch(one)) for one in nearest], 2)
    values = np.concatenate([about.state(one).reshape(2, 3) for one in nearest])
    fine, coarse = (KroghInterpolator(times[:end], values[:end]) for end in (None, -2))
    return fine.derivatives(0.0, 2).ravel(), float(np.linalg.norm(fine(0.0) - coarse(0.0)))
