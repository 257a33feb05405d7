"""Steps on which "rk4" follows the SDE, whatever the scenario's own scheme and step.

They are found without any sampling. The *outline* of a problem is its mean and covariance at order
2, which cost about as much as a few paths. The steps are halved until it stops changing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import Discrepancy, MeanAndCovariance
from sdewidgets.accuracy.steps import (
    first_judged_save,
    on_reference_scheme,
    power_of_two,
    subdivide_steps,
    with_substeps,
)
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import PropagationError
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import kernel_for, propagate
from sdewidgets.model.terms import JUMPS, Lookup, switches
from sdewidgets.problem import Problem, Truncation
from sdewidgets.tasks import Runner

#: The reference takes at least this many steps, since fewer could agree by missing the same event.
_FEWEST_STEPS = 256
#: It gives up at this many times the scenario's steps, or at this many steps if that is more. Both
#: only bound the time that a check takes.
_FINEST_RATIO, _FINEST_STEPS = 8, 32_768
#: Steps will do if halving them moves the moments by this share of the tolerance, which is then
#: small beside any error that is reported.
_SETTLED = 0.15
#: Covariances are compared at as many saved times as make this many entries, which takes tens of
#: milliseconds, but at no fewer than the second number.
_ENTRIES, _FEWEST_TIMES = 72_000, 8
#: The series' own spread may be the unit of a change while it is within this factor of order 2's.
_PLAUSIBLE_SPREAD = 2


@dataclass(frozen=True, eq=False)
class Reference:
    """`problem` follows the SDE."""

    problem: Problem
    save_indices: Integers
    saved: Integers
    outline: MeanAndCovariance | None = None
    failure: PropagationError | None = None
    is_settled: bool = False

    @property
    def times(self) -> Array:
        return self.problem.grid.time(self.save_indices)

    @property
    def step(self) -> float:
        return self.problem.grid.step / self.problem.grid.substeps

    def finer(self, factor: int) -> "Reference":
        return replace(self, problem=subdivide_steps(self.problem, factor))

    def spread_of(self, history: MomentHistory) -> MeanAndCovariance:
        averaged = history.averaged(self.saved)
        return MeanAndCovariance(averaged.mean, averaged.cov)

    def outline_of(self, problem: Problem, runner: Runner) -> MeanAndCovariance:
        """For a problem with the scenario's saved times."""
        return _outline(problem, problem.grid.save_indices()[self.saved], runner)


def find_reference(
    problem: Problem,
    runner: Runner,
    history: MomentHistory | None = None,
    most_steps: float | None = None,
) -> Reference:
    """A finished run's `history` shows where it switches, and how thick the cloud really is."""
    best = _coarsest(problem, history)
    own = problem.grid.taken
    most = most_steps or min(max(_FINEST_RATIO * own, _FINEST_STEPS), 4 * limits.STEPS)
    compare = _comparison(best.spread_of(history) if history else None)
    finest, finer = best, best.problem
    while finer.grid.taken <= most:
        before = finest
        try:
            outline = _outline(finer, best.save_indices, runner.part(0.2))
            finest = replace(best, problem=finer, outline=outline)
        except PropagationError as failure:
            finest = replace(best, problem=finer, failure=failure)
        if before.outline and finest.outline and compare(before.outline, finest.outline) < _SETTLED:
            return replace(finest, problem=before.problem, is_settled=True)
        if best.problem.grid.taken < 2 * own:
            best = replace(best, problem=finer)
        finer = subdivide_steps(finer, 2)
    return replace(finest, problem=best.problem)


def _comparison(
    series: MeanAndCovariance | None,
) -> Callable[[MeanAndCovariance, MeanAndCovariance], float]:
    """Order 2 can make a direction far too thin, so a plausible higher order may overrule it."""

    def excess(coarse: MeanAndCovariance, fine: MeanAndCovariance) -> float:
        change = Discrepancy.between(coarse, fine)
        if series:
            is_near = (np.abs(np.log(series.scale / fine.scale)) < math.log(_PLAUSIBLE_SPREAD)).all(
                axis=1
            )
            is_plausible = is_near & (series.axes[0][:, 0] > -1e-12)
            change = change.or_lesser(Discrepancy.between(coarse, fine, series), is_plausible)
        return float(change.excess.max())

    return excess


def _coarsest(problem: Problem, history: MomentHistory | None) -> Reference:
    """Return the first steps to try, with the saved times at which runs are compared."""
    following = on_reference_scheme(problem, _switching_times(history) if history else ())
    following = with_substeps(following, power_of_two(_FEWEST_STEPS / following.grid.taken))
    steps, saves = following.grid.steps, len(problem.grid.save_indices())
    stride = math.ceil(steps / max(_ENTRIES // problem.states**2, _FEWEST_TIMES))
    inner = np.arange(first_judged_save(problem.grid), min(steps, saves - 1), stride)
    return Reference(following, np.append(inner, steps), np.append(inner, -1))


def _switching_times(history: MomentHistory) -> Array:
    """When the central path crosses a jump, so that a narrow band of the state is not missed."""
    problem, times = history.problem, history.times
    jumps = {jump for entry in problem.equations.entries for jump in entry.atoms(*JUMPS)}
    levels = [s for jump in jumps if not isinstance(jump, Lookup) for s in switches(jump)]
    rows = problem.rows(history.fixed_starts.centre[0])
    values = evaluate(sorted(levels, key=str), problem.point(rows, times))
    k, which = np.nonzero(values[:-1] * values[1:] < 0)
    share = values[k, which] / (values[k, which] - values[k + 1, which])
    crossings: Array = times[k] + share * (times[k + 1] - times[k])
    return crossings


def _outline(problem: Problem, save_indices: Integers, runner: Runner) -> MeanAndCovariance:
    """Random inputs are moved one at a time, by a standard deviation to each side."""
    rule: Truncation = "exact" if replace(problem, truncation="auto").rule == "exact" else "graded"
    cheap, size = replace(problem, order=2, truncation=rule), problem.inputs.dimension
    rows = problem.inputs.at_scores(np.vstack([np.zeros(size), np.eye(size), -np.eye(size)]))
    values = propagate(cheap, rows, np.append(0, save_indices), runner)[:, 1:]
    starts = FixedStartMoments(cheap, kernel_for(cheap).columns, values)
    means = starts.centre + starts.shift
    above, below = means[1 : size + 1] - means[0], means[size + 1 :] - means[0]
    slopes = (above - below) / 2
    cov = starts.cov.mean(axis=0) + np.einsum("kti,ktj->tij", slopes, slopes)
    return MeanAndCovariance(means[0] + (above + below).sum(axis=0) / 2, cov)
