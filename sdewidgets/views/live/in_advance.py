"""A page's presets are computed in advance, while the server has nothing else to do."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial

from sdewidgets.checks.check import check
from sdewidgets.checks.densities import checked_mixture
from sdewidgets.errors import Cancelled
from sdewidgets.methods.series.moments import compute_history
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner
from sdewidgets.views.live.result_cache import ResultCache
from sdewidgets.views.live.scheduler import SCHEDULER, BackgroundControl
from sdewidgets.views.live.workers import is_anyones_turn

#: Each piece of work waits until no visitor has been served for this long. This is a heuristic, so
#: that it seldom starts between two moves of a slider.
_QUIET_SECONDS = 0.5
_kept: list[ResultCache] = []


def start(problems: Callable[[], Iterable[Problem]]) -> None:
    """Start a thread that puts the problems' moments, mixtures and checks in the shared cache."""
    threading.Thread(target=_work, args=[problems], name="sdewidgets presets", daemon=True).start()


def _work(problems: Callable[[], Iterable[Problem]]) -> None:
    never = threading.Event()

    def runner() -> Runner:
        return Runner(None, None, never, BackgroundControl)

    _wait_for_quiet()
    with contextlib.suppress(Cancelled):  # the server is stopping
        for problem in problems():
            _kept.append(share := ResultCache(is_shared=True))
            _wait_for_quiet()
            history = share.get(
                "moments", problem, partial(compute_history, problem, runner()), never
            )
            _wait_for_quiet()
            share.get("mixture", problem, partial(checked_mixture, problem, runner()), never)
            _wait_for_quiet()
            share.get("checks", problem, partial(check, history, runner()), never)


def _wait_for_quiet() -> None:
    while SCHEDULER.seconds_unclaimed < _QUIET_SECONDS or is_anyones_turn():
        time.sleep(0.1)
