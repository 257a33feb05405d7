"""The scheme's own error, which the series and Monte Carlo share."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets import limits
from sdewidgets.errors import PropagationError
from sdewidgets.findings import Finding
from sdewidgets.formatting import figure
from sdewidgets.methods.checks.reruns import Difference, Reruns
from sdewidgets.methods.problem import Problem, Truncation
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.tasks import Runner

#: The reference starts on twice the scenario's steps, but within this range.
_FEWEST_STEPS, _MOST_FIRST_STEPS = 32, 4096
#: It gives up at this many times the scenario's steps, or at this many steps if that is more.
_FINEST_RATIO, _FINEST_STEPS = 16, 512
#: On this many times the scenario's steps, a failure is the model's and not the reference's.
_TRUSTED_RATIO = 4
#: It has settled once halving its step moves it by this share of the error, or of the tolerance.
_SETTLED_IN_ERRORS, _SETTLED_IN_TOLERANCES = 0.01, 0.1
#: A state counts as moved by a standard deviation, or by this share of the worst state's error.
_WORTH_NAMING = 0.1


def step_finding(history: MomentHistory, runner: Runner) -> Finding | None:
    """Compares with "rk4" on ever shorter steps, until that has settled."""
    problem, grid = history.problem, history.problem.grid
    rule: Truncation = "exact" if replace(problem, truncation="auto").rule == "exact" else "graded"
    cheap = replace(problem, order=2, truncation=rule)

    def reference(steps: int) -> Problem:
        return replace(
            cheap, scheme="rk4", grid=replace(grid, step=(grid.end - grid.start) / steps)
        )

    steps = max(_FEWEST_STEPS, min(2 * grid.steps, _MOST_FIRST_STEPS))
    reruns = Reruns(history, [cheap, reference(3 * steps)], runner)
    error = before = None
    try:
        ours = reruns.run(cheap)
    except PropagationError:
        return None  # order 2 fails where the scenario's own order does not: `order.py` says so
    most = min(max(_FINEST_RATIO * grid.steps, _FINEST_STEPS), limits.STEPS)
    while steps <= most:
        try:
            finer = reruns.run(reference(steps))
        except PropagationError as failure:
            if steps >= _TRUSTED_RATIO * grid.steps:
                message = f"The step hides a failure that shorter steps reveal. {failure}"
                return Finding("step", message, math.inf)
            before = None
        else:
            error = reruns.compare(ours, finer)
            settled = max(_SETTLED_IN_ERRORS * error.excess, _SETTLED_IN_TOLERANCES)
            if before and reruns.compare(before, finer).excess < settled:
                break
            before = finer
        steps *= 2
    return _describe(problem, error, reruns) if error and error.excess > 1 else None


def _describe(problem: Problem, error: Difference, reruns: Reruns) -> Finding:
    names, units = problem.model.state, problem.model.units
    if error.is_in_the_mean:
        worst, size = int(error.mean_in_sigmas.argmax()), float(error.mean_in_sigmas.max())
        # States in one unit form a vector, such as a position. The first such group is reported.
        first = int((error.mean_in_sigmas > min(_WORTH_NAMING * size, 1)).argmax())
        group = [
            k
            for k, name in enumerate(names)
            if k == first or units.get(name, k) == units.get(names[first], first)
        ]
        distance = problem.with_unit(figure(float(np.linalg.norm(error.mean[group]))), names[first])
        what = f"moves the mean of {', '.join(names[k] for k in group)} by {distance}"
        if not reruns.is_point[worst]:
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
