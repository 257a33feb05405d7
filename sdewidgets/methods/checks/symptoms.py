"""Signs of trouble that can be read off a finished run at no cost."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.formatting import figure, percent
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.accuracy.hazards import few_of, leak_in_reach, path_hazards, wall_in_reach
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.compiler.series import variable
from sdewidgets.findings import Finding
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.start import square_root
from sdewidgets.problem import Problem

#: Each of these is the size above which a symptom is reported.
NEGATIVE_EIGENVALUE = 1e-3
LAST_GRADE = 0.2
ROUNDING = 0.1
NONLINEARITY = 1.0
KINK_DISTANCE = 2.5
#: Symptoms that only suggest an error, and give way to the paths.
SUSPICIONS = ("order", "chaos")
#: The drift's slope is taken over this share of a standard deviation.
_SLOPE_STEP = 1e-4


def symptoms(snapshot: Snapshot) -> list[Finding]:
    """With what can be advised without a trial."""
    problem, history = snapshot.problem, snapshot.history
    few = few_of(snapshot.index + 1)
    times = history.times[few]
    found = path_hazards(problem, times, history.fixed_starts.centre[0][few])
    found += [_advised(problem, finding) for finding in diagnoses(snapshot)]
    if problem.equations.edges:
        with np.errstate(all="ignore"):
            averaged = history.averaged(few)
            found += filter(None, [leak_in_reach(problem, times, averaged.mean, averaged.cov)])
    return found + list(filter(None, [wall(snapshot)]))


def wall(snapshot: Snapshot) -> Finding | None:
    if not snapshot.problem.model.walls:
        return None
    history, so_far = snapshot.history, slice(snapshot.index + 1)
    with np.errstate(all="ignore"):
        averaged = history.averaged(so_far)
        return wall_in_reach(
            snapshot.problem, history.times[so_far], averaged.mean, averaged.variance
        )


def diagnoses(snapshot: Snapshot) -> list[Finding]:
    """The series' own symptoms, without advice."""
    problem, averaged = snapshot.problem, snapshot.averaged
    with np.errstate(all="ignore"):
        found = [
            _rounding(snapshot),
            _covariance(problem, averaged),
            _kink(snapshot) or _last_grade(problem, averaged) or _nonlinearity(snapshot),
            _chaos(snapshot.history),
        ]
    return [finding for finding in found if finding]


def _advised(problem: Problem, finding: Finding) -> Finding:
    """Another order may only hide a symptom, so that advice is left to `check`, which tries it."""
    advice = "Use solve(), or check(), which tests the series against paths and finds a remedy."
    remedy: dict[str, object] = {}
    if finding.code == "covariance" and problem.rule == "paper":
        advice, remedy = 'Use truncation="graded".', {"truncation": "graded"}
    elif finding.code == "chaos" and isinstance(problem.chaos, Regression):
        advice, remedy = "Use more samples, or Quadrature().", {"chaos": Quadrature()}
    elif finding.code == "chaos":
        advice = "Allow Quadrature more nodes, narrow the inputs, or use solve()."
    elif finding.code == "rounding":
        advice, remedy = "Lower the order.", {"order": max(problem.order - 2, 2)}
    return replace(finding, message=f"{finding.message} {advice}", remedy=remedy)


def negative_density(snapshot: Snapshot) -> Finding | None:
    """That of the worst state, without advice."""
    densities = [gram_charlier.marginal(snapshot, k) for k in range(snapshot.problem.states)]
    return gram_charlier.negativity(max(densities, key=lambda density: density.negative_mass))


def _magnitude(averaged: AveragedMoments) -> Array:
    """Each state's size, to judge rounding by. The mean of a diverging series would hide all."""
    fixed_starts = averaged.fixed_starts
    path = np.abs(fixed_starts.centre + fixed_starts.linearised[0]).max(axis=0)
    return np.asarray(np.minimum(np.abs(averaged.mean), path))


def _covariance(problem: Problem, averaged: AveragedMoments) -> Finding | None:
    # A variance at the level of rounding has no meaningful sign or correlation.
    is_real = np.abs(averaged.variance) > (1e-12 * _magnitude(averaged)) ** 2
    cov = averaged.cov * np.outer(is_real, is_real)
    lowest = float(np.linalg.eigvalsh(validate.correlation(cov))[0])
    if lowest >= -NEGATIVE_EIGENVALUE:
        return None
    cause = f"its correlation matrix has the eigenvalue {lowest:.2g}"
    for name, variance in reversed(list(zip(problem.model.state, np.diag(cov), strict=True))):
        if variance < 0:
            cause = f"{name} has the negative variance {figure(variance)}"
    return Finding("covariance", f"The covariance is not positive semi-definite: {cause}.", lowest)


def _rounding(snapshot: Snapshot) -> Finding | None:
    size = rounding_error(snapshot)
    if size <= ROUNDING:
        return None
    return Finding(
        "rounding",
        f"Rounding has spoiled order {snapshot.problem.order}: the cloud is so long and thin that "
        f"a standardised moment may be off by {figure(size)}.",
        size,
    )


