"""The state given ξ, from a coarse grid of forced paths to a fine grid of Gaussians."""

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.accuracy.hazards import LEAKED
from sdewidgets.accuracy.refinement import refine
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.mixture.noise_space import NoiseSpace
from sdewidgets.tasks import Runner

#: The grid of ξ reaches this many standard deviations, which leaves out a millionth of the mass.
_REACH = 5.0
#: By the number of directions: the nodes per axis to try in turn, and the Gaussians per axis.
NODES = {1: (17, 33, 65, 129, 257), 2: (13, 25, 49), 3: (9, 17)}
_COMPONENTS = {1: 401, 2: 61, 3: 25}
#: With one direction, splines should follow the mean to this many standard deviations, which moves
#: a cdf by 0.0004. More directions are allowed more, as their nodes are costly.
_SMOOTH = 1e-3
#: A finding reports this share of a variance that is left out, which moves a cdf by 0.01, and
#: splines that are this many standard deviations off, which moves it by the default tolerance.
_LEFT_OUT, _ROUGH = 0.08, 0.01
#: A path has failed once a value is this large, since its square is then near overflow.
_BLOWN_UP = 1e140
#: Past this share of the weight, failed paths outnumber the neighbours that could stand in.
_MOSTLY_LOST = 0.5
#: No direction or node is added past this much work, which is about ten seconds.
OPERATIONS = 2e10


def refined_grid(
    space: NoiseSpace, directions: Array, explicit: list[int], runner: Runner
) -> "XiGrid":
    """Add nodes along the `directions`, until cubic splines follow the state's mean."""
    count = len(directions)
    grids = (XiGrid(space, directions, explicit, n, runner.part(0.6)) for n in NODES[count])
    return refine(
        next(grids),
        lambda coarse: next(grids, None),
        tolerance=_SMOOTH * count**2,
        own_error=lambda grid: float(grid.roughness.max()),
        is_over_budget=lambda grid: (
            space.operations(count, (2 * len(grid.axis)) ** count) > OPERATIONS
        ),
    ).fine


class XiGrid:
    """This holds the state's mean and covariance given ξ, on an even grid of that many `nodes`."""

    def __init__(
        self, space: NoiseSpace, directions: Array, explicit: list[int], nodes: int, runner: Runner
    ) -> None:
        self.problem, self.count = space.problem, len(directions)
        self.axis = np.linspace(-_REACH, _REACH, nodes)
        xi = _tensor(self.axis, self.count)
        at_nodes = space.states_given_xi([(directions, xi)], explicit, runner)
        weights = _normal_weights(xi, 1.0)
        fields = np.hstack([at_nodes.path, at_nodes.shift, at_nodes.cov.reshape(len(xi), -1)])
        is_valid = (np.abs(fields) < _BLOWN_UP).all(axis=1)
        self.lost = float(weights[~is_valid].sum())
        if self.lost > _MOSTLY_LOST:
            raise PropagationError.of(
                f"{percent(self.lost)} of the mixture's paths blew up or left the model's domain "
                f"before {self.problem.when(self.problem.grid.end)}.",
                Refuse.USE_SOLVE_OR_EARLIER_END(),
            )
        source = np.arange(len(xi))
        for k in np.flatnonzero(~is_valid):
            source[k] = np.flatnonzero(is_valid)[((xi[is_valid] - xi[k]) ** 2).sum(axis=1).argmin()]
        path, shift, cov = at_nodes.path[source], at_nodes.shift[source], at_nodes.cov[source]
        variances = np.einsum("nii->ni", cov).clip(0)
        between = weights @ (path - weights @ path) ** 2
        scale = floored_std(between + _weighted_median(variances, weights), path[len(xi) // 2])
        # Far in a tail the second-order shift can diverge. It is held to the spread, and reported.
        self.curvature = weights @ (
            2 * (shift / scale) ** 2 + (variances / scale**2 > _REACH**2)
        ).clip(max=10)
        shape = (len(self.axis),) * self.count
        self.mean = (path + shift.clip(-scale, scale)).reshape(*shape, -1)
        excess = np.sqrt((variances / (_REACH * scale) ** 2).clip(1))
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
        """Return the weights, means and covariances of the Gaussians on a fine grid of ξ.

        ξ is taken as a grid point plus a small normal part, which closes the gaps between them.
        """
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
        """Give the first reason to doubt state k, of whose variance that share is `left_out`."""
        if (size := left_out) > _LEFT_OUT:
            reason = Say.PART_TOO_FEW_DIRECTIONS(directions=self.count, share=min(size, 1))
        elif (size := float(self.roughness[k])) > _ROUGH:
            reason = Say.PART_TOO_ABRUPT(share=size)
        elif (size := self.lost) > LEAKED:
            reason = Say.PART_NODES_FAILED(share=size)
        else:
            return []
        seen = Say.MIXTURE_DOUBTFUL(state=self.problem.model.state[k], reason=reason)
        return [Finding.of("mixture", size, seen, Say.USE_SOLVE())]


def _made_valid(covs: Array) -> Array:
    """Remove the negative eigenvalues that a spline leaves where a variance nears zero."""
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
