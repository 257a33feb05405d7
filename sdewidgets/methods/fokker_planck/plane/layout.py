"""A pilot run decides where a grid's cells lie, when it takes over, and its initial masses."""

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

#: The grid takes over once the distribution's thin side spans `_THIN` cells, or its long side
#: `_LONG` cells of a grid of `_USUAL_CELLS`, which is a twenty-fifth of the box. These are
#: heuristics: earlier the cells are too coarse, and later the mixture is less accurate.
_THIN, _LONG, _USUAL_CELLS = 0.8, 5.0, 128
#: This share of the paths' range is added on each side, for the tails that a pilot run misses. It
#: is a heuristic, since a wider box has coarser cells.
_MARGIN = 0.15
#: Cells are slowed only if they need this many times the steps of the fastest place that a path
#: visited. It is a heuristic, which trades more steps for less probability in slowed cells.
_HEADROOM = 1.15
#: The paths' points are thinned to one in each cell of a lattice this wide, to save evaluations.
_LATTICE = 64
#: This many paths give a normal distribution's width to about 3%, which is enough for a hand-over.
_WIDTH_PATHS = 512
#: A range under this share of its position leaves doubles too few digits to divide it into cells.
_LEAST_RANGE = 1e-10
#: Points are rescaled to the mixture's covariance only if that changes each scale by less than this
#: share. It is a heuristic: a larger change would distort the shape, or come of a singular matrix.
_LARGEST_RESCALING = 0.05


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout builds grids of any size around the paths of one pilot run."""

    pilot: PilotRun

    @cached_property
    def stretches(self) -> list[Stretch]:
        return [Stretch(self.pilot.boundaries(k)) for k in (0, 1)]

    @cached_property
    def _stretched(self) -> Array:
        """Return the pilot run's points in stretched coordinates, as (times, states, paths)."""
        return np.stack([s(self.pilot.points[..., k]) for k, s in enumerate(self.stretches)], 1)

    @cached_property
    def _visits(self) -> tuple[Array, Array]:
        """Return the time and the point of the paths' last visit to each cell of a lattice.

        If the model depends on time, each time has a lattice of its own.
        """
        u, (low, high) = self._stretched, (limit[0, :, None] for limit in self._extent[:2])
        cells = np.nan_to_num((u - low) * ((_LATTICE - 1) / (high - low))).astype(np.int64)
        keys = cells[:, 0] * _LATTICE + cells[:, 1]
        if self.pilot.problem.equations.depends_on_time:
            keys += np.arange(len(u))[:, None] * _LATTICE**2
        last = np.full(keys.max() + 1, -1)
        last[keys.ravel()] = np.arange(keys.size)
        when, path = np.unravel_index(last[last >= 0], keys.shape)
        return self.pilot.times[when], self.pilot.points[when, path]

    @cached_property
    def _extent(self) -> tuple[Array, Array, Array]:
        """Return the paths' least and greatest values from each time on, and their covariance.

        All three are in stretched coordinates.
        """
        u = self._stretched
        low, high = (f.accumulate(f.reduce(u, axis=2)[::-1])[::-1] for f in (np.fmin, np.fmax))
        u = u[..., :_WIDTH_PATHS]
        is_known = np.isfinite(u)
        count = is_known.sum(axis=2, keepdims=True).clip(1)
        d = np.where(is_known, u, 0.0)
        d = (d - d.sum(axis=2, keepdims=True) / count) * is_known
        return low, high, d @ d.swapaxes(1, 2) / count

    @cached_property
    def _latest(self) -> int:
        return latest_handover(self.pilot, [stretch.ends for stretch in self.stretches])

    def axes(self, index: int, cells: int, room: float) -> Axes:
        """Cover the pilot run from its time `index` on, with `room` times the usual margin."""
        low, high = (limit[index].tolist() for limit in self._extent[:2])
        for name, a, b in zip(self.pilot.problem.model.state, low, high, strict=True):
            if not b - a > _LEAST_RANGE * abs(b):
                raise NotApplicableError(f"needs every state to spread, and {name} does not")
        first, second = (
            Axis.around(stretch, a, b, _MARGIN * room, cells)
            for stretch, a, b in zip(self.stretches, low, high, strict=True)
        )
        return first, second

    def _first_resolved(self, cells: int) -> int:
        """Return the index of the first time at which that many cells resolve the distribution."""
        low, high, cov = self._extent
        scale = cells / (1 + 2 * _MARGIN) / (high - low)
        in_cells = np.nan_to_num(cov * scale[:, :, None] * scale[:, None, :], posinf=0, neginf=0)
        thin, long = np.sqrt(np.linalg.eigvalsh(in_cells).clip(0)).T
        is_resolved = (thin >= _THIN) | (long >= _LONG * math.sqrt(cells / _USUAL_CELLS))
        is_resolved[self._latest] = True
        return int(is_resolved.argmax())

    def grid(self, cells: int, room: float, runner: Runner) -> tuple[Grid, Array]:
        """Return a grid with that many cells along each axis, and its initial masses."""
        pilot, problem = self.pilot, self.pilot.problem
        handed = mixtures(pilot, self._first_resolved(cells), 2 * cells, runner)
        index, mixture = next(handed, (0, None))
        axes, count = self.axes(index, cells, room), 2 ** math.ceil(math.log2(2 * cells**2))
        if mixture:
            points = _sampled(mixture, count)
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


def _sampled(mixture: Mixture, count: int) -> Array:
    """Draw quasi-random points from a mixture, and match their mean and covariance to it."""
    scores = sobol_scores(3, count)
    levels = (scores[:, 0].argsort().argsort() + 0.5) / count
    picked = np.searchsorted(mixture.weights.cumsum(), levels).clip(max=len(mixture.weights) - 1)
    roots = _cholesky(mixture.covs)[picked]
    x = mixture.means[picked] + np.einsum("nij,nj->ni", roots, scores[:, 1:])
    rescaling = _cholesky(mixture.cov) @ np.linalg.pinv(_cholesky(np.cov(x.T, bias=True)), rcond=0)
    is_small = np.abs(np.diag(rescaling) - 1).max() < _LARGEST_RESCALING
    result: Array = mixture.mean + (x - x.mean(axis=0)) @ (rescaling.T if is_small else np.eye(2))
    return result


def _cholesky(cov: Array) -> Array:
    """Return Cholesky's factors of 2×2 matrices, which may be singular."""
    root = np.zeros_like(cov)
    first = root[..., 0, 0] = np.sqrt(cov[..., 0, 0].clip(0))
    root[..., 1, 0] = cov[..., 1, 0] / np.where(first > 0, first, np.inf)
    root[..., 1, 1] = np.sqrt((cov[..., 1, 1] - root[..., 1, 0] ** 2).clip(0))
    return root


def deposit(axes: Axes, points: Array) -> Array:
    """Share out points of equal weight among the cells, and return the mass in each cell."""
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
