"""A session's results at one saved time, gathered for the views. Each part is worked out once."""

from collections.abc import Sequence
from functools import cached_property

from sdewidgets.checks.check import OF_THE_END
from sdewidgets.densities.kde import for_sharp_peaks
from sdewidgets.densities.marginal import Marginal
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.interface import DistributionAnswer
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.diagnostics import SUSPICIONS
from sdewidgets.methods.series.moments import Snapshot
from sdewidgets.models.gallery import Exact, exact_solution
from sdewidgets.results.moments import Moments
from sdewidgets.views.live.on_grid import OnGrid
from sdewidgets.views.live.results import Results

#: A first answer, or a frame of the time slider, averages over fewer starts.
_HURRIED_DRAWS = 512


class TimeSlice:
    """The results at one time. Whatever has not changed since `previous` is taken from it."""

    def __init__(
        self, results: Results, time: float | None, previous: "TimeSlice | None" = None
    ) -> None:
        self.results, self.history, self.index = results, results.history, results.index(time)
        self.problem, self.time = self.history.problem, float(self.history.times[self.index])
        #: This is the same time before the last change, for the views that compare with it.
        self.before: TimeSlice | None = None
        mixture = results.mixture
        self.mixture: Mixture | None = (
            mixture if mixture and mixture.problem.grid.end == self.time else None
        )
        if previous and previous.history is self.history and previous.index == self.index:
            kept = ["snapshot", "moments", "series", "exact", "exact_densities"]
            kept += ["mixture_densities"] * (previous.mixture is self.mixture)
            kept += ["sample", "bandwidths", "kdes"] * (previous.results.sample is results.sample)
            kept += ["on_grid"] * (previous.results.grid is results.grid)
            self.__dict__.update({k: v for k, v in previous.__dict__.items() if k in kept})

    @property
    def is_last(self) -> bool:
        return self.index == len(self.history.times) - 1

    @cached_property
    def snapshot(self) -> Snapshot:
        return Snapshot(self.history, self.index)

    @cached_property
    def moments(self) -> Moments:
        return Moments(self.snapshot)

    @cached_property
    def sample(self) -> Sample | None:
        """This has all of the paths at the end, and only the kept ones before it."""
        sample = self.results.sample
        sample = sample if sample is None or self.is_last else sample.history.kept_at(self.index)
        return sample if sample and len(sample.samples) > 1 else None

    @cached_property
    def exact(self) -> Exact | None:
        return exact_solution(self.problem.until(self.time))

    @cached_property
    def series(self) -> list[Marginal]:
        is_hurried = self.results.is_preliminary or not self.is_last
        draws = _HURRIED_DRAWS if is_hurried else gram_charlier.DRAWS
        return [gram_charlier.marginal(self.snapshot, k, draws) for k in range(self.problem.states)]

    @cached_property
    def mixture_densities(self) -> list[Marginal | None]:
        return [
            self.mixture.marginal(k) if self.mixture else None for k in range(self.problem.states)
        ]

    @cached_property
    def bandwidths(self) -> list[float | None]:
        """These are the bandwidths of the states' KDEs, with None for the default."""
        if self.sample is None:
            return [None] * self.problem.states
        return [for_sharp_peaks(samples) for samples in self.sample.samples.T]

    @cached_property
    def kdes(self) -> list[Marginal | None]:
        sample = self.sample
        return [sample.marginal(k, h) if sample else None for k, h in enumerate(self.bandwidths)]

    @cached_property
    def exact_densities(self) -> list[Marginal | None]:
        known = (self.exact.density(k) if self.exact else None for k in range(self.problem.states))
        return [density.marginal if density else None for density in known]

    @cached_property
    def on_grid(self) -> DistributionAnswer | str | None:
        """This is the grid's answer, or the rest of a sentence on why it has none at this time."""
        grid = self.results.grid
        return grid.at(self.time) if isinstance(grid, OnGrid) else grid

    @property
    def grid_densities(self) -> Sequence[Marginal | None]:
        answer = self.on_grid
        return (
            answer.marginals
            if isinstance(answer, DistributionAnswer)
            else [None] * self.problem.states
        )

    def densities(self, k: int) -> list[Marginal]:
        every = (
            self.kdes,
            self.exact_densities,
            self.grid_densities,
            self.mixture_densities,
            self.series,
        )
        return [density for densities in every if (density := densities[k])]

    @property
    def findings(self) -> list[Finding]:
        """This lists one finding of each kind: the whole run's, or else this time's worst."""
        checked, quick = self.results.findings, self.moments.findings
        found = {finding.code: finding for finding in checked or []}
        if checked is not None:
            quick = [finding for finding in quick if finding.code not in SUSPICIONS]
        if (step := found.get("step")) and step.remedy:  # One cause needs one line.
            found = {k: f for k, f in found.items() if f is step or f.remedy != step.remedy}
        if not self.is_last:
            for code in found.keys() & OF_THE_END:
                last = found[code]
                said = Say.AT_THE_END(), *last.statements
                found[code] = Finding.of(code, last.value, *said, remedy=last.remedy)
        own = [
            finding
            for k in range(self.problem.states)
            for d in self.densities(k)
            for finding in d.findings
        ]
        own += self.results.sample.findings if self.results.sample else []
        own += self.on_grid.findings if isinstance(self.on_grid, DistributionAnswer) else []
        for finding in quick + sorted(own, key=lambda finding: -finding.value):
            found.setdefault(finding.code, finding)
        return list(found.values())
