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
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_satellites import SaySpace
from sdewidgets.model.start import Gaussian
from sdewidgets.results.html import remarks, table
from sdewidgets.scenario import Scenario, problem_of
from sdewidgets.space.body import LARGEST_RADIUS_M, RADIUS_RANGE, SMALLEST_RADIUS_M, Body, Message
from sdewidgets.space.ccsds.reading import read_quietly
from sdewidgets.space.covariance import usable_root
from sdewidgets.space.encounter.assessment import NEGLIGIBLE, assess
from sdewidgets.space.encounter.pair import Pair, UncertainOrbit
from sdewidgets.space.encounter.plane import straight_probability
from sdewidgets.space.encounter.sampling import Estimate, importance_sample
from sdewidgets.space.propagation import OrbitPropagator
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
    """The probability that two objects collide. `collision` returns one, and has an example.

    Times are in seconds from a message's time of closest approach, or from the scenarios' end.

    Attributes
    ----------
    probability : float
        The probability of a collision in the window, with each uncertainty curved along its orbit.
    linear : float
        The usual figure, for Cartesian Gaussians on straight paths. It is NaN if the objects have
        the same velocity.
    times, rate : ndarray
        The expected collisions per second, `rate`, at each of the `times`.
    window : tuple of float
        The first and last time that was searched.
    radius_m : float
        The sum of the two objects' radii, in metres.
    miss_m, speed_m_s : float
        The distance in metres, and the relative speed in m/s, at the predicted closest approach.
    names : tuple of str
        The names of the two objects.
    findings : list of Finding
        The reasons to doubt either probability.
    notes : list of str
        What was assumed or left out.
    """

    def __init__(
        self,
        pair: Pair,
        findings: Sequence[Finding] = (),
        notes: Sequence[str] = (),
        time: float = 0.0,
        is_two_body: bool = False,
    ) -> None:
        """Assess a `pair` that is given at its closest approach, which is at that `time`."""
        self._pair = pair.in_order()
        assessment = assess(self._pair, is_two_body)
        self._count = assessment.count
        self.probability, self.linear = assessment.probability, straight_probability(pair)
        self.names = pair.first.name, pair.second.name
        self.radius_m = float(f"{1000 * pair.radius:.15g}")
        self.window = pair.window[0] + time, pair.window[1] + time
        relative = 1000 * (pair.second.state - pair.first.state).reshape(2, 3)
        self.miss_m, self.speed_m_s = map(float, np.linalg.norm(relative, axis=1))
        self.times, self.rate = assessment.count.times + time, assessment.count.rate.copy()
        self.findings = [
            *dict.fromkeys([*findings, *assessment.findings]),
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
        """Check the probability by importance sampling: draw orbits, and count those that touch.

        The draws come from the same two distributions as `probability`, so this tests the
        integration, and not those distributions.

        Parameters
        ----------
        samples : int, default 20,000
            The number of pairs of orbits to draw, at least 100.
        seed : int, default 0
            The same seed gives the same draws.

        Returns
        -------
        Estimate
            It has the `probability`, and its standard `error`.

        Raises
        ------
        InputError
            If `samples` or `seed` is not a whole number, or is out of range.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> import numpy as np
        >>> cov = np.diag([0.01] * 3 + [1e-12] * 3)
        >>> starts = [sw.Gaussian([7000, 0, 0, 0, *v], cov) for v in ([7.5, 0], [0, 7.5])]
        >>> both = [sw.Scenario(model=sw.models.orbit_3d(0), initial=x, t_end=0) for x in starts]
        >>> risk = sw.space.collision(both, radius_m=20, window=60)
        >>> check = risk.monte_carlo(samples=2000)
        >>> abs(check.probability - risk.probability) < 4 * check.error
        True
        """
        samples = validate.whole(samples, "samples", 100)
        limits.require_within(samples, limits.PATHS, "samples", "Use fewer.")
        return importance_sample(self._pair, self._count, samples, validate.whole(seed, "seed"))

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
    """Compute the probability that two orbiting objects come within their combined radius.

    Each object's state is Gaussian in equinoctial elements, and the two are independent. The flux
    of probability into the sphere of that radius is integrated over the window, after D. Hall
    (J. Spacecraft and Rockets, 2021). Each finding is also raised as an `AccuracyWarning`.

    Parameters
    ----------
    source : path, Message or two Scenarios
        A conjunction data message (CDM) or its path, or two orbits' scenarios that end at one
        instant near the encounter.
    radius_m : float, optional
        The sum of the two objects' radii, from 0.001 to 100,000 m. By default it is the CDM's.
    window : float or (float, float), optional
        The seconds to search to either side, or the start and the end. They count from the CDM's
        time of closest approach, or the scenarios' end. The default is half a turn either way.

    Returns
    -------
    Risk

    Raises
    ------
    InputError
        If the source is no CDM and no pair of closed orbits about the Earth, there is no radius, a
        position's covariance is invalid, or the window is empty or too long.

    Examples
    --------
    Two satellites are predicted to meet at right angles, and each is known to 100 m.

    >>> import sdewidgets as sw
    >>> import numpy as np
    >>> cov = np.diag([0.01] * 3 + [1e-12] * 3)
    >>> starts = [sw.Gaussian([7000, 0, 0, 0, *v], cov) for v in ([7.5, 0], [0, 7.5])]
    >>> both = [sw.Scenario(model=sw.models.orbit_3d(0), initial=x, t_end=0) for x in starts]
    >>> risk = sw.space.collision(both, radius_m=20, window=60)
    >>> round(risk.probability, 3), round(risk.linear, 3)
    (0.01, 0.01)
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
    """Return a CDM's risk, without warning of its findings."""
    require_conjunction(message)
    radius = radius_in_km(message.radius_m if radius_m is None else radius_m, message.why_no_radius)
    return Risk(pair_of(message.objects, radius, window), message.findings, message.notes)


def require_conjunction(message: Message) -> None:
    if message.kind != "CDM":
        raise InputError(f"This is an {message.kind}, with one orbit. A conjunction needs a CDM.")


def pair_of(bodies: Sequence[Body], radius: float, window: Window = None) -> Pair:
    """Return the pair of uncertain orbits for two bodies, and a combined `radius` in km."""
    orbits = (
        UncertainOrbit(b.name, b.state, usable_root(b.name, b.state, b.cov)[0]) for b in bodies
    )
    return _pair(list(orbits), radius, window)


def radius_in_km(radius_m: float | None, why_none: str = "") -> float:
    """Check a combined radius and convert it. If it is None, the error begins with `why_none`."""
    if radius_m is None:
        raise InputError.of(why_none, Refuse.GIVE_RADIUS())
    radius = validate.positive(radius_m, "The radius")
    if not SMALLEST_RADIUS_M <= radius <= LARGEST_RADIUS_M:
        raise InputError(f"The radius must be {RADIUS_RANGE}, but it is {radius:g}.")
    return radius / 1000


def _pair(orbits: Sequence[UncertainOrbit], radius: float, window: Window) -> Pair:
    """Return the pair for two orbits, after checking the window that the user gave."""
    period = min(orbit.period for orbit in orbits)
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
    return Pair(orbits[0], orbits[1], radius, (ends[0], ends[1]))


def _of_scenarios(scenarios: Sequence[Scenario], radius: float, window: Window) -> Risk:
    """Run two scenarios to their closest approach, and return the risk of two-body motion there."""
    names = "Scenario 1", "Scenario 2"
    both = [
        OrbitPropagator(n, problem_of(s), radius, Runner())
        for n, s in zip(names, scenarios, strict=True)
    ]
    earliest, time, ends = -min(one.duration for one in both), 0.0, None
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        orbits, findings = zip(*(one.orbit_at(time) for one in both), strict=True)
        ends = ends or _pair(orbits, radius, window).window
        pair = replace(_pair(orbits, radius, None), window=(ends[0] - time, ends[1] - time))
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
