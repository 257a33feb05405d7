"""Densities as Gaussian mixtures, which can bend and are never negative.

Most of the nonlinearity usually lies along one or two directions of the noise. Given the noise's
component ξ along them, the state is nearly Gaussian. Its mean and covariance are computed on a
coarse grid of ξ and interpolated, and the Gaussians are averaged over a fine one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.accuracy.hazards import path_hazards, wall_in_reach
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.joint import JointGaussianSum, total_covariance
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.methods.mixture.noise_space import NoiseSpace
from sdewidgets.methods.mixture.xi_grid import NODES, OPERATIONS, refined_grid
from sdewidgets.methods.series import operations
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

LABEL = "Mixture"
#: All the forced paths together take about this long, for each operation of the series.
_OPERATION_SECONDS = 8e-9
#: A direction is added where leaving it out would miss this share of a variance, which is 1% of a
#: standard deviation, and moves a cdf by half the default tolerance.
_WORTH_A_DIRECTION = 0.02
#: The leading direction is added from this share, since the bend that it gives the distribution
#: shows long before any variance changes. This is a heuristic.
_WORTH_A_BEND = 1e-4


@dataclass(frozen=True, eq=False)
class Mixture:
    """A weighted sum of Gaussians in the whole state, with the `doubts` about each state."""

    problem: Problem
    weights: Array
    means: Array
    covs: Array
    directions: int
    doubts: list[list[Finding]]

    @property
    def mean(self) -> Array:
        return self.weights @ self.means

    @property
    def cov(self) -> Array:
        return total_covariance(self.weights, self.means, self.covs)

    def marginals(self) -> list[Marginal]:
        return [self.marginal(k) for k in range(self.problem.states)]

    def marginal(self, k: int) -> Marginal:
        label = Label.of_state(LABEL, self.problem.model, k, self.problem.grid.end)
        means = self.means[:, k]
        variances = self.covs[:, k, k].clip(0)
        std = math.sqrt(self.weights @ (variances + (means - means[len(means) // 2]) ** 2))
        density: Marginal
        if is_point(std / 10, means[0]):
            density = PointMass(label, np.median(means))
        else:
            density = GaussianSum(label, self.weights, means, np.sqrt(variances) + 1e-9 * std)
            density.rarest = 1e-6  # The grid of ξ ends at five standard deviations.
        density.findings = list(self.doubts[k])
        return density

    def projected(self, plane: Array) -> JointGaussianSum:
        """Return the joint density of the two combinations of states in the rows of `plane`."""
        means, covs = self.means @ plane.T, plane @ self.covs @ plane.T
        return JointGaussianSum(("u", "v"), self.problem.grid.end, self.weights, means, covs, [])

    def joint(self, i: int, j: int) -> JointGaussianSum:
        names = self.problem.model.state[i], self.problem.model.state[j]
        covs = self.covs[:, [i, j]][:, :, [i, j]]
        findings = list(dict.fromkeys(self.doubts[i] + self.doubts[j]))
        return JointGaussianSum(
            names, self.problem.grid.end, self.weights, self.means[:, [i, j]], covs, findings
        )


def mixture_seconds(problem: Problem) -> float:
    """Estimate the run time from the series' at order 2, which each forced path resembles."""
    return _OPERATION_SECONDS * operations(replace(problem, order=2, truncation="graded"), 1)


def untested_mixture(problem: Problem, runner: Runner) -> Mixture:
    """Compute the mixture at the problem's end, with the doubts that need no paths."""
    if not problem.equations.is_wiener:
        raise InputError.of(Refuse.MIXTURE_NEEDS_WIENER())
    space = NoiseSpace(problem)
    sensitivity = space.sensitivity(runner.part(0.1))
    axes = [np.eye(1, sensitivity.shape[1], k)[0] for k in space.skewed_axes]
    candidates = np.vstack([*axes, space.candidates(sensitivity)])
    if not len(candidates):  # Nothing is random, so any direction gives the point mass.
        candidates = np.zeros((1, sensitivity.shape[1]))
    with np.errstate(all="ignore"):
        errors = _linearisation_errors(space, sensitivity, candidates, runner.part(0.3))
        ranked = np.argsort(-errors.max(axis=1), kind="stable").tolist()
        needed = [k for k in ranked if errors[k].max() > _WORTH_A_DIRECTION]
        leading = [k for k in ranked if k == len(axes) and errors[k].max() > _WORTH_A_BEND]
        chosen = list(dict.fromkeys(needed + leading or [0]))[: len(NODES)]
        while not _is_affordable(space, len(chosen)):
            chosen.pop()
        while True:
            explicit = [space.skewed_axes[k] for k in chosen if k < len(axes)]
            grid = refined_grid(space, candidates[chosen], explicit, runner.part(0.8))
            spare = [k for k in ranked if k not in chosen]
            if grid.curvature.max() <= _WORTH_A_DIRECTION or not spare:
                break
            if not _is_affordable(space, len(chosen) + 1):
                break
            chosen.append(spare[0])
        left_out = np.maximum(errors[spare].sum(axis=0), grid.curvature)
        doubts = [grid.doubts(k, float(left_out[k])) for k in range(problem.states)]
        mixture = Mixture(problem, *grid.components(), len(chosen), doubts)
    common = path_hazards(problem, *space.central_path) + _walls(mixture, *space.central_path)
    for own in doubts:
        own[:0] = common
    return mixture


def _walls(mixture: Mixture, times: Array, path: Array) -> list[Finding]:
    """Object to a wall within reach. Before the end, only the central path is known."""
    if not mixture.problem.model.walls:
        return []
    variance = np.zeros_like(path)
    variance[-1] = np.diag(mixture.cov)
    return list(filter(None, [wall_in_reach(mixture.problem, times, path, variance)]))


def _is_affordable(space: NoiseSpace, directions: int) -> bool:
    if directions not in NODES:
        return False
    return directions == 1 or space.operations(1, NODES[directions][0] ** directions) < OPERATIONS


def _linearisation_errors(
    space: NoiseSpace, sensitivity: Array, candidates: Array, runner: Runner
) -> Array:
    """Estimate, for each direction and state, the share of variance that a linearisation misses."""
    reach = math.sqrt(3)
    jobs = [(candidates[:1], np.zeros((1, 1)))]
    jobs += [(direction[None], np.array([[-reach], [reach]])) for direction in candidates]
    probes = space.states_given_xi(jobs, [], runner)
    centre, below, above = probes.path[0], probes.path[1::2], probes.path[2::2]
    quadratic = (above + below - 2 * centre) / 6
    secant = (above - below) / (2 * reach)
    # On a cubic, the tangents at the two ends overshoot the secant by twice its own cubic part.
    cubic = np.nan_to_num(((probes.slope[1::2] + probes.slope[2::2]) / 2 - secant) / 2)
    variance = np.nansum(secant**2 + 2 * quadratic**2, axis=0)
    scale = floored_std(np.maximum(variance, 1e-2 * (sensitivity**2).sum(axis=1)), centre) ** 2
    errors = (2 * quadratic**2 + 2 * np.abs(cubic * secant) + cubic**2) / scale
    skewed = slice(len(space.skewed_axes))
    errors[skewed] += secant[skewed] ** 2 / scale  # Even a linear model loses their shape.
    return np.asarray(np.nan_to_num(errors, nan=1.0, posinf=1.0))
