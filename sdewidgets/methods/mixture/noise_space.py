"""The randomness of a scenario as one standard normal vector, and the paths along its directions.

The vector holds a score for each random input, and then each noise's standardised sum over each
segment of steps. Any unit vector in this space gives a standard normal ξ, and conditioning on it is
exact however it is chosen. A good choice only makes what is left nearer to a Gaussian.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.compiler.control import Control
from sdewidgets.compiler.kernel import LANES
from sdewidgets.compiler.tracing import kernel_inputs
from sdewidgets.errors import PropagationError
from sdewidgets.methods.mixture.kernels import ForcedPaths, LinearResponse
from sdewidgets.methods.series import propagate
from sdewidgets.model.laws import STANDARD_NORMAL, Law
from sdewidgets.problem import Problem
from sdewidgets.problem.singularities import require_regular_end
from sdewidgets.tasks import Runner

_SEGMENTS = 2000
_CANDIDATES = 12


@dataclass(frozen=True, eq=False)
class StateGivenXi:
    """The state given ξ, for each node: the forced `path`, the `shift` from it to the mean, the
    covariance, and the path's slope along the first direction."""

    path: Array
    shift: Array
    cov: Array
    slope: Array


class NoiseSpace:
    """Uncertain parameters count as states that never move, so that all inputs are a start."""

    #: Its times and its states, once `sensitivity` has run along it.
    central_path: tuple[Array, Array]

    def __init__(self, problem: Problem) -> None:
        require_regular_end(problem, problem.grid.save_indices())
        self.problem, self.inputs = problem, problem.inputs
        numbers, states = problem.model.parsed.constants, problem.states
        uncertain = [k for k, value in enumerate(numbers) if isinstance(value, Law)]
        certain = [k for k in range(len(numbers)) if k not in uncertain]
        symbols = tuple(problem.equations.parameters[k] for k in uncertain)
        self.equations = problem.equations.with_states(symbols)
        self.size, self.noises = len(self.equations.state), len(self.equations.noises)
        self.order = [*range(states), *(states + k for k in uncertain + certain)]
        self.factor = self.inputs.factor[self.order[: self.size]]
        most = min(
            _SEGMENTS, max(50, limits.STORED_NUMBERS // 50 // (self.size + self.noises) ** 2)
        )
        self.segments = problem.grid.segments(problem.grid.save_indices(most))
        self.durations = self.segments.counts * self.segments.lengths
        self.skewed_axes = [k for k, law in enumerate(self.inputs.laws) if law != STANDARD_NORMAL]

    def _start(self, scores: Array, explicit: list[int]) -> tuple[Array, Array]:
        """The rows of inputs, and their slope in each score.

        An input that is not normal is exact on an axis of its own, and otherwise stands as the
        normal one with the same mean and variance.
        """
        laws = self.inputs.laws
        slopes = np.tile([law.std for law in laws], (len(scores), 1))
        values = np.array([law.mean for law in laws]) + slopes * scores
        for k in explicit:
            low, values[:, k], high = (
                laws[k].quantile_at_score(scores[:, k] + d) for d in (-1e-3, 0, 1e-3)
            )
            slopes[:, k] = (high - low) / 2e-3
        rows = self.inputs.offset + values @ self.inputs.factor.T
        return rows[:, self.order], slopes

    def sensitivity(self, runner: Runner) -> Array:
        """The matrix that takes the standard normal vector to the linearised end state."""
        kernel, size = LinearResponse(self.equations, self.problem.scheme), self.size
        rows, slopes = self._start(np.zeros((1, self.inputs.dimension)), [])
        fresh = np.eye(size + self.noises, size).ravel()
        state, constants = kernel_inputs(rows, size, self.problem.grid, len(fresh))
        feed = np.column_stack([np.tile(fresh, (len(self.durations), 1)), self.segments.lengths])

        def run(_: None, control: Control | None) -> Array:
            return kernel.run(state, constants, self.segments.counts, feed, control=control)

        (saved,) = runner.locally().map(run, [None], [self.problem.grid.taken])
        if not np.isfinite(saved).all():
            self._explain_failure(runner)
        times = self.problem.grid.start + np.append(0, self.durations.cumsum())
        self.central_path = times, np.vstack([state, saved[0]])[:, : self.problem.states]
        maps = saved[0, :, size + 1 :].reshape(-1, size + self.noises, size)
        to_end = np.empty((len(maps), size, self.problem.states))
        later = np.eye(size, self.problem.states)
        for k in range(len(maps) - 1, -1, -1):
            to_end[k], later = later, maps[k, :size] @ later
        noise = maps[:, size:] @ to_end * self._per_root_time()[:, None, None]
        start = (self.factor * slopes).T @ later
        return np.vstack([start, noise.reshape(-1, self.problem.states)]).T

    def _explain_failure(self, runner: Runner) -> None:
        linear = replace(self.problem, order=2, truncation="graded")
        propagate(linear, self.inputs.nominal, linear.grid.save_indices(), runner.part(0))
        raise PropagationError("The mixture needs a model that is smooth along its central path.")

    def _per_root_time(self) -> Array:
        return np.where(self.durations > 0, self.durations, np.inf) ** -0.5

    def candidates(self, sensitivity: Array) -> Array:
        """Orthonormal directions, the likeliest to matter first, apart from the skewed inputs.

        They are the principal directions of the end state, then the normal inputs, and then the
        parts of the leading direction that come early, through which the path can bend.
        """
        scaled, inputs = sensitivity.copy(), self.inputs.dimension
        norms = np.linalg.norm(scaled, axis=1)
        scaled /= np.where(norms > 0, norms, np.inf)[:, None]
        scaled[:, self.skewed_axes] = 0.0
        _, sizes, principal = np.linalg.svd(scaled, full_matrices=False)
        proposed = list(principal[sizes > 1e-7][: _CANDIDATES - 3])
        proposed += [np.eye(1, scaled.shape[1], k)[0] for k in self.inputs.normal_axes]
        if sizes[0] > 1e-7:
            leading = principal[0] * (np.arange(scaled.shape[1]) >= inputs)
            elapsed = np.cumsum(leading**2)
            proposed += [leading * (elapsed <= part * elapsed[-1]) for part in (0.5, 0.2, 0.8)]
        elif (
            scaled.shape[1] > inputs
        ):  # no noise arrives at first order, so try each at a steady rate
            for j in range(self.noises):
                steady = np.outer(np.sqrt(self.durations), np.eye(self.noises)[j])
                proposed.append(np.concatenate([np.zeros(inputs), steady.ravel()]))
        chosen = np.zeros((0, scaled.shape[1]))
        for direction in proposed:
            rest = direction - chosen.T @ (chosen @ direction)
            if np.linalg.norm(rest) > 0.1 * np.linalg.norm(direction) and len(chosen) < _CANDIDATES:
                chosen = np.vstack([chosen, rest / np.linalg.norm(rest)])
        return chosen

    def operations(self, directions: int, nodes: int) -> float:
        kernel = ForcedPaths(self.equations, self.problem.scheme, directions)
        return float(kernel.program.size) * self.problem.grid.taken * kernel.blocks_for(nodes)

    def states_given_xi(
        self, jobs: list[tuple[Array, Array]], explicit: list[int], runner: Runner
    ) -> StateGivenXi:
        """The state at the nodes of each job: (directions, a row of ξ for each node)."""
        count = len(jobs[0][0])
        kernel, size = ForcedPaths(self.equations, self.problem.scheme, count), self.size
        inputs, upper = self.inputs.dimension, np.triu_indices(size)
        states, constants, feeds = [], [], []
        for directions, xi in jobs:
            rows, slopes = self._start(xi @ directions[:, :inputs], explicit)
            state, fixed = kernel_inputs(rows, size, self.problem.grid, carried=size)
            root = self.factor * slopes[:, None, :]
            p = (root @ root.swapaxes(1, 2))[:, *upper]
            c = (directions[:, :inputs] @ root.swapaxes(1, 2)).reshape(len(xi), -1)
            rates = (
                directions[:, inputs:].reshape(count, -1, self.noises)
                * self._per_root_time()[:, None]
            )
            feed = np.column_stack([self.segments.lengths, *rates])
            states.append(np.hstack([state, p, c]))
            constants.append(np.hstack([fixed, xi]))
            feeds += [feed] * len(xi)
        state, fixed = np.vstack(states), np.vstack(constants)
        saves = np.arange(len(self.durations)) == len(self.durations) - 1

        def run(nodes: slice, control: Control | None) -> Array:
            feed = feeds[0] if len(jobs) == 1 else np.array(feeds[nodes])
            return kernel.run(
                state[nodes], fixed[nodes], self.segments.counts, feed, saves=saves, control=control
            )

        width = LANES * max(1, int(1e7 / max(self.operations(count, 1), 1e4)))
        tasks = [slice(k, k + width) for k in range(0, len(state), width)]
        steps = [kernel.blocks_for(len(state[task])) * self.problem.grid.taken for task in tasks]
        return self._read(
            np.concatenate(list(runner.locally().map(run, tasks, steps)))[:, 0], count
        )

    def _read(self, end: Array, directions: int) -> StateGivenXi:
        size, states, upper = self.size, self.problem.states, np.triu_indices(self.size)
        path, _, shift, triangle, c = np.split(
            end, np.cumsum([size, 1, size, len(upper[0])]), axis=1
        )
        p = np.empty((len(end), size, size))
        p[:, upper[0], upper[1]] = p[:, upper[1], upper[0]] = triangle
        c = c.reshape(len(end), directions, size)[..., :states]
        with np.errstate(all="ignore"):
            cov = p[:, :states, :states] - c.swapaxes(1, 2) @ c
        return StateGivenXi(path[:, :states], shift[:, :states], cov, c[:, 0])
