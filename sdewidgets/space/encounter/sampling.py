"""An independent check by importance sampling: draw pairs of orbits, and count those that touch.

Most draws come from a proposal that is centred on collisions, and each is weighted by its true
density over the proposal's. A poor proposal only widens the standard error. The propagation and the
counting use no flux and no linearisation, so the check shares only the orbits with `count.py`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import logsumexp, ndtr

from sdewidgets._common.validate import Array, Integers
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.statement import Statement
from sdewidgets.space.encounter.contact import RelativeGaussian, likeliest_contacts
from sdewidgets.space.encounter.count import CollisionCount
from sdewidgets.space.encounter.elements import eccentric_longitude
from sdewidgets.space.encounter.pair import Pair, UncertainOrbit

#: The proposal has a part at each of these quantiles of the rate, which reach well into its tails.
_LEVELS = ndtr(np.linspace(-4, 4, 49))
#: This share of the draws comes from the true distribution, which bounds every weight.
_DEFENSIVE_SHARE = 0.1
#: A batch holds this many pairs times search times, which bounds its memory.
_BATCH = 200_000


@dataclass(frozen=True)
class Estimate:
    """A probability of collision that was estimated by `Risk.monte_carlo`, which has an example.

    Attributes
    ----------
    probability : float
        The estimate.
    error : float
        Its standard error, which is NaN if there were no hits.
    samples, hits : int
        How many pairs of orbits were drawn, and how many of them touched.
    touches : float
        How often a pair that touches does so on average, if it flies on unharmed.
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


class _KeplerMotion:
    """Two-body motion of many states, by Lagrange's f and g."""

    def __init__(self, orbit: UncertainOrbit, z: Array) -> None:
        states = orbit.at(z, 0.0)
        self.position, self.velocity = states[:, :3], states[:, 3:]
        radius = np.linalg.norm(self.position, axis=1)
        a = 1 / (2 / radius - np.vecdot(self.velocity, self.velocity) / orbit.mu)
        self.n, self.e_cos = np.sqrt(orbit.mu / a**3), 1 - radius / a
        self.e_sin = np.vecdot(self.position, self.velocity) / np.sqrt(orbit.mu * a)

    def at(self, k: Integers, time: Array) -> Array:
        """Return the positions and the velocities of the states `k`, along a new first axis."""
        n, e_cos, e_sin = self.n[k], self.e_cos[k], self.e_sin[k]
        turn = eccentric_longitude(n * time - e_sin, e_cos, -e_sin)
        cos, sin = np.cos(turn), np.sin(turn)
        then, now = 1 - e_cos, 1 - e_cos * cos + e_sin * sin  # These are radii, over a.
        f = np.stack([1 - (1 - cos) / then, -n * sin / (then * now)])
        g = np.stack([time - (turn - sin) / n, 1 - (1 - cos) / now])
        return np.asarray(f[..., None] * self.position[k] + g[..., None] * self.velocity[k])


def collisions(pair: Pair, z: Array) -> Integers:
    """Count, for each row of scores, how often the objects are apart and then touch."""
    first, second = _KeplerMotion(pair.first, z[:, :6]), _KeplerMotion(pair.second, z[:, 6:])

    def range_and_rate(time: Array, k: Integers) -> tuple[Array, Array]:
        position, velocity = second.at(k, time) - first.at(k, time)
        return np.linalg.norm(position, axis=-1), np.vecdot(position, velocity)

    gap, range_rate = range_and_rate(pair.search_times, np.arange(len(z))[:, None])
    k, interval = np.nonzero((range_rate[:, :-1] < 0) & (range_rate[:, 1:] >= 0))
    bracket = pair.search_times[interval], pair.search_times[interval + 1]
    closest = find_root(
        lambda time, k: range_and_rate(time, k)[1], bracket, args=(k,), tolerances={"xatol": 1e-7}
    )
    least = gap[:, 1:].copy()
    least[k, interval] = np.fmin(least[k, interval], range_and_rate(closest.x, k)[0])
    return np.asarray(((gap[:, :-1] > pair.radius) & (least <= pair.radius)).sum(axis=1))


