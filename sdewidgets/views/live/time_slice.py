"""A session's results at one saved time. Each part is worked out once."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.kde import for_sharp_peaks
from sdewidgets.densities.marginal import Marginal
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.series import gram_charlier
from sdewidgets.methods.series.averaged import AveragedMoments
from sdewidgets.methods.series.moments import Snapshot
from sdewidgets.models.gallery import exact_solution
from sdewidgets.results.moments import Moments
from sdewidgets.views.live.plan import Results

Part = TypeVar("Part")
#: A frame in passing averages over fewer starts than the library does.
_HURRIED_DRAWS = 512
#: These parts are of the whole run, and so outlast a change of the time.
_TIMELESS = "averaged", "extent"


class TimeSlice:
    """The results at one time. Whatever has not changed since `previous` is taken from it."""

    def __init__(
        self,
        results: Results,
        time: float | None,
        previous: "TimeSlice | None" = None,
        is_hurried: bool = False,
    ) -> None:
        self.results, self.history, self.index = results, results.history, results.index(time)
        self.problem, self.time = self.history.problem, float(self.history.times[self.index])
        self.is_last = self.index == len(self.history.times) - 1
        #: Only a random start is averaged over, so nothing else can be hurried.
        self.is_hurried = is_hurried and bool(self.problem.inputs.dimension)
        self._parts: dict[Hashable, tuple[tuple[object, ...], Any]] = {}
        if previous and previous.history is self.history:
            is_same_time = previous.index == self.index
            kept = list(previous._parts.items())  # noqa: SLF001
            self._parts = {name: part for name, part in kept if is_same_time or name in _TIMELESS}

    def once(self, name: Hashable, work: Callable[[], Part], *sources: object) -> Part:
        """Return a part, which is worked out again only for another time or other `sources`."""
        known = self._parts.get(name)
        if known is None or any(a is not b for a, b in zip(known[0], sources, strict=True)):
            known = self._parts[name] = sources, work()
        return cast(Part, known[1])

    @property
    def averaged(self) -> AveragedMoments:
        """These are the moments at all of the saved times."""
        return self.once("averaged", self.history.averaged)

    @property
    def extent(self) -> Array | None:
        """This is the lowest and the highest of each state, over nearly all paths and times."""

        def work() -> Array | None:
            if whole is None:
                return None
            points = whole.history.kept.trajectories[:256, ::4].reshape(-1, len(self._states))
            points = points[np.isfinite(points).all(axis=1)]
            return np.quantile(points, [0.001, 0.999], axis=0) if len(points) else None

        return self.once("extent", work, whole := self.results.sample)

    @property
    def snapshot(self) -> Snapshot:
        return self.once("snapshot", lambda: Snapshot(self.history, self.index))

    @property
    def moments(self) -> Moments:
        return self.once("moments", lambda: Moments(self.snapshot))

    @property
    def sample(self) -> Sample | None:
        """This has all of the paths at the end, and only the kept ones before it."""

        def work() -> Sample | None:
            now = whole if whole is None or self.is_last else whole.history.kept_at(self.index)
            return now if now and len(now.samples) > 1 else None

        return self.once("sample", work, whole := self.results.sample)

    @property
    def series(self) -> list[Marginal]:
        def work() -> list[Marginal]:
            draws = _HURRIED_DRAWS if self.is_hurried else gram_charlier.DRAWS
            return [gram_charlier.marginal(self.snapshot, k, draws) for k in self._states]

        return self.once("series", work, self.is_hurried)

    @property
    def bandwidths(self) -> list[float | None]:
        """These are the bandwidths of the states' KDEs, with None for the default."""

        def work() -> list[float | None]:
            return [for_sharp_peaks(sample.samples[:, k]) if sample else None for k in self._states]

        return self.once("bandwidths", work, sample := self.sample)

    @property
    def kdes(self) -> list[Marginal | None]:
        def work() -> list[Marginal | None]:
            return [
                sample.marginal(k, h) if sample else None for k, h in enumerate(self.bandwidths)
            ]

        return self.once("kdes", work, sample := self.sample)

    @property
    def exact(self) -> list[Marginal | None]:
        def work() -> list[Marginal | None]:
            solution = exact_solution(self.problem.until(self.time))
            known = (solution.density(k) if solution else None for k in self._states)
            return [density.marginal if density else None for density in known]

        return self.once("exact", work)

    @property
    def _states(self) -> range:
        return range(self.problem.states)
