"""Monte Carlo with as many paths, and steps as short, as a tolerance asks."""

import math
from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.densities.kde import Sampled
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.methods import cost
from sdewidgets.methods.answer import Answer
from sdewidgets.methods.monte_carlo.paths import BATCH
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.monte_carlo.simulation import Simulation
from sdewidgets.methods.trial.ensemble import SEED
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.methods.trial.steps import follow, paths_for
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import boundaries_around, bounds
from sdewidgets.tasks import Runner

METHOD = "Monte Carlo"
#: Up to this many states, edges are looked for even where no root has been crossed.
_SEARCHED_STATES = 12


class Draw:
    """Paths on `steps`, or else the survey's coarser ones, drawn as needed.

    The mixture is tested against them, and then Monte Carlo's own steps are.
    """

    def __init__(self, pilot: PilotRun, tolerance: float, steps: Problem | None = None) -> None:
        self.pilot, self.tolerance = pilot, tolerance
        self.paths, self.least_error = paths_for(pilot.fine, tolerance, pilot.problem.states)
        self._steps = steps or pilot.coarse
        self._sample: Sample | None = None

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(self._steps, self.paths, SEED - 1, keep=0)

    @property
    def seconds(self) -> float:
        return cost.monte_carlo_seconds(self.pilot.coarse, self.paths)

    def first(self, paths: int, runner: Runner) -> Sample:
        """At least that many, or all."""
        missing = min(paths, self.paths) - (self._sample.paths if self._sample else 0)
        if self._sample is None or missing > 0:
            self._sample = self._simulation.advance(runner, math.ceil(missing / BATCH))
        return self._sample


def by_paths(draw: Draw, runner: Runner) -> Answer:
    problem, coarse = draw.pilot.problem, draw.first(draw.paths, runner.part(0.2))
    allowed = max(draw.tolerance - draw.least_error, draw.least_error / 3)
    followed = follow(coarse, allowed, limits.SOLVING_SECONDS, runner)
    sample = followed.fine
    x, marginals, false_atom = sample.survivors, list[Marginal](), 0.0
    for k, samples in enumerate(x.T):
        label = Label.of_state(METHOD, problem.model, k, sample.time)
        if problem.equations.is_wiener and (sample.crossed or problem.states <= _SEARCHED_STATES):
            samples, share = _within_edges(sample, k)
            false_atom = max(false_atom, share)
        is_atom = is_point(float(np.ptp(samples)), samples[0])
        marginals.append(PointMass(label, samples[0]) if is_atom else Sampled(label, samples))
    # A boundary rule that the user chose is part of the model.
    leak = sample.leak() if problem.boundary == "drop" else None
    error = max(draw.least_error + followed.bias, false_atom) + sample.failed / sample.paths
    basis = f"{sample.paths:,} paths of {sample.history.problem.grid.taken:,} steps"
    d = x - x[0]  # so that a point mass has no spread
    cov = np.atleast_2d(np.cov(d.T))
    answer = Answer("monte-carlo", basis, min(error, 1.0), x[0] + d.mean(axis=0), cov, marginals)
    return answer.with_findings(leak, followed.failures)


def _within_edges(sample: Sample, k: int) -> tuple[Array, float]:
    """A step overshoots an edge that holds the SDE's own paths, and such a path belongs on it.

    With the share that is thereby put on an edge where the SDE has no atom.
    """
    problem, x = sample.history.problem, sample.samples
    start, few = problem.inputs.nominal[:, : problem.states], x[:256]
    ends = boundaries_around(
        problem, k, start[:, k], np.vstack([start, few]), np.array(sample.time)
    )
    low, high = (end if end and end.kind == "edge" and end.power else None for end in ends)
    within = x[:, k].clip(*bounds((low, high)))
    shares = [(within == end.position).mean() for end in (low, high) if end and not end.absorbs]
    return within, float(max(shares, default=0.0))
