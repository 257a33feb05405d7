"""The square root of a message's covariance, which rounding or a fault may leave indefinite."""

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.space.frames import from_local

#: Four printed digits can leave an eigenvalue of the correlations this far below zero.
_ROUNDING = 2.5e-3


def _clipped_root(cov: Array) -> tuple[Array, float]:
    """Return a root with negative eigenvalues set to 0, and minus the correlations' lowest one."""
    scale = np.sqrt(np.abs(np.diag(cov)))
    values, vectors = np.linalg.eigh(validate.correlation(cov))
    root = scale[:, None] * (vectors * np.sqrt(values.clip(0))) @ vectors.T
    return root, float(-values[0])


def usable_root(name: str, state: Array, cov: Array) -> tuple[Array, list[Finding]]:
    """Return what `repaired_root` does, but raise `InputError` if there is no root."""
    root, findings = repaired_root(name, state, cov)
    if root is None:
        raise InputError(findings[0].message)
    return root, findings


def repaired_root(name: str, state: Array, cov: Array) -> tuple[Array | None, list[Finding]]:
    """Return L with L Lᵀ = cov up to rounding, and a finding if `cov` is too indefinite for that.

    A fault that involves the velocities is repaired. With one in the positions alone, L is None.
    """
    rotation = from_local("RTN", state)
    local = rotation.T @ cov @ rotation
    for block in (slice(3), slice(3, 6)):  # Rotating leaves round-off in place of zeros.
        is_noise = np.abs(np.diag(local)[block]) < 1e-14 * np.abs(local[block, block]).max()
        local[block][is_noise] = local[:, block][:, is_noise] = 0
    root, fault = _clipped_root(local)
    if fault <= _ROUNDING:
        return rotation @ root, []
    cause = SaySpace.INDEFINITE_COVARIANCE(name=name, eigenvalue=-fault)
    root = np.zeros((6, 6))
    root[:3, :3], position_fault = _clipped_root(local[:3, :3])
    if position_fault > _ROUNDING:
        return None, [Finding.of("covariance", 1, cause, SaySpace.COVARIANCE_UNUSABLE())]
    root[3:, :3] = local[3:, :3] @ np.linalg.pinv(root[:3, :3], rcond=1e-7).T
    root[3:, 3:] = _clipped_root(local[3:, 3:] - root[3:, :3] @ root[3:, :3].T)[0]
    return rotation @ root, [Finding.of("covariance", fault, cause, SaySpace.COVARIANCE_REPAIRED())]
