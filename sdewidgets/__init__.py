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


def explore(scenario: Scenario) -> "Explorer":
    """Controls and plots bound both ways to `scenario`, for a notebook or a Panel server."""
    from sdewidgets.views.explorer import Explorer

    return Explorer(scenario)


def controls(scenario: Scenario) -> "VBox":
    """ipywidgets sliders and menus bound both ways to `scenario`."""
    from sdewidgets.views.controls.ipywidgets_controls import controls_for

    return controls_for(scenario)
