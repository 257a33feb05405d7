"""A model, a start and the numerical settings: the one object that users hold."""

import copy
import difflib
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from os import PathLike
from threading import Event
from typing import TYPE_CHECKING, Any, Literal, Unpack

from sdewidgets import settings
from sdewidgets._common import validate
from sdewidgets._common.copying import Copyable
from sdewidgets._common.spellings import also_spelt
from sdewidgets.checks.check import check
from sdewidgets.checks.densities import checked_marginal, checked_mixture
from sdewidgets.errors import InputError, suggest
from sdewidgets.findings import Finding, announce
from sdewidgets.methods.interface import TOLERANCE, DistributionAnswer
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.methods.monte_carlo.end_states import draw_sample
from sdewidgets.methods.series.bound import compute_bound
from sdewidgets.methods.series.diagnostics import quick_findings
from sdewidgets.methods.series.moments import (
    MomentHistory,
    Snapshot,
    compute_histories,
    compute_history,
)
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.methods.series.symbolic import recursion_equations
from sdewidgets.model.laws import Value
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.model.sde import state_index
from sdewidgets.model.start import read_start, require_in_order
from sdewidgets.model.table import Table
from sdewidgets.model.time_grid import TimeGrid, nearest
from sdewidgets.problem import BOUNDARY_RULES, TRUNCATIONS, BoundaryRule, Problem, Truncation
from sdewidgets.problem.discontinuities import time_dependence
from sdewidgets.questions.first_passage import first_passage, with_levels
from sdewidgets.questions.solve import solve, solve_on_grid
from sdewidgets.questions.stationary import stationary
from sdewidgets.results.bound import NoiseBound, announced_bound
from sdewidgets.results.density import Density, JointDensity
from sdewidgets.results.html import scenario_html
from sdewidgets.results.moments import Moments
from sdewidgets.results.monte_carlo import MonteCarlo
from sdewidgets.results.passage import Passage
from sdewidgets.results.solution import Distribution, Solution, Solved
from sdewidgets.results.tables import variance_shares
from sdewidgets.saving import as_toml, write_atomically
from sdewidgets.tasks import Progress, Runner, running

if TYPE_CHECKING:
    import pandas as pd
    import sympy


