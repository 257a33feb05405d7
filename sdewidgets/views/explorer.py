"""Controls beside a dashboard, all derived from one state, which is bound to a scenario."""

import os

import panel as pn
from panel.viewable import Viewable

from sdewidgets import files
from sdewidgets.errors import InputError, brief
from sdewidgets.files.lesson import Document
from sdewidgets.models.orbits import is_planar_orbit
from sdewidgets.scenario import Scenario, problem_of, scenario_of
from sdewidgets.views.binding import Binding
from sdewidgets.views.controls.experiments import Experiments
from sdewidgets.views.controls.sidebars import Sidebar
from sdewidgets.views.dashboard.board import Dashboard
from sdewidgets.views.embedding import Embedded
from sdewidgets.views.lessons.catalogue import equation_of
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store
from sdewidgets.views.words.advice import in_page_words


class Explorer(Embedded):
    """Controls and live plots for a scenario, as a Panel component. `explore` returns one.

    Show it as a cell's output, or put it in any Panel layout. A control changes the scenario, and a
    change made in code moves the controls. The plots follow either, from background threads.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario to show and change, which is not copied. Or a scenario file, which opens with
        its view and its lesson.
    is_limited : bool, default False
        Whether to keep to a served app's time limits, and share results with other visitors.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was given, or that of the file.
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
        If `scenario` is neither a `Scenario` nor a file that holds one.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.Scenario(model=sw.SDE(["x"], ["-x"], [[0.1]]), initial=[1])
    >>> explorer = sw.explore(scenario)
    >>> explorer.scenario is scenario, explorer.paths.value
    (True, 5000)
    >>> explorer.close()
    """

    #: This is true if every orbit gets an orbit's controls, and not only a planar one.
    _is_for_orbits = False

    def __init__(
        self, scenario: Scenario | str | os.PathLike[str], is_limited: bool = False
    ) -> None:
        state = self._opening_state(scenario)
        super().__init__()
        self.scenario = scenario if isinstance(scenario, Scenario) else scenario_of(state.problem)
        self.store = store = Store(state, self._permit, pn.io.hold)
        # The dashboard is the first to hear of a change, so that its work starts at once.
        self.dashboard = Dashboard(store, is_limited, self._settled, self._has_long_run())
        self.sidebar, self.experiments = Sidebar(store, self._is_for_orbits), Experiments(store)
        self.controls = self.sidebar.layout
        self.paths, self.seed = self.sidebar.paths.widget, self.sidebar.seed.widget
        self._parts += [self.controls, self.dashboard.layout]
        self._typeset: object = None
        store.watch(self._follow)
        self._follow(state)
        self._binding = Binding(self.scenario, store, self._refuse)

    def _opening_state(self, scenario: object) -> PageState:
        if isinstance(scenario, Scenario):
            return PageState.of(Document(problem_of(scenario)))
        if isinstance(scenario, str | os.PathLike):
            return PageState.of(files.load_document(scenario))
        raise InputError(
            f"explore needs a Scenario or a file's path, but was given {brief(scenario)}."
        )

    def _has_long_run(self) -> bool:
        """Tell whether there is a tab for the stationary density and first passage."""
        return not is_planar_orbit(self.scenario.model)

    def _permit(self, state: PageState) -> None:
        """Accept any state. A served page raises `InputError` here for one that it refuses."""

    def _settled(self) -> None:
        """Do nothing. A served page writes its address here."""

    def _refuse(self, error: InputError) -> None:
        self.dashboard.session.refuse(in_page_words(error))

    def _follow(self, state: PageState) -> None:
        model = state.problem.model
        self._show_lesson(state)
        # SymPy is too slow to write the equation again for each move of a slider.
        texts = model.parsed.drift_text, model.parsed.diffusion_text
        form = state.origin, texts, model.calculus, model.noise, model.walls
        if form != self._typeset:
            self._typeset = form
            self._show_equation(equation_of(model, state.lesson))

    def _show_lesson(self, state: PageState) -> None:
        """Show experiments only for a lesson's file, since a notebook has its own story."""
        self.experiments.pane.visible = state.lesson is not None and not state.origin.name

    def close(self) -> None:
        """Stop all background work, and stop following the scenario's changes."""
        super().close()
        self.dashboard.close()
        self._binding.disconnect()

    def _reopen(self) -> None:
        self._binding.connect()
        if self.dashboard.session.status.is_stopped:
            self.dashboard.session.resume()

    def __panel__(self) -> Viewable:
        sidebar = pn.Column(self.controls, width=280)
        parts = self.equation, self.experiments.pane, self.dashboard.layout
        results = pn.Column(*parts, sizing_mode="stretch_width")
        return pn.Row(sidebar, results, sizing_mode="stretch_width")

    def _wait_until_drawn(self, seconds: float) -> None:
        self.dashboard.wait(seconds)
