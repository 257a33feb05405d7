"""The paper's Algorithm 1 computes the moments of X at every saved time.

    lines 1, 2    choose starts X₀ⱼ, and polynomials Φᵢ that are orthonormal for X₀  chaos.py
    lines 3-11    from each start, step the central path x and the moments of δ      propagation.py
    line 12       E[Xʳ | X₀ⱼ], from X = x + δ                                        fixed_start.py
    line 13       E[Xʳ], as the first coefficient of those in the Φᵢ                 averaged.py

A start that is not random is the case of one node. Lines 12 and 13 wait until a moment is wanted.
"""

from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.compiler.control import Control
from sdewidgets.errors import PropagationError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.chaos import ChaosExpansion, FixedStartSolver
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.propagation import kernel_for, propagate
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: The skewness and the excess kurtosis are the standardised cumulants of these orders.
SHAPES = {"skewness": 3, "kurtosis": 4}
#: A chaos expansion's convergence is judged at these fractions of the saved times. This is a
#: heuristic: the end alone would miss a dependence on the start that has faded by then.
_WATCHED_FRACTIONS = (0.25, 0.5, 1)
#: Moments are read from about this many saved numbers at a time, which stay in the processor's
#: cache. With hundreds of starts, reading all times at once spends longer on memory than on sums.
_NUMBERS_AT_ONCE = 2**17


def compute_history(problem: Problem, runner: Runner, may_rotate: bool = True) -> "MomentHistory":
    columns, save_indices = kernel_for(problem).columns, problem.grid.save_indices()
    began = perf_counter()
    watched = np.unique(
        np.ceil(np.array(_WATCHED_FRACTIONS) * (len(save_indices) - 1)).astype(np.int64)
    )

    def describe(values: Array) -> tuple[Array, Array]:
        fixed_starts = FixedStartMoments(problem, columns, values[:, watched])
        return fixed_starts.centre + fixed_starts.shift, fixed_starts.cov

    solver = FixedStartSolver(
        lambda rows, share: propagate(problem, rows, save_indices, runner.part(share)),
        describe,
        problem.order,
    )
    with np.errstate(all="ignore"):  # overflow is reported by `Snapshot`, with its time
        if problem.inputs.dimension:
            expansion = problem.chaos.expand(problem.inputs, solver, may_rotate)
        else:
            expansion = ChaosExpansion.of_fixed_start(problem.inputs, solver)
    fixed_starts = FixedStartMoments(problem, columns, expansion.values)
    return MomentHistory(
        problem, problem.grid.time(save_indices), expansion, fixed_starts, perf_counter() - began
    )


def compute_histories(problems: list[Problem], runner: Runner) -> list["MomentHistory"]:
    """Run several problems, as one task each on an executor, or else in turn on all the threads."""
    if runner.executor is None:
        return [
            compute_history(p, runner.part(1 / (len(problems) - k))) for k, p in enumerate(problems)
        ]
    return list(runner.map(_on_a_worker, problems, [problem.grid.taken for problem in problems]))


def _on_a_worker(problem: Problem, control: Control | None) -> "MomentHistory":
    return compute_history(problem, Runner())


@dataclass(frozen=True, eq=False)
class MomentHistory:
    """A moment history holds a finished run's moments at all of its saved `times`.

    `fixed_starts` is indexed by (start, time), and `expansion` has the weight of each start.
    """

    problem: Problem
    times: Array
    expansion: ChaosExpansion
    fixed_starts: FixedStartMoments
    seconds: float

    def averaged(self, when: int | slice | Integers = slice(None)) -> AveragedMoments:
        return AveragedMoments(self.fixed_starts[:, when], self.expansion.weights)

    def moments(self, when: slice | Integers = slice(None)) -> MeanAndCovariance:
        indices = np.arange(len(self.times))[when]
        if (key := indices.tobytes()) not in self._known_moments:
            size = max(_NUMBERS_AT_ONCE // self.fixed_starts.values[:, 0].size, 1)
            parts = (self.averaged(indices[k : k + size]) for k in range(0, len(indices), size))
            means, covs = zip(*((part.mean, part.cov) for part in parts), strict=True)
            self._known_moments[key] = MeanAndCovariance(np.vstack(means), np.vstack(covs))
        return self._known_moments[key]

    @cached_property
    def _known_moments(self) -> dict[bytes, MeanAndCovariance]:
        """The checks ask for the same times again and again, so the answers are kept."""
        return {}

    def statistics(self, averaged: AveragedMoments) -> dict[str, Array]:
        """Return the statistics by name, with the skewness and kurtosis if the order has them."""
        centre = averaged.fixed_starts.centre[0]
        statistics = {"centre": centre, "mean": averaged.mean, "std": averaged.std}
        for name, k in SHAPES.items():
            if self.resolves(k):
                statistics[name] = averaged.shape[k - 3]
        return statistics

    def resolves(self, cumulant: int) -> bool:
        """Tell whether the order is high enough for the noise to contribute to that cumulant."""
        return self.order_for(cumulant) <= self.problem.order

    def order_for(self, cumulant: int) -> int:
        equations = self.problem.equations
        if not any(equations.noisy):
            return 1
        is_gaussian_at_first = equations.is_wiener and self.problem.rule == "graded"
        return 2 * (cumulant - 1) if is_gaussian_at_first else cumulant


class Snapshot:
    """A snapshot holds the moments at `history.times[index]`, and raises if they overflowed."""

    def __init__(self, history: MomentHistory, index: int = -1) -> None:
        self.history, self.index = history, index % len(history.times)
        self.problem, self.time = history.problem, float(history.times[index])
        self.averaged = history.averaged(self.index)
        with np.errstate(all="ignore"):
            if not np.isfinite(self.averaged.cov).all():
                is_finite = np.isfinite(history.averaged().variance).all(axis=-1)
                time = min(float(history.times[is_finite.argmin() or -1]), self.time)
                raise PropagationError.of(
                    f"The solution blew up by {self.problem.when(time)}: its variance overflows.",
                    Refuse.USE_EARLIER_END(),
                    time=time,
                )

    @property
    def statistics(self) -> dict[str, Array]:
        return self.history.statistics(self.averaged)

    @property
    def caption(self) -> str:
        problem = self.problem
        return f"Moments at {problem.when(self.time)}: order {problem.order}, {problem.rule}"

    def why_missing(self, shape: str) -> str:
        return (
            f"The noise's {shape} first appears at order {self.history.order_for(SHAPES[shape])}, "
            f"so order {self.problem.order} leaves it out."
        )

    @property
    def notes(self) -> list[str]:
        """List remarks on the input, and on what this order leaves out."""
        problem, order = self.problem, self.problem.order
        notes = [self.why_missing(s) for s, k in SHAPES.items() if not self.history.resolves(k)]
        if order == 1:
            notes.append("Order 1 has no second moments, so the covariance is the linearised one.")
        elif order % 2 and problem.rule == "graded" and problem.equations.is_symmetric:
            notes.append(f"With symmetric noise, order {order} adds nothing to order {order - 1}.")
        return problem.notes + notes
