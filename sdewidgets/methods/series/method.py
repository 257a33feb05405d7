"""The series as a method: order 4, whose last terms stand for its error, and a test by paths."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.distances import kolmogorov_test
from sdewidgets.accuracy.refinement import refine
from sdewidgets.accuracy.steps import STEP_SHARE, on_default_steps, subdivide_steps
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.errors import InputError, NotSmoothError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.findings.statement import statement_of
from sdewidgets.methods.interface import (
    Answer,
    Cost,
    DistributionAnswer,
    History,
    Method,
    NotApplicableError,
    Question,
    failure_passes_on,
)
from sdewidgets.methods.monte_carlo import PilotRun, draw_sample, monte_carlo_seconds, pilot_for
from sdewidgets.methods.series import diagnostics, gram_charlier
from sdewidgets.methods.series.moments import MomentHistory, Snapshot, compute_history
from sdewidgets.methods.series.propagation import moments_seconds
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: A normal cdf moves this far for a unit of the mean in σ, of σ's own share, of skewness and of
#: kurtosis. They are the largest values of φ(z) times 1, z, He₂/6 and He₃/24.
_PER_MEAN, _PER_STD, _PER_SKEWNESS, _PER_KURTOSIS = 0.399, 0.242, 0.0665, 0.023
#: Jumps put a cdf on a lattice, whose steps are this many times the effect of their skewness.
_LATTICE = 3
#: More moments than this take many seconds to compile, in which paths would have answered.
_MOST_MOMENTS = 1000
#: No run is longer than the first time, and none that fails is tried again past the second.
_MOST_SECONDS, _RETRY_SECONDS = 5.0, 0.2
#: While a run takes too little time to notice, its steps are halved down to this error.
_FREE_SECONDS, _FINE_ENOUGH = 0.002, 1e-7
#: The history is for plots, so it is kept if no time has a cdf further off than this.
_HISTORY_ERROR = 0.02
#: An event that n paths all miss has a probability under this over n, with 95% confidence.
_UNSEEN = 3
#: The test runs this many paths for each unit of 1/tolerance, so that unseen events take 15% of
#: the tolerance. It runs no more than a second buys, and stays within that range.
_PATHS_PER_TOLERANCE, _TEST_PATHS = 20, (2048, 2**18)


class SeriesMethod(Method):
    name, title = "series", "The series"
    priority = 0  # Where it holds, it is much the quickest.

    def cost(self, question: Question, runner: Runner) -> Cost:
        """Return no time at all, since an estimate would take as long as most runs do."""
        return Cost(0.0)

    def run(self, question: Question, runner: Runner) -> Answer:
        problem, tolerance = question.problem, question.tolerance
        if problem.is_gaussian:
            with contextlib.suppress(NotSmoothError):
                plain = replace(on_default_steps(problem), chaos=Quadrature())
                history, errors = _on_shorter_steps(plain, tolerance, runner)
                # Its only error is that of the steps, which the other methods would share.
                return replace(_answer(history, errors[-1], is_sound=True), is_final=True)
        try:
            pilot = pilot_for(question, runner)
        except InputError as refusal:  # The noise cannot be sampled, so no other method can run.
            answer, _ = _fourth_order(on_default_steps(problem), tolerance, runner)
            untested = Finding.of(
                "paths", math.inf, Say.SERIES_UNTESTED(error=statement_of(refusal))
            )
            return replace(answer, is_final=True).with_findings(untested)

        _require_promising(pilot, tolerance)
        with failure_passes_on():
            answer, snapshot = _fourth_order(pilot.coarse, tolerance, runner.part(0.1))
        if diagnostics.wall(snapshot):
            raise NotApplicableError("cannot see the wall, which is within reach")
        if doubts := diagnostics.diagnoses(snapshot):
            raise NotApplicableError(f"has a doubt of the kind {doubts[0].code!r}")
        if answer.error > tolerance:
            return answer
        return _tested(answer, pilot, tolerance, runner.part(0.1))


METHOD = SeriesMethod()


@dataclass(frozen=True, eq=False)
class _SeriesHistory(History):
    run: MomentHistory

    def moments(self, times: Array, runner: Runner) -> MeanAndCovariance:
        return self.run.moments()


def fourth_order_moments(problem: Problem, runner: Runner) -> MeanAndCovariance:
    """Return the means and covariances at the problem's saved times, on its own steps."""
    return compute_history(replace(problem, order=4, chaos=Quadrature()), runner).moments()


def _require_promising(pilot: PilotRun, tolerance: float) -> None:
    """Give up before anything is compiled, if the model or the pilot run rules the series out."""
    problem, x = pilot.problem, pilot.ends
    if problem.equations.kinks:
        raise NotApplicableError(f"cannot see past the kink in {problem.equations.kinks[0][0]}")
    for k, name in enumerate(problem.model.state):
        normal = gram_charlier.from_cumulants(np.array([x[:, k].mean(), x[:, k].var()]))
        if (test := kolmogorov_test(normal, x[:, k])).at_least > tolerance:
            distance = written(test.distance, 1)
            raise NotApplicableError(
                f"needs a nearly normal shape, and the cdf of {name} is {distance} off"
            )
    if (count := replace(problem, order=4).moment_count) > _MOST_MOMENTS:
        raise NotApplicableError(f"needs {count:,} moments at order 4 to tell its own error")