class _Proposal:
    """A Gaussian mixture. Each part shifts three combinations w of the scores to one contact."""

    def __init__(self, pair: Pair, count: CollisionCount) -> None:
        times, spans = count.peaks.times, count.peaks.duration
        shares = np.full(len(times), 0.1 / max(len(times), 1))
        if count.total:
            quantiles = np.interp(_LEVELS, np.cumsum(count.shares) - count.shares / 2, count.times)
            gaps = np.pad(np.diff(quantiles), 1, mode="edge")
            times = np.append(times, quantiles)
            spans = np.append(spans, np.minimum(gaps[1:], gaps[:-1]))
            shares = np.append(shares, (masses := np.gradient(_LEVELS) ** 0.7) / masses.sum())
        contacts = likeliest_contacts(pair, times)
        is_near = np.isfinite(contacts.distance)
        gaussian, width = RelativeGaussian(contacts[is_near], pair.radius), pair.radius**2 / 2
        self.scores, self.mean = (
            gaussian.scores,
            gaussian.conditional_mean(gaussian.contact_variance.clip(max=width)),
        )
        velocity = gaussian.velocity + (gaussian.coupling @ self.mean[..., None])[..., 0]
        sweep = velocity * np.minimum(spans, contacts.duration)[is_near, None]
        target = width * np.eye(3) + sweep[:, :, None] * sweep[:, None]
        pull = gaussian.std[:, :, None] * np.linalg.inv(target) * gaussian.std[:, None]
        self.whitening = np.linalg.cholesky(np.eye(3) + pull, upper=True)
        shifted = shares[is_near] * (1 - _DEFENSIVE_SHARE) / (shares[is_near].sum() or 1)
        self.shares = np.append(shifted, 1 - shifted.sum())

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        z, part = rng.standard_normal((size, 12)), rng.choice(len(self.shares), size, p=self.shares)
        part = part[is_shifted := part < len(self.mean)]
        w = self.scores[part] @ z[is_shifted, :, None]
        pulled = self.mean[part, :, None] + np.linalg.inv(self.whitening)[part] @ w
        z[is_shifted] += ((pulled - w).swapaxes(1, 2) @ self.scores[part])[:, 0]
        return z

    def weights(self, z: Array) -> Array:
        """Return each draw's importance weight: its true density over the mixture's."""
        w = self.scores @ z.T
        white = self.whitening @ (w - self.mean[..., None])
        logs = (w**2 - white**2).sum(axis=1) / 2 + np.linalg.slogdet(self.whitening)[1][:, None]
        logs = np.vstack([logs, np.zeros(len(z))]) + np.log(self.shares)[:, None]
        return np.asarray(np.exp(-logsumexp(logs, axis=0)))


def importance_sample(pair: Pair, count: CollisionCount, samples: int, seed: int) -> Estimate:
    """Estimate the probability of a collision, with a proposal that follows the count's rate."""
    rng, proposal, size = (
        np.random.default_rng(seed),
        _Proposal(pair, count),
        _BATCH // len(pair.search_times) + 1,
    )
    found = []
    for done in range(0, samples, size):
        z = proposal.draw(rng, min(size, samples - done))
        touches = collisions(pair, z)
        found.append([proposal.weights(z[touches > 0]), touches[touches > 0]])
    weights, repeats = np.concatenate(found, axis=1)
    if not weights.any():
        return Estimate(0.0, math.nan, samples, 0, 1.0)
    scale = weights.max()  # Unscaled, the squares of tiny weights would vanish.
    values = np.pad(weights / scale, (0, samples - len(weights)))
    mean, error = scale * values.mean(), scale * values.std(ddof=1) / math.sqrt(samples)
    each = float(np.average(repeats, weights=weights / scale))
    return Estimate(min(float(mean), 1.0), float(error), samples, len(weights), each)
