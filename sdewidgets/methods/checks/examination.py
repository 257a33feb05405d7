"""Looks for errors that take further runs to see."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sdewidgets import limits
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.formatting import figure, percent
from sdewidgets.methods.checks import symptoms
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.chaos import floored_std
from sdewidgets.methods.series.fixed_start import FixedStartMoments
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import kernel_for, operations, propagate
from sdewidgets.methods.series.snapshot import Snapshot
from sdewidgets.methods.tasks import Runner
from sdewidgets.validate import Array

#: A mean may be off by this many standard deviations, and a variance by this fraction.
MEAN_TOLERANCE, VARIANCE_TOLERANCE = 0.1, 0.05
#: A comparison that would take more work than this, about a second, uses the nominal start alone.
_OPERATIONS = 2e9
#: A higher order is tried only up to this many moments, which keeps its compilation to seconds.
_MOMENTS = 1_000
CODES = ("step", "order", "rounding", "covariance", "negative-density", "chaos")


def check(history: MomentHistory, runner: Runner) -> list[Finding]:
    """The worst finding of each kind, in the order of `CODES`."""
    snapshot, states = Snapshot(history), range(history.problem.states)
    found = {finding.code: finding for finding in symptoms.symptoms(snapshot)}
    densities = [f for k in states for f in gram_charlier.marginal(snapshot, k).findings]
    for finding in sorted(densities, key=lambda finding: -finding.value):
        found.setdefault(finding.code, finding)
    if history.problem.grid.steps:
        with np.errstate(all="ignore"):
            if step := _step(history, runner.part(0.4)):
                found["step"] = step
            if "rounding" not in found and (rounding := _rounding(history, runner.part(0.2))):
                found["rounding"] = rounding
            is_kink = "order" in found and "kink" in found["order"].message
            if not ("rounding" in found or is_kink) and (order := _order(history, runner)):
                found["order"] = order
    return [found[code] for code in CODES if code in found]


@dataclass(frozen=True, eq=False)
class _Difference:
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
        return bool(self.mean_in_sigmas.max() / MEAN_TOLERANCE >= min(self.excess, 10))

    def describe(self, problem: Problem) -> str:
        if self.is_in_the_mean:
            name = problem.model.state[self.mean_in_sigmas.argmax()]
            return f"the mean of {name} by {figure(self.mean_in_sigmas.max())} standard deviations"
        name = problem.model.state[self.variance.argmax()]
        return f"the variance of {name} by {percent(self.variance.max())}"


class _Bench:
    """Runs variants of a problem from the same starts, so that only the variation shows."""

    def __init__(self, history: MomentHistory, variants: list[Problem], runner: Runner) -> None:
        expansion, self.runner = history.expansion, runner
        self.rows, self.weights = expansion.inputs.at(expansion.germs), expansion.weights
        if sum(operations(variant, len(self.rows)) for variant in variants) > _OPERATIONS:
            self.rows, self.weights = self.rows[:1], np.ones(1)
        self.original = AveragedMoments(history.fixed_starts[: len(self.rows), -1], self.weights)
        end = history.averaged(-1)
        self.variance = np.abs(end.variance)
        # Without any spread, errors are measured against a hundredth of the path's own size.
        self.is_point = floored_std(self.variance, 0 * end.mean) <= 1e-9 * np.abs(end.mean) + 1e-150
        size = np.abs(history.fixed_starts.centre[0]).max(axis=0)
        self.std = np.where(self.is_point, 0.01 * size + 1e-150, np.sqrt(self.variance))

    def run(self, problem: Problem) -> AveragedMoments:
        marks = np.array([0, problem.grid.steps])
        values = propagate(problem, self.rows, marks, self.runner.part(0.4))
        return AveragedMoments(
            FixedStartMoments(problem, kernel_for(problem).columns, values[:, -1]), self.weights
        )

    def compare(self, one: AveragedMoments, other: AveragedMoments) -> _Difference:
        mean, variance = np.abs(one.mean - other.mean), np.abs(one.variance - other.variance)
        sizes = (
            np.nan_to_num(size, nan=1e9).clip(max=1e9)
            for size in (mean / self.std, variance / self.std**2)
        )
        return _Difference(mean, *sizes)


def _step(history: MomentHistory, runner: Runner) -> Finding | None:
    """Compares with "rk4" on ever shorter steps, until that has settled."""
    problem, grid = history.problem, history.problem.grid
    rule = "exact" if replace(problem, truncation="auto").rule == "exact" else "graded"
    cheap = replace(problem, order=2, truncation=rule)

    def reference(steps: int) -> Problem:
        return replace(
            cheap, scheme="rk4", grid=replace(grid, step=(grid.end - grid.start) / steps)
        )

    steps = max(32, min(2 * grid.steps, 4096))
    bench = _Bench(history, [cheap, reference(3 * steps)], runner)
    error = before = None
    try:
        ours = bench.run(cheap)
    except PropagationError:
        return None  # order 2 fails where the scenario's own order does not: `_order` reports that
    most = min(max(16 * grid.steps, 512), limits.STEPS)
    while steps <= most:
        try:
            finer = bench.run(reference(steps))
        except PropagationError as failure:
            if steps >= 4 * grid.steps:
                message = f"The step hides a failure that shorter steps reveal. {failure}"
                return Finding("step", message, math.inf)
            before = None
        else:
            error = bench.compare(ours, finer)
            if before and bench.compare(before, finer).excess < 0.01 * max(error.excess, 10):
                break
            before = finer
        steps *= 2
    return _step_finding(problem, error, bench) if error and error.excess > 1 else None


def _step_finding(problem: Problem, error: _Difference, bench: _Bench) -> Finding:
    names, units = problem.model.state, problem.model.units
    if error.is_in_the_mean:
        worst, size = int(error.mean_in_sigmas.argmax()), float(error.mean_in_sigmas.max())
        # States in one unit form a vector, such as a position. The first such group is reported.
        first = int((error.mean_in_sigmas > min(0.1 * size, 1)).argmax())
        group = [
            k
            for k, name in enumerate(names)
            if k == first or units.get(name, k) == units.get(names[first], first)
        ]
        distance = problem.with_unit(figure(float(np.linalg.norm(error.mean[group]))), names[first])
        what = f"moves the mean of {', '.join(names[k] for k in group)} by {distance}"
        if not bench.is_point[worst]:
            link = "or" if group == [worst] else f"and that of {names[worst]} by"
            what += f", {link} {figure(size)} standard deviations"
    else:
        size = math.sqrt(1 + error.variance.max()) - 1
        what = f"changes {error.describe(problem)}"
    is_first_order = problem.scheme != "rk4" or not error.is_in_the_mean
    shorter = problem.grid.step / (2 * error.excess ** (1 if is_first_order else 0.25))
    remedy = f"Use a step of {problem.with_unit(f'{shorter:.1g}', 't')} or less"
    if problem.scheme != "rk4":
        remedy = remedy.replace("Use", 'Use scheme="rk4", or')
    return Finding(
        "step",
        f"The scheme's own error {what}. "
        f"Monte Carlo on the same steps shares this error, and cannot show it. {remedy}.",
        size,
    )


def _rounding(history: MomentHistory, runner: Runner) -> Finding | None:
    """A change in the last digits of the step should change nothing."""
    problem = history.problem
    if problem.order < 4 and problem.equations.is_symmetric:
        return None
    bench = _Bench(history, [problem], runner)
    nudged = replace(problem, grid=replace(problem.grid, step=problem.grid.step * (1 + 1e-13)))
    try:
        again = bench.run(nudged)
    except PropagationError:
        return None
    changes = [
        np.abs(bench.original.average(one - other)) / bench.std**k / math.factorial(k) ** 0.5
        for k, (one, other) in enumerate(
            zip(bench.original.fixed_starts.cumulants, again.fixed_starts.cumulants, strict=True), 1
        )
    ]
    size = float(np.nan_to_num(changes).max())
    if size <= symptoms.ROUNDING:
        return None
    return Finding(
        "rounding",
        f"Rounding has spoiled order {problem.order}: changing the step in its 13th digit moves a "
        f"standardised cumulant by {figure(size)}. Lower the order.",
        size,
    )


def _order(history: MomentHistory, runner: Runner) -> Finding | None:
    """Compares with the next order, or with the previous one where the next is out of reach."""
    problem = history.problem
    if (problem.rule == "exact" and problem.order > 1) or not any(problem.equations.noisy):
        return None
    lower = replace(problem, order=problem.order - 2) if problem.order >= 4 else None
    try:
        ahead = _against_higher_order(history, runner.part(0.8))
    except PropagationError as failure:
        message = f"The series diverges: order {problem.order + 2} fails. {failure}"
        return Finding("order", message, math.inf)
    behind = None
    if lower and (ahead is None or ahead.excess > 0.2):
        bench = _Bench(history, [lower], runner)
        behind = bench.compare(bench.original, bench.run(lower))

    if ahead is None and behind is None:
        message = (
            f"Order {problem.order} could not be checked, "
            f"as order {problem.order + 2} is too large for this model. Compare with Monte Carlo."
        )
        return Finding("order", message, math.inf)
    change = ahead or behind
    assert change is not None
    is_growing = ahead is not None and behind is not None and ahead.excess > behind.excess
    if change.excess <= 1:
        return None
    size = float(change.mean_in_sigmas.max() if change.is_in_the_mean else change.variance.max())
    step = f"going {'on to' if ahead else 'back to'} order {problem.order + (2 if ahead else -2)}"
    if is_growing or change.variance.max() > 1:
        verdict, remedy = "diverges", "A higher order will not help: use the mixture or Monte Carlo"
    else:
        verdict, remedy = "has not converged", "Raise the order, or use the mixture"
    if problem.rule == "paper":
        remedy = 'Try truncation="graded" at a higher order, or use the mixture'
    message = (
        f"The series {verdict} at order {problem.order}: "
        f"{step} changes {change.describe(problem)}. {remedy}."
    )
    return Finding("order", message, size)


def _against_higher_order(history: MomentHistory, runner: Runner) -> _Difference | None:
    problem = history.problem
    higher = replace(problem, order=problem.order + 2, truncation="auto")
    if higher.order > limits.ORDER or higher.moment_count > max(
        _MOMENTS, 2000 * (problem.order < 4)
    ):
        return None
    try:
        if problem.order >= 4 and operations(higher, 1) > 10 * _OPERATIONS:
            return None
        bench = _Bench(history, [higher], runner)
        averaged = bench.run(higher)
    except PropagationError:
        raise
    except InputError:  # too many operations, or the noise's moments are not known that far
        return None
    if symptoms.rounding(higher, averaged):
        return None
    return bench.compare(bench.original, averaged)
