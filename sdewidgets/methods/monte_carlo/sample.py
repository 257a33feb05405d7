"""What a simulation leaves: every path at one time, and the first few at all saved times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.hazards import LEAKED, leak_finding, path_hazards
from sdewidgets.densities import kde
from sdewidgets.densities.marginal import Label, Marginal
from sdewidgets.errors import InputError, PropagationError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.problem import Problem, singularities
from sdewidgets.problem.boundaries import nearest_leak

LABEL = "Monte Carlo KDE"
#: A boundary rule is reported once it has acted on this share of the paths, which is about the
#: sampling error of a cdf from the default number of them.
_WORTH_A_FINDING = 0.01
#: The statistics need ten times the memory of the numbers that they work on at once.
_AT_ONCE = 500_000
STATISTICS = ("mean", "std", "skewness", "kurtosis")


@dataclass(frozen=True, eq=False)
class KeptPaths:
    """`trajectories` is (paths, times, states), and NaN once a path has failed."""

    trajectories: Array

    @cached_property
    def statistics(self) -> dict[str, Array]:
        """Each statistic as (times, states), worked out a few times at once to stay in cache."""
        paths = self.trajectories
        if len(paths) < 2:
            raise InputError("No history was kept. Run monte_carlo with keep=2 or more.")
        width = min(max(_AT_ONCE // paths[:, 0].size, 1), 8)
        parts = [
            sample_statistics(np.ascontiguousarray(paths[:, k : k + width].transpose(1, 2, 0)))
            for k in range(0, paths.shape[1], width)
        ]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@dataclass(frozen=True, eq=False)
class PathHistory:
    """The samples at a simulation's saved `times` share this."""

    problem: Problem
    seed: int
    times: Array
    kept: KeptPaths
    seconds: float

    def kept_at(self, index: int) -> "Sample":
        return Sample(self, index, self.kept.trajectories[:, index], crossed=0)


class Sample:
    """The paths at `history.times[index]`, from their `states` as (paths, states).

    Those that `failed` are NaN there, and `samples` holds the rest. `crossed` counts those that
    made a root's argument negative.
    """

    def __init__(self, history: PathHistory, index: int, states: Array, crossed: int) -> None:
        self.history, self.index, self.time = history, index, float(history.times[index])
        self.problem = history.problem
        self.samples: Array = states[~np.isnan(states).any(axis=1)]
        self.paths, self.crossed = len(states), crossed
        self.failed = self.paths - len(self.samples)

    @property
    def failed_share(self) -> float:
        return self.failed / self.paths

    @property
    def survivors(self) -> Array:
        """The samples. Reading this raises an error if too few are left for a statistic."""
        if len(self.samples) < 2:
            raise PropagationError(
                f"{self.failed:,} of the {self.paths:,} paths failed before "
                f"{self.problem.when(self.time)}, which leaves no statistics.",
                self.time,
            )
        return self.samples

    @cached_property
    def statistics(self) -> dict[str, Array]:
        return sample_statistics(np.ascontiguousarray(self.survivors.T))

    def marginal(self, k: int, bandwidth: float | None = None) -> Marginal:
        label = Label.of_state(LABEL, self.problem.model, k, self.time)
        return kde.estimate(self.survivors[:, k], label, bandwidth)

    def _hazards(self) -> list[Finding]:
        """Look for hazards along the start, a kept path, and a path that has come this far."""
        problem, kept = self.problem, self.history.kept.trajectories[:1, 1 : self.index]
        times = self.history.times[: self.index + 1]
        start = problem.inputs.nominal[:, : problem.states]
        if len(kept):
            path = np.vstack([start, kept[0], self.samples[:1] if len(self.samples) else start])
        else:
            times, path = times[[0, -1]], np.vstack([start, *self.samples[:1], start])[:2]
        return path_hazards(problem, times, path[: len(times)])

    def leak(self) -> Finding | None:
        """Object if the paths that crossed a root's zero were driven over it by the model."""
        problem, share = self.problem, self.crossed / self.paths
        if share <= LEAKED or len(self.samples) < 2:
            return None
        mean, cov = self.samples.mean(axis=0), np.atleast_2d(np.cov(self.samples.T))
        with np.errstate(all="ignore"):
            leak = nearest_leak(problem, np.array([self.time]), mean[None], cov[None])
        if leak is None:
            return None
        return leak_finding(share, Say.PART_EDGE_CROSSED(share=share, edge=str(leak.edge)))

    @cached_property
    def findings(self) -> list[Finding]:
        problem, found = self.problem, self._hazards()
        if self.failed:
            found.append(self._failures())
        if self.crossed > _WORTH_A_FINDING * self.paths and problem.root_rule != "drop":
            share = self.crossed / self.paths
            used = Say.BOUNDARY_RULE_USED(share=share, rule=problem.root_rule)
            found.append(Finding.of("boundary", share, used))
        return found

    def _failures(self) -> Finding:
        problem, share = self.problem, self.failed_share
        start, time = problem.inputs.nominal[None], self.history.times[:1]
        advice, remedy = Say.USE_SHORTER_STEP(), {}
        if division := singularities.division_by_zero(problem, start, time):
            advice = Say.SINGULAR_START(cause=division.cause)
        elif problem.equations.root_arguments and problem.root_rule == "drop":
            advice, remedy = Say.USE_BOUNDARY_RULE(), {"boundary": "truncate"}
        seen = Say.PATHS_FAILED(failed=self.failed, paths=self.paths, share=share)
        return Finding.of("failed-paths", share, seen, advice, remedy=remedy)


def sample_statistics(x: Array) -> dict[str, Array]:
    """Return each of `STATISTICS` along the last axis, with its standard error.

    The errors are by the delta method. NaN marks a failed path, and is left out.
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
