"""What a session is asked, what it has found so far, and what it is doing."""

from dataclasses import dataclass, field

from sdewidgets.findings import Finding
from sdewidgets.methods.mixture.gaussians import Mixture
from sdewidgets.methods.monte_carlo.sample import Sample
from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.model.time_grid import nearest
from sdewidgets.problem import Problem
from sdewidgets.views.live.on_grid import OnGrid


@dataclass(frozen=True, eq=False)
class Request:
    problem: Problem
    paths: int
    seed: int


@dataclass(frozen=True, eq=False)
class Results:
    """All that is known for one request. `troubles` says why a method has no result."""

    request: Request
    history: MomentHistory
    sample: Sample | None = None
    mixture: Mixture | None = None
    #: Or why the grid has nothing, as the end of a sentence about it.
    grid: OnGrid | str | None = None
    findings: list[Finding] | None = None
    troubles: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_moments(cls, history: MomentHistory) -> "Results":
        """For a curve to compare with, which gets no paths and no checks."""
        return cls(Request(history.problem, 0, 0), history)

    @property
    def is_preliminary(self) -> bool:
        return self.history.problem != self.request.problem

    def index(self, time: float | None) -> int:
        times = self.history.times
        return (
            len(times) - 1 if time is None else nearest(times, min(max(time, times[0]), times[-1]))
        )


@dataclass(frozen=True)
class Status:
    """`activity` is empty once nothing more will come. If it `is_extra`, nothing shown is stale."""

    activity: str = ""
    fraction: float = 0.0
    notice: str = ""
    error: str = ""
    is_stopped: bool = False
    is_extra: bool = False
