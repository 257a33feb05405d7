"""Signs that the series has failed, which can be read off a finished run at no cost."""

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.discrepancy import floored_std
from sdewidgets.accuracy.hazards import few_of, leak_in_reach, path_hazards, wall_in_reach
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.moments import MomentHistory, Snapshot
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.methods.series.rounding import estimated_rounding
from sdewidgets.model.start import square_root
from sdewidgets.problem import Problem

#: A correlation matrix may have an eigenvalue this far below zero, since a truncated series leaves
#: that much in a direction that has no variance.
_NEGATIVE_EIGENVALUE = 1e-3
#: A spread under this share of a state is rounding, whose sign and correlations mean nothing.
_ROUNDING = 1e-12
#: The last term kept may be this share of a variance, a little under what `check` promises.
_LAST_TERM = 0.2
#: The drift's nonlinear part may be this many times its linear part. Past that, the terms grow.
_NONLINEARITY = 1.0
#: A kink this many standard deviations away is passed by about 0.6% of the paths.
_KINK_DISTANCE = 2.5
#: Findings with these codes only suggest an error, and give way to a test against paths.
SUSPICIONS = ("order", "chaos")
#: The drift's slope is taken over this share of a standard deviation.
_SLOPE_STEP = 1e-4


def quick_findings(snapshot: Snapshot) -> list[Finding]:
    """Return all that can be told without paths, with the advice that needs no test."""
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
    """Return the doubts that concern the series alone, without advice."""
    problem, averaged = snapshot.problem, snapshot.averaged
    with np.errstate(all="ignore"):
        found = [
            estimated_rounding(snapshot),
            _covariance(problem, averaged),
            _kink(snapshot) or _last_term(problem, averaged) or _nonlinearity(snapshot),
            _chaos(snapshot.history),
        ]
    return [finding for finding in found if finding]


def _advised(problem: Problem, finding: Finding) -> Finding:
    """Add advice. Another order may only hide a fault, so only `check` advises one, once tested."""
    if finding.code == "covariance" and problem.rule == "paper":
        return finding.followed_by(Say.USE_GRADED(), remedy={"truncation": "graded"})
    if finding.code == "chaos" and isinstance(problem.chaos, Regression):
        return finding.followed_by(Say.USE_MORE_SAMPLES(), remedy={"chaos": Quadrature()})
    if finding.code == "chaos":
        return finding.followed_by(Say.USE_MORE_NODES())
    if finding.code == "rounding":
        return finding.followed_by(
            Say.USE_LOWER_ORDER(), remedy={"order": max(problem.order - 2, 2)}
        )
    return finding.followed_by(Say.USE_SOLVE_OR_CHECK())


def negative_density(snapshot: Snapshot) -> Finding | None:
    """Object to the most negative of the states' densities, but give no advice."""
    densities = [gram_charlier.marginal(snapshot, k) for k in range(snapshot.problem.states)]
    return gram_charlier.negativity(max(densities, key=lambda density: density.negative_mass))


def _magnitude(averaged: AveragedMoments) -> Array:
    """Return each state's size, to judge rounding by. A diverging mean would hide everything."""
    fixed_starts = averaged.fixed_starts
    path = np.abs(fixed_starts.centre + fixed_starts.linearised[0]).max(axis=0)
    return np.asarray(np.minimum(np.abs(averaged.mean), path))


def _covariance(problem: Problem, averaged: AveragedMoments) -> Finding | None:
    is_real = np.abs(averaged.variance) > (_ROUNDING * _magnitude(averaged)) ** 2
    cov = averaged.cov * np.outer(is_real, is_real)
    lowest = float(np.linalg.eigvalsh(validate.correlation(cov))[0])
    if lowest >= -_NEGATIVE_EIGENVALUE:
        return None
    seen = Say.NEGATIVE_EIGENVALUE(eigenvalue=lowest)
    for k in np.flatnonzero(np.diag(cov) < 0)[:1]:
        seen = Say.NEGATIVE_VARIANCE(state=problem.model.state[k], variance=float(cov[k, k]))
    return Finding.of("covariance", lowest, seen)


def _last_term(problem: Problem, averaged: AveragedMoments) -> Finding | None:
    """Object to a large last term, which stands in for the first one that is dropped."""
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
    if sizes.max() <= _LAST_TERM:
        return None
    name, size = problem.model.state[sizes.argmax()], float(sizes.max())
    seen = Say.LARGE_TERMS_LEFT_OUT if last == 2 else Say.LARGE_LAST_TERM
    share = Say.PART_SHARE_OF(share=size) if size < 10 else Say.PART_MANY_TIMES()
    return Finding.of("order", size, seen(order=problem.order, share=share, state=name))


def _sigma_points(snapshot: Snapshot) -> Array:
    """Return the central point, and those a standard deviation of δ from it along each axis."""
    problem, averaged = snapshot.problem, snapshot.averaged
    cov, centre = averaged.fixed_starts.cov[0], snapshot.history.expansion.inputs.nominal[0]
    centre[: problem.states] = averaged.fixed_starts.centre[0]
    axes = square_root(cov) if (np.diag(cov) >= 0).all() else np.zeros((len(cov), 0))
    steps = np.pad(axes.T, ((0, 0), (0, len(centre) - problem.states)))
    return np.vstack([centre, centre + steps, centre - steps])


def _nonlinearity(snapshot: Snapshot) -> Finding | None:
    """Catch a drift that is odd about the central path, which leaves no trace in the mean."""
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
    if size <= _NONLINEARITY:
        return None
    return Finding.of("order", size, Say.NONLINEAR_DRIFT(order=problem.order, ratio=size))


def _kink(snapshot: Snapshot) -> Finding | None:
    """Object to a kink within reach, as a Taylor series on one side knows nothing of the other."""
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
    if distance.min() >= _KINK_DISTANCE:
        return None
    when, which = np.argwhere(distance < _KINK_DISTANCE)[0]
    time, nearest = problem.quantity(times[when]), float(distance[:, which].min())
    seen = Say.KINK_IN_REACH(time=time, distance=nearest, term=str(terms[which]))
    return Finding.of("order", float(distance.min()), seen)


def _chaos(history: MomentHistory) -> Finding | None:
    expansion = history.expansion
    if expansion.is_converged:
        return None
    share = Say.PART_ALL_OF() if expansion.error > 1 else Say.PART_SHARE_OF(share=expansion.error)
    seen = Say.CHAOS_NOT_CONVERGED(nodes=len(expansion.germs), share=share)
    return Finding.of("chaos", min(expansion.error, 1e6), seen)
