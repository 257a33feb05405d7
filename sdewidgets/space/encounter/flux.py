"""The rate at which probability flows into the sphere of the combined radius R:

    rate = R² ∮ p(R·u) · E[max(−u·v, 0) | r = R·u] du,

over unit vectors u, for a Gaussian relative position r and velocity v. The density p may be far
thinner than the sphere, so Gauss–Legendre nodes cover only the part of the sphere that it reaches.
"""

import functools
import math

import numpy as np
from scipy.special import ndtr

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.contact import RelativeGaussian

#: The nodes reach this much further than the sphere's nearest point, in squared deviations.
MARGIN = 25.0
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_legendre = functools.cache(np.polynomial.legendre.leggauss)


def arc(mean: Array, reach: Array, radius: Array | float, count: int) -> tuple[Array, Array, Array]:
    """Return cos θ, sin θ and the weights of nodes in θ, where |radius·cos θ − mean| < reach."""
    points, weights = _legendre(count)
    low, high = (np.arccos(((mean + s * reach) / radius).clip(-1, 1))[..., None] for s in (1, -1))
    angle = (low + high) / 2 + (high - low) / 2 * points
    return np.cos(angle), np.sin(angle), (high - low) / 2 * weights


def normal_pdf(x: Array) -> Array:
    return np.exp(-0.5 * x * x) / _ROOT_TWO_PI


def share_within(half_width: Array, mean: Array, std: Array | float) -> Array:
    """Return P(|x| < half_width) for a normal x, from the tail in which nothing cancels."""
    return np.asarray(ndtr((half_width - abs(mean)) / std) - ndtr((-half_width - abs(mean)) / std))


def _hemisphere(gaussian: RelativeGaussian, count: int) -> tuple[list[Array], Array]:
    """Return u's coordinates as (times, nodes), and each node's area times the first two's pdf."""
    radius, (mean, std) = gaussian.radius, (x.T[..., None] for x in (gaussian.mean, gaussian.std))
    reach = np.sqrt(gaussian.distance + MARGIN)[:, None] * std
    polar, ring, height = arc(mean[0, :, 0], reach[0, :, 0], radius, count)
    cos, sin, width = arc(mean[1], reach[1], radius * ring.clip(1e-12), count)
    height = height * ring * normal_pdf((radius * polar - mean[0]) / std[0]) / std[0]
    u = [
        polar.repeat(count, axis=1),
        *((ring[..., None] * x).reshape(-1, count**2) for x in (cos, sin)),
    ]
    areas = radius**2 * (height[..., None] * width).reshape(-1, count**2)
    return u, areas * normal_pdf((radius * u[1] - mean[1]) / std[1]) / std[1]


def inward_rate(gaussian: RelativeGaussian, count: int) -> Array:
    """Return the collision rate at each time, from `count`² nodes on each half of the sphere."""
    (x, y, z), weights = _hemisphere(gaussian, count)
    rate = np.zeros(len(weights))
    for side in (z, -z):
        u = np.stack([x, y, side], axis=1)
        w = (gaussian.radius * u - gaussian.mean[..., None]) / gaussian.std[..., None]
        speed = -(u * (gaussian.velocity[..., None] + gaussian.coupling @ w)).sum(axis=1)
        scatter = np.sqrt((u * (gaussian.scatter @ u)).sum(axis=1).clip(1e-60))
        ratio = (speed / scatter).clip(-30, 30)
        inward = (speed * ndtr(ratio) + scatter * normal_pdf(ratio)).clip(0)
        rate += (weights * normal_pdf(w[:, 2]) * inward).sum(axis=1)
    return np.asarray(rate / gaussian.std[:, 2])


def share_inside(gaussian: RelativeGaussian, count: int = 24) -> Array:
    """Return the probability that the objects overlap, at each time."""
    (_, _, z), weights = _hemisphere(gaussian, count)
    along = share_within(gaussian.radius * z, gaussian.mean[:, 2:], gaussian.std[:, 2:])
    return np.asarray((weights * z * along).sum(axis=1))
