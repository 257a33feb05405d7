"""Densities as Gaussian mixtures, which can bend and are never negative.

Most of the nonlinearity usually lies along one or two directions of the noise. Given the noise's
component ξ along them, the state is nearly Gaussian. Its mean and covariance are computed on a
coarse grid of ξ and interpolated, and the Gaussians are averaged over a fine one.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import validate
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods.chaos import spread
from sdewidgets.methods.density import Density, GaussianSum, Label, PointMass, is_point
from sdewidgets.methods.directions import Given, NoiseSpace
from sdewidgets.methods.findings import Finding, percent
from sdewidgets.methods.monte_carlo import sharpen
from sdewidgets.methods.paths import path_operations
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.tasks import Runner
from sdewidgets.validate import Array

METHOD = "Mixture"
_REACH = 5.0
#: By the number of directions: the nodes per axis to try in turn, and the Gaussians per axis.
_NODES = {1: (17, 33, 65, 129, 257), 2: (13, 25, 49), 3: (9, 17)}
_COMPONENTS = {1: 401, 2: 61, 3: 25}
#: Errors, as fractions of a variance: above the first a direction is added, above the second reported.
_WORTH_A_DIRECTION, _WORTH_A_FINDING = 0.02, 0.08
#: No direction or node is added past this much work, which is about ten seconds.
_OPERATIONS = 2e10
_TRIAL_OPERATIONS = 4e8


@dataclass(frozen=True, eq=False)
class Mixture:
    """Gaussians in the whole state. `doubts` are each state's findings."""

    problem: Problem
    weights: Array
    means: Array
    covs: Array
    directions: int
    doubts: list[list[Finding]]

    def marginal(self, k: int) -> Density:
        model, means = self.problem.model, self.means[:, k]
        label = Label(
            METHOD, model.state[k], model.units.get(model.state[k], ""), self.problem.grid.end
        )
        variances = self.covs[:, k, k].clip(0)
        std = math.sqrt(self.weights @ (variances + (means - means[len(means) // 2]) ** 2))
        density: Density
        if is_point(std / 10, means[0]):
            density = PointMass(label, np.median(means))
        else:
            density = GaussianSum(label, self.weights, means, np.sqrt(variances) + 1e-9 * std)
        density.findings = list(self.doubts[k])
        return density

    def joint(self, i: int, j: int) -> "JointDensity":
        names = self.problem.model.state[i], self.problem.model.state[j]
        if i == j:
            raise InputError(
                f"A joint density needs two different states, but both are {names[0]}."
            )
        covs = self.covs[:, [i, j]][:, :, [i, j]]
        findings = self.doubts[i] + self.doubts[j]
        return JointDensity(
            names, self.problem.grid.end, self.weights, self.means[:, [i, j]], covs, findings
        )


class JointDensity:
    """The density of two states, `names`, at `time`."""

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
        d = means - self.mean
        self.cov: Array = np.tensordot(weights, covs + d[:, :, None] * d[:, None, :], 1)

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        """Matrices that standardise each Gaussian, and its peak height times its weight."""
        std = np.sqrt(np.diag(self.cov).clip(0))
        for name, width, centre in zip(self.names, std, self.mean, strict=True):
            if is_point(width / 10, centre):
                raise InputError(
                    f"{name} is a point mass at t = {self.time:g}, so there is no joint density."
                )
        values, vectors = np.linalg.eigh(self._covs / np.outer(std, std))
        widths = np.sqrt(values.clip(1e-10))
        heights = self._weights / (2 * math.pi * widths.prod(axis=1) * std.prod())
        return vectors / widths[:, None, :] / std[:, None], heights

    def pdf(self, first: ArrayLike, second: ArrayLike) -> Any:
        """The density at points whose two coordinates broadcast against each other."""
        x, y = np.broadcast_arrays(validate.array(first, "first"), validate.array(second, "second"))
        points = np.column_stack([x.ravel(), y.ravel()]) - self.mean
        whitening, heights = self._whitening
        offsets = np.einsum("ni,nij->jn", self._means - self.mean, whitening)
        result, rows = np.empty(len(points)), max(1, 2**15 // len(heights))
        for k in range(0, len(points), rows):
            u, v = (points[k : k + rows] @ whitening[..., j].T - offsets[j] for j in (0, 1))
            result[k : k + rows] = np.exp(-0.5 * np.minimum(u * u + v * v, 900)) @ heights
        return result.reshape(x.shape)[()]

    def __repr__(self) -> str:
        return f"<joint mixture density of {' and '.join(self.names)} at t = {self.time:g}>"


def compute_mixture(problem: Problem, runner: Runner) -> Mixture:
    if not problem.equations.is_wiener:
        raise InputError(
            'method="mixture" needs Wiener noise. Use "gram-charlier", or Monte Carlo.'
        )
    space = NoiseSpace(problem)
    sensitivity = space.sensitivity(runner.part(0.1))
    axes = [np.eye(1, sensitivity.shape[1], k)[0] for k in space.skewed_axes]
    candidates = np.vstack([*axes, space.candidates(sensitivity)])
    if not len(candidates):  # nothing is random, so any direction gives the point mass
        candidates = np.zeros((1, sensitivity.shape[1]))
    with np.errstate(all="ignore"):
        errors = _linearisation_errors(space, sensitivity, candidates, runner.part(0.3))
        ranked = np.argsort(-errors.max(axis=1), kind="stable").tolist()
        needed = [k for k in ranked if errors[k].max() > _WORTH_A_DIRECTION]
        # The leading direction bends the cloud, which shows long before any variance changes.
        leading = [k for k in ranked if k == len(axes) and errors[k].max() > 1e-4]
        chosen = list(dict.fromkeys(needed + leading or [0]))[: len(_NODES)]
        while not _is_affordable(space, len(chosen)):
            chosen.pop()
        while True:
            explicit = [space.skewed_axes[k] for k in chosen if k < len(axes)]
            grid = _ConditionalGrid(space, candidates[chosen], explicit, runner.part(0.8))
            spare = [k for k in ranked if k not in chosen]
            if grid.curvature.max() <= _WORTH_A_DIRECTION or not spare:
                break
            if not _is_affordable(space, len(chosen) + 1):
                break
            chosen.append(spare[0])
        left_out = np.maximum(errors[spare].sum(axis=0), grid.curvature)
        doubts = [grid.doubts(k, float(left_out[k])) for k in range(problem.states)]
        mixture = Mixture(problem, *grid.components(), len(chosen), doubts)
    for k, finding in _against_paths(mixture, runner).items():
        doubts[k] = [finding]
    return mixture


def _against_paths(mixture: Mixture, runner: Runner) -> dict[int, Finding]:
    """Where a few hundredths of a second buy enough paths, they test the result directly."""
    problem, found = mixture.problem, {}
    problem = replace(problem, boundary="truncate") if problem.boundary == "drop" else problem
    paths = int(min(8192, _TRIAL_OPERATIONS / path_operations(problem)))
    if paths < 1024:
        for term, _ in problem.equations.kinks[:1]:
            message = f"The mixture does not see the kink in {term}. Compare with Monte Carlo."
            found = dict.fromkeys(range(problem.states), Finding("mixture", message, math.inf))
        return found
    *_, finished = sharpen(problem, paths, 0, 0, runner)
    samples = finished().samples
    for k, name in enumerate(problem.model.state):
        density = mixture.marginal(k)
        if len(samples) < 2 or is_point(np.ptp(samples[:, k]) / 10, samples[0, k]):
            continue
        levels = (np.arange(100) + 0.5) / 100
        points = np.quantile(samples[:, k], levels, method="inverted_cdf")
        gap = float(np.abs(density.cdf(points) - levels).max())
        if gap > 2.2 / math.sqrt(len(samples)):  # chance alone passes this once in 8,000 times
            message = (
                f"The mixture for {name} is doubtful: its cdf is {gap:.2g} off that of "
                f"{len(samples):,} trial paths. Use Monte Carlo."
            )
            found[k] = Finding("mixture", message, gap)
    return found


def _is_affordable(space: NoiseSpace, directions: int) -> bool:
    if directions not in _NODES:
        return False
    return directions == 1 or space.operations(1, _NODES[directions][0] ** directions) < _OPERATIONS


def _linearisation_errors(
    space: NoiseSpace, sensitivity: Array, candidates: Array, runner: Runner
) -> Array:
    """For each direction and state, about what share of the variance treating it as linear misses."""
    reach = math.sqrt(3)
    jobs = [(candidates[:1], np.zeros((1, 1)))]
    jobs += [(direction[None], np.array([[-reach], [reach]])) for direction in candidates]
    given = space.given(jobs, [], runner)
    centre, below, above = given.path[0], given.path[1::2], given.path[2::2]
    quadratic = (above + below - 2 * centre) / 6
    secant = (above - below) / (2 * reach)
    # On a cubic, the tangents at the two ends overshoot the secant by twice its own cubic part.
    cubic = np.nan_to_num(((given.slope[1::2] + given.slope[2::2]) / 2 - secant) / 2)
    variance = np.nansum(secant**2 + 2 * quadratic**2, axis=0)
    scale = spread(np.maximum(variance, 1e-2 * (sensitivity**2).sum(axis=1)), centre) ** 2
    errors = (2 * quadratic**2 + 2 * np.abs(cubic * secant) + cubic**2) / scale
    skewed = slice(len(space.skewed_axes))
    errors[skewed] += secant[skewed] ** 2 / scale  # their shape is lost even in a linear model
    return np.nan_to_num(errors, nan=1.0, posinf=1.0)


class _ConditionalGrid:
    """The state given ξ on an even grid, refined until cubic splines follow its mean."""

    def __init__(
        self, space: NoiseSpace, directions: Array, explicit: list[int], runner: Runner
    ) -> None:
        self.problem, self.count = space.problem, len(directions)
        for nodes in _NODES[self.count]:
            self.axis = np.linspace(-_REACH, _REACH, nodes)
            xi = _tensor(self.axis, self.count)
            self._accept(xi, space.given([(directions, xi)], explicit, runner.part(0.6)))
            is_dear = space.operations(self.count, len(xi) * 2**self.count) > _OPERATIONS
            if self.roughness.max() < 1e-3 * self.count**2 or is_dear:
                break

    def _accept(self, xi: Array, given: Given) -> None:
        weights = _normal_weights(xi, 1.0)
        fields = np.hstack([given.path, given.shift, given.cov.reshape(len(xi), -1)])
        is_valid = (np.abs(fields) < 1e140).all(axis=1)
        self.lost = float(weights[~is_valid].sum())
        if self.lost > 0.5:
            raise PropagationError(
                f"{percent(self.lost)} of the mixture's paths blew up or left the model's domain "
                f"before {self.problem.when(self.problem.grid.end)}. Use Monte Carlo, or an earlier t_end."
            )
        source = np.arange(len(xi))
        for k in np.flatnonzero(~is_valid):
            source[k] = np.flatnonzero(is_valid)[((xi[is_valid] - xi[k]) ** 2).sum(axis=1).argmin()]
        path, shift, cov = given.path[source], given.shift[source], given.cov[source]
        variances = np.einsum("nii->ni", cov).clip(0)
        between = weights @ (path - weights @ path) ** 2
        scale = spread(between + _weighted_median(variances, weights), path[len(xi) // 2])
        # Far in a tail the second-order shift can diverge. It is held to the spread, and reported.
        self.curvature = weights @ (2 * (shift / scale) ** 2 + (variances / scale**2 > 25)).clip(
            max=10
        )
        shape = (len(self.axis),) * self.count
        self.mean = (path + shift.clip(-scale, scale)).reshape(*shape, -1)
        excess = np.sqrt((variances / (25 * scale**2)).clip(1))
        self.cov = (cov / excess[:, :, None] / excess[:, None, :]).reshape(*shape, *cov.shape[1:])
        coarse = self._spline(self.mean[(slice(None, None, 2),) * self.count], self.axis)
        # Halving the spacing makes a cubic spline about sixteen times better.
        self.roughness = (
            np.sqrt(weights @ ((coarse - self.mean).reshape(len(xi), -1) / scale) ** 2) / 16
        )

    def _spline(self, values: Array, at: Array, axis: int = 0, derivative: int = 0) -> Array:
        from scipy.interpolate import CubicSpline

        origin = values[(len(values) // 2,) * self.count]
        values = values - origin
        for k in range(self.count):
            knots = np.linspace(-_REACH, _REACH, values.shape[k])
            values = CubicSpline(knots, values, axis=k)(at, derivative if k == axis else 0)
        return values if derivative else values + origin

    def components(self) -> tuple[Array, Array, Array]:
        """ξ is a grid point plus a small normal part, which closes the gaps between the Gaussians."""
        fine = np.linspace(-_REACH, _REACH, _COMPONENTS[self.count])
        blur = (0.75 * (fine[1] - fine[0])) ** 2
        means, covs = self._spline(self.mean, fine), _made_valid(self._spline(self.cov, fine))
        for axis in range(self.count):
            slope, bend = (self._spline(self.mean, fine, axis, derivative) for derivative in (1, 2))
            means = means + blur / 2 * bend
            covs = covs + blur * slope[..., :, None] * slope[..., None, :]
            covs = covs + blur**2 / 2 * bend[..., :, None] * bend[..., None, :]
        xi = _tensor(fine, self.count)
        inside = (xi**2).sum(axis=1) <= _REACH**2
        states = self.problem.states
        return (
            _normal_weights(xi[inside], 1 - blur),
            means.reshape(-1, states)[inside],
            covs.reshape(-1, states, states)[inside],
        )

    def doubts(self, k: int, left_out: float) -> list[Finding]:
        opening = f"The mixture for {self.problem.model.state[k]} is doubtful: "
        reasons = [
            (left_out, _WORTH_A_FINDING, f"{self.count} direction(s) of the noise are not enough, and "
             f"the nonlinearity left in the others is about {percent(min(left_out, 1))} of the variance"),
            (float(self.roughness[k]), 0.01, "its paths change too abruptly to interpolate, with an "
             f"error near {percent(self.roughness[k])} of a standard deviation"),
            (self.lost, 0.005, f"paths that carry {percent(self.lost)} of its weight failed, and their "
             "neighbours stand in for them"),
        ]  # fmt: skip
        return [
            Finding("mixture", f"{opening}{reason}. Compare with Monte Carlo.", size)
            for size, limit, reason in reasons
            if size > limit
        ][:1]


def _made_valid(covs: Array) -> Array:
    """Splines undershoot where a variance nears zero."""
    scale = np.sqrt(np.abs(np.einsum("...ii->...i", covs)).reshape(-1, covs.shape[-1]).max(axis=0))
    scales = np.outer(scale, scale) + 1e-300
    values, vectors = np.linalg.eigh(covs / scales)
    result: Array = (vectors * values.clip(0)[..., None, :]) @ vectors.swapaxes(-1, -2) * scales
    return result


def _tensor(axis: Array, count: int) -> Array:
    return np.stack(np.meshgrid(*[axis] * count, indexing="ij"), axis=-1).reshape(-1, count)


def _normal_weights(xi: Array, variance: float) -> Array:
    weights: Array = np.exp(-(xi**2).sum(axis=1) / (2 * variance))
    return weights / float(weights.sum())


def _weighted_median(values: Array, weights: Array) -> Array:
    return np.quantile(values, 0.5, axis=0, weights=weights, method="inverted_cdf")
