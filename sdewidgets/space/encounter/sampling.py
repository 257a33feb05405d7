"""An independent check: draw pairs of orbits, fly them, and count those that touch.

Most draws are aimed near a collision, and each is weighted by how much likelier the aim made it.
A poor aim only widens the standard error. The flight and the counting use no flux and no
linearisation, so what the check shares with `count.py` is the two clouds.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import logsumexp, ndtr

from sdewidgets._common.validate import Array, Integers
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.statement import Statement
from sdewidgets.space.encounter.count import Count
from sdewidgets.space.encounter.elements import eccentric_longitude
from sdewidgets.space.encounter.pair import Cloud, Pair
from sdewidgets.space.encounter.touching import Gaussian, likeliest

#: The times aimed at, as quantiles of the rate that reach well into its tails.
_LEVELS = ndtr(np.linspace(-4, 4, 49))
#: This share is not aimed, which bounds every weight.
_UNAIMED = 0.1
#: Pairs times looks in one batch.
_BATCH = 200_000


@dataclass(frozen=True)
class Estimate:
    """`error` is the standard error, and NaN if none of the `samples` were `hits`.

    A pair that touches does so `touches` times on average, if it flies on unharmed.
    """

    probability: float
    error: float
    samples: int
    hits: int
    touches: float

    @property
    def statement(self) -> Statement:
        """The estimate as a finding quotes it."""
        if not self.hits:
            return SaySpace.NO_HITS()
        return SaySpace.ESTIMATE(value_and_error=(self.probability, self.error))

    def __str__(self) -> str:
        return str(self.statement)


class _Flight:
    """Two-body motion of many states, by Lagrange's f and g."""

    def __init__(self, cloud: Cloud, z: Array) -> None:
        states = cloud.at(z, 0.0)
        self.position, self.velocity = states[:, :3], states[:, 3:]
        radius = np.linalg.norm(self.position, axis=1)
        a = 1 / (2 / radius - np.vecdot(self.velocity, self.velocity) / cloud.mu)
        self.n, self.e_cos = np.sqrt(cloud.mu / a**3), 1 - radius / a
        self.e_sin = np.vecdot(self.position, self.velocity) / np.sqrt(cloud.mu * a)

    def at(self, k: Integers, time: Array) -> Array:
        """Positions and velocities, along a new first axis."""
        n, e_cos, e_sin = self.n[k], self.e_cos[k], self.e_sin[k]
        turn = eccentric_longitude(n * time - e_sin, e_cos, -e_sin)
        cos, sin = np.cos(turn), np.sin(turn)
        then, now = 1 - e_cos, 1 - e_cos * cos + e_sin * sin  # radii, over a
        f = np.stack([1 - (1 - cos) / then, -n * sin / (then * now)])
        g = np.stack([time - (turn - sin) / n, 1 - (1 - cos) / now])
        return np.asarray(f[..., None] * self.position[k] + g[..., None] * self.velocity[k])


def collisions(pair: Pair, z: Array) -> Integers:
    """For each row of scores, how often the objects are apart and then touch, within the window."""
    first, second = _Flight(pair.first, z[:, :6]), _Flight(pair.second, z[:, 6:])

    def gap_and_opening(time: Array, k: Integers) -> tuple[Array, Array]:
        position, velocity = second.at(k, time) - first.at(k, time)
        return np.linalg.norm(position, axis=-1), np.vecdot(position, velocity)

    gap, opening = gap_and_opening(pair.looks, np.arange(len(z))[:, None])
    k, look = np.nonzero((opening[:, :-1] < 0) & (opening[:, 1:] >= 0))
    bracket = pair.looks[look], pair.looks[look + 1]
    closest = find_root(
        lambda time, k: gap_and_opening(time, k)[1], bracket, args=(k,), tolerances={"xatol": 1e-7}
    )
    least = gap[:, 1:].copy()
    least[k, look] = np.fmin(least[k, look], gap_and_opening(closest.x, k)[0])
    return np.asarray(((gap[:, :-1] > pair.radius) & (least <= pair.radius)).sum(axis=1))


class _Aim:
    """A mixture. Each part pulls three combinations w of the scores to touch at one time."""

    def __init__(self, pair: Pair, count: Count) -> None:
        times, spans = count.peaks.times, count.peaks.duration
        shares = np.full(len(times), 0.1 / max(len(times), 1))
        if count.total:
            quantiles = np.interp(_LEVELS, np.cumsum(count.shares) - count.shares / 2, count.times)
            gaps = np.pad(np.diff(quantiles), 1, mode="edge")
            times = np.append(times, quantiles)
            spans = np.append(spans, np.minimum(gaps[1:], gaps[:-1]))
            shares = np.append(shares, (masses := np.gradient(_LEVELS) ** 0.7) / masses.sum())
        touching = likeliest(pair, times)
        is_near = np.isfinite(touching.distance)
        cloud, width = Gaussian(touching[is_near], pair.radius), pair.radius**2 / 2
        self.scores, self.mean = cloud.scores, cloud.drawn_in(cloud.give_to_touch.clip(max=width))
        velocity = cloud.velocity + (cloud.coupling @ self.mean[..., None])[..., 0]
        sweep = velocity * np.minimum(spans, touching.duration)[is_near, None]
        target = width * np.eye(3) + sweep[:, :, None] * sweep[:, None]
        pull = cloud.std[:, :, None] * np.linalg.inv(target) * cloud.std[:, None]
        self.whitening = np.linalg.cholesky(np.eye(3) + pull, upper=True)
        aimed = shares[is_near] * (1 - _UNAIMED) / (shares[is_near].sum() or 1)
        self.shares = np.append(aimed, 1 - aimed.sum())

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        z, part = rng.standard_normal((size, 12)), rng.choice(len(self.shares), size, p=self.shares)
        part = part[is_aimed := part < len(self.mean)]
        w = self.scores[part] @ z[is_aimed, :, None]
        pulled = self.mean[part, :, None] + np.linalg.inv(self.whitening)[part] @ w
        z[is_aimed] += ((pulled - w).swapaxes(1, 2) @ self.scores[part])[:, 0]
        return z

    def weights(self, z: Array) -> Array:
        """The true density over the mixture's."""
        w = self.scores @ z.T
        white = self.whitening @ (w - self.mean[..., None])
        logs = (w**2 - white**2).sum(axis=1) / 2 + np.linalg.slogdet(self.whitening)[1][:, None]
        logs = np.vstack([logs, np.zeros(len(z))]) + np.log(self.shares)[:, None]
        return np.asarray(np.exp(-logsumexp(logs, axis=0)))


def sampled(pair: Pair, count: Count, samples: int, seed: int) -> Estimate:
    rng, aim, size = np.random.default_rng(seed), _Aim(pair, count), _BATCH // len(pair.looks) + 1
    found = []
    for done in range(0, samples, size):
        z = aim.draw(rng, min(size, samples - done))
        touches = collisions(pair, z)
        found.append([aim.weights(z[touches > 0]), touches[touches > 0]])
    weights, repeats = np.concatenate(found, axis=1)
    if not weights.any():
        return Estimate(0.0, math.nan, samples, 0, 1.0)
    scale = weights.max()  # or the squares of tiny weights would vanish
    values = np.pad(weights / scale, (0, samples - len(weights)))
    mean, error = scale * values.mean(), scale * values.std(ddof=1) / math.sqrt(samples)
    each = float(np.average(repeats, weights=weights / scale))
    return Estimate(min(float(mean), 1.0), float(error), samples, len(weights), each)
