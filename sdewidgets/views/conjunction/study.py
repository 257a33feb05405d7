"""What the conjunction app shows, and its form in a link.

A link is packed as in `links.py`. Its JSON has "objects", each as a satellite and the lower
triangle of its covariance; and "radius_m" (null if there is none), "scale" and "experiment".
"""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.space.body import Body
from sdewidgets.space.encounter.pair import Pair
from sdewidgets.space.risk import pair_of, radius_in_km
from sdewidgets.views import links
from sdewidgets.views.controls.specs import log_stops
from sdewidgets.views.satellite import Satellite

RADII, SCALES = log_stops(1, 100), log_stops(0.1, 10)
_TRIANGLE = np.tril_indices(6)


@dataclass(frozen=True)
class TrackedObject:
    """A satellite with the lower `triangle` of its covariance, in a form that can be hashed."""

    satellite: Satellite
    triangle: tuple[float, ...]

    @classmethod
    def of(cls, body: Body) -> "TrackedObject":
        return cls(Satellite.of(body), tuple(body.cov[_TRIANGLE].tolist()))

    @property
    def body(self) -> Body:
        cov, about = np.zeros((6, 6)), self.satellite
        cov[_TRIANGLE] = cov.T[_TRIANGLE] = self.triangle
        return Body(about.name, about.epoch, np.array(about.state), cov)


@dataclass(frozen=True)
class Study:
    """The page's state: two objects, their combined radius, and a `scale` on all their errors.

    `experiment` is the title of the example that was tried last.
    """

    objects: tuple[TrackedObject, ...]
    radius_m: float | None
    scale: float = 1.0
    experiment: str = ""
    display = None

    @property
    def settings(self) -> "Study":
        return self

    @property
    def question(self) -> "Study":
        """The study without its title, which is all that the results depend on."""
        return replace(self, experiment="")

    def pair(self) -> Pair:
        if self.radius_m is None:
            raise InputError("The message gives no combined radius. Set it with its slider.")
        bodies = [one.body for one in self.objects]
        return pair_of(bodies, radius_in_km(self.radius_m)).scaled(self.scale)

    def require_valid(self) -> None:
        """Raise `InputError` unless a probability can be computed, once there is a radius."""
        replace(self, radius_m=self.radius_m or 1.0).pair()

    def link(self) -> str:
        objects = [[one.satellite.as_json(), one.triangle] for one in self.objects]
        return links.packed(vars(self) | {"objects": objects})

    @classmethod
    def from_link(cls, field: str) -> "Study":
        with links.unpacked(field) as state:
            first, second = (
                TrackedObject(
                    Satellite.from_json(about), tuple(validate.array(numbers, "").reshape(21))
                )
                for about, numbers in state["objects"]
            )
            radius = None if state["radius_m"] is None else validate.positive(state["radius_m"], "")
            scale, experiment = validate.number(state["scale"], ""), state["experiment"] + ""
            if not SCALES[0] <= scale <= SCALES[-1]:
                raise ValueError
        (study := cls((first, second), radius, scale, experiment)).require_valid()
        return study
