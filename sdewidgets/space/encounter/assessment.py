"""Turns the expected number of collisions into a probability, with the reasons to doubt it."""

import math
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.findings import Finding
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.findings.statement import Statement
from sdewidgets.models.orbits import EARTH_J2, EARTH_RADIUS
from sdewidgets.space.encounter.contact import RelativeGaussian, likeliest_contacts
from sdewidgets.space.encounter.count import CollisionCount, count_collisions
from sdewidgets.space.encounter.flux import share_inside
from sdewidgets.space.encounter.pair import Pair, UncertainOrbit
from sdewidgets.space.encounter.sampling import importance_sample

#: No error in a probability below this is reported. Operators act at about 1e-4.
NEGLIGIBLE = 1e-10
#: An effect is reported above this share of the answer. A lower limit would report the error of the
#: quadrature itself, whose panels are refined to 0.2%.
_NOTABLE_SHARE = 0.01
#: The quadrature can miss a distribution that is everywhere narrower than this share of the radius.
_NARROW = 0.25
#: Likely pairs may lie this many standard deviations from where the linearisation puts them. A
#: shift of that size changes a Gaussian density by about a third, three standard deviations out.
_LINEARISATION_LIMIT = 0.1
#: In an encounter longer than this share of a turn, one pair can touch twice.
_SLOW = 0.1
#: With a relative speed above this share of the orbit's, each pass is an event of its own.
_FAST = 0.01
#: The check draws this many pairs. More would sharpen it, and slow every slow encounter.
_SAMPLES = 10_000
#: Sampled orbits replace the count if they differ from it by this many standard errors, as chance
#: does once in 16,000 times, and by this share, below which the smoother count is as good.
_SIGNIFICANT_ERRORS, _SIGNIFICANT_SHARE = 4, 0.02
#: A sampled figure with a larger relative error confirms nothing: it would let 20% pass as chance.
_LARGEST_SAMPLING_ERROR = 0.05
#: The widest standard deviations of the mean motion (relative), the eccentricity, the tilt and the
#: longitude. They are a judgement: each spans 50 km or more of a low orbit, over which a Cartesian
#: covariance no longer converts linearly to elements.
_WIDEST = np.array([0.01, 0.02, 0.02, 0.02, 0.02, 0.3])
#: J2 is reported if it moves the objects by this share of the distribution's thickness, for this
#: share of the probability. Both are generous, as the drift is only an order of magnitude.
_J2_DRIFT_LIMIT, _J2_SHARE = 0.25, 0.05


@dataclass(frozen=True, eq=False)
class CollisionAssessment:
    probability: float
    count: CollisionCount
    findings: list[Finding]


def assess(pair: Pair, is_two_body: bool = False) -> CollisionAssessment:
    """Return the probability: the count's, unless it is in doubt and sampling contradicts it."""
    count = count_collisions(pair)
    probability, findings = (
        count.total,
        [f for orbit in pair.orbits for f in _check_covariance(orbit)],
    )
    reason = _reason_to_sample(pair, count)
    if reason or (count.total > NEGLIGIBLE and _duration(count) > _SLOW * pair.period):
        estimate = importance_sample(pair, count, _SAMPLES, 0)
        probability /= estimate.touches
        gap = abs(estimate.probability - probability)
        values = {"cause": reason or SaySpace.SLOW_ENCOUNTER(), "sampled": estimate.statement}
        if gap > max(_SIGNIFICANT_ERRORS * estimate.error, _SIGNIFICANT_SHARE * probability):
            statement = SaySpace.COUNT_REPLACED(counted=probability, **values)
            findings.append(Finding.of("sampled", gap, statement))
            probability = estimate.probability
        elif (
            not estimate.error < _LARGEST_SAMPLING_ERROR * probability and probability > NEGLIGIBLE
        ):
            findings.append(Finding.of("unconfirmed", gap, SaySpace.COUNT_UNCONFIRMED(**values)))
    findings += _check_window(pair, count) + _check_other_passes(pair, count)
    if not is_two_body and count.total > NEGLIGIBLE:
        findings += _check_oblateness(pair, count)
    return CollisionAssessment(min(probability, 1.0), count, findings)


def _duration(count: CollisionCount) -> float:
    """Return the length of time in which nearly all collisions happen."""
    return float(np.ptp(np.interp([0.002, 0.998], np.cumsum(count.shares), count.times)))


def _reason_to_sample(pair: Pair, count: CollisionCount) -> Statement | None:
    """Return why the count needs a check by sampling, or None if it does not."""
    if not len(count.peaks.times):
        return None
    gaussian = RelativeGaussian(count.peaks, pair.radius)
    if gaussian.distance.min() > -2 * math.log(NEGLIGIBLE):
        return None
    if gaussian.std[:, 2].min() < _NARROW * pair.radius:
        return SaySpace.NARROW_CLOUDS()
    if count.error > _NOTABLE_SHARE:
        return SaySpace.FLUX_NOT_CONVERGED()
    if _linearisation_error(pair, count, gaussian) > _LINEARISATION_LIMIT:
        return SaySpace.CURVED_AT_CONTACT()
    return None


