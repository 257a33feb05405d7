"""The rate at which probability flows into the sphere of the combined radius R:

    rate = R² ∮ p(R·u) · E[max(−u·v, 0) | r = R·u] du,

over unit vectors u, for a Gaussian relative position r and velocity v. A cloud may be far thinner
than the sphere, so Gauss–Legendre nodes cover only the part of the sphere that it reaches.
"""

import functools
import math

import numpy as np
from scipy.special import ndtr

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.touching import Gaussian

#: The nodes reach this much further than the sphere's nearest point, in squared deviations.
MARGIN = 25.0
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_legendre = functools.cache(np.polynomial.legendre.leggauss)


def arc(mean: Array, reach: Array, radius: Array | float, count: int) -> tuple[Array, Array, Array]:
    """cos θ, sin θ and weights in θ, along a new axis, where |radius·cos θ − mean| < reach."""
    points, weights = _legendre(count)
    low, high = (np.arccos(((mean + s * reach) / radius).clip(-1, 1))[..., None] for s in (1, -1))
    angle = (low + high) / 2 + (high - low) / 2 * points
    return np.cos(angle), np.sin(angle), (high - low) / 2 * weights


def normal_pdf(x: Array) -> Array:
    return np.exp(-0.5 * x * x) / _ROOT_TWO_PI


def share_within(half_width: Array, mean: Array, std: Array | float) -> Array:
    """P(|x| < half_width), from the tail in which nothing cancels."""
    return np.asarray(ndtr((half_width - abs(mean)) / std) - ndtr((-half_width - abs(mean)) / std))


def _hemisphere(cloud: Gaussian, count: int) -> tuple[list[Array], Array]:
    """u's coordinates as (times, nodes), and the areas times the density of the first two."""
    radius, (mean, std) = cloud.radius, (x.T[..., None] for x in (cloud.mean, cloud.std))
    reach = np.sqrt(cloud.distance + MARGIN)[:, None] * std
    polar, ring, height = arc(mean[0, :, 0], reach[0, :, 0], radius, count)
    cos, sin, width = arc(mean[1], reach[1], radius * ring.clip(1e-12), count)
    height = height * ring * normal_pdf((radius * polar - mean[0]) / std[0]) / std[0]
    u = [
        polar.repeat(count, axis=1),
        *((ring[..., None] * x).reshape(-1, count**2) for x in (cos, sin)),
    ]
    areas = radius**2 * (height[..., None] * width).reshape(-1, count**2)
    return u, areas * normal_pdf((radius * u[1] - mean[1]) / std[1]) / std[1]


def inward_rate(cloud: Gaussian, count: int) -> Array:
    """At each time, by `count`² nodes on each half of the sphere."""
    (x, y, z), weights = _hemisphere(cloud, count)
    rate = np.zeros(len(weights))
    for side in (z, -z):
        u = np.stack([x, y, side], axis=1)
        w = (cloud.radius * u - cloud.mean[..., None]) / cloud.std[..., None]
        speed = -(u * (cloud.velocity[..., None] + cloud.coupling @ w)).sum(axis=1)
        scatter = np.sqrt((u * (cloud.scatter @ u)).sum(axis=1).clip(1e-60))
        ratio = (speed / scatter).clip(-30, 30)
        inward = (speed * ndtr(ratio) + scatter * normal_pdf(ratio)).clip(0)
        rate += (weights * normal_pdf(w[:, 2]) * inward).sum(axis=1)
    return np.asarray(rate / cloud.std[:, 2])


def share_inside(cloud: Gaussian, count: int = 24) -> Array:
    """The probability that the objects overlap, at each time."""
    (_, _, z), weights = _hemisphere(cloud, count)
    along = share_within(cloud.radius * z, cloud.mean[:, 2:], cloud.std[:, 2:])
    return np.asarray((weights * z * along).sum(axis=1))
