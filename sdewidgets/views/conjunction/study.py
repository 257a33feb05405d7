"""What the conjunction app shows, and its form in a link.

A link is packed as in `links.py`. Its JSON has "objects", each as a satellite and the lower
triangle of its covariance; and "radius_m" (null if there is none), "scale" and "experiment".
Without a radius, "why_no_radius" may give the message's reason. "hidden" lists the curves that
are switched off.
"""

from dataclasses import dataclass, replace

import numpy as np

from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.space.body import Body
from sdewidgets.space.ccsds.section import printable
from sdewidgets.space.encounter.pair import Pair
from sdewidgets.space.risk import pair_of, radius_in_km
from sdewidgets.views import links
from sdewidgets.views.controls.stops import log_stops
from sdewidgets.views.satellite import Satellite

CURVES = "first", "second", "bent", "straight"
RADII, SCALES = log_stops(1, 100), log_stops(0.1, 10)
#: A covariance that is wrong by more than this factor in size is not worth scaling.
_LARGEST_SCALE = 1000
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
    why_no_radius: str = ""
    #: These curves are switched off in the legend.
    hidden: tuple[str, ...] = ()

    @property
    def settings(self) -> "Study":
        return replace(self, hidden=())

    @property
    def display(self) -> object:
        return self.hidden

    @property
    def question(self) -> "Study":
        """This is all that the results depend on: the study without its words and its legend."""
        return replace(self, experiment="", why_no_radius="", hidden=())

    def continuing(self, earlier: "Study") -> "Study":
        return self

    def pair(self) -> Pair:
        """Return the two objects. Without a radius they get one that serves only to draw them."""
        if not 1 / _LARGEST_SCALE <= self.scale <= _LARGEST_SCALE:
            limits = f"from {1 / _LARGEST_SCALE:g} to {_LARGEST_SCALE:,}"
            raise InputError(f"The scale must be {limits}, but it is {self.scale:g}.")
        radius = radius_in_km(1.0 if self.radius_m is None else self.radius_m)
        return pair_of([one.body for one in self.objects], radius).scaled(self.scale)

    def require_valid(self) -> None:
        """Raise `InputError` unless a probability can be computed, once there is a radius."""
        self.pair()

    def link(self) -> str:
        objects = [[one.satellite.as_json(), one.triangle] for one in self.objects]
        return links.packed(vars(self) | {"objects": objects})

    @classmethod
    def from_link(cls, field: str) -> "Study":
        with links.unpacked(field, is_conjunction=True) as state:
            first, second = (
                TrackedObject(
                    Satellite.from_json(about), tuple(validate.array(numbers, "").reshape(21))
                )
                for about, numbers in state["objects"]
            )
            radius = None if state["radius_m"] is None else validate.positive(state["radius_m"], "")
            scale, experiment = validate.number(state["scale"], ""), state["experiment"] + ""
            why = printable(state.get("why_no_radius", ""))
            hidden = tuple(curve for curve in CURVES if curve in state.get("hidden", ()))
        (study := cls((first, second), radius, scale, experiment, why, hidden)).require_valid()
        return study
