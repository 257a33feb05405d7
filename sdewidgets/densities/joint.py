"""A mixture of Gaussians gives the joint density of two states, and its contours."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol, cast

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import is_point
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding

#: Each Gaussian's variance in any direction is at least this share of the states' own, so that one
#: that has collapsed to a line still has a finite density.
_THINNEST = 1e-10
#: This share of the states' variances is added to a covariance, so that a singular one factorises.
_JITTER = 1e-12
#: The squared distance is capped at that of 30 standard deviations, so that exp does not underflow.
_FARTHEST_SQUARED = 900
#: Contours are sought within `_REACH` standard deviations of the Gaussians that have over `_HEAVY`
#: of the largest weight. These are heuristics, since a wider range makes the grid coarser.
_REACH, _HEAVY = 3, 0.02


class Joint(Protocol):
    """A joint distribution of two states has a mean, a covariance and a density."""

    @property
    def mean(self) -> Array: ...
    @property
    def cov(self) -> Array: ...
    def pdf(self, x: Array, y: Array) -> Array: ...


def total_covariance(weights: Array, means: Array, covs: Array) -> Array:
    """Return the covariance of a mixture, by the law of total covariance."""
    d = means - weights @ means
    return np.tensordot(weights, covs + d[:, :, None] * d[:, None, :], 1)


class JointGaussianSum:
    """This mixture of Gaussians is the density of the two states `names` at `time`."""

    def __init__(
        self,
        names: tuple[str, str],
        time: float,
        weights: Array,
        means: Array,
        covs: Array,
        findings: list[Finding],
    ) -> None:
        self.names, self.time, self.findings = names, time, findings
        self._weights, self._means, self._covs = weights, means, covs
        self.mean: Array = weights @ means
        self.cov = total_covariance(weights, means, covs)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        """Return the matrix that standardises each Gaussian, and its weighted peak height."""
        std = np.sqrt(np.diag(self.cov).clip(0))
        for name, width, centre in zip(self.names, std, self.mean, strict=True):
            if is_point(width / 10, centre):
                raise InputError(
                    f"{name} is a point mass at t = {self.time:g}, so there is no joint density."
                )
        values, vectors = np.linalg.eigh(self._covs / np.outer(std, std))
        widths = np.sqrt(values.clip(_THINNEST))
        heights = self._weights / (2 * math.pi * widths.prod(axis=1) * std.prod())
        return vectors / widths[:, None, :] / std[:, None], heights

    def pdf(self, x: Array, y: Array) -> Array:
        """Return the density at the points (x, y), where x and y have the same shape."""
        points = np.column_stack([x.ravel(), y.ravel()]) - self.mean
        whitening, heights = self._whitening
        offsets = np.einsum("ni,nij->jn", self._means - self.mean, whitening)
        result, rows = np.empty(len(points)), max(1, 2**15 // len(heights))
        for k in range(0, len(points), rows):
            u, v = (points[k : k + rows] @ whitening[..., j].T - offsets[j] for j in (0, 1))
            squared = np.minimum(u * u + v * v, _FARTHEST_SQUARED)
            result[k : k + rows] = np.exp(-0.5 * squared) @ heights
        return result.reshape(x.shape)

    def contours(self, masses: Sequence[float], is_polar: bool) -> Array:
        """Trace the densest regions that hold those masses, as points with NaN between curves.

        An arc about the origin is too thin for a square grid, so it gets one in radius and angle.
        """
        from contourpy import contour_generator

        is_heavy = self._weights > _HEAVY * self._weights.max()
        jitter = _JITTER * np.diag(np.diag(self.cov))
        reach = _REACH * np.linalg.cholesky(self._covs[is_heavy] + jitter)
        turns = np.linspace(0, 2 * math.pi, 8, endpoint=False)
        rim = (reach @ [np.cos(turns), np.sin(turns)]).swapaxes(1, 2)
        points = (self._means[is_heavy, None] + rim).reshape(-1, 2)
        if is_polar:
            heading = math.atan2(self.mean[1], self.mean[0])
            z = (points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * heading)
            local = np.column_stack([np.angle(z), np.abs(z)])
        else:
            root = np.linalg.cholesky(self.cov + jitter)
            local = np.linalg.solve(root, (points - self.mean).T).T
        low, high = local.min(axis=0), local.max(axis=0)
        u, v = np.meshgrid(np.linspace(low[0], high[0], 80), np.linspace(low[1], high[1], 60))
        if is_polar:
            x, y, area = v * np.cos(u + heading), v * np.sin(u + heading), v
        else:
            (x, y), area = np.tensordot(root, [u, v], 1) + self.mean[:, None, None], 1 + 0 * u
        height = self.pdf(x, y)
        densest = np.argsort(-height, axis=None)
        mass = (height * area).ravel()[densest].cumsum()
        levels = height.ravel()[densest][np.searchsorted(mass, np.multiply(masses, mass[-1]))]
        generator = contour_generator(x, y, height, line_type="Separate")
        lines = [cast(Array, line) for level in levels for line in generator.lines(level)]
        gap = np.full((1, 2), np.nan)
        return np.vstack([gap, *(part for line in lines for part in (line, gap))])
