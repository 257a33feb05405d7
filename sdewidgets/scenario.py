"""A scenario holds a model, its start and the numerical settings, and runs every computation."""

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
from sdewidgets.model.laws import Value, public
from sdewidgets.model.schemes import SCHEMES
from sdewidgets.model.sde import state_index
from sdewidgets.model.start import Gaussian, read_start, require_in_order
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

#: A new attribute this similar to a setting is refused as a misspelling. This heuristic is stricter
#: than difflib's default of 0.6, so that users can still add attributes of their own.
_MISSPELT_SIMILARITY = 0.8


class Scenario(Copyable):
    """A model, its start and the numerical settings, with a method for each computation.

    Each keyword becomes an attribute, which may be changed at any time. Results that were already
    returned keep their values. A run is stored at up to 501 *saved times*.

    A result's `findings` are reasons to doubt it, and each is also raised as an `AccuracyWarning`.
    The methods that can take long share these keywords:

    progress : bool or callable, default True
        True shows a bar on long runs, and False none. A function is called with the fraction done.
    cancel : threading.Event, optional
        Setting this event stops the run, which raises `Cancelled`.
    executor : concurrent.futures.Executor or Dask client, optional
        Where `moments`, `monte_carlo` and `sweep` run. By default they use this process's threads.

    Parameters
    ----------
    model : SDE
        The equation.
    initial : sequence or Gaussian
        The start: a number or a frozen scipy.stats distribution for each state, or a `Gaussian`.
    t_start, t_end : float, default 0 and 1
        The times of the start and of the result.
    step : float, default 0.01
        The length h of a time step. The last step is shortened to land on `t_end`.
    order : int, default 2
        The order N of the series for the moments, from 1 to 12. With Wiener noise, 4 is enough for
        the skewness and 6 for the kurtosis.
    scheme : {"euler", "milstein", "rk4"}, default "euler"
        How one step is taken. "rk4" follows the drift most accurately.
    truncation : {"auto", "paper", "graded", "exact"}, default "auto"
        Which terms of the series are kept, as docs/method.md explains. "auto" is "exact" if the
        moments up to N depend on no higher one, and otherwise "graded".
    chaos : Quadrature or Regression, default Quadrature()
        How the moments are averaged over a random start and random parameters.
    boundary : {"drop", "truncate", "reflect"}, default "drop"
        What Monte Carlo does with a negative x under a root: drop the path, use max(x, 0), or |x|.
    name : str, optional
        A label for the scenario.

    Raises
    ------
    InputError
        If a setting is missing, unknown or invalid, or contradicts another. Every method that
        computes also raises it for such a contradiction, and for a run past the limits on size.

    Examples
    --------
    For dx = −x dt + dW from x = 1, the mean at the time t is exp(−t).

    >>> import sdewidgets as sw
    >>> decay = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], scheme="rk4")
    >>> decay.moments().mean.round(3)
    array([0.368])
    >>> decay.t_end = 2
    >>> decay.moments().mean.round(3)
    array([0.135])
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
        # Assigning to a model's parameter or to a misspelt setting would silently have no effect.
        if not name.startswith("_") and not hasattr(type(self), name):
            if self.model is not None and name in self.model.parsed.parameters:
                raise InputError(f"{name} belongs to the model. Use set_parameters({name}=...).")
            if difflib.get_close_matches(name, SETTINGS, cutoff=_MISSPELT_SIMILARITY):
                raise InputError(f"A scenario has no setting {name!r}. {suggest(name, SETTINGS)}")
        super().__setattr__(name, value)

    @property
    def parameters(self) -> Mapping[str, Value | Table]:
        """The model's parameters by name, which only `set_parameters` can change."""
        return self.model.parameters

    def set_parameters(self, /, **values: Value | Table) -> None:
        """Give some of the model's parameters new values, in this scenario.

        Parameters
        ----------
        **values : float, distribution or Table
            The new values, by name. Only a new table has the model compiled again.

        Raises
        ------
        InputError
            If there is no such parameter, or a value cannot be used.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> pendulum = sw.models.scenario("pendulum")
        >>> pendulum.set_parameters(gamma=0.5)
        >>> pendulum.parameters["gamma"]
        0.5
        """
        self.model = self.model.with_parameters(**values)

    def replace(self, /, **changes: object) -> "Scenario":
        """Return a copy with other settings, or other values of the model's parameters.

        Parameters
        ----------
        **changes
            The new values, by name. A name that is both a setting and a parameter is the setting.

        Returns
        -------
        Scenario
            The new scenario. This one does not change.

        Raises
        ------
        InputError
            If a name is unknown, or a value is invalid or contradicts another.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> other = sw.models.scenario("pendulum").replace(t_end=3, gamma=0.5)
        >>> other.t_end, other.parameters["gamma"]
        (3, 0.5)
        """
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
        """Compute the moments of the states up to `order`, without simulating paths.

        The model is expanded in a Taylor series about its path without noise, which gives a
        recursion for the moments from step to step. The result has the errors of the step and of
        the series, and `check` tests both.

        Parameters
        ----------
        executor, progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        Moments
            The moments at `t_end`. Its `at` and `to_frame` give the other saved times.

        Raises
        ------
        PropagationError
            If the run blows up, or the model has no Taylor series on its path.

        Examples
        --------
        The mean is exp(−1), and the variance is (1 − exp(−2))/2.

        >>> import sdewidgets as sw
        >>> decay = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1], scheme="rk4")
        >>> moments = decay.moments()
        >>> moments.mean.round(3), moments.cov.round(3)
        (array([0.368]), array([[0.432]]))
        """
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
        """Compute the probability density of one state.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.
        method : {"gram-charlier", "mixture", "fokker-planck"}, default "gram-charlier"
            "gram-charlier" corrects a Gaussian by the moments up to `order`, and can go negative.
            "mixture" averages many Gaussians, and needs Wiener noise. Both take the scenario's
            steps. "fokker-planck" solves for the SDE's own density on a grid. It needs one or two
            states that are all random, Wiener noise and fixed parameters.
        time : float, optional
            The nearest saved time is used. The default is `t_end`.
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        Density

        Raises
        ------
        InputError
            If the state or the method is unknown, the time is outside the run, or the method does
            not apply to the model.
        PropagationError
            If the run blows up, or the method needs a smooth model and this one is not.

        Examples
        --------
        Brownian motion at t = 1 is standard normal, so its density at 0 is 1/√(2π).

        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.density("x").pdf(0).round(3))
        0.399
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
        """Compute the joint probability density of two states.

        Parameters
        ----------
        first, second : str or int
            The names of two different states, or their indices from 0.
        time : float, optional
            The nearest saved time is used. The default is `t_end`.
        method : {"mixture", "fokker-planck"}, default "mixture"
            As for `density`.
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        JointDensity

        Raises
        ------
        InputError
            If the two states are the same, and otherwise as for `density`.
        PropagationError
            As for `density`.

        Examples
        --------
        Two independent Brownian motions at t = 1 have the density 1/(2π) at the origin.

        >>> import sdewidgets as sw
        >>> model = sw.SDE(["x", "y"], [0, 0], [[1, 0], [0, 1]])
        >>> joint = sw.Scenario(model=model, initial=[0, 0]).joint_density("x", "y")
        >>> print(joint.pdf(0, 0).round(3))
        0.159
        """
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
        """Compute the SDE's own distribution at `t_end`, by the cheapest method that is accurate.

        The methods are the series, a Gaussian mixture, the Fokker–Planck equation and Monte Carlo.
        Each chooses its own steps, so `step`, `scheme` and `order` are ignored. If none meets the
        tolerance, the best result is returned with a finding.

        Parameters
        ----------
        tolerance : float, default 0.005
            The largest error allowed in any state's cumulative distribution function (cdf).
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        Solution
            The distribution, with the `method` that was chosen and its estimated `error`.

        Raises
        ------
        InputError
            If the tolerance is not strictly between 0 and 1.
        PropagationError
            If the model blows up, so that no method has a result.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> decay = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1])
        >>> solution = decay.solve()
        >>> solution.method, solution.mean.round(2)
        ('series', array([0.37]))
        """
        problem, tolerance = problem_of(self), validate.probability(tolerance, "The tolerance")
        with running("Solving", None, progress, cancel) as runner:
            solved = Solved(problem, tolerance, solve(problem, tolerance, runner), progress is True)
        announce(solved.answer.findings)
        return Solution(solved, problem.grid.end)

    def stationary(self, *, progress: Progress = True, cancel: Event | None = None) -> Distribution:
        """Compute the stationary distribution, which the SDE approaches after a long time.

        It solves the Fokker–Planck equation, so it needs one or two states, Wiener noise, fixed
        parameters, and a model that does not depend on t. Every state must be random.

        Parameters
        ----------
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        Distribution

        Raises
        ------
        InputError
            If the model does not meet those needs, or has no stationary distribution.

        Examples
        --------
        For dx = −x dt + dW, it is normal with the variance 1/2.

        >>> import sdewidgets as sw
        >>> decay = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[1]]), initial=[1])
        >>> decay.stationary().cov.round(2)
        array([[0.5]])
        """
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
        """Compute the distribution of the time at which a state first reaches a level.

        Like `solve`, it describes the SDE itself, and chooses its own method and steps.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.
        low, high : float, optional
            The levels below and above the start. Give one or both.
        tolerance : float, default 0.005
            The largest error allowed in the probability of a passage by any time up to `t_end`.
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        Passage

        Raises
        ------
        InputError
            If the state is unknown, there is no level, the start is not between the levels, a level
            is behind a wall, `t_end` is `t_start`, or the tolerance is not between 0 and 1.

        Examples
        --------
        By the reflection principle, Brownian motion reaches 1 by t = 1 with probability 2 Φ(−1).

        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> print(brownian.first_passage("x", high=1).cdf(1).round(2))
        0.32
        """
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
        """Simulate random paths with the scenario's `scheme` and `step`.

        The moments take the same steps, so agreement with them does not show that the step is short
        enough. A path that blows up is left out, and reported in a finding.

        Parameters
        ----------
        paths : int, default 10,000
            The number of paths, at least 2. All of them are stored at `t_end`.
        seed : int, default 0
            The same seed gives the same paths.
        keep : int, default 512
            How many of the paths are also stored at every saved time.
        executor, progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        MonteCarlo

        Raises
        ------
        InputError
            If `paths`, `seed` or `keep` is not a whole number in its range, the paths do not fit in
            memory, or the noise cannot be sampled.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> brownian.monte_carlo().std.round(1)
        array([1.])
        """
        with running("Monte Carlo", executor, progress, cancel) as runner:
            problem, seed = problem_of(self), validate.whole(seed, "seed")
            result = MonteCarlo(draw_sample(problem, paths, runner, seed=seed, keep=keep))
        announce(result.findings)
        return result

    def check(self, *, progress: Progress = True, cancel: Event | None = None) -> list[Finding]:
        """Test the moments against the SDE itself, and list the reasons to doubt them.

        The moments at the saved times, and the Gram–Charlier densities at `t_end`, are compared
        with a Monte Carlo reference that has its own, accurate steps. No warning is raised.

        Parameters
        ----------
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        list of Finding
            At most one of each kind, or none. `replace(**finding.remedy)` applies a remedy.

        Raises
        ------
        PropagationError
            As for `moments`.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> coarse = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[0.1]]), initial=[1], step=0.5)
        >>> finding = coarse.check()[0]
        >>> finding.code
        'step'
        >>> coarse.replace(**finding.remedy).check()
        []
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
        """Compute the moments for each of several values of one setting or parameter.

        Parameters
        ----------
        name : str
            The name of a setting, or of one of the model's parameters.
        values : iterable
            The values to try. The scenario itself does not change.
        executor, progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        list of Moments
            One result for each value, in the same order.

        Raises
        ------
        InputError
            If the name is unknown, or a value is invalid.
        PropagationError
            If any of the runs fails, as for `moments`.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> [float(moments.std[0].round(3)) for moments in brownian.sweep("t_end", [1, 4, 9])]
        [1.0, 2.0, 3.0]
        """
        problems = [problem_of(self.replace(**{name: value})) for value in values]
        with running("Sweep", executor, progress, cancel) as runner:
            results = [Moments(Snapshot(h)) for h in compute_histories(problems, runner)]
        for moments in results:
            announce(moments.findings)
        return results

    def variance_shares(
        self, time: float | None = None, *, progress: Progress = True, cancel: Event | None = None
    ) -> "pd.DataFrame":
        """Split each state's variance among the random inputs and the noise.

        An input is a random entry of the start, or a random parameter. Its share is its first-order
        Sobol' index, Var(E[X | input]) / Var(X). The noise has what is left with all inputs fixed.

        Parameters
        ----------
        time : float, optional
            The nearest saved time is used. The default is `t_end`.
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        pandas.DataFrame
            A column for each state, which adds up to 1 unless its variance is 0. The rows are the
            inputs, "(interactions)" if there are several, and "(noise)". Correlated inputs share a
            row.

        Raises
        ------
        InputError
            If the time is outside the run.
        PropagationError
            As for `moments`.

        Examples
        --------
        The start has the variance 3, and Brownian motion adds 1.

        >>> import sdewidgets as sw
        >>> wide = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=sw.Gaussian([0], [[3]]))
        >>> wide.variance_shares()["x"].round(2).tolist()
        [0.75, 0.25]
        """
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
        """Bound the distance δ of each state from its path without noise.

        Each increment of the noise is assumed to stay within a range, and the worst case of every
        step is added up (section 3 of arXiv:2106.06271). This grows fast, so it suits short runs.

        Parameters
        ----------
        probability : float, default 0.9973
            The probability of an increment's range. For Wiener noise, the default gives ±3√h.
        whole_path : bool, default False
            Whether that is instead the probability that all increments are in range together.
        progress, cancel : optional
            See `Scenario`.

        Returns
        -------
        NoiseBound

        Raises
        ------
        InputError
            If the probability is not strictly between 0 and 1.
        PropagationError
            As for `moments`.

        Examples
        --------
        Each of 100 steps of Brownian motion moves it by at most 3√0.01.

        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> brownian.noise_bound().bound.round(1)
        array([30.])
        """
        problem = problem_of(self)
        with running("Bound", None, progress, cancel) as runner:
            return announced_bound(problem, compute_bound(problem, probability, whole_path, runner))

    def recursion(self) -> "list[sympy.Eq]":
        """Write out one step of the recursion that `moments` runs, as equations.

        Returns
        -------
        list of sympy.Eq
            The next value, marked by a prime, of the path without noise and of each moment m of the
            deviation δ from it. A subscript lists the powers of δ, and a superscript is the degree
            in the noise.

        Raises
        ------
        InputError
            If the equations are too long to print. A lower order or "euler" shortens them.

        Examples
        --------
        Each step of Brownian motion adds h to the second moment.

        >>> import sdewidgets as sw
        >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
        >>> brownian.recursion()[-1]
        Eq({m_{2}}', h + m_{2})
        """
        return recursion_equations(problem_of(self))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the scenario to a TOML file, which `sdewidgets.load` reads.

        Parameters
        ----------
        path : str or path-like
            The file to write. An existing one is replaced whole or not at all.

        Raises
        ------
        InputError
            If the file cannot be written, or the scenario holds a Python object that TOML cannot,
            such as a noise's own sampler.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sw.models.scenario("pendulum").replace(t_end=3).save(f"{folder}/swing.toml")
        ...     print(sw.load(f"{folder}/swing.toml").t_end)
        3.0
        """
        write_atomically(as_toml(problem_of(self)).encode(), path)

    def _repr_html_(self) -> str:
        times = {"t_start": self.t_start, "t_end": self.t_end, "step": self.step}
        choices = {"order": self.order, "scheme": self.scheme, "truncation": self.truncation}
        return scenario_html(self.model, read_start(self.initial), times, choices)


SETTINGS = tuple(name for name in Scenario.param if name != "name")


def problem_of(scenario: Scenario) -> Problem:
    """Return a scenario's present settings, checked against each other and frozen."""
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


def settings_of(problem: Problem) -> dict[str, Any]:
    """Return the settings of the scenario that has this problem, by name."""
    start, grid = problem.start, problem.grid
    initial = start if isinstance(start, Gaussian) else [public(entry) for entry in start]
    own = {"initial": initial, "t_start": grid.start, "t_end": grid.end, "step": grid.step}
    return {name: own[name] if name in own else getattr(problem, name) for name in SETTINGS}


def scenario_of(problem: Problem) -> Scenario:
    return Scenario(**settings_of(problem))


def changed(problem: Problem, changes: Mapping[str, object]) -> Problem:
    """Return the problem after those changes, which are as for `Scenario.replace`."""
    return problem_of(scenario_of(problem).replace(**changes)) if changes else problem
