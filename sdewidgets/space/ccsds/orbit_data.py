"""Orbit parameter messages (OPM) and ephemerides (OEM)."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from scipy.interpolate import KroghInterpolator

from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.space import clocks, frames
from sdewidgets.space.body import Body, Message
from sdewidgets.space.ccsds.entries import COVARIANCE, STATE, Entry
from sdewidgets.space.ccsds.section import Section, split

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
#: An interpolated state is reported if leaving out its furthest neighbour moves it this far. A
#: metre is small beside the objects, and beside the errors of most tracked orbits.
_INTERPOLATION_LIMIT_KM = 1e-3
#: Only this many findings name what is ignored, so that a foreign file does not bury the rest.
_MOST_IGNORED = 5
#: A gap of more seconds than this, which is just over a day, is reported in days.
_LONG_GAP = 1e5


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
        """Return the matrix that takes a state from that frame to EME2000."""
        if frame == self.frame and frame in frames.OF_DATE and "REF_FRAME_EPOCH" in self.section:
            epoch = self.epoch(self.section, "REF_FRAME_EPOCH")
            self.notes.append(f"The axes of {frame} are those at REF_FRAME_EPOCH.")
        if frame == "ITRF":
            self.notes.append(frames.EARTH_FIXED_NOTE)
        return frames.from_frame(frame, epoch)

    def state(self, section: Section) -> Array:
        return self.matrix(self.frame, self.epoch(section)) @ section.state()

    def body(self, epoch: datetime, state: Array, matrix: Section, findings: list[Finding]) -> Body:
        """Return the body with that state, and the covariance in the section `matrix`."""
        key = "COV_REF_FRAME"
        frame = matrix.frame(key, may_be_local=True) if key in matrix else self.frame
        is_local = frame in frames.LOCAL
        rotation = frames.from_local(frame, state) if is_local else self.matrix(frame, epoch)
        cov = rotation @ matrix.covariance(COVARIANCE, "km") @ rotation.T
        designator = self.section.label("OBJECT_ID")
        return Body(self.name, epoch, state, cov, None, designator, [*findings, *matrix.findings])


def _check_ignored(whole: Section) -> list[Finding]:
    """Report the manoeuvres and unknown keywords in a message, which the reader ignores."""
    findings = []
    if burns := max(len(whole.all(key)) for key in ("MAN_EPOCH_IGNITION", "MAN_DV_1")):
        ignored = SaySpace.MANOEUVRE_IGNORED if burns == 1 else SaySpace.MANOEUVRES_IGNORED
        findings.append(Finding.of("ignored", burns, ignored(count=burns)))
    for entry in whole.unknown_keys(_KNOWN):
        if not entry.key.startswith(("MAN_", "USER_DEFINED")) and len(findings) < _MOST_IGNORED:
            statement = SaySpace.UNKNOWN_KEYWORD(line=entry.line, key=entry.key)
            findings.append(Finding.of("ignored", 1, statement))
    return findings


def read_opm(entries: Sequence[Entry]) -> Message:
    section, notes = Section(entries, "the message"), list[str]()
    metadata, drag = _Metadata(section, notes), None
    state, findings = metadata.state(section), _check_ignored(section)
    if not any(key in section for key in COVARIANCE):
        raise InputError(_NO_COVARIANCE)
    if given := {key: section.number(key, unit) for key, unit in _DRAG.items() if key in section}:
        coefficient, area, mass = (given.get(key, -1.0) for key in _DRAG)
        if min(coefficient, area) >= 0 and mass > 0:
            drag = coefficient * area / mass
        elif given.keys() != {"MASS"}:
            findings.append(Finding.of("ignored", 1, SaySpace.DRAG_IGNORED()))
    body = metadata.body(metadata.epoch(section), state, section, findings)
    return Message("OPM", (replace(body, drag=drag),), notes)


def read_oem(entries: Sequence[Entry], wanted: datetime | None) -> Message:
    """Read an OEM, with a body for each segment at the covariance nearest to the `wanted` epoch."""
    notes, bodies = list[str](), list[Body]()
    findings, segments = (
        _check_ignored(Section(entries, "the message")),
        split(entries, "META_START")[1:],
    )
    if not segments:
        raise InputError("It has no segment, which would begin with META_START.")
    for number, segment in enumerate(segments, 1):
        head, *blocks = split(segment, "EPOCH")
        metadata = _Metadata(Section(head, f"the metadata at line {head[0].line}"), notes)
        states, matrices = _states_and_matrices(blocks)
        if not states:
            raise InputError(f"The segment at line {head[0].line} has no states.")
        if matrices:
            bodies.append(_body_of(metadata, states, matrices, wanted, findings))
        else:
            notes.append(f"Segment {number} has no covariance, and is left out.")
    if not bodies:
        raise InputError(_NO_COVARIANCE)
    if (count := len(segments)) > 1:
        finding = Finding.of("ignored", count, SaySpace.SEVERAL_SEGMENTS(count=count))
        bodies = [replace(body, findings=[*body.findings, finding]) for body in bodies]
    return Message("OEM", tuple(bodies), notes)


_Blocks = dict[datetime, Sequence[Entry]]


def _states_and_matrices(blocks: Sequence[Sequence[Entry]]) -> tuple[_Blocks, _Blocks]:
    """Index the blocks of states and of covariances by date, checking all in case of damage."""
    states: _Blocks = {}
    matrices: _Blocks = {}
    for block in blocks:
        section = _section(block)
        is_state = bool(section.all("X"))
        for key in STATE if is_state else COVARIANCE:
            section.quantity(key)
        (states if is_state else matrices).setdefault(section.date("EPOCH"), block)
    return states, matrices


def _section(block: Sequence[Entry]) -> Section:
    return Section(block, f"the block at line {block[0].line}")


def _body_of(
    metadata: _Metadata,
    states: _Blocks,
    matrices: _Blocks,
    wanted: datetime | None,
    findings: list[Finding],
) -> Body:
    """Return a segment's body, at the usable covariance nearest to `wanted`, or else the first."""
    first, last, head = min(states), max(states), metadata.section
    if "USEABLE_START_TIME" in head:
        first = max(first, head.date("USEABLE_START_TIME"))
    if "USEABLE_STOP_TIME" in head:
        last = min(last, head.date("USEABLE_STOP_TIME"))
    usable = [when for when in matrices if first <= when <= last] or list(matrices)
    aim = wanted or clocks.to_utc(first, metadata.scale)
    when = min(usable, key=lambda when: abs(clocks.to_utc(when, metadata.scale) - aim))
    nearest = [_section(states[t]) for t in sorted(states, key=lambda t: abs(t - when))[:5]]
    epoch, state = metadata.epoch(nearest[0]), metadata.state(nearest[0])
    matrix, findings = _section(matrices[when]), [*findings, *nearest[0].findings]
    if not min(states) <= when <= max(states):
        gap = abs(clocks.seconds_between(epoch, metadata.epoch(matrix)))
        span = (
            SaySpace.DAYS(days=gap / 86_400) if gap > _LONG_GAP else SaySpace.SECONDS(seconds=gap)
        )
        statement = SaySpace.COVARIANCE_OUTSIDE_STATES(line=matrix.entries[0].line, gap=span)
        findings.append(Finding.of("epoch", gap, statement))
    elif when not in states:
        epoch = metadata.epoch(matrix)
        state, error = _interpolated(metadata, nearest, epoch)
        metadata.notes.append("The state at the covariance's epoch is interpolated.")
        if error > _INTERPOLATION_LIMIT_KM:
            findings.append(Finding.of("epoch", error, SaySpace.STATES_FAR_APART(error=error)))
    if len(matrices) > 1:
        metadata.notes.append(
            f"Of {len(matrices):,} covariances, the one at {clocks.format_epoch(epoch)} is used."
        )
    return metadata.body(epoch, state, matrix, findings)


def _interpolated(
    metadata: _Metadata, nearest: list[Section], epoch: datetime
) -> tuple[Array, float]:
    """Return the state at `epoch` by Hermite interpolation, and an estimate of its error in km."""
    times = np.repeat([clocks.seconds_between(epoch, metadata.epoch(one)) for one in nearest], 2)
    values = np.concatenate([metadata.state(one).reshape(2, 3) for one in nearest])
    fine, coarse = (KroghInterpolator(times[:end], values[:end]) for end in (None, -2))
    return fine.derivatives(0.0, 2).ravel(), float(np.linalg.norm(fine(0.0) - coarse(0.0)))
