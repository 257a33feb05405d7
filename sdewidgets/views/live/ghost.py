"""The results from before the last change stay in the plots, for comparison."""

from functools import partial

from sdewidgets._common.formatting import number
from sdewidgets.methods.series.moments import MomentHistory, compute_history
from sdewidgets.methods.series.propagation import moments_seconds
from sdewidgets.problem import Problem
from sdewidgets.views.live.background_task import BackgroundTask
from sdewidgets.views.live.results import Results
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.words.advice import at_order

#: Two times are the same if they differ by at most this share of the time run, as by rounding.
_ROUNDING = 1e-9


class Ghost:
    """A ghost is the earlier result, `before`. Given only a problem, it computes the moments."""

    def __init__(self, session: Session) -> None:
        self.before: MomentHistory | Problem | None = None
        self._task: BackgroundTask[MomentHistory] = session.background_task("Earlier curve")
        self._latest: TimeSlice | None = None

    def beside(self, now: TimeSlice) -> TimeSlice | None:
        """Return the earlier result at the time of `now`, or None if none can be compared.

        If `now` is at the end of its run, the earlier result is taken at its own end.
        """
        history: MomentHistory | Problem | str | None = self.before
        if isinstance(history, Problem):
            seconds = moments_seconds(history)
            history = self._task.get(history, seconds, partial(compute_history, history))
        if not isinstance(history, MomentHistory):
            return None
        problem = history.problem
        if problem == now.results.request.problem or problem.equations != now.problem.equations:
            return None
        results, time = Results.of_moments(history), None if now.is_last else now.time
        self._latest = ghost = TimeSlice(results, time, self._latest)
        is_same_time = abs(ghost.time - now.time) <= _ROUNDING * abs(now.time - problem.grid.start)
        return ghost if now.is_last or is_same_time else None


def difference(before: TimeSlice, now: TimeSlice) -> str:
    """Name the settings in which the earlier result differs from this one, such as "N = 2"."""
    old, new = before.problem, now.results.request.problem
    numbers = new.model.parsed.numbers
    found = [
        f"{name} = {number(value, 4)}" if isinstance(value, float) else f"another {name}"
        for name, value in old.model.parsed.numbers.items()
        if value != numbers.get(name)
    ]
    found += [at_order(old)] * (old.order != new.order)
    found += [f"step {old.lasting(old.grid.step)}"] * (old.grid.step != new.grid.step)
    found += [old.when(before.time)] * (now.is_last and before.time != now.time)
    found += ["another start"] * (old.start != new.start)
    found += [old.scheme] * (old.scheme != new.scheme)
    return ", ".join(found) if 0 < len(found) <= 2 else "other settings"
