"""The expected number of collisions: the inward flux, integrated over the window.

The idea is D. Hall's (J. Spacecraft and Rockets, 2021). A peak of the rate may last a millisecond
or an hour, and there may be several. So peaks are sought from times all over the window, and
Simpson's rule then halves its panels wherever they matter.
"""

from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.contact import (
    OUT_OF_REACH,
    Contacts,
    RelativeGaussian,
    likeliest_contacts,
)
from sdewidgets.space.encounter.flux import inward_rate
from sdewidgets.space.encounter.pair import Pair

#: The sphere has this many nodes across, for the answer and for the estimate of its error.
_FINE, _COARSE = 20, 13
#: The panels' first edges lie at these multiples of a peak's duration, to either side of it.
_ABOUT_A_PEAK = np.outer([-1, 1], [0, 0.6, 1.2, 1.8, 2.4, 3, 4, 5, 7, 11, 25, 100]).ravel()
#: Times that are this much less likely than the best, in squared deviations, add nothing.
_NEGLIGIBLE = 60.0
#: A panel is halved until the trapezoid and Simpson agree to this share of the total.
_AGREEMENT = 2e-3
#: These bound the work. What is still rough when they are reached counts as error.
_HALVINGS, _MOST_TIMES = 14, 5000


@dataclass(frozen=True, eq=False)
class CollisionCount:
    """The expected number of collisions, `total`, with its relative quadrature `error`.

    `rate` is the collisions per second at the `times`, and `shares` are those times' fractions of
    the total. `peaks` are the contacts at the likeliest moments to touch.
    """

    total: float
    error: float
    times: Array
    rate: Array
    shares: Array
    peaks: Contacts


def _peaks(pair: Pair) -> Contacts:
    """Return the contacts at the distinct peaks of the collision rate, the likeliest first."""
    padded = np.pad(pair.search_times, 1, mode="edge")
    found = likeliest_contacts(pair, pair.search_times, slack=np.array([padded[:-2], padded[2:]]))
    order = np.argsort(found.distance)
    kept: list[int] = []
    for k in order[found.distance[order] < min(found.distance.min() + _NEGLIGIBLE, OUT_OF_REACH)]:
        if (np.abs(found.times[kept] - found.times[k]) > 2 * found.duration[k]).all():
            kept.append(k)
    return found[np.array(kept, dtype=int)]


def _rates(pair: Pair, times: Array, reach: float) -> Array:
    """Return for each time the rate, a coarser estimate, and the part from unsettled searches."""
    contacts, rates = likeliest_contacts(pair, times, reach), np.zeros((len(times), 3))
    if (is_near := contacts.distance < reach).any():
        gaussian = RelativeGaussian(contacts[is_near], pair.radius)
        fine, coarse = inward_rate(gaussian, _FINE), inward_rate(gaussian, _COARSE)
        rates[is_near] = np.column_stack([fine, coarse, fine * ~contacts.is_settled[is_near]])
    return rates


def count_collisions(pair: Pair) -> CollisionCount:
    """Integrate the collision rate over the pair's window, by adaptive Simpson's rule."""
    peaks = _peaks(pair)
    if not len(peaks.times):
        return CollisionCount(0.0, 0.0, np.array(pair.window), np.zeros(2), np.zeros(2), peaks)
    reach = peaks.distance[0] + _NEGLIGIBLE
    near = peaks.times[:, None] + peaks.duration[:, None] * _ABOUT_A_PEAK
    edges = np.union1d(pair.search_times, near.clip(*pair.window))
    times = np.sort(np.append(edges, (edges[1:] + edges[:-1]) / 2))
    rates = _rates(pair, times, reach)
    for halving in range(_HALVINGS + 1):
        widths, rate = np.diff(times[::2]), rates[:, 0]
        weights = np.zeros(len(times))
        for part, factor in ((slice(0, -1, 2), 1), (slice(1, None, 2), 4), (slice(2, None, 2), 1)):
            weights[part] += factor * widths / 6
        total = float(weights @ rate)
        gaps = np.abs(rate[:-1:2] - 2 * rate[1::2] + rate[2::2]) * widths / 3
        rough = np.flatnonzero(gaps > _AGREEMENT * total)
        if not len(rough) or halving == _HALVINGS or len(times) > _MOST_TIMES:
            break
        places = np.add.outer(2 * rough, [1, 2]).ravel()
        between = (times[places - 1] + times[places]) / 2
        times = np.insert(times, places, between)
        rates = np.insert(rates, places, _rates(pair, between, reach), axis=0)
    _, coarse, unsettled = weights @ rates
    error = abs(coarse - total) + unsettled + gaps[rough].sum()
    scale = total or 1.0
    return CollisionCount(total, float(error / scale), times, rate, weights * rate / scale, peaks)
