"""The mixture as a method. Its error is its distance from many paths, plus that of the steps."""

import math

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets.accuracy.distances import kolmogorov_distance, kolmogorov_test, sampling_error
from sdewidgets.accuracy.refinement import Refinement, refine
from sdewidgets.accuracy.steps import STEP_SHARE, refinement_factor, subdivide_steps, with_substeps
from sdewidgets.densities.marginal import Marginal
from sdewidgets.errors import PropagationError
from sdewidgets.methods.interface import (
    Answer,
    Cost,
    DistributionAnswer,
    Method,
    NotApplicableError,
    Question,
    failure_passes_on,
)
from sdewidgets.methods.mixture.gaussians import Mixture, mixture_seconds, untested_mixture
from sdewidgets.methods.monte_carlo import Sample, SamplingPlan
from sdewidgets.tasks import Runner

#: Its kernels grow as the cube of the states, and past this many Monte Carlo is done sooner.
_MOST_STATES = 12
#: A test on more paths than this is put off, since sorting them costs more than their steps do.
_MOST_PATHS = 1e6
#: This many paths, which take milliseconds, rule out a mixture that is plainly wrong.
_FIRST_PATHS = 4096
#: A test takes these shares of Monte Carlo's own paths in turn. The first can only reject the
#: mixture. Those in the middle are worth their sorting only if the paths take over that long.
_STAGES, _SLOW_SECONDS = (0.125, 0.5, 0.625, 0.75, 1.0), 0.3
#: A measured distance includes the paths' noise, but a lucky sample may hide this share of its
#: typical size. This is a heuristic, which the test on the textbook models holds to account.
_LUCK = 0.3
#: The steps may always be shortened for this long, and to this many parts of a saved interval.
_FREE_SECONDS, _MOST_SUBSTEPS = 0.1, 2**20
#: The mixture's own error is taken to be unchanged while the mean moves by the first of these, and
#: the spread by the second, in standard deviations. Both are heuristics.
_SIMILAR_MEAN, _SIMILAR_STD = 1.5, 0.25


class MixtureMethod(Method):
    name, title = "mixture", "The mixture"

    def why_not(self, question: Question) -> str | None:
        if not question.problem.equations.is_wiener:
            return "needs Wiener noise"
        if question.problem.states > _MOST_STATES:
            return f"takes longer to compile than paths take to run, above {_MOST_STATES} states"
        return None

    def cost(self, question: Question, runner: Runner) -> Cost:
        """Return the cost of the paths that test it, beside which its own is small."""
        plan = SamplingPlan.of(question, runner)
        return Cost(plan.seconds if plan.paths <= _MOST_PATHS else math.inf, plan.sampling_error)

    def run(self, question: Question, runner: Runner) -> Answer:
        plan, tolerance, runner = (
            SamplingPlan.of(question, runner),
            question.tolerance,
            runner.part(0.3),
        )
        if question.problem.boundary == "drop" and plan.pilot.sample.leak():
            raise NotApplicableError("goes on where paths leave the model's domain")
        is_slow = plan.seconds > _SLOW_SECONDS
        with failure_passes_on():
            tested = untested_mixture(plan.pilot.coarse, runner.part(0.1))
            if any(doubt.code == "wall" for doubt in tested.doubts[0]):
                raise NotApplicableError("cannot see the wall, which is within reach")
            _distance(tested.marginals(), plan.first(_FIRST_PATHS, runner.part(0.02)), tolerance)
            refined = _on_shorter_steps(tested, plan, runner.part(0.1))
            if is_slow and (rough := _on_longer_steps(tested, runner)):
                tested, plan = rough, SamplingPlan(plan.pilot, tolerance, rough.problem)
        under_test = tested.marginals()
        for share in _STAGES if is_slow else (_STAGES[0], 1.0):
            sample = plan.first(int(share * plan.paths), runner.part(0.3))
            error = _distance(under_test, sample, tolerance) + _LUCK * sampling_error(sample.paths)
            error += refined.error + sample.failed_share
            if share > _STAGES[0] and error <= tolerance:
                break
        mixture, densities = refined.fine, refined.fine.marginals()
        for density in densities:
            density.findings = []  # Its own estimates of the error give way to the measured one.
        basis = f"{len(mixture.weights):,} Gaussians, tested against {sample.paths:,} paths"
        return DistributionAnswer(mixture.mean, mixture.cov, densities, error=error, basis=basis)


METHOD = MixtureMethod()


def _distance(densities: list[Marginal], sample: Sample, tolerance: float) -> float:
    """Return the largest distance from the sample, or give up if it is surely over tolerance."""
    tests = [kolmogorov_test(d, sample.samples[:, k]) for k, d in enumerate(densities)]
    worst = max(tests, key=lambda test: test.at_least)
    if worst.at_least > tolerance:
        distance = written(worst.distance, 1)
        raise NotApplicableError(f"has the cdf of {worst.name} {distance} off that of trial paths")
    return max(test.distance for test in tests)


def _on_longer_steps(mixture: Mixture, runner: Runner) -> Mixture | None:
    """Return the mixture on half the steps, if it stays about where and as wide as it was.

    Its own error then does too, and the paths that measure that error cost half.
    """
    substeps = mixture.problem.grid.substeps
    if substeps < 2:
        return None
    try:
        rough = untested_mixture(with_substeps(mixture.problem, substeps // 2), runner.part(0.05))
    except PropagationError:
        return None
    std, rough_std = (np.sqrt(np.diag(m.cov)) for m in (mixture, rough))
    is_near = np.abs(rough.mean - mixture.mean) <= _SIMILAR_MEAN * std
    return rough if (is_near & (np.abs(rough_std - std) <= _SIMILAR_STD * std)).all() else None


def _on_shorter_steps(first: Mixture, plan: SamplingPlan, runner: Runner) -> Refinement[Mixture]:
    """Shorten the steps until the cdfs settle, or a run would cost more than the test does."""
    factor = refinement_factor(first.problem)

    def distance(coarse: Mixture, fine: Mixture) -> float:
        pairs = zip(coarse.marginals(), fine.marginals(), strict=True)
        return max(
            (kolmogorov_distance(a, b, b.grid) for a, b in pairs if b.atom is None), default=0
        )

    def is_over_budget(mixture: Mixture) -> bool:
        is_slow = mixture_seconds(mixture.problem) * factor > max(plan.seconds, _FREE_SECONDS)
        return is_slow or mixture.problem.grid.substeps > _MOST_SUBSTEPS

    return refine(
        first,
        lambda coarse: untested_mixture(subdivide_steps(coarse.problem, factor), runner.part(0.5)),
        tolerance=STEP_SHARE * plan.tolerance,
        distance=distance,
        order=first.problem.weak_order,
        factor=factor,
        is_over_budget=is_over_budget,
    )
