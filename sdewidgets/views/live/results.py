"""These records hold a session's request, its results so far, and its status."""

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
    """These are the results so far for one request. `troubles` says why a method has none."""

    request: Request
    history: MomentHistory
    sample: Sample | None = None
    mixture: Mixture | None = None
    #: This is the Fokker–Planck solution, or why there is none, as words to follow "The grid".
    grid: OnGrid | str | None = None
    findings: list[Finding] | None = None
    troubles: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_moments(cls, history: MomentHistory) -> "Results":
        """Wrap moments that are only drawn for comparison, and so get no paths and no checks."""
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
    """A status says what a session is computing. `activity` is empty once it has finished.

    An activity that `is_extra` only refines results that are already up to date.
    """

    activity: str = ""
    fraction: float = 0.0
    notice: str = ""
    error: str = ""
    is_stopped: bool = False
    is_extra: bool = False
