"""Holds `check()` to its promise, on random models.

The judge shares only the path simulator with the checks: it has its own seeds, its own steps,
more paths, and its own algebra.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

import sdewidgets as sw
from benchmarks.random_models import draw
from sdewidgets._common.validate import Array
from sdewidgets.compiler.control import Control
from sdewidgets.methods.monte_carlo.paths import BATCH, Batch, simulate
from sdewidgets.scenario import problem_of
from sdewidgets.tasks import Runner

MODELS, PATHS = 360, 2**17
HEADER = [
    *("Drift", "Models", "Past the promise", "Silent failures", "Within 4%", "False alarms"),
    *("Remedies applied", "Failed remedies"),
]
_OF_DENSITIES = {"density", "negative-density"}


@dataclass(frozen=True)
class Errors:
    """The worst over all times and directions: in σ, as a share, and of a cdf at the end."""

    mean: float
    variance: float
    cdf: float

    @property
    def break_the_promise(self) -> bool:
        return self.mean > 0.2 or self.variance > 0.25 or self.cdf > 0.05

    @property
    def are_harmless(self) -> bool:
        return max(self.mean, self.variance) < 0.04


@dataclass(frozen=True)
class Outcome:
    """`remedy_worked` is None where no finding had a remedy."""

    family: str
    errors: Errors
    codes: set[str]
    remedy_worked: bool | None

    @property
    def is_silent_failure(self) -> bool:
        return self.errors.break_the_promise and not self.codes

    @property
    def is_false_alarm(self) -> bool:
        return self.errors.are_harmless and bool(self.codes - _OF_DENSITIES)


def true_errors(scenario: sw.Scenario, paths: int = PATHS) -> Errors:
    """Against "rk4" paths whose saved times include the scenario's."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sw.AccuracyWarning)
        moments = scenario.moments(progress=False)
        first = 21 * scenario.step if scenario.t_end > 20.5 * scenario.step else scenario.step
        times = moments.times[moments.times > first * (1 - 1e-9)]
        truth, ends = _truth(scenario, times, paths)
        if truth is None:
            return Errors(math.inf, math.inf, math.inf)
        worst = np.zeros(2)
        for time, (mean, cov) in truth.items():
            ours = moments.at(time)
            worst = np.maximum(worst, _errors(ours.mean - mean, ours.cov - cov, mean, cov))
        gaps = [sw.cdf_gap(moments.density(k), x) for k, x in enumerate(ends.T) if np.ptp(x) > 0]
    return Errors(float(worst[0]), float(worst[1]), max(gaps))


def _truth(
    scenario: sw.Scenario, times: Array, paths: int
) -> tuple[dict[float, tuple[Array, Array]] | None, Array]:
    """The mean and covariance at those times, unless paths blow up, and the paths' ends."""
    problem = problem_of(scenario.replace(scheme="rk4"))
    stride = int(problem.grid.save_indices()[1])
    interval = stride * scenario.step
    # Steps of at most 0.01, and early on of at most 1% of the time that is judged.
    substeps = math.ceil(interval / 0.01 - 1e-9)
    breakpoints = [
        cut
        for t in interval * np.arange(100)
        for cut in np.linspace(
            t, t + interval, 1 + math.ceil(100 * interval / substeps / max(t, times[0]))
        )[1:-1]
    ]
    grid = replace(problem.grid, step=interval, substeps=substeps, breakpoints=tuple(breakpoints))
    problem = replace(problem, grid=grid)
    save_indices = problem.grid.save_indices()[-len(times) :]
    batches = [Batch(problem, 1, k, BATCH, save_indices) for k in range(paths // BATCH)]
    means, covs, ends = map(
        np.array, zip(*Runner().map(_batch, batches, [1] * len(batches)), strict=True)
    )
    if np.isnan(ends).any():
        return None, ends
    mean = np.mean(means, axis=0)
    between = np.einsum("kti,ktj->tij", means - mean, means - mean) / len(means)
    pairs = zip(mean, np.mean(covs, axis=0) + between, strict=True)
    return dict(zip(times.tolist(), pairs, strict=True)), np.concatenate(ends)


def _batch(batch: Batch, control: Control | None) -> tuple[Array, Array, Array]:
    x = simulate(batch, control).states.transpose(1, 2, 0).copy()
    mean, ends = x.mean(axis=2), x[-1].T.copy()
    x -= mean[..., None]
    return mean, x @ x.swapaxes(1, 2) / BATCH, ends


def _errors(shift: Array, change: Array, mean: Array, cov: Array) -> tuple[float, float]:
    std = np.sqrt(np.diag(cov))
    is_real = std > 1e-10 * np.abs(mean) + 1e-150
    std, pick = std[is_real], np.ix_(is_real, is_real)
    values, vectors = np.linalg.eigh(cov[pick] / np.outer(std, std))
    w = (vectors[:, values > 1e-11] / np.sqrt(values[values > 1e-11])).T / std
    return math.hypot(*w @ shift[is_real]), np.abs(np.linalg.eigvalsh(w @ change[pick] @ w.T)).max()


def outcome(seed: int, paths: int = PATHS) -> Outcome | None:
    """None where the series refuses to give a number at all."""
    family, scenario = draw(seed)
    try:
        findings = scenario.check(progress=False)
    except sw.PropagationError:
        return None
    remedies: dict[tuple[tuple[str, object], ...], set[str]] = defaultdict(set)
    for finding in findings:
        if finding.remedy:
            remedies[tuple(sorted(finding.remedy.items()))].add(finding.code)
    cures = [
        _is_cured(scenario.replace(**dict(changes)), codes, paths)
        for changes, codes in remedies.items()
    ]
    worked = all(cures) if cures else None
    return Outcome(family, true_errors(scenario, paths), {f.code for f in findings}, worked)


def _is_cured(mended: sw.Scenario, codes: set[str], paths: int) -> bool:
    """Those findings are gone, and the answer is right unless another finding says otherwise."""
    left = {finding.code for finding in mended.check(progress=False)}
    return not left & codes and bool(left or not true_errors(mended, paths).break_the_promise)


def rows() -> Iterator[list[str]]:
    groups: dict[str, list[Outcome]] = defaultdict(list)
    for found in filter(None, map(outcome, range(MODELS))):
        groups[found.family].append(found)
    groups["all"] = [found for group in groups.values() for found in group]
    for family, group in groups.items():
        counts = [
            len(group),
            sum(found.errors.break_the_promise for found in group),
            sum(found.is_silent_failure for found in group),
            sum(found.errors.are_harmless for found in group),
            sum(found.is_false_alarm for found in group),
            sum(found.remedy_worked is not None for found in group),
            sum(found.remedy_worked is False for found in group),
        ]
        yield [family, *map(str, counts)]
