"""Monte Carlo as a method: as many paths, and steps as short, as the tolerance needs."""

from functools import cached_property

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.densities.kde import Sampled
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.interface import Answer, Cost, DistributionAnswer, Method, Question
from sdewidgets.methods.monte_carlo.convergence import allowed_bias, paths_for, refine_paths
from sdewidgets.methods.monte_carlo.end_states import EndStates
from sdewidgets.methods.monte_carlo.moment_sums import ROUND, MomentSums
from sdewidgets.methods.monte_carlo.passage import mean_passage, passage_times
from sdewidgets.methods.monte_carlo.paths import monte_carlo_seconds
from sdewidgets.methods.monte_carlo.pilot import PilotRun, pilot_for, pilot_run
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.monte_carlo.sampler import SEED, run_paths
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import boundaries_around, bounds
from sdewidgets.tasks import Runner

#: With more states than this the search for edges is slow, so it waits until a root is crossed.
_SEARCHED_STATES = 12
#: Edges are looked for at the values that the other states have on this many paths.
_SEARCHED_PATHS = 256
#: A history is for plots, so it gets the paths that this time buys, up to enough for a mean that is
#: within 0.004 standard deviations.
_HISTORY_SECONDS, _HISTORY_PATHS = 10.0, 16 * ROUND


class MonteCarloMethod(Method):
    name, title = "monte-carlo", "Monte Carlo"
    questions = ("solve", "passage", "mean passage")
    priority = 2  # It nearly always applies, but its answers are noisy.

    def cost(self, question: Question, runner: Runner) -> Cost:
        if question.kind == "solve":
            plan = SamplingPlan.of(question, runner)
            return Cost(plan.seconds, plan.sampling_error)
        problem = on_default_steps(question.problem)
        paths, error = paths_for(problem, question.tolerance, 1)
        return Cost(monte_carlo_seconds(problem, paths), error)

    def run(self, question: Question, runner: Runner) -> Answer:
        if question.kind == "solve":
            return _distribution(SamplingPlan.of(question, runner), runner)
        by_paths = passage_times if question.kind == "passage" else mean_passage
        return by_paths(question.problem, question.tolerance, runner)


METHOD = MonteCarloMethod()


class SamplingPlan:
    """The number of `paths` that a tolerance needs, which are drawn only when they are wanted.

    They take the pilot's coarser steps, or else the given `steps`. The mixture is tested against
    them, and Monte Carlo then reuses them to measure the error of its steps.
    """

    def __init__(self, pilot: PilotRun, tolerance: float, steps: Problem | None = None) -> None:
        self.pilot, self.tolerance, self._steps = pilot, tolerance, steps or pilot.coarse
        self.paths, self.sampling_error = paths_for(pilot.fine, tolerance, pilot.problem.states)
        self.seconds = monte_carlo_seconds(pilot.coarse, self.paths)

    @classmethod
    def of(cls, question: Question, runner: Runner) -> "SamplingPlan":
        """Return the plan that all of the methods share for one question."""
        return question.shared("plan", lambda: cls(pilot_for(question, runner), question.tolerance))

    @cached_property
    def _states(self) -> EndStates:
        return EndStates(self._steps, self.paths, SEED - 1)

    def first(self, paths: int, runner: Runner) -> Sample:
        """Return at least that many of the paths, or all that are planned."""
        return run_paths(self._states, paths, runner).sample()


def _distribution(plan: SamplingPlan, runner: Runner) -> DistributionAnswer:
    problem, coarse = plan.pilot.problem, plan.first(plan.paths, runner.part(0.2))
    bias = allowed_bias(plan.tolerance, plan.sampling_error)
    refined = refine_paths(coarse, bias, limits.SOLVING_SECONDS, runner)
    sample, marginals, false_atom = refined.fine, list[Marginal](), 0.0
    x = sample.survivors
    for k, values in enumerate(x.T):
        label = Label.of_state(METHOD.title, problem.model, k, sample.time)
        if problem.equations.is_wiener and (sample.crossed or problem.states <= _SEARCHED_STATES):
            values, share = _within_edges(sample, k)
            false_atom = max(false_atom, share)
        is_atom = is_point(float(np.ptp(values)), values[0])
        marginals.append(PointMass(label, values[0]) if is_atom else Sampled(label, values))
    d = x - x[0]  # Measured from one of the paths, a point mass has a spread of exactly 0.
    answer = DistributionAnswer(
        x[0] + d.mean(axis=0),
        np.atleast_2d(np.cov(d.T)),
        marginals,
        error=max(plan.sampling_error + refined.error, false_atom) + sample.failed_share,
        basis=f"{sample.paths:,} paths of {sample.problem.grid.taken:,} steps",
    )
    if problem.boundary == "drop":  # Another rule is part of the model.
        answer = answer.with_findings(sample.leak())
    if sample.failed:
        seen = Say.PATHS_FAIL_ON_SHORT_STEPS(failed=sample.failed, paths=sample.paths)
        lost = Finding.of("failed-paths", sample.failed_share, seen, Say.HOLD_THE_PATHS())
        answer = answer.with_findings(lost)
    return answer


def _within_edges(sample: Sample, k: int) -> tuple[Array, float]:
    """Put the values of state k that overshot an edge, which holds the SDE's paths, back on it.

    The second result is the share that thereby lies on an edge where the SDE has no atom.
    """
    problem, x = sample.problem, sample.samples
    start = problem.inputs.nominal[:, : problem.states]
    points = np.vstack([start, x[:_SEARCHED_PATHS]])
    found = boundaries_around(problem, k, start[:, k], points, np.array(sample.time))
    low, high = (side if side and side.kind == "edge" and side.power else None for side in found)
    within = x[:, k].clip(*bounds((low, high)))
    shares = [(within == side.position).mean() for side in (low, high) if side and not side.absorbs]
    return within, float(max(shares, default=0.0))


def moments_by_paths(problem: Problem, runner: Runner) -> tuple[MeanAndCovariance, int]:
    """Return the SDE's moments at the saved times of `on_default_steps`, and the paths run."""
    fine = pilot_run(problem, runner.part(0.1)).fine
    rounds = max(int(_HISTORY_SECONDS / monte_carlo_seconds(fine, ROUND)), 1)
    sums = MomentSums(fine, fine.grid.save_indices(), runner)
    return run_paths(sums, min(rounds * ROUND, _HISTORY_PATHS), runner).moments, sums.paths
