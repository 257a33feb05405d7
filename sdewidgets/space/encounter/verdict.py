"""From the expected number of collisions to a probability, and the reasons to doubt it."""

import math
from dataclasses import dataclass

import numpy as np

from sdewidgets._common.formatting import duration, figure, percent, written
from sdewidgets._common.validate import Array
from sdewidgets.findings import Finding
from sdewidgets.models.orbits import EARTH_J2, EARTH_RADIUS
from sdewidgets.space.encounter.count import Count, count_collisions
from sdewidgets.space.encounter.flux import share_inside
from sdewidgets.space.encounter.pair import Cloud, Pair
from sdewidgets.space.encounter.sampling import sampled
from sdewidgets.space.encounter.touching import Gaussian, likeliest

#: Below this, no error in a probability is worth a word.
NEGLIGIBLE = 1e-10
#: A share of the answer that is.
_NOTABLE = 0.01
#: The quadrature can miss a cloud that is everywhere narrower than this share of the radius.
_NARROW = 0.25
#: In standard deviations: how far likely pairs may lie from where the linearisation puts them.
_BENT = 0.1
#: In an encounter longer than this share of a turn, one pair can touch twice.
_SLOW = 0.1
#: With a relative speed above this share of the orbit's, each pass is an event of its own.
_FAST = 0.01
_SAMPLES = 10_000
#: A sampled figure with a larger relative error confirms nothing.
_VAGUE = 0.05
#: Standard deviations of the mean motion (relative), the eccentricity, the tilt and the longitude.
_WIDEST = np.array([0.01, 0.02, 0.02, 0.02, 0.02, 0.3])


@dataclass(frozen=True, eq=False)
class Verdict:
    probability: float
    count: Count
    findings: list[Finding]


def judge(pair: Pair, is_two_body: bool = False) -> Verdict:
    """The count is the answer, unless a symptom calls for sampled orbits, and those disagree."""
    count = count_collisions(pair)
    probability, findings = count.total, [f for cloud in pair.clouds for f in _of_cloud(cloud)]
    symptom = _symptom(pair, count)
    if symptom or (count.total > NEGLIGIBLE and _span(count) > _SLOW * pair.period):
        estimate = sampled(pair, count, _SAMPLES, 0)
        probability /= estimate.touches
        gap = abs(estimate.probability - probability)
        cause = f"{symptom or 'The encounter is slow'}, so the count may be off"
        if gap > max(4 * estimate.error, 2 * _NOTABLE * probability):
            said = f"{cause}: it gives {written(probability, 3)}. The figure is that of sampled"
            findings.append(Finding("sampled", f"{said} orbits instead, {estimate}.", gap))
            probability = estimate.probability
        elif not estimate.error < _VAGUE * probability and probability > NEGLIGIBLE:
            said = f"{cause}, and sampled orbits could not confirm it: they give {estimate}."
            findings.append(Finding("unconfirmed", said, gap))
    findings += _of_window(pair, count) + _of_other_passes(pair, count)
    if not is_two_body and count.total > NEGLIGIBLE:
        findings += _of_forces(pair, count)
    return Verdict(min(probability, 1.0), count, findings)


def _span(count: Count) -> float:
    """The time in which nearly all collisions happen."""
    return float(np.ptp(np.interp([0.002, 0.998], np.cumsum(count.shares), count.times)))


def _symptom(pair: Pair, count: Count) -> str:
    if not len(count.peaks.times):
        return ""
    cloud = Gaussian(count.peaks, pair.radius)
    if cloud.distance.min() > -2 * math.log(NEGLIGIBLE):
        return ""
    if cloud.std[:, 2].min() < _NARROW * pair.radius:
        return "The clouds are much smaller than the objects"
    if count.error > _NOTABLE:
        return "The flux through the sphere did not converge"
    if _bend(pair, count, cloud) > _BENT:
        return "The clouds bend even where they touch"
    return ""