def _fourth_order(
    steps: Problem, tolerance: float, runner: Runner
) -> tuple[DistributionAnswer, Snapshot]:
    """Answer at order 4, and count as error all that it adds to a Gaussian of order 2."""
    chaos = Quadrature(tolerance=min(tolerance, Quadrature().tolerance))
    fourth = replace(steps, order=4, chaos=chaos)
    history, errors = _on_shorter_steps(fourth, tolerance, runner.part(0.6))
    second = compute_history(replace(history.problem, order=2), runner.part(0.3))
    skewness, kurtosis = np.abs(history.averaged().shape)
    shape = (_PER_SKEWNESS * skewness + _PER_KURTOSIS * kurtosis).max(axis=1)
    errors += _change(second, history) + shape * (1 if steps.equations.is_wiener else _LATTICE)
    errors += _PER_MEAN * history.expansion.error * bool(steps.inputs.dimension)
    is_sound = errors.max() <= max(tolerance, _HISTORY_ERROR)
    return _answer(history, errors[-1], is_sound), Snapshot(history)


@dataclass(frozen=True, eq=False)
class _Run:
    """A run that failed has no `history`. `errors` are infinite until two runs are compared."""

    problem: Problem
    seconds: float
    history: MomentHistory | None
    errors: Array


def _on_shorter_steps(
    problem: Problem, tolerance: float, runner: Runner
) -> tuple[MomentHistory, Array]:
    """Halve the steps until the moments settle, and return the last change of a cdf over time."""

    def run(steps: Problem, before: MomentHistory | None) -> _Run:
        seconds, errors = moments_seconds(steps), np.full(1, math.inf if steps.grid.steps else 0.0)
        try:
            history = compute_history(steps, runner.part(0.2))
            Snapshot(history)  # This refuses moments that have overflowed.
        except PropagationError as failure:  # The steps may be unstable, and shorter ones not.
            if isinstance(failure, InputError) or seconds > _RETRY_SECONDS or not steps.grid.steps:
                raise
            return _Run(steps, seconds, None, errors)
        return _Run(steps, seconds, history, _change(before, history) if before else errors)

    last = refine(
        run(problem, None),
        lambda coarse: run(subdivide_steps(coarse.problem, 2), coarse.history),
        tolerance=lambda r: min(
            _FINE_ENOUGH if r.seconds < _FREE_SECONDS else 1, STEP_SHARE * tolerance
        ),
        own_error=lambda r: float(r.errors.max()),
        is_over_budget=lambda r: r.errors.max() < math.inf and 2 * r.seconds > _MOST_SECONDS,
    ).fine
    assert last.history
    return last.history, last.errors


def _change(old: MomentHistory, new: MomentHistory) -> Array:
    """Return, for each saved time, how far the change of the moments moves a normal cdf."""
    first, second = old.moments(), new.moments()
    stds = [np.where(second.is_point, 0, np.sqrt(m.variance)) for m in (first, second)]
    moves = _PER_MEAN * np.abs(first.mean - second.mean) + _PER_STD * np.abs(stds[0] - stds[1])
    return np.asarray(np.nan_to_num(moves / second.scale, nan=1.0).max(axis=1).clip(max=1))


def _answer(history: MomentHistory, error: float, is_sound: bool) -> DistributionAnswer:
    """Build the densities at the end. The history is kept if it `is_sound` at all times."""
    problem, averaged = history.problem, history.averaged(-1)
    marginals: list[Marginal] = []
    for k, (mean, std) in enumerate(zip(averaged.mean, np.nan_to_num(averaged.std), strict=True)):
        label = Label.of_state(gram_charlier.LABEL, problem.model, k, problem.grid.end)
        higher = [averaged.shape[n - 3][k] * std**n for n in (3, 4) if problem.order > 2]
        cumulants = np.array([mean, std**2, *higher])
        is_atom = is_point(std / 100, mean)  # Many steps add up their rounding.
        density = PointMass(label, mean) if is_atom else gram_charlier.from_cumulants(cumulants)
        density.label = label
        marginals.append(density)
    return DistributionAnswer(
        averaged.mean,
        averaged.cov,
        marginals,
        history=_SeriesHistory(history) if is_sound else None,
        error=error,
        basis=f"order {problem.order} and {problem.grid.taken:,} steps",
    )


def _tested(
    answer: DistributionAnswer, pilot: PilotRun, tolerance: float, runner: Runner
) -> DistributionAnswer:
    """Add to the error what paths show or could miss, as no order of the series sees an escape."""
    affordable = 1 / monte_carlo_seconds(pilot.fine, 1)
    paths = int(np.clip(min(_PATHS_PER_TOLERANCE / tolerance, affordable), *_TEST_PATHS))
    sample = draw_sample(pilot.fine, paths, runner)
    tests = [kolmogorov_test(d, sample.samples[:, k]) for k, d in enumerate(answer.marginals)]
    seen = max(max(answer.error, test.at_least) + test.excess_outliers for test in tests)
    return replace(answer, error=seen + (_UNSEEN + sample.failed) / paths)
