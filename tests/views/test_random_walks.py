"""Whatever a visitor does, the address and the downloaded Python give what is on the screen."""

import random

import numpy as np
import pytest
from messages import COV, crossing, opm

from sdewidgets.views.controls.fields import SpecField
from sdewidgets.views.live.curves import curves as known_curves
from sdewidgets.views.pages import OrbitPage, SandboxPage

from . import pages
from .test_authoring import YEAST

MODELS = "Ornstein–Uhlenbeck", "Double well", "Pendulum", "Geometric Brownian motion"
EQUATIONS = [
    "dx = v dt\ndv = -k x dt + σ dW\nk = 1, σ = 0.02, x(0) = 1, v(0) = 0, T = 4",
    "dX = θ(μ - X) dt + σ dW, θ = 2, μ = 0.5, σ = 0.3",
    "dx = (x - x^3) dt + 0.4 dW, x(0) = uniform(0.5, 1)",
    "T = 3",
    "dx = half typed",
]
#: Their Monte Carlo takes minutes.
SLOW = "The paper's settings", "Too high an order"


class Visitor:
    """Takes random actions on a page, and keeps its history as a browser does."""

    def __init__(self, open_page, kind, seed):
        self.open_page, self.kind, self.random = open_page, kind, random.Random(seed)
        self.history, self.files, self.links = [""], [], [""]
        self.load("")

    def load(self, field):
        self.page = self.open_page(self.kind, field)
        self.page.address.component.param.watch(self._written, "address")

    def _written(self, event):
        field, is_new_entry, _ = event.new
        self.history[len(self.history) - (not is_new_entry) :] = [field]

    def _some_slider(self):
        fields = (one for one in self.page.sidebar.fields if isinstance(one, SpecField))
        return self.random.choice([one for one in fields if not one.spec.is_menu])

    def slider(self):
        widget = self._some_slider().widget
        step = self.random.choice([-2, -1, 1])
        widget.value = min(abs(widget.value + step), widget.end)

    def typed_value(self):
        one = self._some_slider()
        value = one.spec.get(self.page.store.state)
        pages.type_value(one.widget, f"{value * self.random.uniform(0.7, 1.2):.3g}")

    def experiment(self):
        titles = [one.title for one in self.page.store.state.experiments if one.title not in SLOW]
        pages.experiment(self.page, self.random.choice(["", *titles]))

    def preset(self):
        if self.kind is OrbitPage:
            pages.preset(self.page, "True orbit")
        else:
            self.page.gallery.widget.value = self.random.choice(MODELS)

    def typing(self):
        if self.kind is OrbitPage:
            self.page.seed.value = self.random.randrange(100)
        else:
            pages.apply(self.page, self.random.choice(EQUATIONS))

    def file(self):
        if self.kind is OrbitPage and self.random.random() < 0.6:
            name = f"KESTREL {self.random.randrange(9)}"
            pages.upload(self.page.satellite.upload, opm(crossing(10, 42_164), COV, name=name))
        else:
            choices = self.files + [YEAST] * (self.kind is SandboxPage)
            before = self.page.dashboard.tabs.title
            pages.upload(
                pages.open_tab(self.page, "Files").upload.widget, self.random.choice(choices)
            )
            pages.open_tab(self.page, before)

    def display(self):
        board = self.page.dashboard
        board.timeline.slider.value = self.random.randint(1, board.timeline.slider.end)
        self.page.paths.value = self.random.choice([700, 2000])
        pages.open_tab(
            self.page, self.random.choice(["Distribution", "Moments over time", "Table"])
        )
        if states := list(board.tabs.chooser.options.values()):
            board.tabs.chooser.value = self.random.choice(states)

    def legend(self):
        pages.open_tab(self.page, "Distribution")
        pages.press(legend := self.page.dashboard.legend, self.random.choice(pages.actions(legend)))

    def back(self):
        self.history = self.history[:-1] or self.history
        component = self.page.address.component
        component.returned = [component.returned[0] + 1, self.history[-1]]

    def link(self):
        self.page.close()
        self.history.append(field := self.random.choice(self.links))
        self.load(field)


ACTIONS = [
    "slider",
    "typed_value",
    "experiment",
    "preset",
    "typing",
    "file",
    "display",
    "legend",
    "back",
    "link",
]


def assert_python_gives_the_screen(page, again):
    """The script's densities are compared at the points of the curves that the page has drawn."""
    frame, state = page.dashboard.shown, page.dashboard.shown.problem.model.state
    np.testing.assert_allclose(again["moments"].cov, frame.moments.cov, rtol=1e-12)
    np.testing.assert_array_equal(again["paths"].samples, frame.sample.samples)
    before, compared = page.dashboard.tabs.title, 0
    pages.open_tab(page, "Distribution")
    drawn = pages.curves(page)
    pages.open_tab(page, before)
    variables = {"gram-charlier": "series", "kde": "kdes", "mixture": "mixtures"}
    for curve, variable in (variables | {"fokker-planck": "grids"}).items():
        for k, name in enumerate(state):
            points = drawn.get(f"density of {name}: {known_curves()[curve].label}")
            if points is None or again[variable][k].marginal.atom is not None:
                continue
            is_gap = np.isnan(np.pad(points[0], 1, constant_values=np.nan))
            x, pdf = points[:, ~(is_gap[:-2] | is_gap[1:-1] | is_gap[2:])]  # Cut ends are chords.
            # A page's grid is coarser than the library's, and a KDE's curve is binned.
            share = {"fokker-planck": 0.05, "kde": 0.005}.get(curve, 1e-6)
            scale = np.abs(pdf).max(initial=0)
            np.testing.assert_allclose(again[variable][k].pdf(x), pdf, atol=share * scale, rtol=0)
            compared += 1
    return compared


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "seed"), [(SandboxPage, 0), (SandboxPage, 1), (SandboxPage, 2), (OrbitPage, 3)]
)
def test_the_address_and_the_python_give_the_screen_after_each_action(
    kind, seed, open_page, tmp_path
):
    visitor, compared = Visitor(open_page, kind, seed), 0
    pages.settled(visitor.page)
    visitor.files.append(pages.download_all(visitor.page)["scenario.toml"])
    actions = ACTIONS * (2 if kind is SandboxPage else 1) + ["experiment", "slider"]
    for action in visitor.random.sample(actions, len(actions)):
        print(action)  # A failure shows the walk so far.
        getattr(visitor, action)()
        pages.settled(page := visitor.page)
        other = open_page(kind, visitor.history[-1])
        pages.settled(other)
        assert other.link_error.object == ""
        assert other.dashboard.session.status.error == page.dashboard.session.status.error
        if not page.dashboard.session.status.error:
            pages.assert_same_screen(page, other)
            visitor.links.append(visitor.history[-1])
            files = pages.download_all(page)
            visitor.files.append(files["scenario.toml"])
            compared += assert_python_gives_the_screen(
                page, pages.run(files["reproduce.py"], tmp_path)
            )
        other.close()
    assert compared > len(actions)
