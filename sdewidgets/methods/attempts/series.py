"""The series at order 4, whose last terms stand for its error. Paths look for what it misses."""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.distances import kolmogorov_test
from sdewidgets.accuracy.steps import on_default_steps, subdivide_steps
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods import cost
from sdewidgets.methods.answer import Answer, failed
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.moments import MomentHistory, Snapshot, compute_history
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.methods.trial.pilot import PilotRun
from sdewidgets.methods.trial.steps import trial_cloud
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: How far a cdf moves for a unit of the mean in σ, of σ's share, of skewness, and of kurtosis.
_PER_MEAN, _PER_STD, _PER_SKEWNESS, _PER_KURTOSIS = 0.399, 0.242, 0.0665, 0.023
#: Jumps put a cdf on a lattice, whose steps are this many times the effect of their skewness.
_LATTICE = 3
_MOST_MOMENTS, _MOST_SECONDS = 1000, 5.0
#: Steps are halved down to this error while a run takes no longer than that.
_FINE_ENOUGH, _FREE_SECONDS = 1e-7, 0.002


@dataclass(frozen=True, eq=False)
class SeriesAnswer:
    """`history` is None unless the series can be trusted at every saved time."""

    answer: Answer
    history: MomentHistory | None


def by_gaussian(problem: Problem, tolerance: float, runner: Runner) -> SeriesAnswer:
    """For a problem that `is_gaussian`, where the steps are the only error."""
    history, errors = converged(
        replace(on_default_steps(problem), chaos=Quadrature()), tolerance, runner
    )
    return SeriesAnswer(_answer(history, float(errors[-1])), history)


def by_series(
    problem: Problem, pilot: PilotRun | None, tolerance: float, runner: Runner
) -> SeriesAnswer | str:
    """Without a `pilot`, as for a noise that cannot be sampled, no path tests it."""
    if pilot and (reason := _plainly_unfit(pilot, tolerance)):
        return reason
    steps = pilot.coarse if pilot else on_default_steps(problem)
    fourth = replace(steps, order=4, chaos=Quadrature(tolerance=min(tolerance, 0.002)))
    if fourth.moment_count > _MOST_MOMENTS and pilot:
        return f"needs {fourth.moment_count:,} moments at order 4 to tell its own error"
    try:
        history, errors = converged(fourth, tolerance, runner.part(0.6))
        second = compute_history(replace(history.problem, order=2), runner.part(0.3))
    except (PropagationError, InputError) as failure:
        if pilot is None:
            raise
        return failed(failure)
    skewness, kurtosis = np.abs(history.averaged().shape)
    shape = (_PER_SKEWNESS * skewness + _PER_KURTOSIS * kurtosis).max(axis=1)
    errors += _change(second, history) + shape * (1 if problem.equations.is_wiener else _LATTICE)
    errors += _PER_MEAN * history.expansion.error * bool(problem.inputs.dimension)
    snapshot = Snapshot(history)
    if pilot and symptoms.wall(snapshot):
        return "cannot see the wall, which is within reach"
    if pilot and (doubts := symptoms.diagnoses(snapshot)):
        return f"has a doubt of the kind {doubts[0].code!r}"
    answer = _answer(history, min(float(errors[-1]), 1.0))
    if pilot and answer.error <= tolerance:
        answer = _with_paths(answer, pilot, tolerance, runner)
    return SeriesAnswer(answer, history if errors.max() <= max(tolerance, 0.02) else None)


def _plainly_unfit(pilot: PilotRun, tolerance: float) -> str | None:
    """Saves compiling it."""
    problem, x = pilot.problem, pilot.ends
    if problem.equations.kinks:
        return f"cannot see past the kink in {problem.equations.kinks[0][0]}"
    for k, name in enumerate(problem.model.state):
        normal = gram_charlier.from_cumulants(np.array([x[:, k].mean(), x[:, k].var()]))
        if (fit := kolmogorov_test(normal, x[:, k])).at_least > tolerance:
            return f"needs a nearly normal shape, and the cdf of {name} is {written(fit.distance, 1)} off"
    return None


def converged(problem: Problem, tolerance: float, runner: Runner) -> tuple[MomentHistory, Array]:
    """On steps that are halved until it stays put, with the last change of a cdf at each time."""
    before: MomentHistory | None = None
    while True:
        seconds = cost.moments_seconds(problem)
        is_last = 2 * seconds > _MOST_SECONDS or not problem.grid.steps
        try:
            history = compute_history(problem, runner.part(0.2))
            Snapshot(history)  # refuses what has overflowed
        except PropagationError as failure:  # the steps may be unstable
            if isinstance(failure, InputError) or seconds > _MOST_SECONDS / 25 or is_last:
                raise
            problem, before = subdivide_steps(problem, 2), None
            continue
        errors = np.full(len(history.times), float(bool(problem.grid.steps)))
        errors = _change(before, history) if before else errors
        wanted = min(_FINE_ENOUGH if seconds < _FREE_SECONDS else 1, tolerance / 10)
        if errors.max() <= wanted or (is_last and (before or not problem.grid.steps)):
            return history, errors
        problem, before = subdivide_steps(problem, 2), history


def _change(old: MomentHistory, new: MomentHistory) -> Array:
    with np.errstate(all="ignore"):
        first, second = (MeanAndCovariance(a.mean, a.cov) for a in (old.averaged(), new.averaged()))
        spreads = [np.where(second.is_point, 0, np.sqrt(s.variance)) for s in (first, second)]
        moves = _PER_MEAN * np.abs(first.mean - second.mean)
        moves += _PER_STD * np.abs(spreads[0] - spreads[1])
        return np.asarray(np.nan_to_num(moves / second.scale, nan=1.0).max(axis=1).clip(max=1))


def _answer(history: MomentHistory, error: float) -> Answer:
    problem, averaged = history.problem, history.averaged(-1)
    marginals: list[Marginal] = []
    for k, (mean, std) in enumerate(zip(averaged.mean, np.nan_to_num(averaged.std), strict=True)):
        label = Label.of_state(gram_charlier.METHOD, problem.model, k, problem.grid.end)
        higher = [averaged.shape[n - 3][k] * std**n for n in (3, 4) if problem.order > 2]
        cumulants = np.array([mean, std**2, *higher])
        is_atom = is_point(std / 100, mean)
        density = PointMass(label, mean) if is_atom else gram_charlier.from_cumulants(cumulants)
        density.label = label
        marginals.append(density)
    basis = f"order {problem.order} and {problem.grid.taken:,} steps"
    return Answer("series", basis, max(error, 1e-12), averaged.mean, averaged.cov, marginals)


def _with_paths(answer: Answer, pilot: PilotRun, tolerance: float, runner: Runner) -> Answer:
    """An escape is zero at every order, so the error is at least what these paths could miss."""
    affordable = 1 / cost.monte_carlo_seconds(pilot.fine, 1)
    paths = int(min(max(min(20 / tolerance, affordable), 2048), 2**18))
    sample = trial_cloud(pilot.fine, paths, runner)
    fits = [
        kolmogorov_test(density, sample.samples[:, k]) for k, density in enumerate(answer.marginals)
    ]
    seen = max(max(answer.error, fit.at_least) + fit.excess_outliers for fit in fits)
    return replace(answer, error=seen + (3 + sample.failed) / paths)
