"""The terms that a page explains wherever they appear."""

import re
from html import escape

#: Each pattern's meaning, for a reader who has not met the paper.
MEANINGS = {
    r"KDE": "Kernel density estimate: a smoothed histogram of where the simulated paths are. It "
    "wobbles by chance, and less with more paths.",
    r"Gram–Charlier": "The paper's density: a bell curve times a polynomial that is fitted to the "
    "moments. It needs no simulation, but far from a bell it goes negative or diverges.",
    r"Monte Carlo": "Simulating many random paths, and counting where they go. It is slow, but "
    "assumes no shape, so it is the yardstick here.",
    r"[Mm]ixture": "Many small bell curves strung along the cloud. It follows a bend, and is "
    "never negative.",
    r"Fokker–Planck": "The equation that the density itself obeys, solved on a grid. It works for "
    "one or two states, and does not depend on the step or the order.",
    r"[Mm]oments": "The averages of powers of the state, which give its mean, variance, skewness "
    "and kurtosis. The paper's method steps them forward directly, without paths.",
    r"(?<=[Tt]he )series": "The paper's method: a Taylor series in the distance from the central "
    "path, cut off at the chosen order.",
    r"[Cc]entral path": "The path that the state would take with no noise. The series is an "
    "expansion about it, and knows the model only near it.",
    r"[Ii]n-track": "Along the orbit, in the direction of flight: how far ahead of the central "
    "path a satellite is.",
    r"[Rr]adial": "Straight up from the Earth's centre: how far above the central path a "
    "satellite is.",
    r"[Ee]llipse": "Drawn from the mean and the covariance. It holds 95% of the paths if the cloud "
    "is Gaussian, and may hold far fewer if not.",
    r"[Cc]ontours": "The mixture's smallest regions that hold 50% and 95% of the probability.",
    r"[Gg]raded": "Counts each term by its power of the noise, and keeps all powers up to the "
    "order. The paper's rule keeps parts of higher powers too, which can make a variance negative.",
    r"[Pp]olynomial chaos|Chaos method|chaos nodes": "The results from a few starts, fitted by "
    "polynomials to average over an uncertain start. It has nothing to do with chaotic motion.",
    r"[Qq]uadrature": "Averaging over carefully placed starts, adding more until it converges.",
    r"[Rr]egression": "Fitting polynomials to the results from random starts, as the paper does.",
    r"km/s\^1\.5": "Random kicks add up as the root of time, so σ is a speed per √s. At 1e−5, the "
    "kicks of one second come to 1 cm/s, and those of 100 seconds to 10 cm/s.",
    r"root of time": "Random kicks partly cancel, so four times as long gives only twice the "
    "spread. A noise's strength is therefore measured per √time.",
    r"[Ss]kew(?:ness|ed)?": "How lopsided a distribution is. It is 0 for a bell curve, and "
    "positive when the long tail is on the right.",
    r"[Kk]urtosis": "How heavy the tails are. A bell curve has an excess kurtosis of 0.",
    r"[Cc]ovariance": "The table of each state's variance, and of how each pair varies together.",
    r"positive semi-definite": "What every true covariance is: no combination of the states has a "
    "negative variance.",
    r"cdf": "Cumulative distribution function: the probability of being below each value.",
    r"[Tt]otal variation": "The share of the probability that would have to move to turn a curve "
    "into the KDE. A few hundredths are the KDE's own wobble.",
    r"[Gg]ap": "The largest error in the probability of being below any value, against the paths. "
    "With 5,000 paths, up to 0.02 is chance.",
    r"[Ee]uler(?:'s)?": "The simplest scheme: a straight step along the present slope. Its error "
    "falls only in proportion to the step.",
    r"rk4": "Runge and Kutta's fourth-order scheme for the drift, between two half kicks of noise. "
    "It is far more accurate than Euler's on the same step.",
    r"trial paths": "Paths that the page simulates on short steps of its own, to test the series.",
    r"[Ss]tationary density": "The distribution that the state settles into in the long run.",
    r"[Ff]irst passage": "The first time at which a path reaches the level.",
    r"[Pp]erigee": "The point of an orbit that is nearest to the Earth.",
    r"J2": "The Earth's bulge at the equator, the largest departure of its pull from a sphere's.",
    r"EME2000": "Axes fixed to the stars, along the Earth's equator and equinox of the year 2000.",
    r"OPM|OEM": "The standard files for an orbit: one state (OPM), or a table of them (OEM). This "
    "page needs one that has a covariance.",
    r"CDM": "Conjunction data message: the standard file that warns an operator of a close pass, "
    "with both objects' states and covariances.",
    r"[Cc]onjunction": "A close pass of two objects in orbit.",
    r"[Ss]traight-line": "The usual formula. It takes each cloud as an ellipsoid, and both objects "
    "as flying straight past each other.",
    r"[Bb]ent": "Following the curve of the orbit. A long cloud can leave a straight line by "
    "far more than its own thickness.",
    r"[Cc]ombined radius": "The two objects' radii added up. They collide if their centres come "
    "this close.",
    r"[Cc]losest approach": "The moment at which the two predicted orbits are nearest.",
    r"[Ee]ncounter plane": "The view along the direction in which one object passes the other. "
    "Two that overlap in this view collide.",
    r"[Ii]mportance sampling": "Monte Carlo that aims its draws at the rare event, and weights "
    "each to undo the aim.",
    r"dW": "The step of a Wiener process, or Brownian motion: a random kick with mean 0 and "
    "variance dt.",
}
_TERM = re.compile("|".join(rf"(?<!\w)({pattern})(?!\w)" for pattern in MEANINGS))
_BY_GROUP = ["", *MEANINGS.values()]


def meaning_in(text: str) -> str:
    """Return the meaning of the last term in a label, which is its noun, or "" if it has none."""
    matches = list(_TERM.finditer(text))
    return _BY_GROUP[matches[-1].lastindex or 0] if matches else ""


def explained(text: str) -> str:
    """Return text as escaped markup, in which the first use of each term carries its meaning."""
    parts, end, seen = [], 0, set()
    for match in _TERM.finditer(text):
        if (meaning := _BY_GROUP[match.lastindex or 0]) not in seen:
            seen.add(meaning)
            term = f'class="term" tabindex="0" role="term" aria-description="{escape(meaning)}"'
            parts += [escape(text[end : match.start()]), f"<span {term}>{escape(match[0])}</span>"]
            end = match.end()
    return "".join(parts) + escape(text[end:])
