"""The tabs, each built when it is first opened, and the chooser of the state that they show."""

from collections.abc import Callable, Hashable

import panel as pn
from param.parameterized import Event

from sdewidgets.files.lesson import TABS
from sdewidgets.models.orbits import is_orbit
from sdewidgets.views.browser.components import styled
from sdewidgets.views.dashboard.downloads import Downloads
from sdewidgets.views.dashboard.files_tab import FilesTab
from sdewidgets.views.dashboard.long_run import LongRunTab
from sdewidgets.views.dashboard.orders import OrdersTab
from sdewidgets.views.dashboard.tab import Tab
from sdewidgets.views.dashboard.tabs import DistributionTab, OverTimeTab, TableTab, side_by_side
from sdewidgets.views.live.plan import ScenarioSession
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store


class TabSet:
    def __init__(
        self,
        store: Store[PageState],
        session: ScenarioSession,
        downloads: Downloads,
        has_long_run: bool,
    ) -> None:
        self._store, self._session, self._downloads = store, session, downloads
        self._titles, wide = TABS if has_long_run else TABS[:-1], {"sizing_mode": "stretch_width"}
        self.title = ""
        #: Each title has its tab, with what of a state that tab was built for.
        self._built: dict[str, tuple[Hashable, Tab]] = {}
        self._bodies = {title: pn.Column(**wide) for title in self._titles}
        self.layout = pn.Tabs(*self._bodies.items(), dynamic=True, **styled("tabs"), **wide)
        self.chooser = pn.widgets.RadioButtonGroup(
            label="State", margin=(4, 10), **styled("chooser")
        )
        self._is_following = False
        self.layout.param.watch(self._opened, "active")
        self.chooser.param.watch(self._chosen, "value")

    def open_for(self, state: PageState) -> Tab | None:
        """Return the open tab, or None if it has yet to be built for this state."""
        form, tab = self._built.get(title := self.title, (None, None))
        return tab if form == _form(title, state) else None

    def follow(self, state: PageState) -> bool:
        """Open the state's tab, and return whether it now needs drawing."""
        title = state.view.tab if state.view.tab in self._titles else TABS[0]
        # The last results stay on show until the next come, and may be of another model.
        drawn = answered.state if (answered := self._session.answered) else state
        is_new, self.title, self._is_following = title != self.title, title, True
        try:
            if (tab := self.open_for(drawn)) is None:
                is_new, tab = True, self._build(title, drawn)
                self._built[title], self._bodies[title].objects = (
                    (_form(title, drawn), tab),
                    [tab.layout],
                )
            self.layout.active = self._titles.index(title)
            options = {", ".join(group): group[0] for group in tab.groups}
            chosen = [group[0] for group in tab.groups if state.view.state in group]
            value = next(iter([*chosen, *options.values()]), None)
            self.chooser.param.update(options=options, value=value, visible=len(options) > 1)
        finally:
            self._is_following = False
        return is_new

    def _build(self, title: str, state: PageState) -> Tab:
        model = state.problem.model
        builders: tuple[Callable[[], Tab], ...] = (
            lambda: DistributionTab(model, _shown(state)),
            lambda: OrdersTab(model, self._session),
            lambda: OverTimeTab(model),
            TableTab,
            lambda: FilesTab(self._store, self._downloads),
            lambda: LongRunTab(model, self._session, self._store),
        )
        return builders[TABS.index(title)]()

    def _opened(self, event: Event) -> None:
        if not self._is_following:
            title = self._titles[event.new] if event.new else ""
            self._store.display(lambda state: state.viewing(tab=title))

    def _chosen(self, event: Event) -> None:
        if not self._is_following:
            self._store.display(lambda state: state.viewing(state=event.new, level=None))


def _shown(state: PageState) -> tuple[str, ...]:
    """Return the states whose densities stand side by side: the chosen one and its neighbours."""
    model = state.problem.model
    return next(group for group in side_by_side(model) if model.state[state.coordinate] in group)


def _form(title: str, state: PageState) -> Hashable:
    """Return all that a tab's layout depends on."""
    model = state.problem.model
    if title in ("Table", "Files"):
        return title
    return (model.state, is_orbit(model), _shown(state)) if title == TABS[0] else model.state
