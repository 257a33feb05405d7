"""This tab shows one state's density, beside the error of each order against Monte Carlo."""

from dataclasses import replace

from sdewidgets.methods.series.moments import MomentHistory
from sdewidgets.methods.series.propagation import is_compiled
from sdewidgets.model.sde import SDE
from sdewidgets.problem import Problem
from sdewidgets.views import allowance
from sdewidgets.views.dashboard.legend import density_entries
from sdewidgets.views.dashboard.tab import Drawing, Tab
from sdewidgets.views.dashboard.tabs import DENSITY_GUIDE, each_alone, unexplained_misses
from sdewidgets.views.live.curves import BEFORE, EXACT, KDE, SERIES
from sdewidgets.views.live.frame import PATIENCE_SECONDS, Frame
from sdewidgets.views.live.plan import Results, ScenarioSession, history_on_demand
from sdewidgets.views.live.time_slice import TimeSlice
from sdewidgets.views.plots import marginals, orders
from sdewidgets.views.plots.layout import row
from sdewidgets.views.words.advice import at_order

#: An odd order adds little to the one below, so it is drawn only when it is the chosen one.
_ORDERS = (2, 4, 6, 8)
#: Compiling an order is taken to add this long. This heuristic only chooses its queue.
_COMPILE_SECONDS = 2


class OrdersTab(Tab):
    #: The other methods do not depend on the order, and would only crowd the curves that do.
    offered = SERIES, BEFORE, KDE, EXACT
    guide = (
        f"{DENSITY_GUIDE} The gap is the largest error in a probability, against Monte Carlo on "
        "the same steps. The ring is the chosen order."
    )

    def __init__(self, model: SDE, session: ScenarioSession) -> None:
        self._session, self.groups = session, each_alone(model)
        self._slices: dict[int, TimeSlice] = {}
        self.charts = charts = [marginals.density_chart("one density"), *orders.charts()]
        self.layout = row(charts, 1, first_width=2)

    def prepare(self, frame: Frame) -> Drawing:
        k, problem, warnings = frame.state.coordinate, frame.problem, unexplained_misses(frame)
        slices: dict[int, TimeSlice] = {problem.order: frame}
        for order in _ORDERS if frame.sample else ():
            if order == problem.order:
                continue
            if (found := self._history(frame, other := replace(problem, order=order))) is None:
                break  # They are computed one at a time, from the quickest.
            if isinstance(found, str):
                warnings.append(f"The plot leaves out {at_order(other)}. {found}")
            else:
                earlier = self._slices.get(order)
                slices[order] = TimeSlice(Results(found), frame.time, earlier, frame.is_hurried)
        self._slices = slices
        pictures = [marginals.density_picture(frame, k), *orders.pictures(frame, slices, k)]
        return Drawing(frame.findings, pictures, density_entries(frame), warnings)

    def _history(self, frame: Frame, other: Problem) -> MomentHistory | str | None:
        seconds = frame.history.seconds * other.moment_count / frame.problem.moment_count
        if other.moment_count > allowance.MOMENTS or seconds > PATIENCE_SECONDS:
            return "It is beyond this page's limits."
        seconds += _COMPILE_SECONDS * (not is_compiled(other))
        return history_on_demand(self._session, f"Order {other.order}", other, seconds)
