"""See how uncertainty moves through a stochastic differential equation, without Monte Carlo."""

from typing import TYPE_CHECKING

from sdewidgets import colours, models, presets, space
from sdewidgets.errors import AccuracyWarning, Cancelled, InputError, PropagationError
from sdewidgets.files import load
from sdewidgets.methods.series.chaos import Regression
from sdewidgets.methods.series.quadrature import Quadrature
from sdewidgets.model.noise import Bounded, Gamma, Increments, Poisson, Wiener
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian
from sdewidgets.model.table import Table
from sdewidgets.results.density import cdf_gap, gram_charlier, total_variation
from sdewidgets.scenario import Scenario

if TYPE_CHECKING:
    import os

    from ipywidgets import VBox

    from sdewidgets.views.explorer import Explorer

__version__ = "0.1.0"
__all__ = [
    "SDE",
    "AccuracyWarning",
    "Bounded",
    "Cancelled",
    "Gamma",
    "Gaussian",
    "Increments",
    "InputError",
    "Poisson",
    "PropagationError",
    "Quadrature",
    "Regression",
    "Scenario",
    "Table",
    "Wiener",
    "cdf_gap",
    "colours",
    "controls",
    "explore",
    "gram_charlier",
    "load",
    "models",
    "presets",
    "space",
    "total_variation",
]


def explore(scenario: "Scenario | str | os.PathLike[str]") -> "Explorer":
    """Build controls and plots for a scenario, to show in a notebook or on a Panel server.

    Parameters
    ----------
    scenario : Scenario, str or path
        The scenario to bind. The controls change it, and follow any change made in code. A file's
        path opens its scenario, with any lesson that it holds.

    Returns
    -------
    panel.viewable.Viewer
        The view, which a notebook shows when it is the last value of a cell.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.explore(sw.models.scenario("pendulum"))  # doctest: +SKIP
    """
    from sdewidgets.views.explorer import Explorer

    return Explorer(scenario)


def controls(scenario: Scenario) -> "VBox":
    """Build ipywidgets sliders and menus for a scenario's settings and parameters.

    Parameters
    ----------
    scenario : Scenario
        The scenario to bind. The widgets change it, and follow any change made in code.

    Returns
    -------
    ipywidgets.VBox
        The widgets, in a column.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> box = sw.controls(sw.models.scenario("pendulum"))
    >>> len(box.children) > 0
    True
    """
    from sdewidgets.views.controls.ipywidgets_controls import controls_for

    return controls_for(scenario)
