"""The probability of a collision, as users ask for it and see it."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.formatting import number
from sdewidgets.errors import InputError, brief
from sdewidgets.findings import Finding, announce
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.model.start import Gaussian
from sdewidgets.results.html import remarks, table
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.space.body import Body
from sdewidgets.space.carried import Carried
from sdewidgets.space.ccsds.message import Message
from sdewidgets.space.ccsds.reading import read_quietly
from sdewidgets.space.covariance import usable_root
from sdewidgets.space.encounter.pair import Cloud, Pair
from sdewidgets.space.encounter.sampling import Estimate, sampled
from sdewidgets.space.encounter.straight import straight_probability
from sdewidgets.space.encounter.verdict import NEGLIGIBLE, judge
from sdewidgets.tasks import Runner

Window = float | Sequence[float] | None
#: The two probabilities are reported as different past this ratio. It is well above the error of
#: either integral, so that the difference comes from the curvature.
_DIFFERENT_RATIO = 1.1
#: Objects that pass further apart than this, and cannot touch, may be at different instants.
#: In low orbit, it is under half a minute of flight.
_NO_ENCOUNTER_KM = 200.0
#: Scenarios are run on to the closest approach if it is more seconds than this from their end. Over
#: a shorter time, J2 moves a low orbit by millimetres, so two-body motion will do.
_NEAR_THE_END = 0.5
#: Each run to the closest approach moves it a little, so it is sought up to this many times.
_MOST_ATTEMPTS = 3


class Risk:
    """`probability` is with the clouds bent, and `linear` by the usual straight-line formula.

    `rate` is the collisions per second at the `times`. Those and the `window` are in seconds from
    a message's time of closest approach, or from the scenarios' end.
    """

    def __init__(
        self,
        pair: Pair,
        findings: Sequence[Finding] = (),
        notes: Sequence[str] = (),
        time: float = 0.0,
        is_two_body: bool = False,
    ) -> None:
        """The `pair` is at its closest approach, which is at that `time`."""
        self._pair = pair.in_order()
        verdict = judge(self._pair, is_two_body)
        self._count = verdict.count
        self.probability, self.linear = verdict.probability, straight_probability(pair)
        self.names = pair.first.name, pair.second.name
        self.radius_m = float(f"{1000 * pair.radius:.15g}")
        self.window = pair.window[0] + time, pair.window[1] + time
        relative = 1000 * (pair.second.state - pair.first.state).reshape(2, 3)
        self.miss_m, self.speed_m_s = map(float, np.linalg.norm(relative, axis=1))
        self.times, self.rate = verdict.count.times + time, verdict.count.rate.copy()
        self.findings = [
            *dict.fromkeys([*findings, *verdict.findings]),
            *self._compare_with_linear(),
        ]
        self.notes = list(notes)

    def _compare_with_linear(self) -> list[Finding]:
        """Report a straight-line figure that is missing or far off, or objects that never meet."""
        probability, linear = self.probability, self.linear
        if math.isnan(linear):
            return [Finding.of("linear", math.nan, SaySpace.SAME_VELOCITY())]
        is_negligible = max(probability, linear) < NEGLIGIBLE
        if is_negligible and self.miss_m > 1000 * _NO_ENCOUNTER_KM:
            statement = SaySpace.NO_ENCOUNTER(miss=self.miss_m / 1000)
            return [Finding.of("apart", self.miss_m, statement)]
        ratio = max(probability, linear) / max(min(probability, linear), 1e-300)
        if is_negligible or ratio < _DIFFERENT_RATIO:
            return []
        factor = SaySpace.TIMES(ratio=ratio) if ratio < 1e6 else SaySpace.OVER_A_MILLION_TIMES()
        differs = SaySpace.LINEAR_TOO_LOW if linear < probability else SaySpace.LINEAR_TOO_HIGH
        reason = SaySpace.LINEAR_IGNORES_CURVATURE(probability=probability)
        return [Finding.of("linear", ratio, differs(linear=linear, factor=factor), reason)]

    def monte_carlo(self, samples: int = 20_000, seed: int = 0) -> Estimate:
        """An independent `probability`, with its standard `error`, by importance sampling."""
        samples = validate.whole(samples, "samples", 100)
        limits.require_within(samples, limits.PATHS, "samples", "Use fewer.")
        return sampled(self._pair, self._count, samples, validate.whole(seed, "seed"))

    def __repr__(self) -> str:
        codes = "".join(f", ⚠ {finding.code}" for finding in self.findings)
        return f"<Risk {self.probability:.3g}, straight-line {self.linear:.3g}{codes}>"

    def _repr_html_(self) -> str:
        header = ["probability", "straight-line", "radius (m)", "miss (m)", "speed (m/s)"]
        values = self.probability, self.linear, self.radius_m, self.miss_m, self.speed_m_s
        row = [number(value, 3 if k < 2 else 5) for k, value in enumerate(values)]
        return table(" and ".join(self.names), header, [row]) + remarks(self.findings, self.notes)


def collision(
    source: str | os.PathLike[str] | Message | Sequence[Scenario],
    radius_m: float | None = None,
    window: Window = None,
) -> Risk:
    """The probability that two objects come within `radius_m`, the sum of their radii.

    `source` is a CDM or its path, or two scenarios that end at one instant near the encounter.
    `window` is the seconds searched to either side, or (start, end); by default, half a turn.
    """
    if isinstance(source, str | os.PathLike):
        source = read_quietly(source)
    if isinstance(source, Message):
        risk = of_message(source, radius_m, window)
    elif validate.is_sequence(source) and [isinstance(s, Scenario) for s in source] == [True] * 2:
        risk = _of_scenarios(source, radius_in_km(radius_m, "Scenarios have no size."), window)
    else:
        raise InputError(f"collision needs a CDM, its path, or two scenarios, not {brief(source)}.")
    announce(risk.findings)
    return risk


def of_message(message: Message, radius_m: float | None = None, window: Window = None) -> Risk:
    require_conjunction(message)
    radius = radius_in_km(message.radius_m if radius_m is None else radius_m, message.why_no_radius)
    return Risk(pair_of(message.objects, radius, window), message.findings, message.notes)


def require_conjunction(message: Message) -> None:
    if message.kind != "CDM":
        raise InputError(f"This is an {message.kind}, with one orbit. A conjunction needs a CDM.")


def pair_of(bodies: Sequence[Body], radius: float, window: Window = None) -> Pair:
    clouds = (Cloud(b.name, b.state, usable_root(b.name, b.state, b.cov)[0]) for b in bodies)
    return _pair(list(clouds), radius, window)


def radius_in_km(radius_m: float | None, why_none: str = "") -> float:
    if radius_m is None:
        raise InputError(f"{why_none} Give radius_m, the sum of the two objects' radii in metres.")
    if not 1e-3 <= (radius := validate.positive(radius_m, "The radius")) <= 1e5:
        raise InputError(f"The radius must be from 0.001 to 100,000 m, but it is {radius:g}.")
    return radius / 1000


def _pair(clouds: Sequence[Cloud], radius: float, window: Window) -> Pair:
    period = min(cloud.period for cloud in clouds)
    if window is None:
        ends = [-period / 2, period / 2]
    elif validate.is_sequence(window):
        ends = [validate.number(end, "An end of the window") for end in window]
    else:
        ends = [sign * validate.positive(window, "The window") for sign in (-1, 1)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"The window must be seconds, or (start, end), but it is {brief(window)}.")
    turns = (max(ends[1], 0) - min(ends[0], 0)) / period
    limits.require_within(math.ceil(turns), limits.WINDOW_TURNS, "turns", "Shorten the window.")
    return Pair(clouds[0], clouds[1], radius, (ends[0], ends[1]))


def _of_scenarios(scenarios: Sequence[Scenario], radius: float, window: Window) -> Risk:
    """Two-body motion spans the encounter, so the scenarios themselves are run up to it."""
    names = "Scenario 1", "Scenario 2"
    both = [
        Carried(n, problem_of(s), radius, Runner()) for n, s in zip(names, scenarios, strict=True)
    ]
    earliest, time, ends = -min(one.duration for one in both), 0.0, None
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        clouds, findings = zip(*(one.cloud(time) for one in both), strict=True)
        ends = ends or _pair(clouds, radius, window).window
        pair = replace(_pair(clouds, radius, None), window=(ends[0] - time, ends[1] - time))
        wait = pair.closest_approach()
        if (
            abs(reachable := max(wait, earliest - time)) < _NEAR_THE_END
            or attempt == _MOST_ATTEMPTS
        ):
            break
        time += reachable
    notes = ["The two scenarios are taken to end at the same instant."]
    starts = (scenario.initial for scenario in scenarios)
    notes += dict.fromkeys(note for s in starts if isinstance(s, Gaussian) for note in s.notes)
    is_two_body = all(one.is_two_body for one in both)
    return Risk(pair.moved(wait), [*findings[0], *findings[1]], notes, time + wait, is_two_body)
