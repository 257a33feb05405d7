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


class KnownLaw(Protocol):
    def pdf(self, x: Array, /) -> Array: ...
    def cdf(self, x: Array, /) -> Array: ...
    def ppf(self, levels: Array, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """A mean and a covariance, and the laws of some of the states, by their numbers."""

    mean: list[float]
    cov: list[list[float]]
    laws: Mapping[int, KnownLaw]


#: From the start, the elapsed time and the parameters; None where its formula does not hold.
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
    """Put a model in the gallery, with the settings of its ready scenario."""

    def register(build: Build) -> Build:
        _entries[build.__name__] = _GalleryModel(build, solve, settings)
        return build

    return register


def names() -> list[str]:
    """The gallery's models, by the names of their functions."""
    return list(_entries)


def is_listed_as(model: SDE, name: str) -> bool:
    """Whether `model` has that gallery model's equations, whatever its numbers."""
    return model.parsed.equations == _entries[name].model.parsed.equations


def scenario(name: str) -> Scenario:
    """A new, ready scenario for a gallery model."""
    entry = _entries[validate.choice(name, "gallery model", _entries)]
    return Scenario(**(entry.settings | {"model": entry.model})).replace()


class Exact:
    """The `mean` and `cov` of the SDE itself at `time`, free of any scheme's error."""

    def __init__(self, model: SDE, time: float, solution: ClosedForm) -> None:
        self._model, self._laws, self.time = model, solution.laws, time
        self.mean: Array = np.array(solution.mean)
        self.cov: Array = np.array(solution.cov)

    @also_spelt(state="coordinate")
    def density(self, state: str | int) -> Density | None:
        """One state's exact density, or None if it has no closed form."""
        k = state_index(self._model.state, state)
        label = Label.of_state("Exact", self._model, k, self.time)
        if self.cov[k, k] <= (1e-13 * self.mean[k]) ** 2:
            return Density(PointMass(label, self.mean[k]))
        return Density(_KnownMarginal(label, self._laws[k])) if k in self._laws else None


def exact(scenario: Scenario, time: float | None = None) -> Exact | None:
    """The exact solution, for a gallery model that has one and a fixed start; otherwise None."""
    problem = problem_of(scenario)
    return exact_solution(
        problem if time is None else problem.until(validate.number(time, "The time"))
    )


def exact_solution(problem: Problem) -> Exact | None:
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
