"""Reads a message of any of the three kinds."""

import os
from dataclasses import replace
from datetime import datetime

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets.errors import InputError, brief
from sdewidgets.files.reading import decoded, read_file
from sdewidgets.findings import announce
from sdewidgets.space.body import Body
from sdewidgets.space.ccsds.conjunction_data import read_cdm
from sdewidgets.space.ccsds.entries import VERSION, entries_of
from sdewidgets.space.ccsds.message import Message
from sdewidgets.space.ccsds.orbit_data import read_oem, read_opm
from sdewidgets.space.clocks import as_epoch
from sdewidgets.space.covariance import repaired_root

_IF_LARGE = "Cut the message down to the part that you need."


def read(path: str | os.PathLike[str], epoch: datetime | str | None = None) -> Message:
    """A CCSDS OPM, OEM or CDM, in KVN or XML, with a warning for each of its `findings`.

    Each segment of an OEM gives one object: at its first covariance, or that nearest to `epoch`.
    """
    message = read_quietly(path, None if epoch is None else as_epoch(epoch, "epoch"))
    announce(message.findings)
    return message


def read_quietly(path: str | os.PathLike[str], epoch: datetime | None = None) -> Message:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A message is read from a path, but this is {brief(path)}.")
    return read_file(path, lambda content: parse(content, epoch), _IF_LARGE)


def parse(content: bytes | str, epoch: datetime | None = None) -> Message:
    limits.require_within(len(content), limits.FILE_BYTES, "bytes", _IF_LARGE)
    entries = entries_of(decoded(content))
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
    objects = tuple(map(_checked, message.objects))
    return replace(message, objects=objects, notes=list(dict.fromkeys(message.notes)))


def _checked(body: Body) -> Body:
    """An invalid covariance is kept as it came, so that it can be looked at."""
    _, findings = repaired_root(body.name, body.state, body.cov)
    state, cov = (validate.array(x, body.name) for x in (body.state, (body.cov + body.cov.T) / 2))
    return replace(body, state=state, cov=cov, findings=body.findings + findings)
