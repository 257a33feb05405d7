"""Invented conjunctions, and what each one teaches."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from sdewidgets.models.orbits import EARTH_MU, circular_start
from sdewidgets.space.body import Body
from sdewidgets.space.encounter.pair import UncertainOrbit
from sdewidgets.space.frames import from_local
from sdewidgets.views.conjunction.study import Study, TrackedObject

EQUATION = (
    r"\begin{aligned} P &= \int \mathrm dt \oint_{|\mathbf r| = R} p_t(\mathbf r)\; "
    r"\mathbb E\big[v_\text{inward}^+ \mid \mathbf r\big]\; \mathrm dA \end{aligned}"
)
_EPOCH, _ALTITUDE = datetime(2030, 1, 1, 12, tzinfo=UTC), 700.0


def _object(
    name: str, heading: float, ahead: float, above: float, stds: list[float], e: float = 0.0
) -> TrackedObject:
    """Invent an object whose perigee is on the x axis, which it crosses at a `heading` in degrees.

    It is `ahead` of that point along its track, and `above` the common altitude. `stds` are radial,
    in-track and cross-track, and the in-track error is one of timing. All lengths are in km.
    """
    state = np.array(circular_start(_ALTITUDE + above, heading))
    state[3:] *= math.sqrt(1 + e)
    speed = float(np.linalg.norm(state[3:]))
    rate = EARTH_MU / state[0] ** 2 / speed
    root = np.diag([*stds, *(rate * np.array([stds[0], stds[0] / 10, stds[2]]))])
    root[3, 1], root[4, 0] = -rate * stds[1], -rate * stds[0] / 2
    orbit = UncertainOrbit(name, state, from_local("RTN", state) @ root).moved(ahead / speed)
    return _tracked(orbit)


def _tracked(orbit: UncertainOrbit) -> TrackedObject:
    return TrackedObject.of(Body(orbit.name, _EPOCH, orbit.state, orbit.root @ orbit.root.T))


def _crossing(ahead: float, above: float, in_track: float) -> tuple[TrackedObject, ...]:
    """Invent a satellite and a piece of debris on crossing orbits, at their closest approach."""
    satellite = _object("Satellite", 98, 0, 0, [0.008, 0.3, 0.02])
    debris = _object("Debris", 30, ahead, above, [0.012, in_track, 0.03], e=0.3)
    pair = Study((satellite, debris), 1.0).pair()
    return tuple(map(_tracked, pair.moved(pair.closest_approach()).orbits))


@dataclass(frozen=True)
class Example:
    """An invented conjunction with its explanation. A phone shows the chart named `lead` first."""

    text: str
    objects: tuple[TrackedObject, ...]
    radius_m: float = 10.0
    scale: float = 1.0
    lead: str = "clouds"

    def study(self, title: str) -> Study:
        return Study(self.objects, self.radius_m, self.scale, title)


_FRESH = _crossing(0.6, 0.01, 0.5)
EXAMPLES = {
    "Hidden risk": Example(
        "An invented conjunction, 700 km up. The debris may be 50 km early or late, on an orbit "
        "that climbs to either side. So its cloud (blue) curves up, onto the satellite (green). "
        "The straight-line formula uses the orange outline, and that passes well below.",
        _crossing(80, 0, 50),
    ),
    "False alarm": Example(
        "The debris now flies 100 m higher. The straight outline runs through the satellite, but "
        "the bent cloud passes above it. The usual formula errs both ways, so no safety factor "
        "can mend it.",
        _crossing(80, 0.1, 50),
    ),
    "Fresh tracking": Example(
        "After new measurements the debris is known to 500 m. So short a cloud has no room to "
        "bend, and the two figures agree. It is for passes like this one that the straight-line "
        "formula was made.",
        _FRESH,
    ),
    "Dilution": Example(
        "The same pass with every error ten times as large. The probability falls, because the "
        "clouds are spread thin: see the last plot. A small figure may mean that the objects will "
        "miss, or only that nobody knows where they are.",
        _FRESH,
        scale=10.0,
        lead="by scale",
    ),
    "Bigger target": Example(
        "The combined radius is now 50 m. While it is smaller than the clouds, the probability "
        "grows as its square. Once it takes in their whole thickness, it grows more slowly: see "
        "the knee in the plot by radius.",
        _FRESH,
        radius_m=50.0,
        lead="by radius",
    ),
    "Slow neighbours": Example(
        "Two satellites from one launch drift past each other at 20 cm a second. They can "
        "touch over many minutes, and twice in each turn, as their planes cross: see the rate. "
        "Their relative path is nothing like a straight line.",
        (
            _object("Satellite", 98, 0, 0, [0.008, 0.3, 0.01]),
            _object("Neighbour", 98.0004, 0.2, 0.02, [0.008, 0.3, 0.01]),
        ),
        lead="rate",
    ),
}
OPENING = next(iter(EXAMPLES))
