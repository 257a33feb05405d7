"""Keeps a served page's view in its address, with an entry of the history for each change."""

from collections.abc import Callable, Hashable

from sdewidgets.scenario import problem_of
from sdewidgets.views import links
from sdewidgets.views.browser.components import Tether


class Address:
    """After Back or Forward, `on_return` gets that address's field, which may be empty."""

    def __init__(self, on_return: Callable[[str], None]) -> None:
        self.tether = Tether(links.FIELD)
        self.tether.param.watch(lambda event: on_return(str(event.new[-1])), "returned")
        self._settings: object = None
        self._look: object = None
        self._gesture: Hashable = None

    def stands_for(self, view: links.View) -> None:
        """The address already means this view."""
        self._settings, self._look, self._gesture = *_parts(view), None

    def write(self, view: links.View, gesture: Hashable) -> bool:
        """Whether it changed. A drag is one `gesture`, and looking around makes no entry."""
        settings, look = _parts(view)
        if (settings, look) == (self._settings, self._look):
            return False
        if is_new_entry := settings != self._settings and gesture != self._gesture:
            self._gesture = gesture
        self._settings, self._look = settings, look
        self.tether.address = [links.encode(view), is_new_entry, self.tether.returned[0]]
        return True


def _parts(view: links.View) -> tuple[object, object]:
    settings = problem_of(view.scenario), view.paths, view.seed, view.experiment
    return settings, (view.time, view.tab, view.state, view.level)
