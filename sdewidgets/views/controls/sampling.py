"""The boxes for Monte Carlo's number of paths, and its seed."""

import panel as pn
from param.parameterized import Event

from sdewidgets.errors import InputError
from sdewidgets.files.lesson import LARGEST_SEED
from sdewidgets.views import allowance
from sdewidgets.views.controls.fields import WIDE, Field
from sdewidgets.views.state import PageState
from sdewidgets.views.store import Store

#: With fewer paths a KDE is too rough to judge the series by.
_FEWEST_PATHS = 100


class CountField(Field[PageState]):
    """A box for a whole number of the view. With bounds, a browser would clip it in silence."""

    def __init__(
        self, store: Store[PageState], name: str, help: str, allowed: range, step: int = 1
    ) -> None:
        self._name, self._allowed = name, allowed
        self.widget = pn.widgets.IntInput(label=name.capitalize(), step=step, **WIDE)
        super().__init__(store, help, self.widget)
        self.widget.param.watch(self._entered, "value")

    def _entered(self, event: Event) -> None:
        def action(state: PageState) -> PageState:
            if event.new is None or event.new not in self._allowed:
                raise InputError(
                    f"{self.widget.label} must be a whole number from {self._allowed[0]:,} to "
                    f"{self._allowed[-1]:,}, so it is still {getattr(state.view, self._name):,}."
                )
            return state.viewing(**{self._name: int(event.new)})

        self.change(action)

    def follow(self, state: PageState) -> None:
        self.widget.value = getattr(state.view, self._name)


def sampling_fields(store: Store[PageState]) -> tuple[CountField, CountField]:
    paths = range(_FEWEST_PATHS, allowance.PATHS + 1)
    about = "Monte Carlo's error falls as one over the root of this."
    return (
        CountField(store, "paths", about, paths, step=1000),
        CountField(store, "seed", "The same seed gives the same paths.", range(LARGEST_SEED + 1)),
    )
