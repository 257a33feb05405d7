"""Controls beside a dashboard, bound both ways to one scenario."""

import panel as pn
from panel.viewable import Viewable

from sdewidgets.errors import InputError, brief
from sdewidgets.models.orbits import is_planar_orbit
from sdewidgets.problem import Problem
from sdewidgets.scenario import SETTINGS, Scenario, problem_of
from sdewidgets.views import allowance
from sdewidgets.views.controls import specs
from sdewidgets.views.controls.fields import (
    WIDE,
    Binding,
    Field,
    SpecField,
    all_settings,
    folded,
    parts,
)
from sdewidgets.views.controls.sidebars import general_sidebar, orbit_sidebar
from sdewidgets.views.dashboard.board import Dashboard
from sdewidgets.views.embedding import Embedded, is_notebook
from sdewidgets.views.lessons.catalogue import LESSONS, gallery_name
from sdewidgets.views.links import LARGEST_SEED, View
from sdewidgets.views.live.results import Request


class Explorer(Embedded):
    """Controls and live plots for a scenario, as a Panel component. `explore` returns one.

    Show it as a cell's output, or put it in any Panel layout. A control changes the scenario, and a
    change made in code moves the controls. The plots follow either, from background threads.

    Parameters
    ----------
    scenario : Scenario
        The scenario to show and change. It is not copied.
    view : View, optional
        The number of paths, the seed, the time and the tab to open with.
    is_limited : bool, default False
        Whether to keep to a served app's time limits, and share results with other visitors.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was given.
    controls : panel.Column
        The sliders and menus, for a layout of your own.
    equation : panel.pane.LaTeX
        The model's equations.
    dashboard : Dashboard
        The results. Its `layout` has the tabs, the time slider and the warnings.
    paths, seed : panel.widgets.IntInput
        The inputs for Monte Carlo's number of paths, and its seed.

    Raises
    ------
    InputError
        If `scenario` is not a `Scenario`.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[0.1]]), initial=[1])
    >>> explorer = sw.explore(scenario)
    >>> explorer.scenario is scenario, explorer.paths.value
    (True, 5000)
    >>> explorer.close()
    """

    def __init__(
        self, scenario: Scenario, view: View | None = None, is_limited: bool = False
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError(f"explore needs a Scenario, but was given {brief(scenario)}.")
        super().__init__()
        view = view or View(scenario)
        self.scenario = scenario
        self.binding = Binding(scenario, self.permit, self._reset_view)
        self.binding.satellite = view.satellite
        self.dashboard = Dashboard(self.binding, is_limited, self.settled, self.has_long_run)
        self.paths = pn.widgets.IntInput(
            label="Paths", value=view.paths, start=100, end=allowance.PATHS, step=1000, **WIDE
        )
        self.seed = pn.widgets.IntInput(
            label="Seed", value=view.seed, start=0, end=LARGEST_SEED, **WIDE
        )
        self._sampling = [
            Field(
                self.binding, "Monte Carlo's error falls as one over the root of this.", self.paths
            ),
            Field(self.binding, "The same seed gives the same paths.", self.seed),
        ]
        self.controls = pn.Column(sizing_mode="stretch_width")
        self._own_fields: list[Field] = []
        self._form: object = None
        self._is_opening_a_view = False
        self._display_as_in(view)
        self._watcher = scenario.param.watch(self._changed, list(SETTINGS))
        for widget in (self.paths, self.seed):
            widget.param.watch(self._changed, "value")
        self._changed()

    @property
    def has_long_run(self) -> bool:
        """Whether there is a tab for the stationary density and first passage."""
        return not is_planar_orbit(self.scenario.model)

    @property
    def has_orbit_controls(self) -> bool:
        """Whether the sidebar has an orbit's controls, in place of a slider for each parameter."""
        return is_planar_orbit(self.scenario.model)

    def permit(self, scenario: Scenario) -> None:
        """Accept any scenario. A subclass raises `InputError` here for one that it refuses."""

    def settled(self) -> None:
        """Do nothing. A subclass acts here once the newest settings give a picture or an error."""

    def close(self) -> None:
        """Stop all background work, and stop following the scenario's changes."""
        self.dashboard.close()
        self.scenario.param.unwatch(self._watcher)

    def show(self, view: View, before: Problem | None = None) -> None:
        """Change the scenario and the display to those of a view.

        Parameters
        ----------
        view : View
            The settings to take on, with the time, tab and state to show.
        before : Problem, optional
            Other settings, whose results are drawn in grey for comparison.
        """
        self._is_opening_a_view, self.binding.last_used = True, None
        self.binding.satellite = view.satellite or self.binding.satellite
        try:
            self.paths.value, self.seed.value = view.paths, view.seed
            self.scenario.param.update(all_settings(view.scenario))
        finally:
            self._is_opening_a_view = False
        self._ask(is_fresh=True)
        self._reset_view()
        self.dashboard.ghost.before = before
        self._display_as_in(view)

    def _display_as_in(self, view: View) -> None:
        """Show the time, state, level and tab that a view names."""
        self.dashboard.session.look_at(view.time)
        self.dashboard.display_options.param.update(state=view.state, level=view.level)
        self.dashboard.open(view.tab)

    def _reset_view(self) -> None:
        self.dashboard.reset_view()

    def _changed(self, *events: object) -> None:
        if self._is_opening_a_view:
            return
        old, equations = self.dashboard.session.request, self.scenario.model.parsed.equations
        is_other_model = old is not None and old.problem.equations != equations
        if is_other_model:
            self.dashboard.session.time = None
        self._ask(self.binding.is_replacing)
        if is_other_model:
            self.dashboard.reset_view()

    def _ask(self, is_fresh: bool) -> None:
        """Ask for the scenario's results, and bring the controls in line with it."""
        try:
            problem = problem_of(self.scenario)
        except InputError as error:  # Code may be halfway through several changes.
            self.dashboard.session.refuse(str(error))
            return
        paths = min(max(self.paths.value or 0, 2), allowance.PATHS)
        self.dashboard.ask(Request(problem, paths, max(self.seed.value or 0, 0)), is_fresh)
        with pn.io.hold():
            self._fit_controls()
            self.binding.follow()

    def _fit_controls(self) -> None:
        """Rebuild the sidebar if the equations changed, or a value is far outside its slider."""
        model, binding = self.scenario.model, self.binding
        texts = model.parsed.drift_text, model.parsed.diffusion_text, model.calculus, model.noise
        form = (model.parsed.equations, texts, dict(model.units), dict(model.walls))
        if form == self._form and (self.has_orbit_controls or self._sliders_fit()):
            return
        self._form = form
        binding.fields = [field for field in binding.fields if field not in self._own_fields]
        sidebar = (orbit_sidebar if self.has_orbit_controls else general_sidebar)(binding)
        self._own_fields = sidebar.main + sidebar.start + sidebar.method
        self.controls.objects = [
            *parts(sidebar.main),
            folded("Start and initial covariance", sidebar.start),
            folded("Method and Monte Carlo", sidebar.method + self._sampling),
        ]
        name = gallery_name(model)
        self._show_equation((name and LESSONS[name].equation) or model.latex())

    def _sliders_fit(self) -> bool:
        shown = (field.spec for field in self._own_fields if isinstance(field, SpecField))
        return all(
            spec.values is specs.ORDER.values or spec.reaches(self.scenario) for spec in shown
        )

    def __panel__(self) -> Viewable:
        sidebar = pn.Column(self.controls, width=280)
        results = pn.Column(self.dashboard.layout, sizing_mode="stretch_width")
        if not is_notebook():
            results.insert(0, self.equation)
        return pn.Row(sidebar, results, sizing_mode="stretch_width")

    def _wait_until_drawn(self, seconds: float) -> None:
        self.dashboard.wait(seconds)
