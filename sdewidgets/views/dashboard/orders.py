"""This tab shows one state's density, beside the error of each order against Monte Carlo."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import panel as pn

from sdewidgets.methods.series.moments import MomentHistory, Snapshot, compute_history
from sdewidgets.methods.series.propagation import is_compiled
from sdewidgets.problem import Problem
from sdewidgets.tasks import Runner
from sdewidgets.views import allowance
from sdewidgets.views.dashboard.display_options import DisplayOptions
from sdewidgets.views.dashboard.tabs import Tab, key_to
from sdewidgets.views.live.background_task import BackgroundTask
from sdewidgets.views.live.results import Results
from sdewidgets.views.live.session import Session
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots import marginals, orders
from sdewidgets.views.plots.chart import Chart
from sdewidgets.views.plots.layout import row
from sdewidgets.views.words.advice import at_order

#: An odd order adds little to the one below, so it is drawn only when it is the chosen one.
_ORDERS = (2, 4, 6, 8)
#: An order that would take longer than this is left out. It is a judgement of a visitor's patience.
_LONGEST_SECONDS = 20
#: Compiling an order is taken to add this long. This heuristic only chooses its queue.
_COMPILE_SECONDS = 2
#: These do not depend on the order, and would only crowd the curves that do.
_LEFT_OUT = "Mixture", "Fokker–Planck"


class OrdersTab(Tab):
    has_one_state = True

    def __init__(self, session: Session, display_options: DisplayOptions) -> None:
        self._display_options = display_options
        self._tasks: dict[int, BackgroundTask[MomentHistory]] = {
            order: session.background_task(f"Order {order}") for order in _ORDERS
        }
        self._slices: dict[int, TimeSlice] = {}
        self.charts = [Chart("one density", marginals.LAYERS), *orders.charts()]
        key = key_to(
            "The gap compares each Gram–Charlier density with Monte Carlo on the same steps. "
            "The ring is the chosen order. ✕: off the scale."
        )
        self.layout = pn.Column(
            row(self.charts, 1, first_width=2), key, sizing_mode="stretch_width"
        )

    def prepare(self, time_slice: TimeSlice) -> Callable[[], None]:
        k, problem = (
            self._display_options.index_in(time_slice.problem.model.state),
            time_slice.problem,
        )
        slices, self.warnings = {problem.order: time_slice}, []
        for order in _ORDERS if time_slice.sample else ():
            if order == problem.order:
                continue
            other = replace(problem, order=order)
            found: MomentHistory | str | None = "It is beyond this page's limits."
            if other.moment_count <= allowance.MOMENTS:
                seconds = time_slice.history.seconds * other.moment_count / problem.moment_count
                if seconds <= _LONGEST_SECONDS:
                    seconds += _COMPILE_SECONDS * (not is_compiled(other))
                    found = self._tasks[order].get(other, seconds, partial(_history, other))
            if found is None:
                break  # one at a time, from the quickest
            if isinstance(found, str):
                self.warnings.append(f"The plot leaves out {at_order(other)}. {found}")
            else:
                results = Results.of_moments(found)
                slices[order] = TimeSlice(results, time_slice.time, self._slices.get(order))
        self._slices = slices
        density = marginals.density_picture(time_slice, k, _LEFT_OUT)
        pictures = density, *orders.pictures(time_slice, slices, k)
        return self._showing(self.charts, pictures, self._display_options.topic)


def _history(problem: Problem, runner: Runner) -> MomentHistory:
    history = compute_history(problem, runner)
    Snapshot(history)  # refuses a result that has overflowed
    return history
