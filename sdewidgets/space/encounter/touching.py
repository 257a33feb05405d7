"""The likeliest pair of states that touch at a given time, and the Gaussian about that pair.

It minimises |z|² + |r(z, t)|²/R² by Gauss–Newton, where r is the relative position and R the
radius. The clouds are straight near that point, however far it is from their centres.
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
#: In standard deviations.
_SETTLED = 1e-3
#: A cloud that is flat is given this thickness, as a share of the radius.
_THINNEST = 1e-5


@dataclass(frozen=True, eq=False)
class Touching:
    """At each of the `times`, the relative state near `z` is `offset + slopes @ z`.

    `distance` is the minimum itself, and infinite where the search gave up as hopeless. The
    clouds take about `duration` to pass through each other by one standard deviation.
    """

    times: Array
    z: Array
    offset: Array
    slopes: Array
    distance: Array
    duration: Array
    is_settled: NDArray[np.bool_]

    def __getitem__(self, which: np.ndarray) -> "Touching":
        return Touching(*(getattr(self, field.name)[which] for field in fields(self)))


def likeliest(
    pair: Pair, times: Array, reach: float = OUT_OF_REACH, slack: Array | None = None
) -> Touching:
    """With `slack`, as (earliest, latest), each time moves to where touching is likeliest."""
    count, times = len(times), times.copy()
    z, offset, slopes = np.zeros((count, 12)), np.zeros((count, 6)), np.zeros((count, 6, 12))
    distance, duration, is_settled = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    k = np.arange(count)
    for iteration in range(_ITERATIONS):
        state, slopes[k] = pair.linearised(z[k], times[k])
        offset[k] = state - (slopes[k] @ z[k, :, None])[..., 0]
        moves, miss, velocity = slopes[k, :3], offset[k, :3], state[:, 3:]
        # Head-on, a stiff pull on clouds that are not yet bent flings them apart: start gently.
        give = np.vecdot(state[:, :3], state[:, :3]) * 10.0 ** (-2 - iteration)
        cov = moves @ moves.swapaxes(1, 2)
        floor = pair.radius**2 + 1e-14 * np.trace(cov, axis1=1, axis2=2)
        cov += (floor + give)[:, None, None] * np.eye(3)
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
        is_settled[k] = (change < _SETTLED) & (give < _SETTLED * floor)
        is_hopeless = (distance[k] > reach * 10.0 ** max(3 - iteration, 0)) & (iteration > 0)
        distance[k[is_hopeless]] = np.inf
        goes_on = ~(is_settled[k] | is_hopeless)
        if not len(k := k[goes_on]):
            break
        z[k] += step[goes_on]
        times[k] += wait[goes_on]
    return Touching(times, z, offset, slopes, distance, duration, is_settled)


class Gaussian:
    """The relative position about touching pairs, along its own axes from thinnest to widest.

    It is `mean + std * w`, where the standard normal w is `scores @ z`. The relative velocity is
    `velocity + coupling @ w`, and a part that is independent of w, with the covariance `scatter`.
    """

    def __init__(self, touching: Touching, radius: float) -> None:
        axes, std, scores = np.linalg.svd(touching.slopes[:, :3], full_matrices=False)
        turn = axes[..., ::-1].swapaxes(1, 2)
        self.radius, self.scores = radius, scores[:, ::-1]
        self.std = std[:, ::-1].clip(_THINNEST * radius)
        self.mean, self.velocity = (touching.offset.reshape(-1, 2, 3) @ axes[..., ::-1]).swapaxes(
            0, 1
        )
        moves = turn @ touching.slopes[:, 3:]
        self.coupling = moves @ self.scores.swapaxes(1, 2)
        rest = moves - self.coupling @ self.scores
        self.scatter = rest @ rest.swapaxes(1, 2)

    def drawn_in(self, give: Array) -> Array:
        """The w that minimises |w|² + |r|²/give."""
        return np.asarray(-self.mean * self.std / (self.std**2 + give[:, None]))

    @cached_property
    def give_to_touch(self) -> Array:
        """The largest `give` for which that w is within the radius, by bisection."""
        log_give = np.full(len(self.mean), 2 * np.log(self.radius))
        for halving in range(16):
            position = self.mean + self.std * self.drawn_in(np.exp(log_give))
            log_give += np.sign(self.radius**2 - np.vecdot(position, position)) * 20 / 2**halving
        return np.asarray(np.exp(log_give))

    @cached_property
    def distance(self) -> Array:
        """To the nearest point within the radius, in standard deviations, squared."""
        w = self.drawn_in(self.give_to_touch)
        return np.asarray(np.vecdot(w, w))
