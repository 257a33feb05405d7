"""The state given ξ, from a coarse grid of forced paths to a fine grid of Gaussians."""

import numpy as np

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.methods.mixture.noise_space import NoiseSpace, StateGivenXi
from sdewidgets.tasks import Runner

_REACH = 5.0
#: By the number of directions: the nodes per axis to try in turn, and the Gaussians per axis.
NODES = {1: (17, 33, 65, 129, 257), 2: (13, 25, 49), 3: (9, 17)}
_COMPONENTS = {1: 401, 2: 61, 3: 25}
#: Nonlinearity that is left out is reported above this fraction of a variance.
_WORTH_A_FINDING = 0.08
#: No direction or node is added past this much work, which is about ten seconds.
OPERATIONS = 2e10


class XiGrid:
    """The state given ξ on an even grid, refined until cubic splines follow its mean."""

    def __init__(
        self, space: NoiseSpace, directions: Array, explicit: list[int], runner: Runner
    ) -> None:
        self.problem, self.count = space.problem, len(directions)
        for nodes in NODES[self.count]:
            self.axis = np.linspace(-_REACH, _REACH, nodes)
            xi = _tensor(self.axis, self.count)
            self._accept(xi, space.states_given_xi([(directions, xi)], explicit, runner.part(0.6)))
            is_over_budget = space.operations(self.count, len(xi) * 2**self.count) > OPERATIONS
            if self.roughness.max() < 1e-3 * self.count**2 or is_over_budget:
                break

    def _accept(self, xi: Array, at_nodes: StateGivenXi) -> None:
        weights = _normal_weights(xi, 1.0)
        fields = np.hstack([at_nodes.path, at_nodes.shift, at_nodes.cov.reshape(len(xi), -1)])
        is_valid = (np.abs(fields) < 1e140).all(axis=1)
        self.lost = float(weights[~is_valid].sum())
        if self.lost > 0.5:
            raise PropagationError(
                f"{percent(self.lost)} of the mixture's paths blew up or left the model's domain "
                f"before {self.problem.when(self.problem.grid.end)}. "
                "Use solve(), or an earlier t_end."
            )
        source = np.arange(len(xi))
        for k in np.flatnonzero(~is_valid):
            source[k] = np.flatnonzero(is_valid)[((xi[is_valid] - xi[k]) ** 2).sum(axis=1).argmin()]
        path, shift, cov = at_nodes.path[source], at_nodes.shift[source], at_nodes.cov[source]
        variances = np.einsum("nii->ni", cov).clip(0)
        between = weights @ (path - weights @ path) ** 2
        scale = floored_std(between + _weighted_median(variances, weights), path[len(xi) // 2])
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
        """ξ is a grid point plus a small normal part, which closes the gaps between them."""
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
        """The first of three reasons that applies."""
        roughness = float(self.roughness[k])
        if (size := left_out) > _WORTH_A_FINDING:
            reason = (
                f"{self.count} direction(s) of the noise are not enough, and the nonlinearity "
                f"left in the others is about {percent(min(size, 1))} of the variance"
            )
        elif (size := roughness) > 0.01:
            reason = f"its paths change too abruptly to interpolate, by {percent(size)} of σ"
        elif (size := self.lost) > 0.005:
            reason = f"paths with {percent(size)} of its weight failed, and neighbours stand in"
        else:
            return []
        opening = f"The mixture for {self.problem.model.state[k]} is doubtful"
        return [Finding("mixture", f"{opening}: {reason}. Use solve().", size)]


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
