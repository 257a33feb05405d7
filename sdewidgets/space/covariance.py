"""A message's covariance as a square root, which it may be too indefinite to have."""

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.space.frames import from_local

#: Four printed digits can leave an eigenvalue of the correlations this far below zero.
_ROUNDING = 2.5e-3


def _clipped_root(cov: Array) -> tuple[Array, float]:
    """Of the nearest valid matrix; and how negative the correlations' lowest eigenvalue was."""
    scale = np.sqrt(np.abs(np.diag(cov)))
    values, vectors = np.linalg.eigh(validate.correlation(cov))
    root = scale[:, None] * (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return root, float(-values[0])


def usable_root(name: str, state: Array, cov: Array) -> tuple[Array, list[Finding]]:
    """L with L Lᵀ = cov, but for rounding. A fault in the velocities alone is mended, and said."""
    rotation = from_local("RTN", state)
    local = rotation.T @ cov @ rotation
    for block in (slice(3), slice(3, 6)):  # rotating leaves noise where there was no variance
        is_noise = np.abs(np.diag(local)[block]) < 1e-14 * np.abs(local[block, block]).max()
        local[block][is_noise] = local[:, block][:, is_noise] = 0
    root, fault = _clipped_root(local)
    if fault <= _ROUNDING:
        return rotation @ root, []
    cause = (
        f"The covariance of {name} is not positive semi-definite: its correlations have the "
        f"eigenvalue {written(-fault, 2)}, which rounding cannot explain."
    )
    root = np.zeros((6, 6))
    root[:3, :3], position_fault = _clipped_root(local[:3, :3])
    if position_fault > _ROUNDING:
        raise InputError(f"{cause} Even its positions' part is invalid, so it cannot be used.")
    root[3:, :3] = local[3:, :3] @ np.linalg.pinv(root[:3, :3], rcond=1e-7).T
    root[3:, 3:] = _clipped_root(local[3:, 3:] - root[3:, :3] @ root[3:, :3].T)[0]
    mended = f"{cause} Its positions' part is kept, and its velocities' variances are widened."
    return rotation @ root, [Finding("covariance", mended, fault)]
