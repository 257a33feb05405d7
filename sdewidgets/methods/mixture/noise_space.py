"""All of a scenario's randomness is written as one standard normal vector.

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

#: The noise is held steady over each of at most this many segments. More of them follow a direction
#: more closely in time, and take more memory.
_SEGMENTS = 2000
#: A large model gets fewer, so that its Jacobians fill only one part in this many of the limit on
#: stored numbers. It may always have the second number of them.
_STORAGE_PARTS, _FEWEST_SEGMENTS = 50, 50
#: At most this many directions are proposed. This is a heuristic, as each costs paths to test.
_CANDIDATES = 12
#: Three proposals are the leading direction, cut off once these shares of its variance are in.
#: They are a heuristic choice of an early, a middle and a late time at which the path may bend.
_EARLY_SHARES = (0.5, 0.2, 0.8)
#: The sensitivity's rows have length 1, so a singular value below this explains under 1e-14 of a
#: state's variance, which is negligible.
_NEGLIGIBLE = 1e-7
#: A proposal is kept if more than this share of its length is orthogonal to those before it. This
#: is a heuristic: a smaller share would spend tests on near duplicates.
_NEW_SHARE = 0.1
#: A quantile's slope is a central difference over this change of score, so its error is of the
#: order of 1e-6.
_NUDGE = 1e-3
#: A task does about this many operations, to outweigh the cost of starting it. A block of paths
#: counts as at least the second number, which caps a task's size. Both are heuristics.
_TASK_OPERATIONS, _BLOCK_OPERATIONS = 1e7, 1e4


@dataclass(frozen=True, eq=False)
class StateGivenXi:
    """The state given ξ is about Gaussian, with mean `path + shift` and covariance `cov`.

    Each array has a row for each node. `path` is the end of the forced path, and `slope` is its
    derivative along the first direction.
    """

    path: Array
    shift: Array
    cov: Array
    slope: Array


class NoiseSpace:
    """A noise space finds the directions that matter, and runs forced paths along them.

    Uncertain parameters count as states that never move, so that every input is part of the start.
    """

    #: `sensitivity` sets this to the times and the states of the central path.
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
        affordable = limits.STORED_NUMBERS // _STORAGE_PARTS // (self.size + self.noises) ** 2
        most = min(_SEGMENTS, max(_FEWEST_SEGMENTS, affordable))
        self.segments = problem.grid.segments(problem.grid.save_indices(most))
        self.durations = self.segments.counts * self.segments.lengths
        self.skewed_axes = [k for k, law in enumerate(self.inputs.laws) if law != STANDARD_NORMAL]

    def _start(self, scores: Array, explicit: list[int]) -> tuple[Array, Array]:
        """Return the rows of inputs at those normal scores, and their slope in each score.

        The inputs in `explicit` keep their own distributions. Any other is replaced by the normal
        one with the same mean and variance.
        """
        laws = self.inputs.laws
        slopes = np.tile([law.std for law in laws], (len(scores), 1))
        values = np.array([law.mean for law in laws]) + slopes * scores
        for k in explicit:
            low, values[:, k], high = (
                laws[k].quantile_at_score(scores[:, k] + d) for d in (-_NUDGE, 0, _NUDGE)
            )
            slopes[:, k] = (high - low) / (2 * _NUDGE)
        rows = self.inputs.offset + values @ self.inputs.factor.T
        return rows[:, self.order], slopes

    def sensitivity(self, runner: Runner) -> Array:
        """Return the matrix that takes the standard normal vector to the linearised end state."""
        kernel, size = LinearResponse(self.equations, self.problem.stages), self.size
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
        """Raise the recursion's error if it fails too, since that one names the cause."""
        linear = replace(self.problem, order=2, truncation="graded")
        propagate(linear, self.inputs.nominal, linear.grid.save_indices(), runner.part(0))
        raise PropagationError("The mixture needs a model that is smooth along its central path.")

    def _per_root_time(self) -> Array:
        return np.where(self.durations > 0, self.durations, np.inf) ** -0.5

    def candidates(self, sensitivity: Array) -> Array:
        """Propose orthonormal directions, the likeliest to matter first.

        They are the principal directions of the end state, then the normal inputs, and then the
        early parts of the leading direction, through which the path can bend. Inputs that are not
        normal are left out.
        """
        scaled, inputs = sensitivity.copy(), self.inputs.dimension
        norms = np.linalg.norm(scaled, axis=1)
        scaled /= np.where(norms > 0, norms, np.inf)[:, None]
        scaled[:, self.skewed_axes] = 0.0
        _, sizes, principal = np.linalg.svd(scaled, full_matrices=False)
        proposed = list(principal[sizes > _NEGLIGIBLE][: _CANDIDATES - len(_EARLY_SHARES)])
        proposed += [np.eye(1, scaled.shape[1], k)[0] for k in self.inputs.normal_axes]
        if sizes[0] > _NEGLIGIBLE:
            leading = principal[0] * (np.arange(scaled.shape[1]) >= inputs)
            elapsed = np.cumsum(leading**2)
            proposed += [leading * (elapsed <= part * elapsed[-1]) for part in _EARLY_SHARES]
        elif scaled.shape[1] > inputs:
            # No noise arrives at first order, so try each at a steady rate.
            for j in range(self.noises):
                steady = np.outer(np.sqrt(self.durations), np.eye(self.noises)[j])
                proposed.append(np.concatenate([np.zeros(inputs), steady.ravel()]))
        chosen = np.zeros((0, scaled.shape[1]))
        for direction in proposed:
            rest = direction - chosen.T @ (chosen @ direction)
            is_new = np.linalg.norm(rest) > _NEW_SHARE * np.linalg.norm(direction)
            if is_new and len(chosen) < _CANDIDATES:
                chosen = np.vstack([chosen, rest / np.linalg.norm(rest)])
        return chosen

    def operations(self, directions: int, nodes: int) -> float:
        kernel = ForcedPaths(self.equations, self.problem.stages, directions)
        return kernel.operations(nodes, self.problem.grid.taken)

    def states_given_xi(
        self, jobs: list[tuple[Array, Array]], explicit: list[int], runner: Runner
    ) -> StateGivenXi:
        """Find the end state at every node. Each job is (directions, a row of ξ for each node)."""
        count = len(jobs[0][0])
        kernel, size = ForcedPaths(self.equations, self.problem.stages, count), self.size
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

        blocks = int(_TASK_OPERATIONS / max(self.operations(count, 1), _BLOCK_OPERATIONS))
        width = LANES * max(1, blocks)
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
