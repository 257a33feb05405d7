"""The register of gallery models, with a ready scenario and any exact solution for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeVar, Unpack

import numpy as np

from sdewidgets._common import validate
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.densities.marginal import Label, Marginal, PointMass
from sdewidgets.model.sde import SDE, state_index
from sdewidgets.problem import Problem
from sdewidgets.results.density import Density
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.settings import Settings

Build = TypeVar("Build", bound=Callable[..., SDE])
#: A standard deviation under this share of the mean spans only a few hundred doubles, so the law is
#: taken for a point mass.
_POINT_MASS = 1e-13


class KnownLaw(Protocol):
    """The methods that a state's exact distribution must have."""

    def pdf(self, x: Array, /) -> Array: ...
    def cdf(self, x: Array, /) -> Array: ...
    def ppf(self, levels: Array, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """An exact mean and covariance, and the laws that are known, by the index of their state."""

    mean: list[float]
    cov: list[list[float]]
    laws: Mapping[int, KnownLaw]


#: Gives the solution from the start, the elapsed time and the parameters, or None if it has none.
Solve = Callable[..., ClosedForm | None]


@dataclass(frozen=True)
class _GalleryModel:
    build: Callable[[], SDE]
    solve: Solve | None
    settings: Settings

    @cached_property
    def model(self) -> SDE:
        return self.build()


_entries: dict[str, _GalleryModel] = {}


def listed(solve: Solve | None = None, **settings: Unpack[Settings]) -> Callable[[Build], Build]:
    """Return a decorator that adds a model to the gallery, under the name of its function.

    The function must return an `SDE`, and have a default for each of its arguments.

    Parameters
    ----------
    solve : callable, optional
        The exact solution `solve(start, elapsed, **parameters)`. It returns a `ClosedForm`, or
        None where its formula does not hold.
    **settings
        The settings of the model's ready scenario, as for `Scenario`.

    Returns
    -------
    callable
        The decorator, which returns the function unchanged.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> from sdewidgets.models.gallery import listed
    >>> @listed(initial=[1.0], t_end=2.0, step=0.01)
    ... def decay(k=0.5):
    ...     return sw.SDE(["x"], ["-k*x"], [[1]], {"k": k})
    >>> sw.models.scenario("decay").t_end
    2.0
    >>> del sw.models.gallery._entries["decay"]  # This leaves the gallery as it was.
    """

    def register(build: Build) -> Build:
        _entries[build.__name__] = _GalleryModel(build, solve, settings)
        return build

    return register


def names() -> list[str]:
    """List the gallery's models.

    Returns
    -------
    list of str
        The names of their functions, which `scenario` takes.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> "heston" in sw.models.names()
    True
    """
    return list(_entries)


def is_listed_as(model: SDE, name: str) -> bool:
    """Return whether `model` has that gallery model's equations, whatever its numbers."""
    return model.parsed.equations == _entries[name].model.parsed.equations


def scenario(name: str) -> Scenario:
    """Make the ready scenario of a gallery model.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Scenario
        A new scenario, with a start, an end time and a step that suit the model.

    Raises
    ------
    InputError
        If the gallery has no model of that name.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.models.scenario("pendulum").initial
    [1.0, 0.0]
    """
    entry = _entries[validate.choice(name, "gallery model", _entries)]
    return Scenario(**(entry.settings | {"model": entry.model})).replace()


class Exact:
    """The exact solution of an SDE at one time, as `exact` returns it.

    Attributes
    ----------
    time : float
        The time at which it holds.
    mean, cov : numpy.ndarray
        The mean and the covariance of the states, free of any scheme's error.
    """

    def __init__(self, model: SDE, time: float, solution: ClosedForm) -> None:
        self._model, self._laws, self.time = model, solution.laws, time
        self.mean: Array = np.array(solution.mean)
        self.cov: Array = np.array(solution.cov)

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density | None:
        """Return the exact density of one state.

        Parameters
        ----------
        state : str or int
            The state's name, or its index from 0.

        Returns
        -------
        Density or None
            The density, or None if it has no closed form.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> solution = sw.models.exact(sw.models.scenario("ornstein_uhlenbeck"))
        >>> round(float(solution.density("x").cdf(solution.mean[0])), 3)
        0.5
        """
        k = state_index(self._model.state, state)
        label = Label.of_state("Exact", self._model, k, self.time)
        if self.cov[k, k] <= (_POINT_MASS * self.mean[k]) ** 2:
            return Density(PointMass(label, self.mean[k]))
        return Density(_KnownMarginal(label, self._laws[k])) if k in self._laws else None


def exact(scenario: Scenario, time: float | None = None) -> Exact | None:
    """Compute the exact solution of a scenario whose model is in the gallery.

    Parameters
    ----------
    scenario : Scenario
        A scenario of `ornstein_uhlenbeck`, `geometric_brownian_motion`, `cox_ingersoll_ross`,
        `heston` or `benes`, with a fixed start, fixed parameters and no walls.
    time : float, optional
        The time of the solution. By default it is the scenario's end time.

    Returns
    -------
    Exact or None
        The solution, with `mean`, `cov` and `density(state)`, or None for any other scenario.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.models.exact(sw.models.scenario("ornstein_uhlenbeck"), time=2).mean.round(3).tolist()
    [1.472]
    """
    problem = problem_of(scenario)
    return exact_solution(
        problem if time is None else problem.until(validate.number(time, "The time"))
    )


def exact_solution(problem: Problem) -> Exact | None:
    """Return the exact solution at a problem's end time, or None if none is known."""
    if problem.inputs.dimension or problem.model.walls:
        return None
    for entry in _entries.values():
        if entry.solve and entry.model.parsed.equations == problem.equations:
            start = problem.inputs.offset[: problem.states].tolist()
            elapsed = problem.grid.end - problem.grid.start
            try:
                solution = entry.solve(start, elapsed, **problem.model.parsed.numbers)
            except (OverflowError, ZeroDivisionError):
                return None
            if solution and np.isfinite(solution.cov).all():
                return Exact(problem.model, problem.grid.end, solution)
    return None


class _KnownMarginal(Marginal):
    def __init__(self, label: Label, law: KnownLaw) -> None:
        super().__init__(label)
        self._law = law

    def pdf(self, x: Array) -> Array:
        return np.asarray(self._law.pdf(x))

    def cdf(self, x: Array) -> Array:
        return np.asarray(self._law.cdf(x))

    @cached_property
    def grid(self) -> Array:
        tails = np.geomspace(1e-9, 5e-3, 30)
        points = self._law.ppf(np.concatenate([tails, np.linspace(0.005, 0.995, 200), 1 - tails]))
        return np.union1d(points, np.linspace(points.min(), points.max(), 200))
