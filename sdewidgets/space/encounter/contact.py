"""The likeliest pair of states that touch at a given time, and the Gaussian about that pair.

Gauss–Newton steps minimise |z|² + |r(z, t)|²/R², where r is the relative position and R the radius.
The orbits are nearly linear in z about that point, however far it is from their means.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.validate import Array
from sdewidgets.space.encounter.pair import Pair

#: Past this squared distance, in standard deviations, a density is too small for a float.
OUT_OF_REACH = 1400.0
_ITERATIONS = 40
#: The search ends once its step is under this many standard deviations.
_SETTLED = 1e-3
#: A flat distribution is given this thickness, as a share of the radius, so that it has a density.
_THINNEST = 1e-5


@dataclass(frozen=True, eq=False)
class Contacts:
    """At each of the `times`, the relative state near `z` is `offset + slopes @ z`.

    `distance` is the minimum itself, a squared Mahalanobis distance, and is infinite where contact
    is out of reach. The relative position moves by one standard deviation in about `duration`.
    """

    times: Array
    z: Array
    offset: Array
    slopes: Array
    distance: Array
    duration: Array
    is_settled: NDArray[np.bool_]

    def __getitem__(self, which: np.ndarray) -> "Contacts":
        return Contacts(*(getattr(self, field.name)[which] for field in fields(self)))


def likeliest_contacts(
    pair: Pair, times: Array, reach: float = OUT_OF_REACH, slack: Array | None = None
) -> Contacts:
    """Find the likeliest contact at each time, giving up past the squared distance `reach`.

    With `slack`, as (earliest, latest), each time also moves to where contact is likeliest.
    """
    count, times = len(times), times.copy()
    z, offset, slopes = np.zeros((count, 12)), np.zeros((count, 6)), np.zeros((count, 6, 12))
    distance, duration, is_settled = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    k = np.arange(count)
    for iteration in range(_ITERATIONS):
        state, slopes[k] = pair.linearised(z[k], times[k])
        offset[k] = state - (slopes[k] @ z[k, :, None])[..., 0]
        moves, miss, velocity = slopes[k, :3], offset[k, :3], state[:, 3:]
        # Head-on, a full first step overshoots, so the first steps are damped.
        damping = np.vecdot(state[:, :3], state[:, :3]) * 10.0 ** (-2 - iteration)
        cov = moves @ moves.swapaxes(1, 2)
        floor = pair.radius**2 + 1e-14 * np.trace(cov, axis1=1, axis2=2)
        cov += (floor + damping)[:, None, None] * np.eye(3)
        pull, drift = np.linalg.solve(cov, np.stack([miss, velocity], axis=-1)).transpose(2, 0, 1)
        duration[k] = np.vecdot(velocity, drift).clip(pair.period**-2) ** -0.5
        wait = np.zeros(len(k))
        if slack is not None:
            best = times[k] - np.vecdot(velocity, pull) * duration[k] ** 2
            wait = best.clip(*slack[:, k]) - times[k]
        pull += drift * wait[:, None]
        distance[k] = np.vecdot(miss + velocity * wait[:, None], pull)
        step = -(pull[:, None] @ moves)[:, 0] - z[k]
        change = np.linalg.norm(step, axis=1) + np.abs(wait) / duration[k]
        is_settled[k] = (change < _SETTLED) & (damping < _SETTLED * floor)
        is_out_of_reach = (distance[k] > reach * 10.0 ** max(3 - iteration, 0)) & (iteration > 0)
        distance[k[is_out_of_reach]] = np.inf
        goes_on = ~(is_settled[k] | is_out_of_reach)
        if not len(k := k[goes_on]):
            break
        z[k] += step[goes_on]
        times[k] += wait[goes_on]
    return Contacts(times, z, offset, slopes, distance, duration, is_settled)


class RelativeGaussian:
    """The relative position near each contact, along its own axes from thinnest to widest.

    It is `mean + std * w`, where the standard normal w is `scores @ z`. The relative velocity is
    `velocity + coupling @ w`, and a part that is independent of w, with the covariance `scatter`.
    """

    def __init__(self, contacts: Contacts, radius: float) -> None:
        axes, std, scores = np.linalg.svd(contacts.slopes[:, :3], full_matrices=False)
        turn = axes[..., ::-1].swapaxes(1, 2)
        self.radius, self.scores = radius, scores[:, ::-1]
        self.std = std[:, ::-1].clip(_THINNEST * radius)
        self.mean, self.velocity = (contacts.offset.reshape(-1, 2, 3) @ axes[..., ::-1]).swapaxes(
            0, 1
        )
        moves = turn @ contacts.slopes[:, 3:]
        self.coupling = moves @ self.scores.swapaxes(1, 2)
        rest = moves - self.coupling @ self.scores
        self.scatter = rest @ rest.swapaxes(1, 2)

    def conditional_mean(self, variance: Array) -> Array:
        """Return the w that minimises |w|² + |r|²/variance, where r is the relative position."""
        return np.asarray(-self.mean * self.std / (self.std**2 + variance[:, None]))

    @cached_property
    def contact_variance(self) -> Array:
        """The largest variance whose `conditional_mean` is within the radius, by bisection."""
        log_variance = np.full(len(self.mean), 2 * np.log(self.radius))
        for halving in range(16):
            position = self.mean + self.std * self.conditional_mean(np.exp(log_variance))
            log_variance += (
                np.sign(self.radius**2 - np.vecdot(position, position)) * 20 / 2**halving
            )
        return np.asarray(np.exp(log_variance))

    @cached_property
    def distance(self) -> Array:
        """The squared Mahalanobis distance from the mean to the nearest point within the radius."""
        w = self.conditional_mean(self.contact_variance)
        return np.asarray(np.vecdot(w, w))
