"""Reads a message of any of the three kinds."""

import os
from dataclasses import replace
from datetime import datetime

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.files.reading import decoded, read_file
from sdewidgets.findings import announce
from sdewidgets.space.body import Body, Message
from sdewidgets.space.ccsds.conjunction_data import read_cdm
from sdewidgets.space.ccsds.entries import VERSION, entries_of
from sdewidgets.space.ccsds.orbit_data import read_oem, read_opm
from sdewidgets.space.clocks import as_epoch
from sdewidgets.space.covariance import repaired_root

_IF_LARGE = "Cut the message down to the part that you need."
_EXPECTED = "a text message. An OPM, OEM or CDM is plain text or XML"


def read(path: str | os.PathLike[str], epoch: datetime | str | None = None) -> Message:
    r"""Read a CCSDS orbit or conjunction message: an OPM, OEM or CDM, in KVN or XML.

    States and covariances are converted to km and s in the EME2000 frame, and dates to UTC. Each
    finding is also raised as an `AccuracyWarning`.

    Parameters
    ----------
    path : str or path-like
        The message's file.
    epoch : datetime or str, optional
        Each segment of an OEM gives one object, at the covariance that is nearest to this date. By
        default it is at the first. Other kinds of message ignore this.

    Returns
    -------
    Message

    Raises
    ------
    InputError
        If the file is unreadable, too large or damaged, has no covariance, or has a central body,
        frame or time system that is not supported.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> import pathlib, tempfile
    >>> axes = "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"
    >>> lines = ["CCSDS_OPM_VERS = 2.0", "OBJECT_NAME = WREN", "CENTER_NAME = EARTH"]
    >>> lines += ["REF_FRAME = EME2000", "TIME_SYSTEM = UTC", "EPOCH = 2030-01-01T00:00:00"]
    >>> lines += [f"{a} = {x}" for a, x in zip(axes, [7000, 0, 0, 0, 7.5, 0])]
    >>> lines += [f"C{a}_{b} = {1e-8 * (a == b)}" for a in axes for b in axes[: axes.index(a) + 1]]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "wren.opm")
    ...     _ = path.write_text("\n".join(lines))
    ...     message = sw.space.read(path)
    >>> message.kind, message.objects[0].name, message.objects[0].state.tolist()
    ('OPM', 'WREN', [7000.0, 0.0, 0.0, 0.0, 7.5, 0.0])
    """
    message = read_quietly(path, None if epoch is None else as_epoch(epoch, "epoch"))
    announce(message.findings)
    return message


def read_quietly(path: str | os.PathLike[str], epoch: datetime | None = None) -> Message:
    """Read a message's file, without warning of its findings."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A message is read from a path, but this is {brief(path)}.")
    return read_file(path, lambda content: parse(content, epoch), _IF_LARGE, _EXPECTED)


def parse(content: bytes | str, epoch: datetime | None = None) -> Message:
    """Read a message from its content, without warning of its findings."""
    limits.require_within(len(content), limits.FILE_BYTES, "bytes", _IF_LARGE)
    entries = entries_of(decoded(content, _EXPECTED))
    versions = [entry for entry in entries if VERSION.fullmatch(entry.key)]
    if not versions:
        raise InputError("It holds no OPM, OEM or CDM." if entries else "It is empty.")
    if len(versions) > 1:
        raise InputError(
            f"It holds {len(versions)} messages, the second from line {versions[1].line}. Save "
            "each as a file of its own."
        )
    match kind := versions[0].key[6:9]:
        case "OPM":
            message = read_opm(entries)
        case "OEM":
            message = read_oem(entries, epoch)
        case "CDM":
            message = read_cdm(entries)
        case _:
            raise InputError(f"It is a CCSDS {kind}, and only an OPM, OEM or CDM can be read.")
    objects = tuple(map(_check_covariance, message.objects))
    return replace(message, objects=objects, notes=list(dict.fromkeys(message.notes)))


def _check_covariance(body: Body) -> Body:
    """Add the findings on a body's covariance. An invalid one is kept, so that users can see it."""
    _, findings = repaired_root(body.name, body.state, body.cov)
    state, cov = (validate.array(x, body.name) for x in (body.state, (body.cov + body.cov.T) / 2))
    return replace(body, state=state, cov=cov, findings=body.findings + findings)
