"""What the cells' masses at one time say: marginals, moments and the joint density."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import kolmogorov_distance
from sdewidgets.accuracy.refinement import error_at_observed_rate
from sdewidgets.densities.marginal import Label, Marginal
from sdewidgets.densities.tabulated import TabulatedCdf, made_rising, rising_spline
from sdewidgets.methods.fokker_planck.fields import LABEL
from sdewidgets.methods.fokker_planck.plane.operator import Axes
from sdewidgets.methods.interface import DistributionAnswer
from sdewidgets.model.sde import SDE

if TYPE_CHECKING:
    from scipy.interpolate import RectBivariateSpline

#: Of the area under the joint density's ripples, this share counts as an error of the marginals.
#: Most of them cancel in a marginal, and the share is a heuristic.
_RIPPLES = 0.05
#: The box ends about where this much probability is left.
_RAREST = 2e-5
#: An atom on a boundary makes the cdf oscillate over this many cells, which is the stencil's reach.
_RINGING = 3


@dataclass(frozen=True, eq=False)
class Masses:
    """The grid's state at one time: `q` is the density of the indices at the cells' centres."""

    model: SDE
    axes: Axes
    q: Array
    time: float | None

    @cached_property
    def marginals(self) -> list[Marginal]:
        found: list[Marginal] = []
        for k, axis in enumerate(self.axes):
            masses = self.q.sum(axis=1 - k)
            # The sum up to a face is the midpoint rule, which Euler and Maclaurin's terms correct.
            padded = np.pad(masses, 2, "symmetric")
            ends = np.diff(padded)[1:-1] / 24 - np.diff(padded, 3) * 17 / 5760
            cdf = made_rising(np.append(0, masses.cumsum()) + ends)
            for end, kind, side in zip(
                axis.stretch.ends, axis.kinds, (cdf, cdf[::-1]), strict=True
            ):
                if kind == "edge" and end and end.absorbs:
                    side[:_RINGING] = side[_RINGING]
            faces, index = (np.linspace(-0.5, axis.cells - 0.5, n * axis.cells + 1) for n in (1, 4))
            x, first = np.unique(axis.state(index), return_index=True)
            label = Label.of_state(LABEL, self.model, k, self.time)
            found.append(TabulatedCdf(label, x, rising_spline(faces, cdf)(index[first])))
            found[-1].rarest = _RAREST
        return found

    @cached_property
    def mean(self) -> Array:
        return np.array([self.q.sum(axis=1 - k) @ a.centres for k, a in enumerate(self.axes)])

    @cached_property
    def cov(self) -> Array:
        x, y = (axis.centres - mean for axis, mean in zip(self.axes, self.mean, strict=True))
        mixed = x @ self.q @ y
        return np.array([[self.q.sum(axis=1) @ x**2, mixed], [mixed, self.q.sum(axis=0) @ y**2]])

    @property
    def ripples(self) -> float:
        """This is the error of a cdf that the negative masses point to."""
        own = max(-float(self.q.sum(axis=k).clip(max=0).sum()) for k in (0, 1))
        return max(own, -_RIPPLES * float(self.q.clip(max=0).sum()))

    def distance(self, other: "Masses") -> float:
        pairs = zip(self.marginals, other.marginals, strict=True)
        return max(kolmogorov_distance(a.cdf, b.cdf, a.grid) for a, b in pairs)

    @cached_property
    def _spline(self) -> "RectBivariateSpline":
        from scipy.interpolate import RectBivariateSpline

        indices = (np.arange(-2, axis.cells + 2) for axis in self.axes)
        return RectBivariateSpline(*indices, np.pad(self.q, 2, "symmetric"))

    def pdf(self, x: Array, y: Array) -> Array:
        """Return the density at the points (x, y), where x and y have the same shape."""
        indices, scale = [], np.ones_like(x)
        with np.errstate(all="ignore"):
            for axis, values in zip(self.axes, (x, y), strict=True):
                index, slope = axis.index(values), axis.derivatives(values)[0]
                is_inside = (np.abs(index + 0.5 - axis.cells / 2) <= axis.cells / 2) & (slope > 0)
                is_inside &= np.isfinite(slope)
                scale = np.where(is_inside, scale * slope, 0.0)
                indices.append(np.where(is_inside, index, 0.0))
        return np.asarray(self._spline(*indices, grid=False).clip(0) * scale)


def answer_from(grids: list[Masses], lost: float, basis: str) -> DistributionAnswer:
    """Answer from the last of ever finer grids, whose error adds to the probability `lost`."""
    best, changes = grids[-1], [fine.distance(coarse) for coarse, fine in itertools.pairwise(grids)]
    error = max(error_at_observed_rate(changes), best.ripples) + lost
    return DistributionAnswer(best.mean, best.cov, best.marginals, best, error=error, basis=basis)
