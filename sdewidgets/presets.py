"""Ready scenarios of a circular orbit 200 km up, followed for a day and a half."""

import numpy as np

from sdewidgets.methods.series.chaos import Regression
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import circular_start, planar_orbit
from sdewidgets.scenario import Scenario

__all__ = ["orbit", "paper_fixed", "paper_random"]


def orbit() -> Scenario:
    """Return the paper's first example, on settings that follow the true orbit.

    Returns
    -------
    Scenario
        A new scenario: the planar orbit from a fixed start, in 4,320 "rk4" steps at order 4.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.presets.orbit()
    >>> scenario.scheme, scenario.step
    ('rk4', 30.0)
    """
    return Scenario(
        model=planar_orbit(),
        initial=circular_start(200.0),
        t_end=129_600.0,
        step=30.0,
        order=4,
        scheme="rk4",
    )


def paper_fixed() -> Scenario:
    """Return the paper's first example, on the paper's own settings.

    Returns
    -------
    Scenario
        A new scenario: the planar orbit from a fixed start, in 1,296,000 Euler steps at order 2.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> scenario = sw.presets.paper_fixed()
    >>> scenario.scheme, scenario.step
    ('euler', 0.1)
    """
    return orbit().replace(step=0.1, order=2, scheme="euler", truncation="paper")


def paper_random() -> Scenario:
    """Return the paper's second example, which is the first with a random start.

    Returns
    -------
    Scenario
        A new scenario with a Gaussian start, whose polynomial chaos is fitted by regression.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.presets.paper_random().initial.cov.diagonal().tolist()
    [0.1, 0.1, 0.0001, 0.0001]
    """
    cov = np.diag([1e-1, 1e-1, 1e-4, 1e-4])
    return paper_fixed().replace(initial=Gaussian(circular_start(200.0), cov), chaos=Regression())
