"""A page's presets are computed in advance, while the server has nothing else to do."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

from sdewidgets.checks.check import check
from sdewidgets.errors import Cancelled
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner
from sdewidgets.views.live.alternatives import work_for
from sdewidgets.views.live.plan import usable_history
from sdewidgets.views.live.result_cache import Result, ResultCache, Slot, filled
from sdewidgets.views.live.scheduler import SCHEDULER, BackgroundControl
from sdewidgets.views.live.workers import is_anyones_turn

#: Each piece of work waits until no visitor has been served for this long. This is a heuristic, so
#: that it seldom starts between two moves of a slider.
_QUIET_SECONDS = 0.5
_kept: list[ResultCache] = []


def start(problems: Callable[[], Iterable[Problem]]) -> None:
    """Start a thread that puts the problems' moments and checks in the shared cache.

    Where the checks find something, the other methods' results go there too.
    """
    threading.Thread(target=_work, args=[problems], name="sdewidgets presets", daemon=True).start()


def _work(problems: Callable[[], Iterable[Problem]]) -> None:
    never = threading.Event()

    def fill(slot: Slot, compute: Callable[[Runner], Result]) -> Result:
        _wait_for_quiet()
        return filled(slot, partial(compute, Runner(None, None, never, BackgroundControl)), never)

    _wait_for_quiet()
    with contextlib.suppress(Cancelled):  # the server is stopping
        doubted = []
        for problem in problems():
            _kept.append(cache := ResultCache(is_shared=True))
            history = fill(cache.slot("moments", problem), partial(usable_history, problem))
            if fill(cache.slot("checks", problem), partial(check, history)):
                doubted.append((cache, problem))
        for cache, problem in doubted:
            for name, work in work_for(problem, problem.grid.end).items():
                fill(cache.slot(name, work.question), work.compute)


def _wait_for_quiet() -> None:
    while SCHEDULER.seconds_unclaimed < _QUIET_SECONDS or is_anyones_turn():
        time.sleep(0.1)
