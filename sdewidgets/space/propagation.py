"""Propagates a scenario to an encounter, with its start, its uncertain parameters and its noise.

The recursion at N = 2 gives the central path and the covariance that the noise adds. Paths from one
standard deviation to either side, in each input, give the rest. They are compared in orbital
elements, since a Cartesian covariance would mistake the distribution's curvature for width.
"""

from dataclasses import replace

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.refinement import refine
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.propagation import kernel_for, propagate
from sdewidgets.model.start import square_root
from sdewidgets.models.orbits import EARTH_MU, Conic, is_orbit
from sdewidgets.problem import Problem
from sdewidgets.space.body import suitable_step
from sdewidgets.space.encounter.pair import UncertainOrbit
from sdewidgets.tasks import Runner

#: The steps may move the central path by this share of the combined radius, which shifts the miss
#: too little to matter.
_STEP_TOLERANCE = 0.01
#: A step error above this share of the radius is reported, as it can turn a graze into a miss.
_STEP_ERROR_LIMIT = 0.1
#: Each halving doubles the work. Four cut the error of a fourth-order scheme 65,536-fold.
_MOST_HALVINGS = 4
#: Second-order terms are reported above this many standard deviations. A shift of that size changes
#: a Gaussian density by about a third, three standard deviations out.
_SECOND_ORDER_LIMIT = 0.1
#: A model is an orbit if other forces are less than this share of the Earth's pull. J2 is about
#: 0.002 of it, and a wrong unit or another planet would be far more.
_OTHER_FORCES = 0.05


class OrbitPropagator:
    """Integrates a scenario's SDE on steps of its own, short enough for the combined `radius`."""

    def __init__(self, name: str, problem: Problem, radius: float, runner: Runner) -> None:
        self._name, self._radius, self._runner = name, radius, runner
        self._problem = replace(problem, order=2, scheme="rk4", truncation="graded")
        inputs, self._size = problem.inputs, problem.states
        self._row = inputs.offset + inputs.factor @ [law.mean for law in inputs.laws]
        self._inputs = (inputs.factor * [law.std for law in inputs.laws]).T
        self._mu = self._gravitational_parameter()
        self.duration = problem.grid.end - problem.grid.start
        step = suitable_step(Conic.of(self._row[: self._size]), self.duration)
        self._step, self._step_error = self._refine_step(step)

    @property
    def is_two_body(self) -> bool:
        """Whether the model is known to have no force but the Earth's mass."""
        numbers = self._problem.model.parsed.numbers
        return is_orbit(self._problem.model) and not (numbers.get("J2") or numbers.get("B"))

    def _gravitational_parameter(self) -> float:
        """Return the model's μ, or raise `InputError` if it is no orbit about the Earth."""
        problem, mu = self._problem, EARTH_MU
        if is_orbit(problem.model):
            mu = self._row[self._size + [*map(str, problem.equations.parameters)].index("mu")]
        if self._size in (4, 6) and not problem.model.walls:
            point = problem.point(self._row, problem.grid.start)
            rates, pull = np.reshape(evaluate(problem.equations.drift, point), (2, -1))
            position, velocity = self._row[: self._size].reshape(2, -1)
            radius = float(np.linalg.norm(position)) or 1.0
            other = np.linalg.norm(pull * radius**2 / EARTH_MU + position / radius)
            if np.allclose(rates, velocity) and other < _OTHER_FORCES:
                return float(mu)
        raise InputError(
            f"{self._name} is no orbit about the Earth. Its states must be positions in km and "
            "then velocities in km/s, as in models.orbit_3d."
        )

    def _run(self, rows: Array, later: float, step: float) -> FixedStartMoments:
        """Return the moments from each row of inputs, `later` seconds after the scenario's end."""
        grid = self._problem.grid
        grid = replace(grid, end=max(grid.end + later, grid.start), step=step)
        problem = replace(self._problem, grid=grid)
        values = propagate(problem, rows, grid.save_indices(most=1), self._runner)
        return FixedStartMoments(problem, kernel_for(problem).columns, values[:, -1])

    def _refine_step(self, step: float) -> tuple[float, float]:
        """Halve the step until the final position settles. Return it, and the error left in km."""

        def run(step: float) -> tuple[float, Array]:
            return step, self._run(self._row[None], 0, step).centre[0, : self._size // 2]

        refinement = refine(
            run(2 * step),
            lambda last: run(last[0] / 2),
            tolerance=_STEP_TOLERANCE * self._radius,
            distance=lambda coarse, fine: float(np.linalg.norm(fine[1] - coarse[1])),
            order=4,
            is_over_budget=lambda last: last[0] <= step / 2**_MOST_HALVINGS,
        )
        # A step that did not settle is halved once more, so its error errs on the high side.
        return refinement.fine[0] / (1 if refinement.is_settled else 2), refinement.error

    def _in_3d(self, states: Array) -> Array:
        """Give planar states a third axis, along which nothing moves."""
        return states if self._size == 6 else np.insert(states, [2, 4], 0, axis=-1)

    def orbit_at(self, later: float) -> tuple[UncertainOrbit, list[Finding]]:
        """Return the uncertain orbit `later` seconds after the scenario's end, and its findings."""
        size, changes = self._size, np.concatenate([self._inputs, -self._inputs])
        start = UncertainOrbit(self._name, self._in_3d(self._row[:size]), np.eye(6), self._mu)
        rows = self._row + np.vstack([np.zeros(len(self._row)), changes])
        bent = start.at(self._in_3d(changes[:, :size]), 0.0)
        rows[1:, :size] = bent if size == 6 else np.delete(bent, [2, 5], axis=-1)
        ends = self._run(rows, later, self._step)
        centre, *others = self._in_3d(ends.centre)
        end = UncertainOrbit(self._name, centre, np.eye(6), self._mu)
        ahead, behind = np.split(end.scores_of(np.reshape(others, (-1, 6))), 2)
        noise = self._in_3d(square_root(ends[0].cov).T)
        moves = np.vstack([(ahead - behind) / 2, noise, np.zeros((6, 6))])
        # The root is Cholesky's in the orbit's own axes, so seeded draws agree in every frame.
        lower = np.linalg.qr(moves @ end.rotation.T).R.T
        root = end.rotation.T @ lower * np.copysign(1, np.diag(lower))
        return replace(end, root=root), self._check(root, (ahead + behind) / 2)

    def _check(self, root: Array, second_order: Array) -> list[Finding]:
        """Report a distribution that is not Gaussian in elements, and a step that is too long."""
        problem, findings, moves = self._problem, [], second_order[:, :3].T
        cov = root[:3] @ root[:3].T + self._radius**2 * np.eye(3)
        ratio = float(np.sqrt(2 * (moves * np.linalg.solve(cov, moves)).sum()))
        if ratio > _SECOND_ORDER_LIMIT:
            statement = SaySpace.NOT_GAUSSIAN_IN_ELEMENTS(name=self._name, ratio=ratio)
            findings.append(Finding.of("shape", ratio, statement))
        is_normal = len(problem.inputs.normal_axes) == problem.inputs.dimension
        if not (is_normal and problem.equations.is_wiener):
            findings.append(Finding.of("shape", 1, SaySpace.INPUTS_NOT_GAUSSIAN(name=self._name)))
        if self._step_error > _STEP_ERROR_LIMIT * self._radius:
            statement = SaySpace.STEP_ERROR(name=self._name, metres=1000 * self._step_error)
            findings.append(Finding.of("step", self._step_error, statement))
        return findings
