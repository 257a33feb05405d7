"""The trial that an ordinary call can afford: where a few thousand paths end."""

import functools
from dataclasses import replace

import numpy as np

from sdewidgets.accuracy.discrepancy import Discrepancy
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods import cost
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.monte_carlo.simulation import Simulation
from sdewidgets.methods.trial.ensemble import SEED
from sdewidgets.methods.trial.reference import find_reference
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner

_FEWEST_PATHS, _ENOUGH_PATHS, _MOST_PATHS = 256, 1024, 8192


def trial_ends(
    problem: Problem, runner: Runner, seconds: float, at_most: float, must: bool = False
) -> Sample | None:
    """The paths that `seconds` buy, or else enough of them in `at_most`.

    Where too few fit there are none, unless there `must` be.
    """
    if problem.boundary == "drop":
        problem = replace(problem, boundary="truncate")
    if cost.monte_carlo_seconds(problem, _ENOUGH_PATHS) > seconds:
        problem = _on_fewer_steps(problem, runner.part(0.2), at_most)
    each = cost.monte_carlo_seconds(problem, 1)
    paths = min(max(seconds / each, min(at_most / each, _ENOUGH_PATHS)), _MOST_PATHS)
    if paths < _FEWEST_PATHS and not must:
        return None
    paths = max(int(paths) // _FEWEST_PATHS, 1) * _FEWEST_PATHS
    return Simulation(problem, paths, SEED, keep=0).advance(runner)


@functools.lru_cache(maxsize=4)
def glimpse(problem: Problem) -> Sample | None:
    """What a few milliseconds buy. It is kept, since each state's density asks for it."""
    try:
        return trial_ends(problem, Runner(), seconds=0.005, at_most=0.015)
    except InputError:  # a noise that is known only by moments may have no sampler
        return None


def _on_fewer_steps(problem: Problem, runner: Runner, seconds: float) -> Problem:
    """Longer steps of "rk4", if they end where the scenario's own steps do."""
    following = replace(problem, scheme="rk4")
    share = seconds / cost.monte_carlo_seconds(following, _FEWEST_PATHS)
    most = min(share, 1) * problem.grid.taken
    if problem.grid.steps < 2 or most < 1:
        return problem
    with np.errstate(all="ignore"):
        reference = find_reference(problem, runner.part(0.5), most_steps=2 * most)
        is_cheaper = cost.monte_carlo_seconds(reference.problem, 1) < cost.monte_carlo_seconds(
            problem, 1
        )
        if not (reference.outline and reference.is_settled and is_cheaper):
            return problem
        try:
            own = reference.outline_of(problem, runner)
        except PropagationError:
            return problem
        shift = Discrepancy.between(own, reference.outline)
    states = problem.states
    of_states = np.delete(shift.excess[-1, : 2 * states + 1], states)
    return reference.problem if of_states.max() < 0.3 else problem