def _linearisation_error(pair: Pair, count: CollisionCount, gaussian: RelativeGaussian) -> float:
    """Return how far likely pairs lie from their linearised places, in standard deviations.

    The pairs are scattered along the nine scores that should leave the relative position as it is.
    """
    peaks = count.peaks
    free = np.random.default_rng(0).standard_normal((64, 12))
    z = peaks.z[:, None] + free - free @ gaussian.scores.swapaxes(1, 2) @ gaussian.scores
    moves = peaks.slopes[:, :3]
    expected = peaks.offset[:, :3, None] + moves @ z.swapaxes(1, 2)
    error = pair.relative(z, peaks.times[:, None])[..., :3].swapaxes(1, 2) - expected
    cov = moves @ moves.swapaxes(1, 2) + (_NARROW * pair.radius) ** 2 * np.eye(3)
    sizes = np.sqrt((error * np.linalg.solve(cov, error)).sum(axis=1).mean(axis=1))
    return float((sizes * np.exp((gaussian.distance.min() - gaussian.distance) / 2)).max())


def _check_covariance(orbit: UncertainOrbit) -> list[Finding]:
    """Report a covariance that is zero, or too wide for a Gaussian in elements."""
    if not orbit.root.any():
        return [Finding.of("covariance", 0, SaySpace.ZERO_COVARIANCE(name=orbit.name))]
    widths = np.linalg.norm(orbit.element_root, axis=0) / _WIDEST
    widths[0] /= orbit.elements[0]
    if widths.max() < 1:
        return []
    position, velocity = np.linalg.norm(orbit.root.reshape(2, -1), axis=1).tolist()
    statement = SaySpace.TOO_WIDE(name=orbit.name, position=position, velocity=velocity)
    return [Finding.of("wide", float(widths.max()), statement)]


def _check_window(pair: Pair, count: CollisionCount) -> list[Finding]:
    """Report objects that touch as the window opens, or are likely to at one of its ends."""
    ends, least = (
        likeliest_contacts(pair, np.array(pair.window)),
        max(_NOTABLE_SHARE * count.total, NEGLIGIBLE),
    )
    if np.isfinite(ends.distance[0]):
        inside = float(share_inside(RelativeGaussian(ends[np.arange(1)], pair.radius))[0])
        if inside > least:
            statement = SaySpace.TOUCHING_AT_START(probability=min(inside, 1))
            return [Finding.of("window", inside, statement)]
    beyond = count.rate[[0, -1]] * ends.duration.clip(max=np.ptp(pair.window))
    if beyond.max() <= least:
        return []
    statement = SaySpace.LIKELY_AT_END() if beyond.argmax() else SaySpace.LIKELY_AT_START()
    return [Finding.of("window", float(beyond.max()), statement)]


def _check_other_passes(pair: Pair, count: CollisionCount) -> list[Finding]:
    """Report collisions far from the closest approach, as at the orbits' opposite node."""
    state = pair.relative(np.zeros(12), 0.0)
    is_fast = np.linalg.norm(state[3:]) > _FAST * np.linalg.norm(pair.first.state[3:])
    share = float(count.shares[np.abs(count.times) > pair.period / 4].sum())
    if not is_fast or share < _NOTABLE_SHARE or count.total < NEGLIGIBLE:
        return []
    return [Finding.of("window", share, SaySpace.OTHER_PASSES(share=share, window=pair.period / 4))]


def _check_oblateness(pair: Pair, count: CollisionCount) -> list[Finding]:
    """Report collisions so early or late that J2, which is left out, would move the objects."""
    times, radius = count.peaks.times, float(np.linalg.norm(pair.first.state[:3]))
    pull = 1.5 * EARTH_J2 * pair.first.mu * EARTH_RADIUS**2 / radius**4
    states = pair.relative(np.zeros(12), times)
    apart = np.linalg.norm(states[:, 3:], axis=1) * np.abs(times)
    drift: Array = pull * times**2 / 2 * np.minimum(apart / radius, 1)
    thinnest = RelativeGaussian(count.peaks, pair.radius).std[:, 0]
    is_moved = drift > _J2_DRIFT_LIMIT * np.hypot(thinnest, pair.radius)
    peak_of = np.abs(count.times[:, None] - times).argmin(axis=1)
    share = float(count.shares[is_moved[peak_of]].sum())
    if share < _J2_SHARE:
        return []
    k = int(is_moved.argmax())
    statement = SaySpace.OBLATENESS_MATTERS(
        share=share, seconds=abs(times[k]), metres=1000 * drift[k]
    )
    return [Finding.of("forces", share, statement)]
