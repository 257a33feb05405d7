"""A circular orbit 200 km up, followed for a day and a half. Each call gives a new scenario."""

import numpy as np

from sdewidgets.methods.series.chaos import Regression
from sdewidgets.model.start import Gaussian
from sdewidgets.models.orbits import circular_start, planar_orbit
from sdewidgets.scenario import Scenario

__all__ = ["orbit", "paper_fixed", "paper_random"]


def orbit() -> Scenario:
    """The paper's first example, on settings that follow the true orbit in 4,320 steps."""
    return Scenario(
        model=planar_orbit(),
        initial=circular_start(200.0),
        t_end=129_600.0,
        step=30.0,
        order=4,
        scheme="rk4",
    )


def paper_fixed() -> Scenario:
    """The paper's first example: a fixed start, and 1,296,000 Euler steps at order 2."""
    return orbit().replace(step=0.1, order=2, scheme="euler", truncation="paper")


def paper_random() -> Scenario:
    """The paper's second example: the first, with a Gaussian start and the paper's regression."""
    cov = np.diag([1e-1, 1e-1, 1e-4, 1e-4])
    return paper_fixed().replace(initial=Gaussian(circular_start(200.0), cov), chaos=Regression())