def _bend(pair: Pair, count: Count, cloud: Gaussian) -> float:
    """Scatters pairs along the nine scores that should leave the relative position as it is."""
    peaks = count.peaks
    free = np.random.default_rng(0).standard_normal((64, 12))
    z = peaks.z[:, None] + free - free @ cloud.scores.swapaxes(1, 2) @ cloud.scores
    moves = peaks.slopes[:, :3]
    expected = peaks.offset[:, :3, None] + moves @ z.swapaxes(1, 2)
    error = pair.relative(z, peaks.times[:, None])[..., :3].swapaxes(1, 2) - expected
    cov = moves @ moves.swapaxes(1, 2) + (_NARROW * pair.radius) ** 2 * np.eye(3)
    sizes = np.sqrt((error * np.linalg.solve(cov, error)).sum(axis=1).mean(axis=1))
    return float((sizes * np.exp((cloud.distance.min() - cloud.distance) / 2)).max())


def _of_cloud(cloud: Cloud) -> list[Finding]:
    if not cloud.root.any():
        return [Finding("covariance", f"{cloud.name} is taken to have no uncertainty at all.", 0)]
    widths = np.linalg.norm(cloud.spread, axis=0) / _WIDEST
    widths[0] /= cloud.elements[0]
    if widths.max() < 1:
        return []
    position, velocity = map(figure, np.linalg.norm(cloud.root.reshape(2, -1), axis=1))
    said = (
        f"The uncertainty of {cloud.name} is so wide, with {position} km and {velocity} km/s, that "
        "no Gaussian describes it. The probability means little."
    )
    return [Finding("wide", said, float(widths.max()))]


def _of_window(pair: Pair, count: Count) -> list[Finding]:
    ends, least = likeliest(pair, np.array(pair.window)), max(_NOTABLE * count.total, NEGLIGIBLE)
    if np.isfinite(ends.distance[0]):
        inside = float(share_inside(Gaussian(ends[np.arange(1)], pair.radius))[0])
        if inside > least:
            said = (
                "The objects already touch as the window opens, with the probability "
                f"{written(min(inside, 1), 2)}. That is not counted."
            )
            return [Finding("window", said, inside)]
    beyond = count.rate[[0, -1]] * ends.duration.clip(max=np.ptp(pair.window))
    if beyond.max() <= least:
        return []
    which = ("opens", "closes")[int(beyond.argmax())]
    said = f"Collisions are still likely as the window {which}, so a wider one would count more."
    return [Finding("window", said, float(beyond.max()))]


def _of_other_passes(pair: Pair, count: Count) -> list[Finding]:
    """Crossing orbits with one period meet again at the opposite node, just as the window ends."""
    state = pair.relative(np.zeros(12), 0.0)
    is_fast = np.linalg.norm(state[3:]) > _FAST * np.linalg.norm(pair.first.state[3:])
    share = float(count.shares[np.abs(count.times) > pair.period / 4].sum())
    if not is_fast or share < _NOTABLE or count.total < NEGLIGIBLE:
        return []
    said = (
        f"{percent(share)} of the probability comes from other passes than the closest, which the "
        f"straight-line figure leaves out. A window of {pair.period / 4:.0f} s counts it alone."
    )
    return [Finding("window", said, share)]


def _of_forces(pair: Pair, count: Count) -> list[Finding]:
    """Two-body motion leaves out J2, whose pull on two objects differs more as they part."""
    times, radius = count.peaks.times, float(np.linalg.norm(pair.first.state[:3]))
    pull = 1.5 * EARTH_J2 * pair.first.mu * EARTH_RADIUS**2 / radius**4
    states = pair.relative(np.zeros(12), times)
    apart = np.linalg.norm(states[:, 3:], axis=1) * np.abs(times)
    drift: Array = pull * times**2 / 2 * np.minimum(apart / radius, 1)
    thinnest = Gaussian(count.peaks, pair.radius).std[:, 0]
    is_moved = drift > _NARROW * np.hypot(thinnest, pair.radius)
    peak_of = np.abs(count.times[:, None] - times).argmin(axis=1)
    share = float(count.shares[is_moved[peak_of]].sum())
    if share < 5 * _NOTABLE:
        return []
    k = int(is_moved.argmax())
    said = (
        f"{percent(share)} of the probability comes {duration(abs(times[k]))} from the time of the "
        "states. By then the Earth's oblateness, which is left out, has moved the objects by "
        f"roughly {figure(float(written(1000 * drift[k], 1)))} m against each other."
    )
    return [Finding("forces", said, share)]
