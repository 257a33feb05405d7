"""The density of two states, as users see it."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets._common import validate
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.densities.joint import Joint
from sdewidgets.findings import Finding


class JointDensity:
    """The density of two states, `names`, at `time`."""

    def __init__(
        self,
        joint: Joint,
        method: str,
        names: tuple[str, str],
        time: float,
        findings: list[Finding],
        is_swapped: bool = False,
    ) -> None:
        """`is_swapped` if `joint` has the two states in the other order."""
        self._joint, self._method, self._order = joint, method, -1 if is_swapped else 1
        self.names, self.time, self.findings = names, time, list(findings)
        self.mean, self.cov = joint.mean[:: self._order], joint.cov[:: self._order, :: self._order]

    @overload
    def pdf(self, x: float, y: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike, y: ArrayLike) -> Array: ...
    @also_spelt(x="first", y="second")
    def pdf(self, x: ArrayLike, y: ArrayLike) -> float | Array:
        """The density at points whose two coordinates broadcast against each other."""
        points = np.broadcast_arrays(validate.array(x, "x"), validate.array(y, "y"))
        return self._joint.pdf(*points[:: self._order])[()]

    def __repr__(self) -> str:
        return f"<joint {self._method} density of {' and '.join(self.names)} at t = {self.time:g}>"
