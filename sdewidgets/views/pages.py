"""The served apps' views: an explorer with a visitor's limits, whose state lives in the URL."""

import functools
import re
from collections.abc import Iterator

import panel as pn
from param.parameterized import Event

from sdewidgets.errors import InputError
from sdewidgets.files.lesson import Document
from sdewidgets.models.orbits import is_orbit
from sdewidgets.problem import Problem
from sdewidgets.scenario import problem_of
from sdewidgets.views import allowance, links, process
from sdewidgets.views.address import Address, opening_field, refusal
from sdewidgets.views.controls.authoring import LessonField, lesson_file, lesson_of
from sdewidgets.views.controls.editor import Editor, GalleryField
from sdewidgets.views.controls.fields import folded
from sdewidgets.views.controls.orbit import PRESETS
from sdewidgets.views.controls.upload import UploadField
from sdewidgets.views.dashboard.orbit_file import OrbitFileField
from sdewidgets.views.explorer import Explorer
from sdewidgets.views.lessons.catalogue import built_in
from sdewidgets.views.live import in_advance
from sdewidgets.views.live.scheduler import SCHEDULER
from sdewidgets.views.markup import beside_equation, html
from sdewidgets.views.state import PageState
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


class Page(Explorer):
    """A served explorer, which opens on the `document` that links know by that `name`.

    Its `lesson` has the equation and the experiments, and `citation` names the paper.
    """

    def __init__(self, document: Document, name: str) -> None:
        SCHEDULER.claim(self, _OPENING_SECONDS)
        process.prepare()
        self._document, self._name, self.link_error = document, name, html()
        self.address, self._is_built = Address(self._navigated), False
        super().__init__(opening_field(), is_limited=True)
        self.lesson = beside_equation(self.equation, self.experiments.pane)
        self.citation = html(_CITATION, margin=(8, 10, 2, 10))
        self.dashboard.add_hidden(self.address.component)
        self.address.mark_current(links.Linked(self.store.state))
        self._is_built = True
        self.dashboard.session.may_fill = False
        pn.state.onload(self._opened)

    def _opening_state(self, field: object) -> PageState:
        """Return the state that a link encodes, or the usual one if the link is empty or bad."""
        self.link_error.object = ""
        try:
            if field:
                self._permit(state := links.decode(str(field), {self._name: self._document}))
                return state
        except InputError as error:
            self.link_error.object = refusal(error)
        return PageState.of(self._document, self._name)

    def _navigated(self, field: str) -> None:
        self.address.mark_current(links.Linked(state := self._opening_state(field)))
        self.store.open(lambda _: state)

    def _opened(self) -> None:
        self.dashboard.session.may_fill = True
        SCHEDULER.release(self)

    def close(self) -> None:
        super().close()
        process.free_memory_soon()

    def _permit(self, state: PageState) -> None:
        allowance.permit(Document(state.problem, state.view))

    def _show_lesson(self, state: PageState) -> None:
        """Leave the experiments in view, as a served page always has some."""

    def _settled(self) -> None:
        if self._is_built and self.address.write(
            links.Linked(self.store.state), self.store.gesture
        ):
            self.link_error.object = ""


@functools.cache
def _prepare_orbits() -> None:
    """Start computing the orbit app's presets and experiments, once for the process."""

    def problems() -> Iterator[Problem]:
        # The last preset is the slowest, and so gains most.
        yield from (problem_of(preset()) for preset in reversed(PRESETS.values()))
        state = PageState.of(built_in("planar_orbit"))
        yield from (state.trying(one.title).problem for one in state.experiments)

    in_advance.start(problems)


class OrbitPage(Page):
    """The orbit app's page. Its `orbit_file` is the card that opens a real satellite."""

    _is_for_orbits = True

    def __init__(self) -> None:
        super().__init__(built_in("planar_orbit"), "planar_orbit")
        self.satellite = OrbitFileField(self.store, self.dashboard.downloads)
        self.orbit_file = folded("A real satellite (OPM, OEM)", [self.satellite])
        _prepare_orbits()

    def _has_long_run(self) -> bool:
        return False

    def _permit(self, state: PageState) -> None:
        if not is_orbit(state.problem.model):
            raise InputError("This scenario is not an orbit. Open it in the sandbox app.")
        super()._permit(state)


class SandboxPage(Page):
    """The sandbox app's page.

    Its `model_chooser` has the gallery and a box for equations, and `lesson_writer` is the card in
    which a lesson is opened or written.
    """

    def __init__(self) -> None:
        super().__init__(built_in("pendulum"), "pendulum")
        self.editor = Editor(self.store)
        typed = folded("Type your own", [self.editor])
        self.gallery = GalleryField(self.store, lambda: typed.param.update(collapsed=False))
        self.model_chooser = pn.Column(*self.gallery.parts, typed, sizing_mode="stretch_width")

        def restore(event: Event) -> None:
            if event.new and (draft := str(event.new[0])) != self.editor.box.value:
                self.editor.box.value, typed.collapsed = draft, False

        self.address.component.param.watch(restore, "draft")
        self.writer = LessonField(self.store, self._save_lesson)
        upload = UploadField(
            self.store, "Open a lesson file", "Open a lesson file, or write one below."
        )
        self.lesson_writer = folded("Open or write a lesson", [upload, self.writer])

    def _has_long_run(self) -> bool:
        return True

    def _save_lesson(self, state: PageState) -> None:
        # The file's name becomes a part of the lesson's address, so it is kept plain.
        words = re.findall(r"[a-z0-9]+", lesson_of(state).title.lower())[:6] or ["lesson"]
        self.dashboard.downloads.save(f"{'-'.join(words)}.toml", lesson_file(state).encode())
