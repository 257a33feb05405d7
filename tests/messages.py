"""Invented CCSDS messages, written without the package's help. States are in km and s."""

from xml.sax.saxutils import escape

import numpy as np

MU = 398_600.4418
EPOCH = "2031-03-14T09:26:53.500"
STATE = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
LOCAL = "R", "T", "N", "RDOT", "TDOT", "NDOT"
STDS = np.array([0.02, 0.3, 0.05, 3e-4, 2e-5, 4e-5])
COV = np.outer(STDS, STDS) * (0.8 * np.eye(6) + 0.2)


def crossing(heading, radius=7100.0, eccentricity=0.0):
    """At its perigee, on the x axis."""
    speed, angle = np.sqrt(MU * (1 + eccentricity) / radius), np.radians(heading)
    return np.array([radius, 0, 0, 0, speed * np.cos(angle), speed * np.sin(angle)])


def axes(state, first=slice(3)):
    """As columns: along that part of the state, across it in the orbit's plane, and the pole."""
    along, pole = (x / np.linalg.norm(x) for x in (state[first], np.cross(state[:3], state[3:])))
    return np.kron(np.eye(2), np.column_stack([along, np.cross(pole, along), pole]))


def _state(state):
    units = ["km"] * 3 + ["km/s"] * 3
    return [(key, repr(float(x)), unit) for key, x, unit in zip(STATE, state, units, strict=True)]


def _triangle(cov, names, length):
    for i, j in zip(*np.tril_indices(6), strict=True):
        per = ("", "/s", "/s**2")[i // 3 + j // 3]
        yield f"C{names[i]}_{names[j]}", repr(float(cov[i, j])), f"{length}**2{per}"


def _about(name, frame, scale):
    keys = "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"
    return list(zip(keys, (name, "2030-001A", "EARTH", frame, scale), strict=True))


def _kvn(rows):
    for key, value, *unit in rows:
        if isinstance(value, list):
            yield from _kvn(value)
        else:
            yield f"{key}{' ' if key == 'COMMENT' else ' = '}{value}" + f" [{''.join(unit)}]" * len(
                unit
            )


def _xml(rows):
    for key, value, *unit in rows:
        inside = "\n".join(["", *_xml(value), ""]) if isinstance(value, list) else escape(value)
        attribute = f' units="{unit[0]}"' if unit else ""
        yield f"<{key}{attribute}>{inside}</{key}>"


def _message(kind, body, is_xml):
    rows = [("header", [("CREATION_DATE", EPOCH), ("ORIGINATOR", "TESTS")]), ("body", body)]
    if not is_xml:
        return "\n".join([f"CCSDS_{kind}_VERS = 2.0", *_kvn(rows), ""])
    opening = f'<?xml version="1.0"?>\n<{kind.lower()} id="CCSDS_{kind}_VERS" version="2.0">'
    return "\n".join([opening, *_xml(rows), f"</{kind.lower()}>\n"])


def opm(state=None, cov=COV, *more, name="KESTREL", frame="EME2000", scale="UTC", **options):
    state = crossing(51.6) if state is None else state
    data = [("stateVector", [("EPOCH", options.get("epoch", EPOCH)), *_state(state)]), *more]
    data += [] if cov is None else [("covarianceMatrix", list(_triangle(cov, STATE, "km")))]
    segment = [("metadata", _about(name, frame, scale)), ("data", data)]
    return _message("OPM", [("segment", segment)], options.get("is_xml"))


def circling(seconds):
    """`crossing(0)`, that much later."""
    radius, speed = crossing(0)[[0, 4]]
    cos, sin = np.cos(speed / radius * seconds), np.sin(speed / radius * seconds)
    return np.array([radius * cos, radius * sin, 0, -speed * sin, speed * cos, 0])


def oem(covariances=(0,), is_xml=False):
    """Ten minutes of `circling`. The covariance at t seconds is COV times 1 + t."""
    date = "2031-03-14T09:{:02}:{:02}".format
    about = _about("KESTREL", "EME2000", "UTC")
    about += [("START_TIME", date(0, 0)), ("STOP_TIME", date(10, 0))]
    states = {date(minute, 0): _state(circling(60 * minute)) for minute in range(11)}
    matrices = {date(*divmod(t, 60)): COV * (1 + t) for t in covariances}
    if is_xml:
        data = [("stateVector", [("EPOCH", when), *state]) for when, state in states.items()]
        for when, cov in matrices.items():
            data.append(("covarianceMatrix", [("EPOCH", when), *_triangle(cov, STATE, "km")]))
        return _message("OEM", [("segment", [("metadata", about), ("data", data)])], True)
    lines = ["META_START", *_kvn(about), "META_STOP"]
    lines += [" ".join([when, *(x for _, x, _ in state)]) for when, state in states.items()]
    lines.append("COVARIANCE_START")
    for when, cov in matrices.items():
        lines += [f"EPOCH = {when}", *(" ".join(map(str, cov[i, : i + 1])) for i in range(6))]
    return _message("OEM", [], False) + "\n".join([*lines, "COVARIANCE_STOP\n"])


PASSING = (crossing(98), COV), (crossing(20, 7100.03, 0.01), 4 * COV)


def cdm(objects=PASSING, radius="HBR = 20 [m]", names=("KESTREL", "SHARD"), **options):
    """Each of the `objects` is a state, and a covariance in its own RTN axes."""
    body = [("relativeMetadataData", [("COMMENT", radius), ("TCA", EPOCH)])]
    for number, name, (state, cov) in zip((1, 2), names, objects, strict=True):
        about = [("OBJECT", f"OBJECT{number}"), ("OBJECT_NAME", name)]
        about.append(("REF_FRAME", options.get("frame", "EME2000")))
        matrix = list(_triangle(1e6 * cov, LOCAL, "m"))
        data = [("stateVector", _state(state)), ("covarianceMatrix", matrix)]
        body.append(("segment", [("metadata", about), ("data", data)]))
    return _message("CDM", body, options.get("is_xml"))
