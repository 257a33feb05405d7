"""The baseline: statistics of simulated paths, with their standard errors."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from sdewidgets import limits, validate
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.methods import kde
from sdewidgets.methods.density import Density, Label
from sdewidgets.methods.findings import Finding, announce, percent
from sdewidgets.methods.moments import frame, read_powers
from sdewidgets.methods.paths import BATCH, Batch, Simulated, simulate, stepper_for
from sdewidgets.methods.problem import Problem
from sdewidgets.methods.tasks import Runner, running
from sdewidgets.model.grid import nearest
from sdewidgets.validate import Array

if TYPE_CHECKING:
    import pandas as pd

STATISTICS = ("mean", "std", "skewness", "kurtosis")


def sharpen(
    problem: Problem, paths: int, seed: int, keep: int, runner: Runner, index: int = -1
) -> Iterator[Callable[[], "MonteCarlo"]]:
    """After each batch, a function that gives the result so far at the saved time `index`."""
    paths, seed = validate.whole(paths, "paths", 2), validate.whole(seed, "seed")
    keep, marks = min(validate.whole(keep, "keep"), paths), problem.grid.marks()
    limits.require_within(paths, limits.PATHS, "paths", "Use fewer.")
    limits.require_within(
        (paths + keep * len(marks)) * problem.states,
        limits.STORED_NUMBERS,
        "stored numbers",
        "Use fewer paths, or keep fewer of them.",
    )
    kernel, began = stepper_for(problem), perf_counter()
    index %= len(marks)
    batches = [
        Batch(
            problem,
            seed,
            k // BATCH,
            min(BATCH, paths - k),
            marks[: index + 1] if k < keep else marks[[index]],
        )
        for k in range(0, paths, BATCH)
    ]
    steps = [kernel.blocks_for(batch.size) * int(marks[index]) for batch in batches]
    done: list[Simulated] = []

    def so_far() -> MonteCarlo:
        kept = [batch.states for batch in done[: math.ceil(keep / BATCH)]]
        run = Run(
            problem,
            seed,
            problem.grid.time(marks[: index + 1]),
            np.concatenate(kept)[:keep] if kept else np.empty((0, index + 1, problem.states)),
            perf_counter() - began,
        )
        ends = np.concatenate([batch.states[:, -1] for batch in done])
        return MonteCarlo(run, index, ends, sum(int(batch.crossed[:, -1].sum()) for batch in done))

    for batch in runner.map(simulate, batches, steps):
        done.append(batch)
        yield so_far


@dataclass(frozen=True, eq=False)
class Run:
    problem: Problem
    seed: int
    times: Array
    trajectories: Array
    seconds: float


def sample_statistics(x: Array) -> dict[str, Array]:
    """Each of `STATISTICS`, and its standard error by the delta method, along the last axis.

    NaN marks a failed path, and is left out.
    """
    is_alive = ~np.isnan(x)
    count = is_alive.sum(axis=-1)
    # Measured from one of the samples, a point mass has a spread of exactly 0.
    origin = np.take_along_axis(x, is_alive.argmax(axis=-1)[..., None], -1)
    with np.errstate(all="ignore"):
        d = np.where(is_alive, x - origin, 0.0)
        shift = d.sum(axis=-1) / count
        d = (d - shift[..., None]) * is_alive
        std = np.sqrt((d * d).sum(axis=-1) / count)
        z = d / np.where(std > 0, std, np.inf)[..., None]
        z2 = z * z
        z3, z4 = z2 * z, z2 * z2
        pairs = ((z2, z), (z2, z2), (z3, z2), (z3, z3), (z4, z4))
        m3, m4, m5, m6, m8 = (np.einsum("...n,...n->...", a, b) / count for a, b in pairs)
        variances = {
            "mean": std**2,
            "std": std**2 * (m4 - 1) / 4,
            "skewness": m6 - 3 * m3 * m5 - 6 * m4 + 9 + m3**2 * (9 * m4 + 35) / 4,
            "kurtosis": m8 - 4 * m4 * m6 - 8 * m3 * m5 + 4 * m4**3 - m4**2 + 16 * m3**2 * (m4 + 1),
        }
        return {
            "mean": origin[..., 0] + shift,
            "std": std * np.sqrt(count / (count - 1)),
            "skewness": m3,
            "kurtosis": (m4 - 3) * (std > 0),
        } | {
            f"{k}_error": np.sqrt(v.clip(0) / (count - 1)) * (std > 0) for k, v in variances.items()
        }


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
        return self._run.trajectories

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
        name = model.state[model._index(coordinate)]
        label = Label("Monte Carlo KDE", name, model.units.get(name, ""), self.time)
        return kde.estimate(self._survivors[:, model._index(coordinate)], label, bandwidth)

    def at(self, time: float) -> "MonteCarlo":
        """The same paths at the nearest saved time. Unless all were kept, they are run again."""
        run, index = self._run, nearest(self.times, validate.number(time, "The time"))
        if index == self._index:
            return self
        if len(run.trajectories) == self.paths and not self.crossed:
            result = MonteCarlo(run, index, run.trajectories[:, index], 0)
        else:
            with running("Monte Carlo", None, True, None) as runner:
                *_, finished = sharpen(run.problem, self.paths, run.seed, 0, runner, index)
            again = finished()
            result = MonteCarlo(run, index, again.samples, again.crossed)
            result.paths, result.failed = again.paths, again.failed
        announce(result.findings)
        return result

    @cached_property
    def _history(self) -> dict[str, Array]:
        """Statistics of the kept paths, as (times, states), a few times at once to stay in cache."""
        kept = self.trajectories
        if len(kept) < 2:
            raise InputError("No history was kept. Run monte_carlo with keep=2 or more.")
        parts = [
            sample_statistics(np.ascontiguousarray(kept[:, k : k + 8].transpose(1, 2, 0)))
            for k in range(0, len(self.times), 8)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def to_frame(self) -> "pd.DataFrame":
        """The history of the kept paths' statistics, with standard errors and their number."""
        table = frame(self.times, self.state, self._history)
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
        from sdewidgets.display import monte_carlo_html

        return monte_carlo_html(self)
