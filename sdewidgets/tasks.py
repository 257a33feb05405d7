"""Runs independent tasks on threads or on an executor, with progress and cancellation."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from time import monotonic
from typing import TYPE_CHECKING, TypeVar

from sdewidgets._common import validate
from sdewidgets.compiler.control import Control
from sdewidgets.errors import Cancelled, InputError, brief

if TYPE_CHECKING:
    from tqdm.auto import tqdm

Task = TypeVar("Task")
Result = TypeVar("Result")
#: True shows a bar once a run has taken a while; a function is called with the fraction done.
Progress = bool | Callable[[float], object]
#: A waiting caller reports progress and looks for a cancellation this often, which feels immediate.
_POLL_SECONDS = 0.05
#: A run that ends sooner shows no bar, which would only flash by.
_BAR_DELAY_SECONDS = 1.5


def thread_count() -> int:
    """Return SDEWIDGETS_THREADS, or else the number of cores that this process may use."""
    if given := os.environ.get("SDEWIDGETS_THREADS"):
        return validate.whole(int(given) if given.isdigit() else given, "SDEWIDGETS_THREADS", 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runner:
    """Runs one call's tasks, reports their progress, and stops them when the call is cancelled."""

    def __init__(
        self,
        executor: Executor | None = None,
        report: Callable[[float], object] | None = None,
        cancel: threading.Event | None = None,
        new_control: Callable[[], Control] = Control,
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures.Executor, but it is {brief(executor)}."
            )
        # A Dask client hands out an executor with the standard futures.
        is_client = hasattr(executor, "get_executor")
        self.executor = executor.get_executor(pure=False) if is_client else executor  # type: ignore[union-attr]
        self._report = report or (lambda fraction: None)
        self._cancel = cancel or threading.Event()
        self._new_control = new_control
        self._begin, self._end = 0.0, 1.0

    def part(self, share: float) -> "Runner":
        """Return a runner for the next `share` of the work that is left."""
        part = Runner(self.executor, self._report, self._cancel, self._new_control)
        part._begin = self._begin
        part._end = self._begin = self._begin + share * (self._end - self._begin)
        return part

    def locally(self) -> "Runner":
        """Return a runner for all the work that is left, on this process's own threads."""
        local = self.part(1.0)
        local.executor = None
        return local

    def check(self) -> None:
        """Raise `Cancelled` if the call has been cancelled."""
        if self._cancel.is_set():
            raise Cancelled("The run was cancelled.")

    def map(
        self,
        function: Callable[[Task, Control | None], Result],
        tasks: Sequence[Task],
        steps: Sequence[int],
        are_large: bool = False,
    ) -> Iterator[Result]:
        """Yield the result of `function(task, control)` for each task, in order.

        `steps[k]` is the number of steps that task k's control will count. Each call has threads of
        its own, so the system shares the cores fairly among callers. If the results `are_large`,
        those threads keep only a few tasks ahead of the caller.
        """
        self.check()
        pool = self.executor or ThreadPoolExecutor(min(thread_count(), len(tasks)), "sdewidgets")
        is_local = isinstance(pool, ThreadPoolExecutor)
        controls = [self._new_control() if is_local else None for _ in tasks]
        futures: deque[Future[Result]] = deque()
        total, finished = max(sum(steps), 1), 0
        waiting = zip(tasks, controls, strict=True)
        ahead = 3 * thread_count() if are_large and self.executor is None else len(tasks)
        try:
            for k in range(len(tasks)):
                with self._cancelled_at_exit():
                    for task, control in islice(waiting, ahead - len(futures)):
                        futures.append(pool.submit(function, task, control))
                future = futures[0]
                while not wait([future], _POLL_SECONDS).done:
                    self.check()
                    running = sum(control.steps for control in controls[k:] if control)
                    self._report_progress((finished + running) / total)
                self.check()
                finished += steps[k]
                yield futures.popleft().result()  # A result that has been used takes no memory.
                self._report_progress(
                    (finished + sum(c.steps for c in controls[k + 1 : k + 65] if c)) / total
                )
        finally:  # This also stops the tasks on Ctrl-C.
            for future in futures:
                if not future.done():
                    future.cancel()
            for control in filter(None, controls):
                control.stop()
            if self.executor is None:
                pool.shutdown()

    @contextmanager
    def _cancelled_at_exit(self) -> Iterator[None]:
        """Raise `Cancelled` when a pool refuses work because Python is shutting down."""
        try:
            yield
        except RuntimeError as error:
            if self.executor is None and "shutdown" in str(error):
                raise Cancelled("The run was cancelled, as Python is shutting down.") from None
            raise

    def _report_progress(self, fraction: float) -> None:
        self._report(self._begin + min(fraction, 1.0) * (self._end - self._begin))


@contextmanager
def running(
    label: str, executor: Executor | None, progress: Progress, cancel: threading.Event | None
) -> Iterator[Runner]:
    """Provide a runner for one public call, whose reported progress only rises and ends at 1."""
    # In a notebook, tqdm would overlook its own variable.
    bar = _Bar(label) if progress is True and not os.environ.get("TQDM_DISABLE") else None
    listener = bar or (progress if callable(progress) else None)
    furthest = 0.0

    def report(fraction: float) -> None:
        nonlocal furthest
        if listener and fraction > furthest:
            furthest = fraction
            listener(fraction)

    try:
        runner = Runner(executor, report, cancel)
        runner.check()
        yield runner
        report(1.0)
    finally:
        if bar:
            bar.close()


class _Bar:
    """A tqdm bar, in a terminal or a notebook, that short runs never show or import."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.due = monotonic() + _BAR_DELAY_SECONDS
        self.bar: tqdm | None = None

    def __call__(self, fraction: float) -> None:
        if self.bar is None and fraction < 1 and monotonic() > self.due:
            from tqdm.auto import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            self.bar = tqdm(
                desc=self.label, total=1.0, initial=fraction, leave=False, bar_format=layout
            )
        if self.bar is not None:
            self.bar.update(fraction - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
