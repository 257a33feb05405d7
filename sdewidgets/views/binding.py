"""Keeps a user's scenario and a store of page states in step, both ways."""

from collections.abc import Callable

from param.parameterized import Watcher

from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document, View
from sdewidgets.problem import Problem
from sdewidgets.scenario import SETTINGS, Scenario, problem_of, settings_of
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store


class Binding:
    """A change of either is made to the other.

    Code may be halfway through several changes, so a scenario can be invalid for a while. The store
    then keeps its state, and `on_invalid` is given the error.
    """

    def __init__(
        self, scenario: Scenario, store: Store[PageState], on_invalid: Callable[[InputError], None]
    ) -> None:
        self._scenario, self._store, self._on_invalid = scenario, store, on_invalid
        #: The scenario has this problem, or None while it is invalid.
        self._problem: Problem | None = store.state.problem
        self._watcher: Watcher | None = None
        store.watch(self._write)
        self.connect()

    def connect(self) -> None:
        """Follow the scenario, beginning with any change that was made while disconnected."""
        if self._watcher is None:
            self._watcher = self._scenario.param.watch(self._read, list(SETTINGS))
            self._read()

    def disconnect(self) -> None:
        if self._watcher is not None:
            self._scenario.param.unwatch(self._watcher)
        self._watcher = None

    def _read(self, *events: object) -> None:
        try:
            problem, known = problem_of(self._scenario), self._problem
            if _is_same(problem, known):
                return
            self._problem = problem
            if problem.equations == (old := self._store.state).problem.equations:
                self._store.change(lambda state: state.with_problem(problem))
            else:
                view = View(old.view.paths, old.view.seed)
                self._store.open(lambda state: state.opening(Document(problem, view)))
        except InputError as error:
            self._problem = None
            self._on_invalid(error)

    def _write(self, state: PageState) -> None:
        if _is_same(state.problem, self._problem):
            return
        known, self._problem = self._problem, state.problem
        old, new = settings_of(known) if known else {}, settings_of(state.problem)
        # The other settings stay the user's own objects, and their watchers are not called.
        changed = {name: value for name, value in new.items() if _differs(old.get(name), value)}
        if known and known.start == state.problem.start and known.notes == state.problem.notes:
            changed.pop("initial", None)
        self._scenario.param.update(changed)


def _is_same(problem: Problem, other: Problem | None) -> bool:
    """Problems are equal whatever their notes, and however their equations were typed."""
    return (
        other is not None
        and problem == other
        and problem.model.parsed.source == other.model.parsed.source
        and problem.notes == other.notes
    )


def _differs(old: object, new: object) -> bool:
    return old != new if isinstance(new, str | int | float) else old is not new
