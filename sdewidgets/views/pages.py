"""The served apps' views: an explorer with a visitor's limits, whose state lives in the URL."""

import functools
from collections.abc import Callable, Iterator

import panel as pn
from param.parameterized import Event

from sdewidgets import models, presets
from sdewidgets.errors import InputError
from sdewidgets.models.orbits import is_orbit
from sdewidgets.problem import Problem
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views import allowance, links, process
from sdewidgets.views.address import Address, opening_field, refusal
from sdewidgets.views.controls.editor import Editor, GalleryField
from sdewidgets.views.controls.experiments import Experiments
from sdewidgets.views.controls.fields import folded
from sdewidgets.views.dashboard.orbit_file import OrbitFileField
from sdewidgets.views.explorer import Explorer
from sdewidgets.views.lessons.catalogue import LESSONS
from sdewidgets.views.live import in_advance
from sdewidgets.views.live.scheduler import SCHEDULER
from sdewidgets.views.markup import beside_equation, html
from sdewidgets.views.template import template

__all__ = ["OrbitPage", "SandboxPage", "template"]

_CITATION = (
    '<div class="help">The method: A. López Yela and J. Míguez, '
    '<a href="https://arxiv.org/abs/2106.06271" target="_blank" rel="noreferrer">Polynomial '
    "propagation of moments in stochastic differential equations</a>, "
    "SIAM J. Appl. Dyn. Syst. 22(2), 2023.</div>"
)
#: A page has priority over background work until it has loaded, or for this long.
_OPENING_SECONDS = 3


class _Page(Explorer):
    """A served explorer. `lesson` has the equation and experiments, and `citation` the paper."""

    def __init__(self, opening: Callable[[], Scenario]) -> None:
        SCHEDULER.claim(self, _OPENING_SECONDS)
        pn.extension("mathjax")
        process.prepare()
        self._opening, self.link_error = opening, html()
        view = self._linked_view(opening_field())
        self._is_built = False
        super().__init__(view.scenario, view, is_limited=True)
        self.experiments = Experiments(
            self.binding,
            self.show,
            lambda chart: self.dashboard.display_options.param.update(lead=chart),
        )
        self.lesson = beside_equation(self.equation, self.experiments.pane)
        self.citation = html(_CITATION, margin=(2, 10))
        self.address = Address(self._navigated)
        self.dashboard.add_hidden(self.address.component)
        self._resume(view)
        self._is_built = True
        self.dashboard.session.may_fill = False
        pn.state.onload(self._opened)

    def _linked_view(self, field: str) -> links.View:
        """Return the view that a link encodes, or the opening one if the link is empty or bad."""
        self.link_error.object = ""
        try:
            if field:
                self.permit((view := links.decode(field)).scenario)
                return view
        except InputError as error:
            self.link_error.object = refusal(error)
        return links.View(self._opening())

    def _resume(self, view: links.View) -> None:
        """Resume a linked view's experiment, and record that the address is up to date."""
        self.dashboard.ghost.before = self.experiments.resume(view.experiment)
        self.dashboard.redraw()
        self.address.mark_current(self._view())

    def _navigated(self, field: str) -> None:
        self.show(view := self._linked_view(field))
        self._resume(view)

    def _reset_view(self) -> None:
        super()._reset_view()
        self.experiments.forget()

    def _opened(self) -> None:
        self.dashboard.session.may_fill = True
        SCHEDULER.release(self)

    def close(self) -> None:
        super().close()
        process.free_memory_soon()

    def permit(self, scenario: Scenario) -> None:
        allowance.require_allowed(problem_of(scenario))

    def _view(self) -> links.View:
        board, request = self.dashboard, self.dashboard.session.request
        assert request is not None  # A page's controls never leave it without one.
        tab = board.open_tab if board.tabs.active else ""
        display = (
            tab,
            board.display_options.state,
            self.experiments.linked_title,
            board.display_options.level,
        )
        return links.View(
            self.scenario,
            request.paths,
            request.seed,
            board.session.time,
            *display,
            self.binding.satellite_in(request.problem),
        )

    def settled(self) -> None:
        gesture = self.dashboard.session.debouncer.drags, self.dashboard.display_options.topic
        if self._is_built and self.address.write(self._view(), gesture):
            self.link_error.object = ""


@functools.cache
def _prepare_orbits() -> None:
    """Start computing the orbit app's presets and experiments, once for the process."""

    def problems() -> Iterator[Problem]:
        ready = [presets.orbit(), presets.paper_fixed(), presets.paper_random()]
        ready += [ready[0].replace(**one.changes) for one in LESSONS["planar_orbit"].experiments]
        return map(problem_of, ready)

    in_advance.start(problems)


class OrbitPage(_Page):
    """The orbit app's page. Its `orbit_file` is the card that opens a real satellite."""

    has_long_run, has_orbit_controls = False, True

    def __init__(self) -> None:
        super().__init__(presets.orbit)
        field = OrbitFileField(self.binding, self.dashboard)
        self.orbit_file = folded("A real satellite (OPM, OEM)", [field])
        _prepare_orbits()

    def permit(self, scenario: Scenario) -> None:
        if not is_orbit(scenario.model):
            raise InputError("This scenario is not an orbit. Open it in the sandbox app.")
        super().permit(scenario)


class SandboxPage(_Page):
    """The sandbox app's page. Its `model_chooser` has the gallery and a box for equations."""

    has_long_run = True

    def __init__(self) -> None:
        super().__init__(functools.partial(models.scenario, "pendulum"))
        typed = Editor(self.binding)
        editor = folded("Type your own", [typed])
        gallery = GalleryField(self.binding, lambda: editor.param.update(collapsed=False))
        self.model_chooser = pn.Column(*gallery.parts, editor, sizing_mode="stretch_width")
        self.binding.follow()

        def restore(event: Event) -> None:
            if event.new and (draft := str(event.new[0])) != typed.box.value:
                typed.box.value, editor.collapsed = draft, False

        self.address.component.param.watch(restore, "draft")
