"""The test of the series against the Monte Carlo reference, with paths added until it decides.

An error *contradicts* the series if it is over its tolerance, and also over `HARMLESS` after an
allowance for sampling noise. The series *passes* if every error is within what `check` promises,
with such an allowance added. The gap between the two lets a few thousand paths decide.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.accuracy.distances import KolmogorovTest, kolmogorov_test
from sdewidgets.accuracy.hazards import LEAKED
from sdewidgets.checks.reference import MonteCarloReference, reference_seconds
from sdewidgets.checks.reference_steps import ReferenceSteps
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.methods.monte_carlo.convergence import is_unstable
from sdewidgets.methods.monte_carlo.moment_sums import ROUND
from sdewidgets.methods.monte_carlo.sampler import run_paths
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.diagnostics import SUSPICIONS
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.problem import Problem
from sdewidgets.problem.boundaries import Leak, nearest_leak
from sdewidgets.tasks import Runner

#: An empty `check` promises this of a mean in standard deviations, of a variance as a share, and of
#: a cdf. The benchmark `honesty` holds it to that, and to raising no alarm under `HARMLESS`.
PROMISED_MEAN, PROMISED_VARIANCE, PROMISED_DISTANCE = 0.2, 0.25, 0.05
HARMLESS = 0.04
#: These many standard errors are allowed for chance. The first is larger since any of thousands of
#: comparisons could raise an alarm, while all of them must hold for the series to pass.
_TO_CONTRADICT, _TO_PASS = 4.0, 2.5
#: To bound its time, an undecided test grows to no more than this many paths, or this long a run.
_MOST_PATHS, _MOST_SECONDS = 32 * ROUND, 20
#: It may always have this many, with which a Gaussian's variance is known to 1%.
_ENOUGH_PATHS = 4 * ROUND


@dataclass(frozen=True, eq=False)
class SeriesTest:
    """The result of testing one run's moments and densities against that many `paths`.

    `ends` has the last states of those that survive. `noise` is the standard error of each of the
    discrepancy's errors. Moments that are exact have no error but the step's, which is measured
    more sharply without paths.
    """

    history: MomentHistory
    reference: MonteCarloReference
    is_exact: bool
    paths: int
    discrepancy: Discrepancy
    noise: Array
    ends: Array
    marginals: Callable[[], list[Marginal]]

    @cached_property
    def densities(self) -> list[KolmogorovTest]:
        """These tests wait until they are read, since moments that fail make them needless."""
        return [kolmogorov_test(d, self.ends[:, k]) for k, d in enumerate(self.marginals())]

    @cached_property
    def is_harmful(self) -> NDArray[np.bool_]:
        """This flags the errors that are surely over `HARMLESS`."""
        d = self.discrepancy
        # The worst of all directions is off by chance alone, the more so the more states there are.
        selection = math.sqrt(d.states / self.paths) * np.where(d.is_of_mean, 1, 2) * ~d.is_of_state
        return np.asarray(np.abs(d.errors) - selection - _TO_CONTRADICT * self.noise > HARMLESS)

    @property
    def contradictions(self) -> NDArray[np.bool_]:
        return self.is_harmful & (self.discrepancy.excess > 1)

    @property
    def objections(self) -> NDArray[np.bool_]:
        """This flags the contradictions, or if there are none, what could be past the promise."""
        if self.contradictions.any():
            return self.contradictions
        promised = np.where(self.discrepancy.is_of_mean, PROMISED_MEAN, PROMISED_VARIANCE)
        return np.asarray(np.abs(self.discrepancy.errors) + _TO_PASS * self.noise > promised)

    @property
    def moments_pass(self) -> bool:
        return self.is_exact or not self.objections.any()

    @property
    def worst_density(self) -> KolmogorovTest | None:
        """This is the worst of the densities that do not pass."""
        doubted = [t for t in self.densities if t.at_most > PROMISED_DISTANCE or t.has_outliers]
        return max(doubted, key=lambda t: (t.rejects(HARMLESS), t.distance), default=None)

    @property
    def is_density_contradicted(self) -> bool:
        return any(test.rejects(HARMLESS) for test in self.densities)

    @property
    def passes(self) -> bool:
        return self.moments_pass and not self.worst_density

    @property
    def is_decided(self) -> bool:
        if self.reference.failed_share or (self.contradictions.any() and not self.is_exact):
            return True
        return self.moments_pass and (not self.worst_density or self.is_density_contradicted)

    def upheld(self, doubts: list[Finding]) -> list[Finding]:
        """Drop the doubts that are mere suspicions, if the paths show no harm."""
        if not self.is_exact and self.is_harmful.any():
            return doubts
        return [doubt for doubt in doubts if doubt.code not in SUSPICIONS]


def compare_with_sde(history: MomentHistory, steps: ReferenceSteps, runner: Runner) -> SeriesTest:
    """Test a run, and if it fails, again on shorter steps, in case the fault is the reference's."""
    first = compare(history, MonteCarloReference(steps, runner.part(0.4)), runner.part(0.3))
    failed = first.reference.failed_share
    if first.passes and not failed:
        return first
    # With additive noise, the reference's error falls as the square of its step.
    steps = steps.finer(2 if history.problem.equations.is_additive and not failed else 4)
    reference = MonteCarloReference(steps, runner.part(0.5))
    if is_unstable(failed, reference.failed_share):
        reference = MonteCarloReference(steps.finer(4), runner.part(0.5))
    return compare(history, reference, runner)


def compare(history: MomentHistory, reference: MonteCarloReference, runner: Runner) -> SeriesTest:
    """Test a run that has the reference's saved times, and double the paths while undecided."""
    problem, snapshot, ours = (
        history.problem,
        Snapshot(history),
        reference.steps.moments_of(history),
    )
    is_free = not (
        problem.has_random_parameter or problem.model.walls or leak_of(reference, problem)
    )
    is_exact = problem.rule == "exact" and problem.order > 1 and is_free
    marginals = cache(lambda: [gram_charlier.marginal(snapshot, k) for k in range(problem.states)])
    while True:
        paths, ends = reference.paths, reference.ends
        discrepancy = Discrepancy.between(ours, reference.moments)
        noise = _noise(reference, discrepancy)
        test = SeriesTest(history, reference, is_exact, paths, discrepancy, noise, ends, marginals)
        more = min(2 * paths, _MOST_PATHS)
        is_slow = reference_seconds(reference.steps, more) > _MOST_SECONDS and more > _ENOUGH_PATHS
        if test.is_decided or more == paths or is_slow:
            return test
        run_paths(reference, more, runner.part(0.5))


def leak_of(reference: MonteCarloReference, problem: Problem) -> Leak | None:
    """Return the edge over which the model drives a notable share of the paths, if it has one."""
    if reference.crossed[-1] <= LEAKED * reference.paths:
        return None
    moments = reference.moments
    return nearest_leak(problem, reference.steps.times, moments.mean, moments.cov)


def _noise(reference: MonteCarloReference, discrepancy: Discrepancy) -> Array:
    of_variance, paths = reference.variance_error(discrepancy.directions), reference.paths
    # Groups that happen to agree must not claim more than a Gaussian would.
    of_ratio = np.abs(1 + discrepancy.errors) * np.maximum(of_variance, math.sqrt(2 / paths))
    return np.where(discrepancy.is_of_mean, math.sqrt(1 / paths), of_ratio)
