"""Algorithm 1: the moments at every saved time, averaged over the start."""

from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from sdewidgets.compiler.kernel import Control
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.series.chaos import ChaosExpansion, FixedStartSolver
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.propagation import kernel_for, propagate
from sdewidgets.methods.tasks import Runner
from sdewidgets.model.cumulants import to_cumulants, to_moments
from sdewidgets.validate import Array


def compute_history(problem: Problem, runner: Runner, may_rotate: bool = True) -> "MomentHistory":
    columns, marks = kernel_for(problem).columns, problem.grid.marks()
    began = perf_counter()
    watched = np.unique(np.ceil(np.array([0.25, 0.5, 1]) * (len(marks) - 1)).astype(np.int64))

    def describe(values: Array) -> tuple[Array, Array]:
        fixed_starts = FixedStartMoments(problem, columns, values[:, watched])
        return fixed_starts.centre + fixed_starts.shift, fixed_starts.cov

    solver = FixedStartSolver(
        lambda rows, share: propagate(problem, rows, marks, runner.part(share)),
        describe,
        problem.order,
    )
    with np.errstate(all="ignore"):  # overflow is reported by `Moments`, with its time
        if problem.inputs.dimension:
            expansion = problem.chaos.expand(problem.inputs, solver, may_rotate)
        else:
            expansion = ChaosExpansion.of_fixed_start(problem.inputs, solver)
    fixed_starts = FixedStartMoments(problem, columns, expansion.values)
    return MomentHistory(
        problem, problem.grid.time(marks), expansion, fixed_starts, perf_counter() - began
    )


def compute_histories(problems: list[Problem], runner: Runner) -> list["MomentHistory"]:
    """Whole problems go to an executor; without one, each in turn has all the threads."""
    if runner.executor is None:
        return [
            compute_history(p, runner.part(1 / (len(problems) - k))) for k, p in enumerate(problems)
        ]
    return list(runner.map(_on_a_worker, problems, [problem.grid.steps for problem in problems]))


def _on_a_worker(problem: Problem, control: Control | None) -> "MomentHistory":
    return compute_history(problem, Runner())


@dataclass(frozen=True, eq=False)
class MomentHistory:
    problem: Problem
    times: Array
    expansion: ChaosExpansion
    fixed_starts: FixedStartMoments
    seconds: float

    def averaged(self, when: int | slice = slice(None)) -> "AveragedMoments":
        return AveragedMoments(self.fixed_starts[:, when], self.expansion.weights)

    def resolves(self, cumulant: int) -> bool:
        """Whether the order is high enough for the noise to contribute to that cumulant."""
        return self.order_for(cumulant) <= self.problem.order

    def order_for(self, cumulant: int) -> int:
        equations = self.problem.equations
        if not any(equations.noisy):
            return 1
        is_gaussian_at_first = equations.is_wiener and self.problem.rule == "graded"
        return 2 * (cumulant - 1) if is_gaussian_at_first else cumulant


@dataclass(frozen=True, eq=False)
class AveragedMoments:
    """The average over the starts, in deviations from the nominal one so that nothing cancels."""

    fixed_starts: FixedStartMoments
    weights: Array

    def average(self, quantity: Array) -> Array:
        return np.tensordot(self.weights, quantity, 1)

    @cached_property
    def _offsets(self) -> Array:
        result: Array = (
            self.fixed_starts.centre - self.fixed_starts.centre[0] + self.fixed_starts.shift
        )
        return result

    @cached_property
    def deviations(self) -> Array:
        """Each start's mean, less the overall mean."""
        return self._offsets - self.average(self._offsets)

    @cached_property
    def mean(self) -> Array:
        result: Array = self.fixed_starts.centre[0] + self.average(self._offsets)
        return result

    @cached_property
    def cov(self) -> Array:
        """By the law of total covariance."""
        d = self.deviations
        return self.average(self.fixed_starts.cov + d[..., :, None] * d[..., None, :])

    @cached_property
    def variance(self) -> Array:
        return self.average(self.fixed_starts.cumulants[1] + self.deviations**2)

    @property
    def std(self) -> Array:
        """NaN where the variance is negative by more than rounding."""
        is_negative = self.variance < -((1e-12 * self.mean) ** 2)
        return np.where(is_negative, np.nan, np.sqrt(self.variance.clip(0)))

    @cached_property
    def shape(self) -> tuple[Array, Array]:
        """Skewness and excess kurtosis, which are 0 for a point mass."""
        scale = np.sqrt(np.where(self.variance > 0, self.variance, np.inf))
        known = [self.deviations, *self.fixed_starts.cumulants[1:4]]
        cumulants = [cumulant / scale ** (k + 1) for k, cumulant in enumerate(known)]
        cumulants += [0 * self.deviations] * (4 - len(known))
        *_, skewness, kurtosis = to_cumulants([self.average(m) for m in to_moments(cumulants)])
        return skewness, kurtosis
