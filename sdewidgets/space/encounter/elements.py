"""Equinoctial elements (n, k, h, p, q, λ), in which two-body motion only adds n·t to λ.

n is the mean motion, (k, h) the eccentricity vector, (p, q) the plane's tilt and λ the mean
longitude. They are singular only at an inclination of 180°. The last axis holds the six numbers.
"""

import numpy as np

from sdewidgets._common.validate import Array


def _plane(p: Array, q: Array) -> tuple[Array, Array]:
    """Return two unit vectors in the orbit's plane. Longitudes count from the first."""
    scale = 1 / (1 + p * p + q * q)[..., None]
    first = np.stack([1 - p * p + q * q, 2 * p * q, -2 * p], axis=-1)
    second = np.stack([2 * p * q, 1 + p * p - q * q, 2 * q], axis=-1)
    return first * scale, second * scale


def to_elements(state: Array, mu: float) -> Array:
    position, velocity = state[..., :3], state[..., 3:]
    radius, momentum = np.linalg.norm(position, axis=-1), np.cross(position, velocity)
    wx, wy, wz = np.moveaxis(momentum, -1, 0) / np.linalg.norm(momentum, axis=-1)
    p, q = wx / (1 + wz), -wy / (1 + wz)
    eccentricity = np.cross(velocity, momentum) / mu - position / radius[..., None]
    (k, x), (h, y) = ((np.vecdot(eccentricity, u), np.vecdot(position, u)) for u in _plane(p, q))
    a = 1 / (2 / radius - np.vecdot(velocity, velocity) / mu)
    beta = np.sqrt(1 - k * k - h * h)
    along = (k * x + h * y) / (1 + beta)
    cos, sin = k + (x - k * along) / (a * beta), h + (y - h * along) / (a * beta)
    longitude = np.arctan2(sin, cos) + h * cos - k * sin
    return np.stack([np.sqrt(mu / a**3), k, h, p, q, longitude], axis=-1)


def eccentric_longitude(mean: Array, k: Array, h: Array) -> Array:
    """Solve Kepler's equation λ = F + h cos F − k sin F for F, by Newton's method."""
    angle: Array = mean + 0.85 * np.hypot(k, h) * np.sign(k * np.sin(mean) - h * np.cos(mean))
    for _ in range(50):
        cos, sin = np.cos(angle), np.sin(angle)
        step = (mean - angle - h * cos + k * sin) / (1 - k * cos - h * sin)
        angle = angle + step
        if not (np.abs(step) > 1e-9).any():  # The error left is the step's square.
            break
    return angle


def to_state(
    elements: Array, time: Array | float, mu: float, perturbations: Array | None = None
) -> Array:
    """Return the state at `time`, and its derivatives along any `perturbations` of the elements.

    The perturbations are rows. With them the result has one more axis, and holds the derivatives as
    imaginary parts, which is the complex-step method.
    """
    n, k, h, p, q, longitude = np.moveaxis(elements, -1, 0)
    angle = eccentric_longitude(longitude + n * time, k, h)
    cos, sin = np.cos(angle), np.sin(angle)
    if perturbations is not None:
        cos, sin, time = cos[..., None], sin[..., None], np.asarray(time)[..., None]
        dn, dk, dh, _, _, dlongitude = 1j * perturbations.T
        slope = 1 - k[..., None] * cos - h[..., None] * sin
        turn = (dlongitude + dn * time - dh * cos + dk * sin) / slope
        cos, sin = cos - sin * turn, sin + cos * turn
        n, k, h, p, q, _ = np.moveaxis(elements[..., None, :] + 1j * perturbations, -1, 0)
    a = (mu / n**2) ** (1 / 3)
    b = 1 / (1 + np.sqrt(1 - k * k - h * h))
    e_cos, e_sin = k * cos + h * sin, k * sin - h * cos  # These use the eccentric anomaly.
    speed = n * a / (1 - e_cos)
    first, second = _plane(p, q)
    x, y = a * (cos - k + h * b * e_sin), a * (sin - h - k * b * e_sin)
    vx, vy = speed * (h * b * e_cos - sin), speed * (cos - k * b * e_cos)
    parts = (u[..., None] * first + w[..., None] * second for u, w in ((x, y), (vx, vy)))
    return np.concatenate(list(parts), axis=-1)
