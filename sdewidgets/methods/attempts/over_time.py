"""An answer's means and covariances at the times before it."""

from dataclasses import replace

import numpy as np

from sdewidgets.accuracy.discrepancy import MeanAndCovariance
from sdewidgets.accuracy.steps import subdivide_steps
from sdewidgets.methods import cost
from sdewidgets.methods.fokker_planck.evolution import GridHistory
from sdewidgets.methods.series.moments import MomentHistory, compute_history
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.methods.trial.ensemble import ROUND, Ensemble
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

_MOST_ROUNDS, _SECONDS = 16, 10.0


def of_series(history: MomentHistory) -> MeanAndCovariance:
    averaged = history.averaged()
    return MeanAndCovariance(averaged.mean, averaged.cov)


def of_grid(history: GridHistory, fine: Problem, runner: Runner) -> MeanAndCovariance:
    """Until the grid took over, the series has them."""
    times = fine.grid.time(fine.grid.save_indices())
    with np.errstate(all="ignore"):
        rows = [history.moments(time) for time in times[times > history.start]]
    if early := len(times) - len(rows):
        opening = subdivide_steps(
            replace(fine.until(float(times[early - 1])), order=4, chaos=Quadrature()), 4
        )
        series = of_series(compute_history(opening, runner))
        rows[:0] = zip(series.mean[:early], series.cov[:early], strict=True)
    means, covs = zip(*rows, strict=True)
    return MeanAndCovariance(np.array(means), np.array(covs))


def of_paths(fine: Problem, runner: Runner) -> tuple[MeanAndCovariance, int]:
    """With the number of paths."""
    rounds = int(_SECONDS / cost.monte_carlo_seconds(fine, ROUND))
    ensemble = Ensemble(fine, fine.grid.save_indices())
    ensemble.grow(ROUND * min(max(rounds, 1), _MOST_ROUNDS), runner)
    return ensemble.spread, ensemble.paths
