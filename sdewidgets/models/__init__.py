"""A gallery of models. Each function takes a model's parameters by name, and returns an `SDE`.

The models are in `dynamics.py`, `finance.py` and `orbits.py`; start with the first. `gallery.py`
keeps the ready scenario of each, and any exact solution.
"""

from sdewidgets.models import orbit_units as orbit_units
from sdewidgets.models.dynamics import (
    benes,
    double_well,
    logistic,
    lorenz,
    lotka_volterra,
    ornstein_uhlenbeck,
    pendulum,
    sir,
    van_der_pol,
)
from sdewidgets.models.finance import cox_ingersoll_ross, geometric_brownian_motion, heston
from sdewidgets.models.gallery import exact, names, scenario
from sdewidgets.models.orbits import circular_start, in_orbit_axes, orbit_3d, planar_orbit

__all__ = [
    "benes",
    "circular_start",
    "cox_ingersoll_ross",
    "double_well",
    "exact",
    "geometric_brownian_motion",
    "heston",
    "in_orbit_axes",
    "logistic",
    "lorenz",
    "lotka_volterra",
    "names",
    "orbit_3d",
    "ornstein_uhlenbeck",
    "pendulum",
    "planar_orbit",
    "scenario",
    "sir",
    "van_der_pol",
]
