"""The baseline: statistics of simulated paths, with their standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding, announce
from sdewidgets.formatting import percent
from sdewidgets.methods.densities import kde
from sdewidgets.methods.densities.marginal import Density, Label
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.sampling.paths import BATCH, Batch, simulate, stepper_for
from sdewidgets.methods.sampling.statistics import sample_statistics
from sdewidgets.methods.tasks import Runner, running
from sdewidgets.model.sde import state_index
from sdewidgets.model.time_grid import nearest
from sdewidgets.results.moments import frame, read_powers
from sdewidgets.validate import Array

if TYPE_CHECKING:
    import pandas as pd


class Simulation:
    """A Monte Carlo run to the saved time `index`, advanced a few batches at a time."""

    def __init__(self, problem: Problem, paths: int, seed: int, keep: int, index: int = -1) -> None:
        self.problem, self.seed = problem, validate.whole(seed, "seed")
        paths, marks = validate.whole(paths, "paths", 2), problem.grid.marks()
        self.keep, self.index = min(validate.whole(keep, "keep"), paths), index % len(marks)
        limits.require_within(paths, limits.PATHS, "paths", "Use fewer.")
        limits.require_within(
            (paths + self.keep * len(marks)) * problem.states,
            limits.STORED_NUMBERS,
            "stored numbers",
            "Use fewer paths, or keep fewer of them.",
        )
        marks = marks[: self.index + 1]
        self.times, self.seconds = problem.grid.time(marks), 0.0
        self.waiting = [
            Batch(
                problem,
                self.seed,
                k // BATCH,
                min(BATCH, paths - k),
                marks if k < self.keep else marks[-1:],
            )
            for k in range(0, paths, BATCH)
        ]
        self._ends: list[Array] = []
        self._crossed = 0
        self._kept = Kept(np.empty((0, len(marks), problem.states)))

    def advance(self, runner: Runner, batches: int | None = None) -> "MonteCarlo":
        """The result so far, after that many more batches or all of them."""
        kernel, began = stepper_for(self.problem), perf_counter()
        tasks, kept = self.waiting[:batches], [self._kept.trajectories]
        steps = [kernel.blocks_for(task.size) * int(task.marks[-1]) for task in tasks]
        for done, task in zip(runner.map(simulate, tasks, steps), tasks, strict=True):
            self._ends.append(done.states[:, -1].copy())
            self._crossed += int(done.crossed[:, -1].sum())
            if task.number * BATCH < self.keep:
                kept.append(done.states[: self.keep - task.number * BATCH])
        if len(kept) > 1:
            self._kept = Kept(np.concatenate(kept))
        self.waiting = self.waiting[len(tasks) :]
        self.seconds += perf_counter() - began
        run = Run(self.problem, self.seed, self.times, self._kept, self.seconds)
        return MonteCarlo(run, self.index, np.concatenate(self._ends), self._crossed)


@dataclass(frozen=True, eq=False)
class Kept:
    trajectories: Array

    @cached_property
    def statistics(self) -> dict[str, Array]:
        """As (times, states), worked out a few times at once to stay in the cache."""
        paths = self.trajectories
        if len(paths) < 2:
            raise InputError("No history was kept. Run monte_carlo with keep=2 or more.")
        parts = [
            sample_statistics(np.ascontiguousarray(paths[:, k : k + 8].transpose(1, 2, 0)))
            for k in range(0, paths.shape[1], 8)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@dataclass(frozen=True, eq=False)
class Run:
    problem: Problem
    seed: int
    times: Array
    kept: Kept
    seconds: float


def _statistic(name: str, doc: str) -> Any:
    return property(lambda self: self._statistics[name], doc=doc)


class MonteCarlo:
    """Simulated paths at one `time`.

    Of the `paths` started, `failed` blew up or left the model's domain, and `samples` holds the
    rest, as (paths, states). `crossed` counts those that made a root's argument negative.
    """

    def __init__(self, run: Run, index: int, states: Array, crossed: int) -> None:
        self._run, self._index = run, index
        self.time = float(run.times[index])
        self.state = run.problem.model.state
        self.samples: Array = states[~np.isnan(states).any(axis=1)]
        self.paths = len(states)
        self.failed = self.paths - len(self.samples)
        self.crossed = crossed

    mean = _statistic("mean", "The sample mean of each state.")
    std = _statistic("std", "The sample standard deviation.")
    skewness = _statistic("skewness", "The sample skewness.")
    kurtosis = _statistic("kurtosis", "The sample excess kurtosis.")
    mean_error = _statistic("mean_error", "The standard error of `mean`.")
    std_error = _statistic("std_error", "The standard error of `std`.")
    skewness_error = _statistic("skewness_error", "The standard error of `skewness`.")
    kurtosis_error = _statistic("kurtosis_error", "The standard error of `kurtosis`.")

    @property
    def times(self) -> Array:
        return self._run.times

    @property
    def trajectories(self) -> Array:
        """The kept paths at the saved times, as (paths, times, states); NaN once one has failed."""
        return self._run.kept.trajectories

    @property
    def seconds(self) -> float:
        """How long the run took, without compiling."""
        return self._run.seconds

    @property
    def _survivors(self) -> Array:
        if len(self.samples) < 2:
            raise PropagationError(
                f"{self.failed:,} of the {self.paths:,} paths failed before "
                f"{self._run.problem.when(self.time)}, which leaves no statistics.",
                self.time,
            )
        return self.samples

    @cached_property
    def _statistics(self) -> dict[str, Array]:
        return sample_statistics(np.ascontiguousarray(self._survivors.T))

    @property
    def cov(self) -> Array:
        d = self._survivors - self.mean
        result: Array = d.T @ d / (len(d) - 1)
        return result

    @property
    def cov_error(self) -> Array:
        """The standard error of each entry of `cov`."""
        d, count = self._survivors - self.mean, len(self.samples)
        variance = (d * d).T @ (d * d) / count - (d.T @ d / count) ** 2
        result: Array = np.sqrt(variance.clip(0) / (count - 1))
        return result

    def moment(self, powers: Sequence[int] | int) -> float:
        """The sample mean of x₁^powers[0] · x₂^powers[1] ⋯."""
        return float((self._survivors ** read_powers(powers, self.state)).prod(axis=1).mean())

    def density(self, coordinate: str | int, bandwidth: float | None = None) -> Density:
        """A KDE of one state. The bandwidth is Silverman's unless given, in the state's unit."""
        model = self._run.problem.model
        name = model.state[state_index(model.state, coordinate)]
        label = Label("Monte Carlo KDE", name, model.units.get(name, ""), self.time)
        return kde.estimate(
            self._survivors[:, state_index(model.state, coordinate)], label, bandwidth
        )

    def at(self, time: float) -> "MonteCarlo":
        """The same paths at the nearest saved time. Unless all were kept, they are run again."""
        run, index = self._run, nearest(self.times, validate.number(time, "The time"))
        if index == self._index:
            return self
        if len(self.trajectories) == self.paths and not self.crossed:
            result = self._kept_at(index)
        else:
            with running("Monte Carlo", None, True, None) as runner:
                result = Simulation(run.problem, self.paths, run.seed, 0, index).advance(runner)
            result._run = run
        announce(result.findings)
        return result

    def _kept_at(self, index: int) -> "MonteCarlo":
        return MonteCarlo(self._run, index, self.trajectories[:, index], crossed=0)

    def to_frame(self) -> "pd.DataFrame":
        """The history of the kept paths' statistics, with standard errors and their number."""
        table = frame(self.times, self.state, self._run.kept.statistics)
        table["paths"] = (~np.isnan(self.trajectories[..., 0])).sum(axis=0)
        return table

    @property
    def findings(self) -> list[Finding]:
        problem, found = self._run.problem, []
        if self.failed:
            remedy = (
                'Shorten the step, or choose a rule: boundary="truncate" takes roots of max(x, 0), '
                'and boundary="reflect" of |x|.'
                if self.crossed and problem.boundary == "drop"
                else "Try a shorter step or an earlier t_end."
            )
            share = self.failed / self.paths
            message = (
                f"{self.failed:,} of {self.paths:,} paths ({percent(share)}) blew up or went where "
                f"the model is not defined. They are left out, which biases the rest. {remedy}"
            )
            found.append(Finding("failed-paths", message, share))
        if self.crossed > 0.01 * self.paths and problem.boundary != "drop":
            share = self.crossed / self.paths
            message = (
                f"{percent(share)} of the paths made a root's argument negative, and went on under "
                f'boundary="{problem.boundary}". That leaves a bias, which a shorter step reduces.'
            )
            found.append(Finding("boundary", message, share))
        return found

    def __repr__(self) -> str:
        return f"<MonteCarlo at t = {self.time:g}: {self.paths:,} paths, {self.failed:,} failed>"

    def _repr_html_(self) -> str:
        from sdewidgets.results.html import monte_carlo_html

        return monte_carlo_html(self)
