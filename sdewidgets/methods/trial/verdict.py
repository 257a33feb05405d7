"""Judges the series by trial paths, adding paths until chance cannot explain the verdict.

An error *contradicts* the series if it is over its tolerance, and surely over `HARMLESS`. The
series is *cleared* if every error is surely within the promise. The gap between the two is what
lets a few thousand paths decide.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.accuracy.distances import KolmogorovTest, kolmogorov_test
from sdewidgets.methods import cost
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.trial.ensemble import ROUND, Ensemble
from sdewidgets.methods.trial.reference import Reference
from sdewidgets.tasks import Runner

#: What an empty check promises of a mean in standard deviations, a variance, and a cdf.
PROMISED_MEAN, PROMISED_VARIANCE, PROMISED_GAP = 0.2, 0.25, 0.05
#: Errors under this raise no alarm.
HARMLESS = 0.04
#: The standard errors allowed for chance. Any of thousands of comparisons could raise an alarm, and
#: all must pass for the series to be cleared.
_TO_CONTRADICT, _TO_CLEAR = 4.0, 2.5
#: A trial opens with the paths that this time buys, since more paths see rarer events.
_OPENING_SECONDS, _MOST_AT_OPENING = 0.1, 8 * ROUND
#: It grows, while undecided, to this many paths or this long.
_MOST_PATHS, _MOST_SECONDS = 32 * ROUND, 20
#: The cost of keeping one state of one path at one time, on two cores.
_SECONDS_TO_SAVE = 6e-9


@dataclass(frozen=True, eq=False)
class Verdict:
    """`noise` is the standard error of each of the discrepancy's errors, from that many `paths`."""

    discrepancy: Discrepancy
    noise: Array
    paths: int
    misfits: list[KolmogorovTest]

    @cached_property
    def is_harmful(self) -> NDArray[np.bool_]:
        """Which errors are surely over `HARMLESS`."""
        d = self.discrepancy
        # The worst of all directions is off by chance alone, the more so the more states there are.
        picking = math.sqrt(d.states / self.paths) * np.where(d.is_of_mean, 1, 2)
        picking *= [d.state_of(k) is None for k in range(len(picking))]
        return np.asarray(np.abs(d.errors) - picking - _TO_CONTRADICT * self.noise > HARMLESS)

    @property
    def contradictions(self) -> NDArray[np.bool_]:
        return self.is_harmful & (self.discrepancy.excess > 1)

    @property
    def open_questions(self) -> NDArray[np.bool_]:
        """Which errors could be past the promise."""
        promised = np.where(self.discrepancy.is_of_mean, PROMISED_MEAN, PROMISED_VARIANCE)
        return np.asarray(np.abs(self.discrepancy.errors) + _TO_CLEAR * self.noise > promised)

    @property
    def moments_stand(self) -> bool:
        return not (self.contradictions.any() or self.open_questions.any())

    @property
    def worst_misfit(self) -> KolmogorovTest | None:
        """The worst of the densities that are not cleared."""
        doubted = [m for m in self.misfits if m.at_most > PROMISED_GAP or m.has_outliers]
        return max(doubted, key=lambda m: (m.rejects(HARMLESS), m.distance), default=None)

    @property
    def is_density_contradicted(self) -> bool:
        return any(m.rejects(HARMLESS) for m in self.misfits)


class Trial:
    """Paths of the SDE, which can judge any run that has the reference's saved times."""

    def __init__(self, reference: Reference, runner: Runner) -> None:
        self.reference = reference
        self.ensemble = Ensemble(reference.problem, reference.save_indices)
        rounds = int(_OPENING_SECONDS / trial_seconds(reference))
        self.ensemble.grow(min(max(rounds, 1) * ROUND, _MOST_AT_OPENING), runner)

    def judge(
        self, history: MomentHistory, runner: Runner, only_densities: bool = False
    ) -> Verdict:
        snapshot, ours = Snapshot(history), self.reference.spread_of(history)
        densities = [gram_charlier.marginal(snapshot, k) for k in range(history.problem.states)]
        ensemble = self.ensemble
        while True:
            discrepancy = Discrepancy.between(ours, ensemble.spread)
            misfits = [kolmogorov_test(d, ensemble.ends[:, k]) for k, d in enumerate(densities)]
            verdict = Verdict(discrepancy, self._noise(discrepancy), ensemble.paths, misfits)
            if ensemble.failed[-1] or (verdict.contradictions.any() and not only_densities):
                return verdict
            is_open = not only_densities and bool(verdict.open_questions.any())
            is_open |= verdict.worst_misfit is not None and not verdict.is_density_contradicted
            paths = min(2 * ensemble.paths, _MOST_PATHS)
            seconds = paths / ROUND * trial_seconds(self.reference)
            if (
                not is_open
                or paths == ensemble.paths
                or (seconds > _MOST_SECONDS and paths > 4 * ROUND)
            ):
                return verdict
            ensemble.grow(paths, runner.part(0.5))

    def _noise(self, discrepancy: Discrepancy) -> Array:
        paths = self.ensemble.paths
        of_variance = self.ensemble.variance_error(discrepancy.directions)
        # Groups that happen to agree must not claim more than a Gaussian would.
        of_ratio = np.abs(1 + discrepancy.errors) * np.maximum(of_variance, math.sqrt(2 / paths))
        return np.where(discrepancy.is_of_mean, math.sqrt(1 / paths), of_ratio)


def trial_seconds(reference: Reference) -> float:
    """For one round of paths."""
    saving = _SECONDS_TO_SAVE * len(reference.save_indices) * (reference.problem.states + 2)
    return cost.monte_carlo_seconds(reference.problem, ROUND) + ROUND * saving