class Scenario(Copyable):
    """Change any setting at any time; results that were already returned keep their values.

    The methods that compute take `progress` (True for a bar on long runs, False for none, or a
    function of the fraction done) and `cancel` (an event that raises `Cancelled` once it is set).
    """

    model = settings.Model(doc="The SDE.")
    initial = settings.InitialState(
        doc="Numbers and frozen scipy.stats distributions, or a Gaussian."
    )
    t_start = settings.Time(default=0.0, doc="The time of the start.")
    t_end = settings.Time(default=1.0, doc="The time of the result.")
    step = settings.Step(
        default=0.01, doc="The step h. The last one is shortened to land on t_end."
    )
    order = settings.Order(default=2, softbounds=(1, 8), doc="The order N of the expansion.")
    scheme = settings.SchemeName(objects=list(SCHEMES), doc="How one step is taken.")
    truncation = settings.Choice[Truncation](
        objects=list(TRUNCATIONS), doc="Which terms the recursion keeps."
    )
    chaos = settings.ChaosMethod(default=Quadrature(), doc="How a random start is averaged over.")
    boundary = settings.Choice[BoundaryRule](
        objects=list(BOUNDARY_RULES),
        doc="What Monte Carlo does with a negative number under a root.",
    )

    _history: MomentHistory | None = None
    _mixture: Mixture | None = None
    _on_grid: tuple[Problem, DistributionAnswer] | None = None

    def __init__(self, **values: Unpack[settings.Settings]) -> None:
        for key in values.keys() - set(type(self).param):
            raise InputError(f"A scenario has no setting {key!r}. {suggest(key, SETTINGS)}")
        for key in ("model", "initial"):
            if key not in values:
                raise InputError(f"A scenario needs `{key}`.")
        super().__init__(**values)  # type: ignore[no-untyped-call]
        problem_of(self)

    def __setattr__(self, name: str, value: object) -> None:
        # These two slips would otherwise change nothing, without a word.
        if not name.startswith("_") and not hasattr(type(self), name):
            if self.model is not None and name in self.model.parsed.parameters:
                raise InputError(f"{name} belongs to the model. Use set_parameters({name}=...).")
            if difflib.get_close_matches(name, SETTINGS, cutoff=0.8):
                raise InputError(f"A scenario has no setting {name!r}. {suggest(name, SETTINGS)}")
        super().__setattr__(name, value)

    @property
    def parameters(self) -> Mapping[str, Value | Table]:
        """The model's parameters, read-only. See `set_parameters`."""
        return self.model.parameters

    def set_parameters(self, /, **values: Value | Table) -> None:
        """Give the model's parameters new values. Only a new table has the model compiled again."""
        self.model = self.model.with_parameters(**values)

    def replace(self, /, **changes: object) -> "Scenario":
        """A new scenario with some settings, or some of the model's parameters, changed."""
        values: dict[str, Any] = {name: changes.pop(name, getattr(self, name)) for name in SETTINGS}
        if validate.is_sequence(values["initial"]):
            values["initial"] = copy.copy(values["initial"])
        if changes:
            known = [*SETTINGS, *values["model"].parameters]
            try:
                values["model"] = values["model"].with_parameters(**changes)
            except InputError:
                for key in changes.keys() - known:
                    raise InputError(
                        f"There is no setting or parameter {key!r}. {suggest(key, known)}"
                    ) from None
                raise
        return Scenario(**values)

    def _latest_history(self, runner: Runner) -> MomentHistory:
        problem, history = problem_of(self), self._history
        if history is None or history.problem != problem:
            self._history = history = compute_history(problem, runner)
        return history

    def _saved_index(self, time: float | None) -> int:
        grid = problem_of(self).grid
        return (
            -1
            if time is None
            else nearest(grid.time(grid.save_indices()), validate.number(time, "The time"))
        )

    def _until(self, time: float | None) -> Problem:
        problem = problem_of(self)
        times = problem.grid.time(problem.grid.save_indices())
        return problem.until(float(times[self._saved_index(time)]))

    def _latest_on_grid(self, time: float | None, runner: Runner) -> DistributionAnswer:
        problem, known = self._until(time), self._on_grid
        if known is None or known[0] != problem:
            self._on_grid = known = problem, solve_on_grid(problem, runner)
        return known[1]

    def _latest_mixture(self, time: float | None, runner: Runner) -> Mixture:
        problem, mixture = self._until(time), self._mixture
        if mixture is None or mixture.problem != problem:
            self._mixture = mixture = checked_mixture(problem, runner)
        return mixture

    def moments(
        self,
        *,
        executor: Executor | None = None,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> Moments:
        """The moments up to `order`, at `t_end` and along the way."""
        with running("Moments", executor, progress, cancel) as runner:
            self._history = history = compute_history(problem_of(self), runner)
        moments = Moments(Snapshot(history))
        announce(moments.findings)
        return moments

    @also_spelt(state="coordinate")
    def density(
        self,
        state: str | int,
        method: Literal["gram-charlier", "mixture", "fokker-planck"] = "gram-charlier",
        time: float | None = None,
        *,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> Density:
        """A state's density by that method, at the saved time nearest `time`.

        The first two follow the scenario's steps, and "fokker-planck" the SDE itself.
        """
        k, index = state_index(self.model.state, state), self._saved_index(time)
        validate.choice(method, "method", ("gram-charlier", "mixture", "fokker-planck"))
        with running("Density", None, progress, cancel) as runner:
            if method == "mixture":
                density = Density(self._latest_mixture(time, runner).marginal(k))
            elif method == "fokker-planck":
                answer = self._latest_on_grid(time, runner)
                density = Density(answer.marginals[k], answer.findings)
            else:
                snapshot = Snapshot(self._latest_history(runner), index)
                density = Density(checked_marginal(snapshot, k), quick_findings(snapshot))
        announce(density.findings)
        return density

    def joint_density(
        self,
        first: str | int,
        second: str | int,
        time: float | None = None,
        method: Literal["mixture", "fokker-planck"] = "mixture",
        *,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> JointDensity:
        """The density of two states together, at the saved time nearest `time`."""
        i, j = state_index(self.model.state, first), state_index(self.model.state, second)
        validate.choice(method, "method", ("mixture", "fokker-planck"))
        names, when = (self.model.state[i], self.model.state[j]), self._until(time).grid.end
        if i == j:
            raise InputError(
                f"A joint density needs two different states, but both are {names[0]}."
            )
        with running("Density", None, progress, cancel) as runner:
            if method == "mixture":
                joint = self._latest_mixture(time, runner).joint(i, j)
                density = JointDensity(joint, method, names, when, joint.findings)
            else:
                answer = self._latest_on_grid(time, runner)
                assert answer.joint
                density = JointDensity(answer.joint, method, names, when, answer.findings, i > j)
        announce(density.findings)
        return density

    def solve(
        self,
        tolerance: float = TOLERANCE,
        *,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> Solution:
        """The SDE's own distribution at `t_end`, with each state's cdf within `tolerance`.

        It takes the cheapest method that gets there, and ignores `step`, `scheme` and `order`.
        """
        problem, tolerance = problem_of(self), validate.probability(tolerance, "The tolerance")
        with running("Solving", None, progress, cancel) as runner:
            solved = Solved(problem, tolerance, solve(problem, tolerance, runner), progress is True)
        announce(solved.answer.findings)
        return Solution(solved, problem.grid.end)

    def stationary(self, *, progress: Progress = True, cancel: Event | None = None) -> Distribution:
        """The distribution of the long run, for one or two states. Refused if there is none."""
        with running("Stationary density", None, progress, cancel) as runner:
            answer = stationary(problem_of(self), runner)
        announce(answer.findings)
        return Distribution(self.model, answer)

    @also_spelt(state="coordinate")
    def first_passage(
        self,
        state: str | int,
        low: float | None = None,
        high: float | None = None,
        tolerance: float = TOLERANCE,
        *,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> Passage:
        """When a state of the SDE itself first falls to `low` or rises to `high`."""
        problem = with_levels(problem_of(self), state_index(self.model.state, state), low, high)
        tolerance = validate.probability(tolerance, "The tolerance")
        with running("First passage", None, progress, cancel) as runner:
            passage = Passage(
                first_passage(problem, tolerance, runner), tolerance, progress is True
            )
        announce(passage.findings)
        return passage

    def monte_carlo(
        self,
        paths: int = 10_000,
        seed: int = 0,
        keep: int = 512,
        *,
        executor: Executor | None = None,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> MonteCarlo:
        """Simulate paths by the same scheme. The first `keep` are stored at every saved time."""
        with running("Monte Carlo", executor, progress, cancel) as runner:
            problem, seed = problem_of(self), validate.whole(seed, "seed")
            result = MonteCarlo(draw_sample(problem, paths, runner, seed=seed, keep=keep))
        announce(result.findings)
        return result

    def check(self, *, progress: Progress = True, cancel: Event | None = None) -> list[Finding]:
        """Reasons to doubt the moments at any saved time, or a Gram–Charlier density at `t_end`.

        It tests them against paths of the SDE. `replace(**finding.remedy)` applies a remedy.
        """
        with running("Checking", None, progress, cancel) as runner:
            return check(self._latest_history(runner.part(0.3)), runner)

    def sweep(
        self,
        name: str,
        values: Iterable[object],
        *,
        executor: Executor | None = None,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> list[Moments]:
        """The moments for each value of one setting, or of one of the model's parameters."""
        problems = [problem_of(self.replace(**{name: value})) for value in values]
        with running("Sweep", executor, progress, cancel) as runner:
            results = [Moments(Snapshot(h)) for h in compute_histories(problems, runner)]
        for moments in results:
            announce(moments.findings)
        return results

    def variance_shares(
        self, time: float | None = None, *, progress: Progress = True, cancel: Event | None = None
    ) -> "pd.DataFrame":
        """The share of each state's variance that is due to each random input, and to the noise."""
        index = self._saved_index(time)
        with running("Moments", None, progress, cancel) as runner:
            history = compute_history(problem_of(self), runner, may_rotate=False)
        snapshot = Snapshot(history, index)
        announce(quick_findings(snapshot))
        return variance_shares(snapshot)

    def noise_bound(
        self,
        probability: float = 0.9973,
        whole_path: bool = False,
        *,
        progress: Progress = True,
        cancel: Event | None = None,
    ) -> NoiseBound:
        """The paper's bound on |δ|, when each increment is bounded with `probability`.

        With `whole_path`, that is the probability of all the increments together.
        """
        problem = problem_of(self)
        with running("Bound", None, progress, cancel) as runner:
            return announced_bound(problem, compute_bound(problem, probability, whole_path, runner))

    def recursion(self) -> "list[sympy.Eq]":
        """One step of the central path and the moments m of δ, as SymPy equations."""
        return recursion_equations(problem_of(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a TOML file that `load` reads. An existing file is replaced whole or not at all."""
        write_atomically(as_toml(problem_of(self)).encode(), path)

    def _repr_html_(self) -> str:
        times = {"t_start": self.t_start, "t_end": self.t_end, "step": self.step}
        choices = {"order": self.order, "scheme": self.scheme, "truncation": self.truncation}
        return scenario_html(self.model, read_start(self.initial), times, choices)


SETTINGS = tuple(name for name in Scenario.param if name != "name")


def problem_of(scenario: Scenario) -> Problem:
    """The settings as they stand, checked against each other and frozen."""
    require_in_order(scenario.initial, scenario.model.state)
    start, end = float(scenario.t_start), float(scenario.t_end)
    return Problem(
        scenario.model,
        read_start(scenario.initial),
        TimeGrid(
            start,
            end,
            float(scenario.step),
            time_dependence(scenario.model, start, end).breakpoints,
        ),
        int(scenario.order),
        scenario.scheme,
        scenario.truncation,
        scenario.chaos,
        scenario.boundary,
    )
