"""The sidebar: which fields a state gets, and where they stand."""

from collections.abc import Collection

import panel as pn

from sdewidgets import models
from sdewidgets.models.orbits import is_orbit, is_planar_orbit
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.fields import Field, SpecField, folded, parts
from sdewidgets.views.controls.orbit import PresetsField, orbit_specs
from sdewidgets.views.controls.sampling import sampling_fields
from sdewidgets.views.controls.start import CovarianceField, StartField
from sdewidgets.views.markup import axis_label
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store
from sdewidgets.views.words.settings import differences

_START_HELP = (
    "A number, or a distribution such as uniform(1, 2), from 1 to 2, or normal(1, std=0.1)."
)
#: A covariance with more rows than this would not fit in the sidebar.
_MOST_ROWS = 8


class _OtherChanges(Field[PageState]):
    """A line that names whatever has changed since the page opened, and has no slider in view."""

    def __init__(self, store: Store[PageState], in_view: Collection[str]) -> None:
        self._in_view = in_view
        super().__init__(store, "")
        self.show_error("")

    def follow(self, state: PageState) -> None:
        changed = differences(state.problem, state.origin.problem)
        others = [words for name, words in changed.items() if name not in self._in_view]
        self.help = f"Also changed: {', '.join(others)}." if others else ""


class Sidebar:
    """The controls of a store's state, which are built anew for another model or lesson.

    On a page that `is_for_orbits` every orbit gets an orbit's controls, and else only a planar one.
    """

    def __init__(self, store: Store[PageState], is_for_orbits: bool = False) -> None:
        self._store, self._is_for_orbits = store, is_for_orbits
        self.layout = pn.Column(sizing_mode="stretch_width")
        self.fields: list[Field[PageState]] = []
        self._form: object = None
        # This watcher comes before any field's, so that no field sees a model that is not its own.
        store.watch(self._fit)
        self.paths, self.seed = sampling_fields(store)
        self._fit(store.state)

    def _fit(self, state: PageState) -> None:
        model, ranges = state.problem.model, state.lesson.sliders if state.lesson else None
        form = state.origin, ranges, model.units, list(model.parsed.numbers)
        if form == self._form:
            return
        self._form, store, opened = form, self._store, state.origin.problem
        # Code can give a scenario the same equations with other units, or spare parameters.
        if (opened.model.units, list(opened.model.parsed.numbers)) != form[2:]:
            opened = state.problem
        for field in self.fields:
            field.remove()
        has_orbit = ranges is None and (is_orbit if self._is_for_orbits else is_planar_orbit)(model)
        if ranges is not None:
            listed = specs.lesson_specs(opened, ranges)
        elif has_orbit:
            listed = orbit_specs(opened)
        else:
            listed = [
                *specs.parameter_specs(opened).values(),
                *specs.numerical_specs(opened).values(),
            ]
        # The presets would replace a lecturer's own lesson.
        is_own_lesson = state.lesson and state.origin.name not in models.names()
        has_presets = has_orbit and (self._is_for_orbits or not is_own_lesson)
        main: list[Field[PageState]] = [PresetsField(store)] if has_presets else []
        main += [SpecField(store, spec) for spec in listed]
        main.append(_OtherChanges(store, {spec.setting for spec in listed}))
        start = self._start_fields(state, has_orbit)
        rare = specs.RARE + [specs.BOUNDARY] * bool(model.parsed.equations.root_arguments)
        method: list[Field[PageState]] = [SpecField(store, spec) for spec in rare]
        self.fields = main + start + method
        self.layout.objects = [
            *parts(main),
            folded("Start and initial covariance", start),
            folded("Method and Monte Carlo", [*method, self.paths, self.seed]),
        ]

    def _start_fields(self, state: PageState, has_orbit: bool) -> list[Field[PageState]]:
        store, model = self._store, state.problem.model
        if has_orbit:
            about = f"The initial covariance of {', '.join(model.state)}, in km², km²/s and km²/s²."
            return [CovarianceField(store, about)]
        helps = [""] * (len(model.state) - 1) + [_START_HELP]
        fields: list[Field[PageState]] = [
            StartField(store, k, f"Start of {axis_label(model, name)}", helps[k])
            for k, name in enumerate(model.state)
        ]
        about = "The initial covariance. Editing it makes the start Gaussian."
        return [*fields, CovarianceField(store, about)] if len(fields) <= _MOST_ROWS else fields
