"""The density of two states, as users see it."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import validate
from sdewidgets.methods.densities.joint import JointGaussianSum
from sdewidgets.spellings import also_spelt
from sdewidgets.validate import Array


class JointDensity:
    """The density of two states, `names`, at `time`."""

    def __init__(self, gaussians: JointGaussianSum) -> None:
        self._gaussians = gaussians
        self.names, self.time, self.findings = gaussians.names, gaussians.time, gaussians.findings
        self.mean, self.cov = gaussians.mean, gaussians.cov

    @overload
    def pdf(self, x: float, y: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike, y: ArrayLike) -> Array: ...
    @also_spelt(x="first", y="second")
    def pdf(self, x: ArrayLike, y: ArrayLike) -> float | Array:
        """The density at points whose two coordinates broadcast against each other."""
        points = np.broadcast_arrays(validate.array(x, "x"), validate.array(y, "y"))
        return self._gaussians.pdf(*points)[()]

    def __repr__(self) -> str:
        return f"<joint mixture density of {' and '.join(self.names)} at t = {self.time:g}>"
