"""Compiled code, shared by every thread and visitor of a process."""

import functools
import inspect
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import ParamSpec, TypeVar, cast

from sdewidgets.compiler.kernel import Kernel

#: The cache holds this many kernels, and this many graph nodes (about 0.5 kB each) in all.
KERNELS = 96
NODES = 600_000

Arguments = ParamSpec("Arguments")
Built = TypeVar("Built", bound=Kernel)


class _CachedKernel:
    """A kernel, or the place for one that is being built under the lock `building`."""

    def __init__(self) -> None:
        self.building = threading.Lock()
        self.kernel: Kernel | None = None

    @property
    def nodes(self) -> int:
        return len(self.kernel.program.graph.nodes) if self.kernel else 0


_entries: OrderedDict[Hashable, _CachedKernel] = OrderedDict()
_lock = threading.Lock()


def shared(build: Callable[Arguments, Built]) -> Callable[Arguments, Built]:
    """Decorate a function so that it builds each kernel once.

    Callers that want the same kernel wait for it, and others do not.
    """

    @functools.wraps(build, updated=())
    def cached(*arguments: Hashable) -> Built:
        key = (build, arguments)
        with _lock:
            entry = _entries.setdefault(key, _CachedKernel())
            _entries.move_to_end(key)
        with entry.building:
            if entry.kernel is None:
                try:
                    entry.kernel = build(*arguments)  # type: ignore[arg-type, call-arg]
                finally:
                    _evict()
            return cast(Built, entry.kernel)

    return cast(Callable[Arguments, Built], cached)


def _evict() -> None:
    with _lock:
        while len(_entries) > KERNELS or (
            len(_entries) > 1 and sum(entry.nodes for entry in _entries.values()) > NODES
        ):
            _entries.popitem(last=False)


def holds(cached: Callable[..., Kernel], *arguments: Hashable) -> bool:
    """Return whether `cached(*arguments)` would return without compiling."""
    entry = _entries.get((inspect.unwrap(cached), arguments))
    return entry is not None and entry.kernel is not None


def size() -> int:
    return len(_entries)
