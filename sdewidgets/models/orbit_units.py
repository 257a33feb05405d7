"""A start in metres, given to a model whose units say kilometres.

Round a body of gravitational parameter μ, v²r/μ is near 1. Metres change it a thousandfold or more.
"""

import math

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.accuracy.hazards import PLAUSIBILITY_TESTS
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.model.start import Gaussian
from sdewidgets.problem import Problem

#: Each slip has the powers of 1,000 that it puts into the position, the velocity and μ.
_SLIPS = {
    Say.START_IN_METRES: (1, 1, 0),
    Say.POSITION_IN_METRES: (1, 0, 0),
    Say.VELOCITY_IN_METRES: (0, 1, 0),
    Say.MU_IN_METRES: (0, 0, 3),
}
#: v²r/μ is 0.01 at the top of a long ellipse, and 2 at escape. A fast flyby can reach the
#: thousands, so a slip of a single factor of 1,000 is named only if it leaves a rounder orbit.
_ORBITS, _ROUND_ORBITS = (0.01, 10.0), (0.3, 2.2)


def wrong_units(problem: Problem) -> Finding | None:
    model, nominal = problem.model, problem.inputs.nominal[0]
    names = [*model.state, *map(str, problem.equations.parameters)]
    units = np.array([model.units.get(name, "") for name in names])
    is_state = np.arange(len(names)) < problem.states
    groups = [is_state & (units == "km"), is_state & (units == "km/s"), units == "km³/s²"]
    r, v, mu = (math.hypot(*nominal[group]) for group in groups)
    if groups[2].sum() != 1 or not r * v * mu:
        return None
    ratio, name = v * v * r / mu, names[groups[2].argmax()]
    for question, powers in _SLIPS.items():
        excess = powers[0] + 2 * powers[1] - powers[2]
        low, high = _ROUND_ORBITS if excess == 1 else _ORBITS
        if low < ratio / 1e3**excess < high:
            scale = 1e-3 ** (np.array(powers) @ groups)
            asked = question(mu=name) if question is Say.MU_IN_METRES else question()
            remedy = _rescaled(problem, scale, name, powers[2] > 0)
            seen = Say.NO_ORBIT(ratio=math.sqrt(ratio))
            return Finding.of("units", ratio, asked, seen, remedy=remedy)
    return None


PLAUSIBILITY_TESTS.append(wrong_units)
#: A page puts this on the button that applies the remedy.
UNITS = "km and km/s"


def _rescaled(problem: Problem, scale: Array, mu: str, is_in_mu: bool) -> dict[str, object]:
    start, scale = problem.start, scale[: problem.states]
    if is_in_mu:
        value = problem.model.parsed.numbers[mu]
        return {mu: value / 1e9} if isinstance(value, float) else {}
    if isinstance(start, Gaussian):
        return {"initial": Gaussian(start.mean * scale, start.cov * np.outer(scale, scale))}
    is_fixed = all(isinstance(entry, float) for entry in start)
    return {"initial": (np.array(start) * scale).tolist()} if is_fixed else {}
