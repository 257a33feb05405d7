"""How many paths a tolerance needs, and how short their steps must be."""

import math

import numpy as np

from sdewidgets import limits
from sdewidgets.accuracy.distances import (
    beyond_chance,
    interpolated,
    kolmogorov_distance,
    sampling_error,
)
from sdewidgets.accuracy.refinement import Refinement, refine
from sdewidgets.accuracy.steps import refinement_factor, subdivide_steps
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.monte_carlo.paths import BATCH, monte_carlo_seconds
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

#: The stated sampling error is exceeded with this chance, which is the usual level of a test.
_CHANCE = 0.05
#: Sampling gets this share of a tolerance, and the steps the rest. Its cost grows faster, as the
#: inverse square of its share.
_FOR_SAMPLING = 0.7
#: No answer rests on fewer paths than this, which take milliseconds and give a cdf to 0.02.
FEWEST_PATHS = 4096
#: Values this share of a spread apart count as equal, since other steps move an atom a little.
_SLACK = 1e-4
#: Two samples are compared at this many of their values, which finds their distance to 5e-5.
_COMPARED = 20_000
#: Where paths dip under a root's zero, the error falls only as the root of the step. That term is
#: taken to lead once this share of the paths has done so, which is a heuristic.
_CROSSED = 0.05


def paths_for(problem: Problem, tolerance: float, states: int) -> tuple[int, float]:
    """Return the paths that a tolerance needs or the limits allow, and their sampling error.

    That error holds for the cdfs of that many `states` at once.
    """
    if not problem.is_random:
        return BATCH, 0.0
    chance = _CHANCE / states
    wanted = (sampling_error(1, chance) / max(_FOR_SAMPLING * tolerance, 1e-9)) ** 2
    affordable = limits.SOLVING_SECONDS / monte_carlo_seconds(problem, 1)
    # Sorting and smoothing a sample take several copies of it.
    most = min(limits.SOLVING_PATHS, limits.STORED_NUMBERS / 10 / problem.states)
    paths = math.ceil(max(min(wanted, affordable, most), FEWEST_PATHS))
    return paths, sampling_error(paths, chance)


def allowed_bias(tolerance: float, noise: float) -> float:
    """Return what the steps may add to a sampling error: much less could not be measured."""
    return max(tolerance - noise, noise / 3)


def is_unstable(coarse: float, fine: float) -> bool:
    """Tell from the shares of paths that fail on two steps whether the steps are to blame.

    They are if shorter steps save most of those paths, and they may be if most paths fail.
    """
    return 0 < 2 * fine < coarse or fine > 0.5


def refine_paths(
    first: Sample, tolerance: float, seconds: float, runner: Runner, keep: int = 0
) -> Refinement[Sample]:
    """Shorten a sample's steps until its cdfs settle, or a run would take over `seconds`."""
    paths, factor = first.paths, refinement_factor(first.problem)

    def finer(sample: Sample) -> Sample:
        shorter = subdivide_steps(sample.problem, factor)
        return draw_sample(shorter, paths, runner.part(0.7), keep=keep)

    def is_over_budget(sample: Sample) -> bool:
        problem = sample.problem
        return not problem.grid.steps or monte_carlo_seconds(problem, paths) * factor > seconds

    return refine(
        first,
        finer,
        tolerance=tolerance,
        distance=lambda coarse, fine: beyond_chance(_distance(coarse, fine), paths),
        order=lambda sample: (
            0.5 if sample.crossed > _CROSSED * paths else sample.problem.weak_order
        ),
        factor=factor,
        own_error=lambda sample: _unresolved_gaps(sample.problem),
        is_over_budget=is_over_budget,
        is_suspect=lambda coarse, fine: is_unstable(coarse.failed_share, fine.failed_share),
    )


def _distance(first: Sample, second: Sample) -> float:
    """Return the largest Kolmogorov distance of a state, as a share of all the paths started."""
    distances = [abs(first.failed - second.failed) / first.paths]
    if survivors := min(len(first.samples), len(second.samples)):
        starts, stride = first.problem.inputs.nominal[0], 1 + survivors // _COMPARED
        for x, y, start in zip(
            np.sort(first.samples.T), np.sort(second.samples.T), starts, strict=False
        ):
            low, middle, high = y[[len(y) // 100, len(y) // 2, -1 - len(y) // 100]]
            slack = _SLACK * ((high - low) or max(abs(middle), abs(start)))
            points = np.union1d(x[::stride], y[::stride])
            distances.append(kolmogorov_distance(x, y, points, slack) * survivors / first.paths)
    return max(distances)


def _unresolved_gaps(problem: Problem) -> float:
    """Return the error of steps whose noise spans the gap between two walls.

    All such steps spread a state evenly over the gap, so comparing them shows nothing. The SDE has
    by then reached its stationary density across the gap, exp(∫ 2u/b dx)/b for a drift u and a
    variance rate b. The error is the distance between those two distributions.
    """
    error, step = 0.0, problem.grid.step / problem.grid.substeps
    for k in np.flatnonzero(np.isfinite(problem.walls).all(axis=1)):
        faces, width = np.linspace(problem.walls[k, 0], problem.walls[k, 1], 33, retstep=True)
        x = np.repeat(problem.inputs.nominal[:, : problem.states], len(faces) - 1, axis=0)
        x[:, k] = faces[:-1] + width / 2
        drift, diffusion = problem.coefficients(x, problem.grid.end)
        u, b = drift[:, k], (diffusion[:, k] ** 2).sum(axis=1)
        if np.sqrt(b.min() * step) > np.ptp(faces) / 2:
            log_density = (2 * u / b).cumsum() * width - np.log(b)
            masses = np.append(0, np.exp(log_density - log_density.max())).cumsum()
            stationary = interpolated(faces, masses / masses[-1])
            even = interpolated(faces, np.linspace(0, 1, len(faces)))
            error += kolmogorov_distance(stationary, even, faces)
    return error
