"""The served apps' views: an explorer with a visitor's limits, whose state lives in the URL."""

import functools

import panel as pn
from panel.viewable import Viewable

from sdewidgets import models, presets
from sdewidgets.errors import InputError
from sdewidgets.models.orbits import is_planar_orbit
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.views import allowance, links, process
from sdewidgets.views.controls.editor import Editor, GalleryField
from sdewidgets.views.controls.fields import folded
from sdewidgets.views.explorer import Explorer
from sdewidgets.views.live import in_advance
from sdewidgets.views.live.right_of_way import RIGHT_OF_WAY
from sdewidgets.views.markup import block, html

_TEMPLATE_CSS = """
#header { padding: 0 10px; min-height: 44px; } #header .title { font-size: 1.2em; }
#main { padding: 6px 10px 0; } #sidebar { padding: 8px 4px; }
"""
#: A page has the right of way until it has loaded, or for this long.
_OPENING_SECONDS = 3


class _Page(Explorer):
    def __init__(self, opening: Scenario) -> None:
        RIGHT_OF_WAY.claim(self, _OPENING_SECONDS)
        pn.extension("mathjax")
        process.prepare()
        view, self.link_error = links.View(opening), html()
        self._location = pn.state.location
        self._linked: object = None
        if field := pn.state.session_args.get(links.FIELD):
            try:
                shared = links.decode(field[0].decode(errors="replace"))
                self.permit(shared.scenario)
                view = shared
            except InputError as error:
                self.link_error.object = block(
                    "error", f"The link could not be opened. {error} This is the usual start."
                )
        super().__init__(view.scenario, view, is_limited=True)
        self._opening = self._state()
        self.dashboard.session.may_fill = False
        pn.state.onload(self._opened)

    def _opened(self) -> None:
        self.dashboard.session.may_fill = True
        RIGHT_OF_WAY.release(self)

    def close(self) -> None:
        super().close()
        process.tidy_soon()

    def permit(self, scenario: Scenario) -> None:
        allowance.require_allowed(problem_of(scenario))

    def _state(self) -> object:
        request = self.dashboard.session.request
        return request and (
            request.problem,
            request.paths,
            request.seed,
            self.dashboard.session.time,
        )

    def settled(self) -> None:
        """Each address goes into the browser's history, so none is written while time is moving."""
        request, state, timeline = (
            self.dashboard.session.request,
            self._state(),
            self.dashboard.timeline,
        )
        is_moving = timeline.play.value or timeline.slider.value != timeline.slider.value_throttled
        if request is None or self._location is None or state == (self._linked or self._opening):
            return
        if is_moving and not self.dashboard.session.is_idle:
            return
        view = links.View(self.scenario, request.paths, request.seed, self.dashboard.session.time)
        self._linked, self._location.search = state, f"?{links.FIELD}={links.encode(view)}"
        self.link_error.object = ""


@functools.cache
def _prepare_orbits() -> None:
    ready = presets.orbit, presets.paper_fixed, presets.paper_random
    in_advance.start(lambda: (problem_of(preset()) for preset in ready))


class OrbitPage(_Page):
    def __init__(self) -> None:
        super().__init__(presets.orbit())
        _prepare_orbits()

    def permit(self, scenario: Scenario) -> None:
        if not is_planar_orbit(scenario.model):
            raise InputError("This scenario is not the planar orbit. Open it in the sandbox app.")
        super().permit(scenario)


class SandboxPage(_Page):
    has_long_run = True

    def __init__(self) -> None:
        super().__init__(models.scenario("pendulum"))
        editor = folded("Type your own", [Editor(self.binding)])
        gallery = GalleryField(self.binding, lambda: editor.param.update(collapsed=False))
        self.model_chooser = pn.Column(*gallery.parts, editor, sizing_mode="stretch_width")
        self.binding.follow()


def template(
    title: str, sidebar: list[Viewable], main: list[Viewable]
) -> pn.template.BootstrapTemplate:
    """Bootstrap's template is the one that loads no font from another host."""
    return pn.template.BootstrapTemplate(
        title=title,
        sidebar=sidebar,
        main=[pn.Column(*main, sizing_mode="stretch_width")],
        sidebar_width=320,
        header_background="#1f3347",
        busy_indicator=None,
        raw_css=[_TEMPLATE_CSS],
    )