def rounding_error(snapshot: Snapshot) -> float:
    """The rough size of the rounding error in the worst standardised moment.

    Each step rounds a moment in its last digit. If the flow then stretches an error in δ by a
    `gain` more than it does the cloud, that of a moment of degree k grows by gainᵏ.
    """
    problem, averaged = snapshot.problem, snapshot.averaged
    nominal = averaged.fixed_starts[0]
    if not nominal.roundoff.any():
        return 0.0
    steps = problem.grid.taken * snapshot.index / (len(snapshot.history.times) - 1)
    # The high grades are the first to be spoiled, so they set the scale only where they must.
    grades = np.abs(nominal.graded_cumulants[1])
    low, whole = grades[:, :5].sum(axis=-1), grades.sum(axis=-1)
    std = floored_std(np.where(low > 1e-9 * whole, low, whole), nominal.centre)
    between = np.abs(averaged.average((averaged.fixed_starts.centre - nominal.centre) ** 2))
    gain = np.sqrt(np.abs(nominal.roundoff) / steps / (std**2 + between)).max()
    errors = [gain**2]
    for k in range(3, problem.order + 1):
        parts = nominal.graded(k * variable(i) for i in range(problem.states))
        stepped = parts[:, k + problem.equations.is_wiener :]  # normal moments are made afresh
        errors.append(np.nan_to_num(np.abs(stepped).sum(axis=-1) / std**k).max() * gain**k)
    return float(np.finfo(float).eps * math.sqrt(steps) * np.nan_to_num(errors).max())


def _last_grade(problem: Problem, averaged: AveragedMoments) -> Finding | None:
    """The last term kept stands in for the first one dropped."""
    if problem.rule == "exact" or problem.order == 1:
        return None
    fixed_starts = averaged.fixed_starts
    variance = floored_std(averaged.variance, _magnitude(averaged)) ** 2
    last = problem.order - problem.order % 2 * problem.equations.is_symmetric
    if last == 2:
        # A quadratic term of mean m has a variance near 2m², and order 2 leaves that out.
        sizes = (
            averaged.average(2 * (fixed_starts.shift - fixed_starts.linearised[0]) ** 2) / variance
        )
    elif problem.rule == "graded":
        sizes = np.abs(averaged.average(fixed_starts.graded_cumulants[1][..., last])) / variance
    else:
        return None
    if sizes.max() <= LAST_GRADE:
        return None
    name, size = problem.model.state[sizes.argmax()], float(sizes.max())
    what = "the terms left out may be" if last == 2 else "its last term is"
    share = f"{percent(size)} of" if size < 10 else "many times"
    return Finding(
        "order",
        f"The series has not converged at order {problem.order}: {what} {share} the variance of "
        f"{name}.",
        size,
    )


def _sigma_points(snapshot: Snapshot) -> Array:
    """The nominal central point, and one standard deviation of δ to each side along every axis."""
    problem, averaged = snapshot.problem, snapshot.averaged
    cov, centre = averaged.fixed_starts.cov[0], snapshot.history.expansion.inputs.nominal[0]
    centre[: problem.states] = averaged.fixed_starts.centre[0]
    axes = square_root(cov) if (np.diag(cov) >= 0).all() else np.zeros((len(cov), 0))
    steps = np.pad(axes.T, ((0, 0), (0, len(centre) - problem.states)))
    return np.vstack([centre, centre + steps, centre - steps])


def _nonlinearity(snapshot: Snapshot) -> Finding | None:
    """Catches a drift that is odd about the central path, which leaves no trace in the mean."""
    problem, averaged, time = snapshot.problem, snapshot.averaged, snapshot.time
    if problem.rule == "exact" or problem.order > 3:
        return None
    points = _sigma_points(snapshot)
    if len(points) == 1:
        return None
    near = points[0] + _SLOPE_STEP * (points - points[0])
    drift = evaluate(problem.equations.drift, problem.point(np.stack([points, near]), time))
    change = (drift[:, 1:] - drift[:, :1]) / floored_std(averaged.variance, averaged.mean)
    linear = change[1] / _SLOPE_STEP
    # Over the time in which the linear part acts, how far would the rest move the state?
    rate = np.abs(linear).max() + 1 / (time - problem.grid.start)
    size = float(np.nan_to_num(np.abs(change[0] - linear) / rate).max())
    if size <= NONLINEARITY:
        return None
    return Finding(
        "order",
        f"The noise is too large for order {problem.order}: one standard deviation from the "
        f"central path, the drift's nonlinear part is {figure(size)} times its linear part.",
        size,
    )


def _kink(snapshot: Snapshot) -> Finding | None:
    """A Taylor series on one side of a kink knows nothing of the other, at any order."""
    problem, history, index = snapshot.problem, snapshot.history, snapshot.index
    if problem.rule == "exact" or not problem.equations.kinks or not any(problem.equations.noisy):
        return None
    terms, switches = zip(*problem.equations.kinks, strict=True)
    nominal, times = history.fixed_starts[0, : index + 1], history.times[: index + 1]
    rows = np.repeat(history.expansion.inputs.nominal, len(times), axis=0)
    rows[:, : problem.states] = nominal.centre
    std = np.sqrt(np.abs(nominal.linearised[1]))
    moved = rows[:, None] + std[..., None] * np.eye(problem.states, rows.shape[1])
    value = evaluate(switches, problem.point(rows, times))
    change = evaluate(switches, problem.point(moved, times[:, None])) - value[:, None]
    distance = np.nan_to_num(np.abs(value) / np.sqrt((change**2).sum(axis=1)), nan=np.inf)
    distance[1:][value[1:] * value[:-1] < 0] = 0.0
    if distance.min() >= KINK_DISTANCE:
        return None
    when, which = np.argwhere(distance < KINK_DISTANCE)[0]
    return Finding(
        "order",
        f"The model is not smooth within reach of the noise: from {problem.when(times[when])} the "
        f"central path comes within {distance[:, which].min():.1f} standard deviations of the kink "
        f"in {terms[which]}, which no order can see.",
        float(distance.min()),
    )


def _chaos(history: MomentHistory) -> Finding | None:
    expansion = history.expansion
    if expansion.is_converged:
        return None
    size = "all" if expansion.error > 1 else percent(expansion.error)
    return Finding(
        "chaos",
        f"The expansion over the start has not converged on {len(expansion.germs)} nodes: "
        f"its error may be {size} of the spread.",
        min(expansion.error, 1e6),
    )
