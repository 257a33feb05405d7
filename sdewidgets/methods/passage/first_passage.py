"""The distribution of the time at which a state first reaches a level."""

import contextlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.formatting import percent, written
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.hazards import LEAKED, leak_finding, problem_hazards
from sdewidgets.accuracy.steps import on_default_steps
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.densities.tabulated import made_rising, rising_spline
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.answer import Method, missed, settle_for
from sdewidgets.methods.fokker_planck.evolution import evolve, lost_finding
from sdewidgets.methods.fokker_planck.fields import NoGridError, why_no_grid
from sdewidgets.methods.fokker_planck.line.long_run import passage_line
from sdewidgets.methods.passage import paths
from sdewidgets.methods.trial.pilot import pilot_run
from sdewidgets.methods.trial.steps import paths_for, trial_cloud
from sdewidgets.model.walls import START_OUTSIDE_SHARE, as_bounds, read_pair, share_outside
from sdewidgets.problem import Levels, Problem
from sdewidgets.problem.boundaries import nearest_leak
from sdewidgets.tasks import Runner

if TYPE_CHECKING:
    from scipy.interpolate import PPoly

_TRIAL_PATHS = 2048
#: The share of a tolerance that is left to the paths, as smoothing their cdf takes some.
_BEFORE_SMOOTHING = 0.88


@dataclass(frozen=True, eq=False)
class PassageTimes:
    """The `cdf` at `times`, whose largest error is about `error`."""

    problem: Problem
    method: Method
    times: Array
    cdf: Array
    error: float
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def curve(self) -> "PPoly":
        return rising_spline(self.times, made_rising(self.cdf))

    @property
    def drawn_times(self) -> Array:
        """A few hundred, which crowd where its own do."""
        last = len(self.times) - 1
        return np.interp(np.linspace(0, last, 300), np.arange(last + 1), self.times)


def with_levels(problem: Problem, k: int, low: object, high: object) -> Problem:
    name, pair = problem.model.state[k], read_pair(low, high, "level")
    if pair == (None, None):
        raise InputError("A first passage needs a level: give low, high or both.")
    if not problem.grid.steps:
        raise InputError("A first passage needs a t_end that is after t_start.")
    levels = Levels(k, *as_bounds(pair))
    for side, level, inward in (("low", levels.low, 1), ("high", levels.high, -1)):
        inside = sorted([math.nextafter(level, inward * math.inf), inward * math.inf])
        if (share := share_outside(problem.start, k, *inside)) > START_OUTSIDE_SHARE:
            who = name if share == 1 else f"{percent(share)} of {name}"
            other = "high" if side == "low" else "low"
            raise InputError(
                f"{who} starts at or past the {side} level, {written(level)}. Move the level or "
                f"the start, or give it as `{other}` for a passage from the other side."
            )
        if math.isfinite(level) and inward * (problem.walls[k, int(inward < 0)] - level) > 0:
            raise InputError(
                f"The {side} level, {written(level)}, is behind a wall of {name}, so no path "
                "reaches it. Move it inside the walls."
            )
    return replace(problem, levels=levels)


def first_passage(
    problem: Problem, tolerance: float, runner: Runner, effort: float = 1.0
) -> PassageTimes:
    """On the grid, with that share of its limits, and by paths if that falls short."""
    with np.errstate(all="ignore"):
        best = (
            None if why_no_grid(problem) else _on_grid(problem, tolerance, runner.part(0.5), effort)
        )
        if best is None or _may_paths_beat(best, tolerance):
            run, error = paths.by_paths(problem, _BEFORE_SMOOTHING * tolerance, runner)
            times, cdf, miss = paths.smoothed(run)
            if best is None or error < best.error:
                best = PassageTimes(problem, "monte-carlo", times, cdf, error + miss)
                best.findings.extend(_failures(run.failed))
                # A boundary rule that the user chose is part of the model.
                if problem.boundary == "drop" and problem.equations.edges and not run.failed:
                    best.findings.extend(_leaks(run.problem, runner))
    shortfall = missed("The time of passage", best.error, tolerance, settle_for(best.error))
    return replace(
        best, findings=[*problem_hazards(problem), *best.findings, *filter(None, [shortfall])]
    )


def _on_grid(
    problem: Problem, tolerance: float, runner: Runner, effort: float
) -> PassageTimes | None:
    try:
        history = evolve(
            pilot_run(problem, runner.part(0.1)), tolerance, runner, effort, polish=True
        )
    except (NoGridError, PropagationError):
        return None
    findings = list(filter(None, [lost_finding(history)]))
    return PassageTimes(problem, "fokker-planck", *history.passed(), findings)


def _may_paths_beat(on_grid: PassageTimes, tolerance: float) -> bool:
    if on_grid.error <= tolerance:
        return False
    _, noise = paths_for(on_default_steps(on_grid.problem), tolerance, 1)
    return noise < on_grid.error


def _failures(share: float) -> list[Finding]:
    message = (
        f"{percent(share)} of the paths blow up or go where the model is not defined before they "
        "reach a level, and count as never passing. Set a level on that side, or a nearer one."
    )
    return [Finding("failed-paths", message, share)] if share else []


def _leaks(problem: Problem, runner: Runner) -> list[Finding]:
    """A path stops on its level, so one that is past an edge went there first."""
    history = trial_cloud(problem, _TRIAL_PATHS, runner, keep=_TRIAL_PATHS).history
    x, times = history.kept.trajectories, history.times
    edges = evaluate(problem.equations.edges, problem.point(problem.rows(x), times))
    mean = np.nanmean(x, axis=0)
    d = np.nan_to_num(x - mean)
    leak = nearest_leak(problem, times, mean, np.einsum("pti,ptj->tij", d, d) / len(d))
    if leak is None:
        return []
    share = float((edges[..., problem.equations.edges.index(leak.edge)] < 0).any(axis=1).mean())
    evidence = Say.PART_EDGE_BEFORE_LEVEL(share=share, edge=str(leak.edge))
    return [leak_finding(share, evidence)] if share > LEAKED else []


def _is_quadrature(problem: Problem) -> bool:
    """Whether the long run is known without paths."""
    is_steady = problem.states == 1 and not problem.equations.depends_on_time
    return is_steady and not why_no_grid(problem) and problem.equations.noisy[0]


def long_run(problem: Problem, tolerance: float, runner: Runner) -> tuple[float, float, float]:
    """With no end of time: the mean time taken, the high level's share, and the cdf's error."""
    with np.errstate(all="ignore"):
        if _is_quadrature(problem):
            with contextlib.suppress(InputError):
                return *passage_line(problem), 0.0
        try:
            return paths.long_run(problem, tolerance, runner)
        except InputError as reason:
            raise InputError(
                f"The long run of this passage is unknown: {reason}. Use cdf(t), which holds up "
                "to t_end."
            ) from None
