"""The mixture, whose error is its distance from many paths on the same steps, plus the steps'."""

import math
from dataclasses import replace

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets.accuracy.distances import KolmogorovTest, kolmogorov_test
from sdewidgets.accuracy.steps import refinement_factor, subdivide_steps
from sdewidgets.densities.marginal import Marginal
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods import cost
from sdewidgets.methods.answer import Answer, failed
from sdewidgets.methods.attempts.paths import Draw
from sdewidgets.methods.mixture.gaussians import Mixture, untested_mixture
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.tasks import Runner

_MOST_STATES = 12
_SLOW_TEST_SECONDS = 0.3
#: Shares of Monte Carlo's own number of paths. The first is too few to clear the mixture.
_STAGES = (0.125, 0.5, 0.625, 0.75, 1.0)


def by_mixture(draw: Draw, runner: Runner) -> Answer | str:
    problem, tolerance = draw.pilot.coarse, draw.tolerance
    if not problem.equations.is_wiener:
        return "needs Wiener noise"
    if problem.states > _MOST_STATES:
        return f"takes longer to compile than paths take to run, above {_MOST_STATES} states"
    if draw.pilot.problem.boundary == "drop" and draw.pilot.followed.fine.leak():
        return "goes on where paths leave the model's domain"
    try:
        tested = untested_mixture(problem, runner.part(0.1))
        if any(doubt.code == "wall" for doubt in tested.doubts[0]):
            return "cannot see the wall, which is within reach"
        if reason := _contradiction(
            _misfits(tested.marginals(), draw.first(4096, runner.part(0.02))), tolerance
        ):
            return reason
        mixture, step_error = _on_shorter_steps(tested, draw, runner.part(0.1))
        is_slow = draw.seconds > _SLOW_TEST_SECONDS
        if is_slow and (rough := _on_longer_steps(tested, runner)):
            tested, draw = rough, Draw(draw.pilot, tolerance, rough.problem)
    except (PropagationError, InputError) as failure:
        return failed(failure)
    under_test = tested.marginals()
    for share in _STAGES if is_slow else (_STAGES[0], 1.0):
        sample = draw.first(int(share * draw.paths), runner.part(0.3))
        fits = _misfits(under_test, sample)
        if reason := _contradiction(fits, tolerance):
            return reason
        # The gap holds the paths' own noise, but a lucky draw may hide this much.
        error = max(fit.distance for fit in fits) + 0.25 / math.sqrt(sample.paths)
        error += step_error + sample.failed / sample.paths
        if share > _STAGES[0] and error <= tolerance:
            break
    densities = mixture.marginals()
    for density in densities:
        density.findings = []  # its own estimates of the error give way to the measured one
    basis = f"{len(mixture.weights):,} Gaussians, tested against {sample.paths:,} paths"
    return Answer("mixture", basis, error, mixture.mean, mixture.cov, densities)


def _misfits(densities: list[Marginal], sample: Sample) -> list[KolmogorovTest]:
    return [kolmogorov_test(d, sample.samples[:, k]) for k, d in enumerate(densities)]


def _contradiction(fits: list[KolmogorovTest], tolerance: float) -> str | None:
    worst = max(fits, key=lambda fit: fit.at_least)
    reason = f"has the cdf of {worst.name} {written(worst.distance, 1)} off that of trial paths"
    return reason if worst.at_least > tolerance else None


def _on_longer_steps(mixture: Mixture, runner: Runner) -> Mixture | None:
    """On half the steps, if the cloud stays about where and as wide as it was. The mixture's own
    error then does too, and the paths that measure it cost half."""
    grid = mixture.problem.grid
    if grid.substeps < 2:
        return None
    try:
        longer = replace(mixture.problem, grid=replace(grid, substeps=grid.substeps // 2))
        rough = untested_mixture(longer, runner.part(0.05))
    except PropagationError:
        return None
    std, rough_std = (np.sqrt(np.diag(m.cov)) for m in (mixture, rough))
    is_near = np.abs(rough.mean - mixture.mean) <= 1.5 * std
    return rough if (is_near & (np.abs(rough_std - std) <= std / 4)).all() else None


def _on_shorter_steps(mixture: Mixture, draw: Draw, runner: Runner) -> tuple[Mixture, float]:
    factor = refinement_factor(mixture.problem)
    while True:
        finer = untested_mixture(subdivide_steps(mixture.problem, factor), runner.part(0.5))
        pairs = zip(mixture.marginals(), finer.marginals(), strict=True)
        gaps = [np.abs(a.cdf(b.grid) - b.grid_cdf).max() for a, b in pairs if b.atom is None]
        error, mixture = float(max(gaps, default=0.0)) / 3, finer
        is_over_budget = cost.mixture_seconds(finer.problem) * factor > max(draw.seconds, 0.1)
        if error <= draw.tolerance / 10 or is_over_budget or finer.problem.grid.substeps > 2**20:
            return mixture, error
