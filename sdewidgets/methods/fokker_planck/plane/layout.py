"""Where a grid's cells lie, when it takes over, and the masses that it starts with."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.methods.fokker_planck.handover import latest_handover, mixtures, shares
from sdewidgets.methods.fokker_planck.plane.axes import Axis, Stretch
from sdewidgets.methods.fokker_planck.plane.operator import Axes, index_fields, pace
from sdewidgets.methods.fokker_planck.plane.run import Grid
from sdewidgets.methods.interface import NotApplicableError
from sdewidgets.methods.mixture import Mixture
from sdewidgets.methods.monte_carlo import PilotRun
from sdewidgets.methods.series import sobol_scores
from sdewidgets.model.walls import reflected
from sdewidgets.tasks import Runner

#: The grid takes over once the cloud's thin side spans this many cells, or its long side that many.
_THIN, _LONG = 0.8, 5.0
#: The share of the paths' range that is added on each side, and the room above their fastest pace.
_MARGIN, _HEADROOM = 0.15, 1.15
_LATTICE = 64


@dataclass(frozen=True, eq=False)
class Layout:
    pilot: PilotRun

    @cached_property
    def stretches(self) -> list[Stretch]:
        return [Stretch(self.pilot.boundaries(k)) for k in (0, 1)]

    @cached_property
    def _stretched(self) -> Array:
        """The survey's points in those coordinates, as (times, states, paths)."""
        return np.stack([s(self.pilot.points[..., k]) for k, s in enumerate(self.stretches)], 1)

    @cached_property
    def _visits(self) -> tuple[Array, Array]:
        """The time and the point of the last visit to each small cell. Where the model depends on
        time, every time has its own."""
        u, (low, high) = self._stretched, (limit[0, :, None] for limit in self._cloud[:2])
        cells = np.nan_to_num((u - low) * ((_LATTICE - 1) / (high - low))).astype(np.int64)
        keys = cells[:, 0] * _LATTICE + cells[:, 1]
        if self.pilot.problem.equations.depends_on_time:
            keys += np.arange(len(u))[:, None] * _LATTICE**2
        last = np.full(keys.max() + 1, -1)
        last[keys.ravel()] = np.arange(keys.size)
        when, path = np.unravel_index(last[last >= 0], keys.shape)
        return self.pilot.times[when], self.pilot.points[when, path]

    @cached_property
    def _cloud(self) -> tuple[Array, Array, Array]:
        """At each time, in stretched coordinates: the lowest and the highest that the paths will
        yet reach, and their covariance."""
        u = self._stretched
        low, high = (f.accumulate(f.reduce(u, axis=2)[::-1])[::-1] for f in (np.fmin, np.fmax))
        u = u[..., :512]  # enough for a width
        is_known = np.isfinite(u)
        count = is_known.sum(axis=2, keepdims=True).clip(1)
        d = np.where(is_known, u, 0.0)
        d = (d - d.sum(axis=2, keepdims=True) / count) * is_known
        return low, high, d @ d.swapaxes(1, 2) / count

    @cached_property
    def _latest(self) -> int:
        return latest_handover(self.pilot, [stretch.ends for stretch in self.stretches])

    def axes(self, index: int, cells: int, room: float) -> Axes:
        """For the survey's times from `index` on, with `room` times the usual margin."""
        low, high = (limit[index].tolist() for limit in self._cloud[:2])
        for name, a, b in zip(self.pilot.problem.model.state, low, high, strict=True):
            if not b - a > 1e-10 * abs(b):
                raise NotApplicableError(f"needs every state to spread, and {name} does not")
        first, second = (
            Axis.around(stretch, a, b, _MARGIN * room, cells)
            for stretch, a, b in zip(self.stretches, low, high, strict=True)
        )
        return first, second

    def _first_resolved(self, cells: int) -> int:
        low, high, cov = self._cloud
        scale = cells / (1 + 2 * _MARGIN) / (high - low)
        in_cells = np.nan_to_num(cov * scale[:, :, None] * scale[:, None, :], posinf=0, neginf=0)
        thin, long = np.sqrt(np.linalg.eigvalsh(in_cells).clip(0)).T
        is_resolved = (thin >= _THIN) | (long >= _LONG * math.sqrt(cells / 128))
        is_resolved[self._latest] = True
        return int(is_resolved.argmax())

    def grid(self, cells: int, room: float, runner: Runner) -> tuple[Grid, Array]:
        pilot, problem = self.pilot, self.pilot.problem
        handed = mixtures(pilot, self._first_resolved(cells), 2 * cells, runner)
        index, mixture = next(handed, (0, None))
        axes, count = self.axes(index, cells, room), 2 ** math.ceil(math.log2(2 * cells**2))
        if mixture:
            points = _drawn(mixture, count)
        elif problem.inputs.dimension:
            points = problem.inputs.at_scores(sobol_scores(problem.inputs.dimension, count))[:, :2]
        else:
            points = problem.inputs.nominal[:, :2]
        times, visited = self._visits
        inside = visited.clip(*np.transpose([axis.centres[[0, -1]] for axis in axes]))
        paces = pace(index_fields(problem, axes, inside, times))[times >= pilot.times[index]]
        most = float(paces[np.isfinite(paces)].max(initial=1e-300)) * _HEADROOM * room
        grid = Grid(problem, axes, float(pilot.times[index]), most)
        return grid, deposit(axes, reflected(points, *problem.walls.T))


def _drawn(mixture: Mixture, count: int) -> Array:
    """Quasi-random points with the mixture's own mean and covariance."""
    scores = sobol_scores(3, count)
    levels = (scores[:, 0].argsort().argsort() + 0.5) / count
    picked = np.searchsorted(mixture.weights.cumsum(), levels).clip(max=len(mixture.weights) - 1)
    x = mixture.means[picked] + np.einsum("nij,nj->ni", _root(mixture.covs)[picked], scores[:, 1:])
    mend = _root(mixture.cov) @ np.linalg.pinv(_root(np.cov(x.T, bias=True)), rcond=0)
    is_small = np.abs(np.diag(mend) - 1).max() < 0.05
    result: Array = mixture.mean + (x - x.mean(axis=0)) @ (mend.T if is_small else np.eye(2))
    return result


def _root(cov: Array) -> Array:
    """Cholesky's factor of 2×2 matrices that may be singular."""
    root = np.zeros_like(cov)
    first = root[..., 0, 0] = np.sqrt(cov[..., 0, 0].clip(0))
    root[..., 1, 0] = cov[..., 1, 0] / np.where(first > 0, first, np.inf)
    root[..., 1, 1] = np.sqrt((cov[..., 1, 1] - root[..., 1, 0] ** 2).clip(0))
    return root


def deposit(axes: Axes, points: Array) -> Array:
    """The masses that stand for points of equal weight."""
    cells, nodes, parts = axes[0].cells, [], []
    for k, axis in enumerate(axes):
        x = points[:, k].clip(*axis.state(np.array([-0.499, cells - 0.501])))
        near, weights = shares(axis.index(x))
        nodes.append(np.minimum(np.maximum(near, -1 - near), 2 * cells - 1 - near))  # mirrored
        for is_image, kind in zip((near < 0, near >= cells), axis.kinds, strict=True):
            weights[is_image] *= -1 if kind == "level" else 1
        parts.append(weights)
    flat, weights = nodes[0][:, None] * cells + nodes[1], parts[0][:, None] * parts[1]
    return np.bincount(flat.ravel(), weights.ravel(), cells**2).reshape(cells, -1) / len(points)
