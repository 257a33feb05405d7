"""Steps on which the best scheme follows the SDE, whatever the scenario's own scheme and step.

They are found without sampling: the steps are halved until the mean and covariance at order 2,
which cost about as much as a few paths, stop changing.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sdewidgets import limits
from sdewidgets._common.validate import Array, Integers
from sdewidgets.accuracy.discrepancy import Discrepancy, MeanAndCovariance
from sdewidgets.accuracy.refinement import refine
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
class ReferenceSteps:
    """`problem` follows the SDE, if the search for its steps `is_settled`.

    Runs are compared at its `save_indices`, which are the scenario's saved times numbered `saved`.
    The finest run that was made has left either its `moments` at order 2, or its `failure`.
    """

    problem: Problem
    save_indices: Integers
    saved: Integers
    moments: MeanAndCovariance | None = None
    failure: PropagationError | None = None
    is_settled: bool = False

    @property
    def times(self) -> Array:
        return self.problem.grid.time(self.save_indices)

    @property
    def step(self) -> float:
        return self.problem.grid.step / self.problem.grid.substeps

    def finer(self, factor: int) -> "ReferenceSteps":
        return replace(self, problem=subdivide_steps(self.problem, factor))

    def moments_of(self, history: MomentHistory) -> MeanAndCovariance:
        """Return a finished run's moments at the times that are compared."""
        return history.moments(self.saved)

    def second_order(self, problem: Problem, runner: Runner) -> MeanAndCovariance:
        """Run a problem that has the scenario's saved times, as the reference itself was run."""
        return _second_order(problem, problem.grid.save_indices()[self.saved], runner)


def find_reference_steps(
    problem: Problem,
    runner: Runner,
    history: MomentHistory | None = None,
    most_steps: float | None = None,
) -> ReferenceSteps:
    """Find the steps. A finished run's `history` shows where the model switches, and its spread."""
    first, own = _coarsest(problem, history), problem.grid.taken
    most = most_steps or min(max(_FINEST_RATIO * own, _FINEST_STEPS), 4 * limits.STEPS)

    def run(steps: Problem) -> ReferenceSteps | None:
        if steps.grid.taken > most:
            return None
        try:
            moments = _second_order(steps, first.save_indices, runner.part(0.2))
        except PropagationError as failure:
            return replace(first, problem=steps, failure=failure)
        return replace(first, problem=steps, moments=moments)

    refined = refine(
        run(first.problem) or first,
        lambda coarse: run(subdivide_steps(coarse.problem, 2)),
        tolerance=_SETTLED,
        distance=partial(_change, first.moments_of(history) if history else None),
    )
    if refined.is_settled:
        return replace(refined.fine, problem=refined.coarse.problem, is_settled=True)
    # Paths on the finest steps would take too long, so they get about half of the scenario's step.
    affordable = first.finer(power_of_two(2 * own / first.problem.grid.taken)).problem
    steps = min(affordable, refined.fine.problem, key=lambda steps: steps.grid.taken)
    return replace(refined.fine, problem=steps)


def _change(
    series: MeanAndCovariance | None, coarse: ReferenceSteps, fine: ReferenceSteps
) -> float:
    """Return the change between two runs, as a multiple of the tolerances.

    Order 2 can make a direction far too thin, so a plausible `series` may be the unit instead.
    """
    if not (coarse.moments and fine.moments):
        return math.inf
    change = Discrepancy.between(coarse.moments, fine.moments)
    if series:
        is_near = np.abs(np.log(series.scale / fine.moments.scale)) < math.log(_PLAUSIBLE_SPREAD)
        is_semidefinite = series.axes[0][:, 0] > -1e-12  # An eigenvalue of 0 may round below it.
        is_plausible = is_near.all(axis=1) & is_semidefinite
        in_its_units = Discrepancy.between(coarse.moments, fine.moments, series)
        change = change.or_lesser(in_its_units, is_plausible)
    return float(change.excess.max())


def _coarsest(problem: Problem, history: MomentHistory | None) -> ReferenceSteps:
    """Return the first steps to try, with the saved times at which runs are compared."""
    following = on_reference_scheme(problem, _switching_times(history) if history else ())
    following = with_substeps(following, power_of_two(_FEWEST_STEPS / following.grid.taken))
    steps, saves = following.grid.steps, len(problem.grid.save_indices())
    stride = math.ceil(steps / max(_ENTRIES // problem.states**2, _FEWEST_TIMES))
    inner = np.arange(first_judged_save(problem.grid), min(steps, saves - 1), stride)
    return ReferenceSteps(following, np.append(inner, steps), np.append(inner, -1))


def _switching_times(history: MomentHistory) -> Array:
    """Return when the central path crosses a jump, so that the steps miss no narrow band."""
    problem, times = history.problem, history.times
    jumps = {jump for entry in problem.equations.entries for jump in entry.atoms(*JUMPS)}
    levels = [s for jump in jumps if not isinstance(jump, Lookup) for s in switches(jump)]
    rows = problem.rows(history.fixed_starts.centre[0])
    values = evaluate(sorted(levels, key=str), problem.point(rows, times))
    k, which = np.nonzero(values[:-1] * values[1:] < 0)
    share = values[k, which] / (values[k, which] - values[k + 1, which])
    crossings: Array = times[k] + share * (times[k + 1] - times[k])
    return crossings


def _second_order(problem: Problem, save_indices: Integers, runner: Runner) -> MeanAndCovariance:
    """Return the moments at order 2, from each random input moved a standard deviation each way."""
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
