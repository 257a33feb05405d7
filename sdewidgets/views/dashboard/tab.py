"""What the dashboard needs of a tab."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from panel.viewable import Viewable

from sdewidgets.findings import Finding
from sdewidgets.views.dashboard.legend import LegendEntry
from sdewidgets.views.live.frame import Frame
from sdewidgets.views.plots.chart import Chart, Picture


@dataclass(frozen=True)
class Drawing:
    """A tab's view of a frame. Its legend and its doubts speak only of what it shows."""

    findings: Sequence[Finding]
    #: There is one for each of the tab's charts.
    pictures: Sequence[Picture] = ()
    legend: Sequence[LegendEntry] = ()
    warnings: Sequence[str] = ()
    #: This is run on the page's thread, to update whatever is not a chart.
    update: Callable[[], object] = lambda: None
    #: This is said if there is no doubt.
    assurance: str = "✓ The checks against the SDE itself found nothing to doubt."
    is_of_series: bool = True


class Tab(ABC):
    layout: Viewable
    charts: Sequence[Chart] = ()
    #: The tab can draw these curves of a frame.
    offered: Collection[str] = ()
    #: This is true if it needs every method's result, whether drawn or not.
    wants_all = False
    #: It shows one of these groups of states at a time, and the visitor chooses which.
    groups: Sequence[tuple[str, ...]] = ()
    #: This says how to read its plots.
    guide = ""

    @abstractmethod
    def prepare(self, frame: Frame) -> Drawing:
        """Work out what to show. This runs on a worker thread, and must not touch the page."""
