"""Runs a problem again with one thing changed, and measures the difference at the end."""

from dataclasses import dataclass

import numpy as np

from sdewidgets.formatting import figure, percent
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.chaos import floored_std
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import kernel_for, operations, propagate
from sdewidgets.methods.tasks import Runner
from sdewidgets.validate import Array

#: A mean may be off by this many standard deviations, and a variance by this fraction.
MEAN_TOLERANCE, VARIANCE_TOLERANCE = 0.1, 0.05
#: A comparison that would take more work than this, about a second, uses the nominal start alone.
OPERATIONS = 2e9
#: A mean that is this many tolerances off is the news, even where a variance is further off.
_GROSS_EXCESS = 10
#: Without any spread, errors are measured against this share of the path's own size.
_SHARE_OF_PATH = 0.01


@dataclass(frozen=True, eq=False)
class Difference:
    """How far one run is from another, state by state."""

    mean: Array
    mean_in_sigmas: Array
    variance: Array

    @property
    def excess(self) -> float:
        """The largest difference, as a multiple of its tolerance."""
        return float(
            max(
                self.mean_in_sigmas.max() / MEAN_TOLERANCE, self.variance.max() / VARIANCE_TOLERANCE
            )
        )

    @property
    def is_in_the_mean(self) -> bool:
        return bool(self.mean_in_sigmas.max() / MEAN_TOLERANCE >= min(self.excess, _GROSS_EXCESS))

    def describe(self, problem: Problem) -> str:
        if self.is_in_the_mean:
            name = problem.model.state[self.mean_in_sigmas.argmax()]
            return f"the mean of {name} by {figure(self.mean_in_sigmas.max())} standard deviations"
        name = problem.model.state[self.variance.argmax()]
        return f"the variance of {name} by {percent(self.variance.max())}"


class Reruns:
    """Runs variants of a problem from the same starts, so that only the variation shows."""

    def __init__(self, history: MomentHistory, variants: list[Problem], runner: Runner) -> None:
        expansion, self.runner = history.expansion, runner
        self.rows, self.weights = expansion.inputs.at(expansion.germs), expansion.weights
        if sum(operations(variant, len(self.rows)) for variant in variants) > OPERATIONS:
            self.rows, self.weights = self.rows[:1], np.ones(1)
        self.original = AveragedMoments(history.fixed_starts[: len(self.rows), -1], self.weights)
        end = history.averaged(-1)
        self.variance = np.abs(end.variance)
        self.is_point = floored_std(self.variance, 0 * end.mean) <= 1e-9 * np.abs(end.mean) + 1e-150
        size = np.abs(history.fixed_starts.centre[0]).max(axis=0)
        self.std = np.where(self.is_point, _SHARE_OF_PATH * size + 1e-150, np.sqrt(self.variance))

    def run(self, problem: Problem) -> AveragedMoments:
        marks = np.array([0, problem.grid.steps])
        values = propagate(problem, self.rows, marks, self.runner.part(0.4))
        return AveragedMoments(
            FixedStartMoments(problem, kernel_for(problem).columns, values[:, -1]), self.weights
        )

    def compare(self, one: AveragedMoments, other: AveragedMoments) -> Difference:
        mean, variance = np.abs(one.mean - other.mean), np.abs(one.variance - other.variance)
        sizes = (
            np.nan_to_num(size, nan=1e9).clip(max=1e9)
            for size in (mean / self.std, variance / self.std**2)
        )
        return Difference(mean, *sizes)
