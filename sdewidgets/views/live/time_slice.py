"""A session's results at one saved time, gathered for the views. Each part is worked out once."""

import functools
import weakref
from functools import cached_property

import numpy as np

from sdewidgets.findings import Finding
from sdewidgets.methods.densities.marginal import Density
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.methods.sampling.simulation import MonteCarlo
from sdewidgets.models.gallery import Exact, exact_solution
from sdewidgets.results.moments import Moments
from sdewidgets.validate import Array
from sdewidgets.views.live.session import Results

Curve = tuple[Array, Array]
_curves: weakref.WeakKeyDictionary[Density, Curve] = weakref.WeakKeyDictionary()


class TimeSlice:
    """Whatever has not changed since `previous` is taken from it."""

    def __init__(
        self, results: Results, time: float | None, previous: "TimeSlice | None" = None
    ) -> None:
        self.results, self.history, self.index = results, results.history, results.index(time)
        self.problem, self.time = self.history.problem, float(self.history.times[self.index])
        mixture = results.mixture
        self.mixture: Mixture | None = (
            mixture if mixture and mixture.problem.grid.end == self.time else None
        )
        if previous and previous.history is self.history and previous.index == self.index:
            kept = ["moments", "series", "exact", "exact_densities"]
            kept += ["mixture_densities"] * (previous.mixture is self.mixture)
            kept += ["paths", "kdes"] * (previous.results.paths is results.paths)
            self.__dict__.update({k: v for k, v in previous.__dict__.items() if k in kept})

    @property
    def is_last(self) -> bool:
        return self.index == len(self.history.times) - 1

    @cached_property
    def moments(self) -> Moments:
        return Moments(self.history, self.index)

    @cached_property
    def paths(self) -> MonteCarlo | None:
        """All paths at the end, and the kept ones before it."""
        paths = self.results.paths
        paths = paths if paths is None or self.is_last else paths._kept_at(self.index)
        return paths if paths and len(paths.samples) > 1 else None

    @cached_property
    def exact(self) -> Exact | None:
        return exact_solution(self.problem.until(self.time))

    @cached_property
    def series(self) -> list[Density]:
        is_hurried = self.results.is_preliminary or not self.is_last
        density = (
            functools.partial(self.moments._density, draws=512)
            if is_hurried
            else self.moments._density
        )
        return [density(k) for k in range(self.problem.states)]

    @cached_property
    def mixture_densities(self) -> list[Density | None]:
        return [
            self.mixture.marginal(k) if self.mixture else None for k in range(self.problem.states)
        ]

    @cached_property
    def kdes(self) -> list[Density | None]:
        return [self.paths.density(k) if self.paths else None for k in range(self.problem.states)]

    @cached_property
    def exact_densities(self) -> list[Density | None]:
        return [self.exact.density(k) if self.exact else None for k in range(self.problem.states)]

    def densities(self, k: int) -> list[Density]:
        every = (self.kdes, self.exact_densities, self.mixture_densities, self.series)
        return [density for densities in every if (density := densities[k])]

    @property
    def findings(self) -> list[Finding]:
        """One of each kind: the checks' own for the end of the run, and then this time's worst."""
        found = {finding.code: finding for finding in self.results.findings or []}
        if not self.is_last:
            found = {
                code: Finding(code, f"At the end of the run: {finding.message}", finding.value)
                for code, finding in found.items()
            }
        own = [
            finding
            for k in range(self.problem.states)
            for d in self.densities(k)
            for finding in d.findings
        ]
        own += self.results.paths.findings if self.results.paths else []
        for finding in self.moments.findings + sorted(own, key=lambda finding: -finding.value):
            found.setdefault(finding.code, finding)
        return list(found.values())


def curve(density: Density) -> Curve:
    """The pdf over its own range; a point mass is a spike of height 1."""
    if density not in _curves:
        if density.atom is None:
            (low, high), grid = density.span(5e-4), density._grid
            dense = grid[(low < grid) & (grid < high)]  # it crowds where a narrow peak is
            x = np.union1d(np.linspace(low, high, 140), dense[:: 1 + len(dense) // 100])
            _curves[density] = x, density.pdf(x)
        else:
            _curves[density] = np.full(2, density.atom), np.array([0.0, 1.0])
    return _curves[density]
