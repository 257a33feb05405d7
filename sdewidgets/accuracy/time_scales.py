"""Chooses an end time and a step for a model that comes with neither. Nothing is compiled.

The path without noise is followed from the start. The eigenvalues of the drift's Jacobian along it
are the model's rates: the slow ones set the end, and the fast ones the step. These are heuristics,
and `check` still judges the result.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy
from scipy.integrate import Radau

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.model.equations import TIME
from sdewidgets.model.schemes import Rates
from sdewidgets.model.terms import BENDS, JUMPS, switches
from sdewidgets.model.time_grid import TimeGrid
from sdewidgets.problem import Problem
from sdewidgets.problem.singularities import poles_in_time

#: A run ends once it has shown one of these. The slowest motion has decayed by e⁵, to under 1%.
#: One has grown by e⁷, a thousandfold. An oscillation has made three turns. Or noise that depends
#: on the state has given its logarithm a variance of a half, after which the tails grow heavy.
_ENOUGH = np.array([5.0, 7.0, 6 * math.pi, 0.5])
#: It also ends once no state, at its present speed, would move by this share of its range in as
#: long again. That finds the end of an epidemic, whose slowest rate tends to zero.
_SETTLED = 0.05
#: A model with no time scale, such as Brownian motion, runs for this long.
_DEFAULT_SPAN = 1.0
#: No time scale is sought outside this range, which reaches from femtoseconds to past the age of
#: the Earth in seconds.
_SHORTEST, _LONGEST = 1e-15, 1e18
#: A run has at least this many steps, for smooth curves. An end that is chosen here needs at most
#: that many, so that Monte Carlo still takes about a second.
_FEWEST_STEPS, _MOST_STEPS = 200, 20_000
#: The step times the fastest rate is at most this, well inside rk4's limit of stability, 2.8.
_DECAY_PER_STEP = 0.2
#: A step turns an oscillation by at most this angle in a run of one turn. Errors of phase add up,
#: as h⁴ times the number of turns, and must stay small beside a thin cloud such as an orbit's.
_ANGLE_PER_STEP = 0.04
#: Noise that depends on the state adds at most this variance to its logarithm in one step, since
#: the scheme is only of first order in it.
_VARIANCE_PER_STEP = 0.005
#: Paths are taken to stray by this many standard deviations, as a few in a thousand do.
_REACH = 3.0
#: The path is followed to this relative error, which is ample for a round number, and for at most
#: this many evaluations of the model, which take about half a second.
_TOLERANCE, _MOST_EVALUATIONS = 1e-3, 1500
#: The noise's reach is tried at this many points of the path, which takes milliseconds.
_PROBES = 12
#: A difference quotient moves a state by this share of its size, far above the rounding.
_NUDGE = 1e-6
#: A rate under this share of the fastest is the error of that quotient, and counts as zero.
_ZERO_RATE = 1e-6
#: A path that stalls has blown up if it is this many times as fast as it was on average.
_RUNAWAY = 100


@dataclass(frozen=True)
class _Path:
    """The path without noise, with `states` at the `times`, and the `span` that is worth a run."""

    times: Array
    states: Array
    span: float


def suitable_times(problem: Problem, end: float | None = None) -> tuple[float, float]:
    """Return an end time and an "rk4" step for it. Of the problem's grid, only the start counts.

    Both are round numbers, unless the `end` is given.
    """
    start = problem.grid.start
    with np.errstate(all="ignore"):
        if end is not None:
            span = min(end - start, _LONGEST) or _DEFAULT_SPAN
            # If the path blows up, no step could follow it there, and the run will say so.
            path = _follow(problem, span)
            return end, _step(problem, path, min(span, path.span))
        path = _follow(problem)
        span = float(f"{path.span:.0e}")
        whole = replace(problem, grid=TimeGrid(start, start + span, span))
        for pole, _ in poles_in_time(whole, at_the_end=False)[:1]:
            span = _round((pole - start) / 2)
        step = _step(problem, path, span)
    if span > _MOST_STEPS * step:
        span = _round(_MOST_STEPS * step)
    return start + span, step


def _round(value: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten."""
    mantissa, exponent = f"{min(max(value, _SHORTEST**2), _LONGEST):.9e}".split("e")
    return float(f"{max(d for d in (1, 2, 5) if d <= float(mantissa))}e{exponent}")


def _slopes(problem: Problem, rows: Array, time: Array | float) -> tuple[Array, Array]:
    """Return the drift's Jacobian at rows of inputs, and the rate Σ (∂Gᵢⱼ/∂xᵢ)² of the noise."""
    n = problem.states
    nudge = _NUDGE * np.where(rows[..., :n] == 0, _NUDGE, np.abs(rows[..., :n]))
    # At a state of zero, so small a nudge would be lost in the rounding of the other terms.
    nudge = np.maximum(nudge, _NUDGE**1.5 * np.abs(rows[..., :n]).max(axis=-1, keepdims=True))
    moves = np.eye(n, rows.shape[-1]) * nudge[..., None]
    # Both points lie to one side, so that a jump of the drift at a round start is not a slope.
    points = rows[..., None, :] + np.stack([moves, 2 * moves])
    values = evaluate(problem.equations.entries, problem.point(points, np.asarray(time)[..., None]))
    slopes = np.nan_to_num((values[1] - values[0]) / nudge[..., None], posinf=0, neginf=0)
    of_noise = slopes[..., n:].reshape(*slopes.shape[:-1], n, -1)
    own = np.einsum("...iij->...ij", of_noise) * (rows[..., :n, None] != 0)
    spreading = np.minimum((own**2).sum(axis=-1).max(axis=-1), 1 / _SHORTEST)
    return slopes[..., :n].swapaxes(-1, -2), spreading


def _rates(problem: Problem, rows: Array, time: Array | float) -> Rates:
    return np.linalg.eigvals(_slopes(problem, rows, time)[0]).astype(np.complex128)


def _progress(problem: Problem, x: Array, time: float) -> Array:
    """Return the rates of decay, growth, turning and spreading, to which `_ENOUGH` applies."""
    jacobian, spreading = _slopes(problem, problem.rows(x), time)
    rates = np.linalg.eigvals(jacobian)
    rates = rates[np.abs(rates) > _ZERO_RATE * np.abs(rates).max()]
    largest = rates.real.max() if len(rates) else 0.0
    turning = np.abs(rates.imag).max(initial=0)
    # On an orbit or a limit cycle the rates grow and decay by turns, and the path stays near.
    return np.array([max(-largest, 0), 0 if turning else max(largest, 0), turning, spreading])


def _follow(problem: Problem, span: float | None = None) -> _Path:
    """Follow the path for that span, or else for twice as long as is worth a run."""
    start, (low, high) = problem.grid.start, problem.walls.T
    first = problem.inputs.nominal[0, : problem.states]
    times, states, calls = [0.0], [first], 0

    def drift(time: float, x: Array) -> Array:
        nonlocal calls
        calls += 1
        u = problem.coefficients(x.clip(low, high), start + time)[0]
        return np.where(((x <= low) & (u < 0)) | ((x >= high) & (u > 0)), 0, u)

    def jacobian(time: float, x: Array) -> Array:
        return _slopes(problem, problem.rows(x.clip(low, high)), start + time)[0]

    if not np.isfinite(drift(0, first)).all():  # The run itself will say what is wrong.
        return _Path(np.array(times), np.array(states), span or _DEFAULT_SPAN)
    least, frequency = _forcing(problem)
    rate, done, found = _progress(problem, first, start), np.zeros(len(_ENOUGH)), span
    fastest = min(max(rate.max(), frequency, 1.0), 1 / _SHORTEST)
    solver = Radau(
        drift,
        0.0,
        first,
        span or _LONGEST,
        first_step=min(_TOLERANCE / fastest, span or math.inf),
        max_step=1 / frequency if frequency else math.inf,
        rtol=_TOLERANCE,
        atol=_NUDGE * np.where(first == 0, _NUDGE, np.abs(first)),
        jac=jacobian,
    )
    horizon = span or _LONGEST
    while times[-1] < horizon and calls < _MOST_EVALUATIONS and _advance(solver):
        times.append(float(solver.t))
        states.append(solver.y.clip(low, high))
        if found is None:
            before, rate = rate, _progress(problem, states[-1], start + times[-1])
            # The lesser end stands for a step, since a rate may be infinite at one point.
            mean = np.minimum((before + rate) / 2, 2 * np.minimum(before, rate))
            done += mean * (times[-1] - times[-2])
            speed, ranges = np.abs(drift(times[-1], states[-1])), np.ptp(states, axis=0)
            if (is_over := done >= _ENOUGH).any():
                found = times[-1] - float(((done - _ENOUGH) / mean)[is_over].max())
            elif ranges.any() and (speed * times[-1] <= _SETTLED * ranges).all():
                found = times[-1]
            if found is not None:
                found = max(found, least)
                horizon = 2 * found
    if 0 < times[-1] < horizon:
        speed, ranges = np.abs(drift(times[-1], states[-1])), np.ptp(states, axis=0)
        if not (speed * times[-1] <= _RUNAWAY * ranges).all():
            # Noise makes some paths blow up sooner, so the run stays well short of this one's.
            found = min(found or math.inf, _round(times[-1] / 2))
        found = found or max(times[-1], least)
    if found is None:
        found = max(least, _noise_span(problem, first))
    return _Path(np.array(times), np.array(states), min(max(found, _SHORTEST), _LONGEST))


def _advance(solver: Radau) -> bool:
    """Take a step, and return whether that was possible."""
    try:
        return solver.status == "running" and solver.step() is None
    except (ValueError, np.linalg.LinAlgError):  # The path has overflowed.
        return False


def _forcing(problem: Problem) -> tuple[float, float]:
    """Return the span that shows the terms that depend on time alone, and their top frequency."""
    equations, start = problem.equations, problem.grid.start
    waves, levels = set(), set()
    for entry in equations.entries if equations.depends_on_time else ():
        waves |= {wave.args[0] for wave in entry.atoms(sympy.sin, sympy.cos)}
        levels |= {level for term in entry.atoms(*JUMPS, *BENDS) for level in switches(term)}
    later = np.append(0, np.geomspace(_SHORTEST, _LONGEST, 1000))

    def over_time(terms: set[sympy.Expr]) -> Array:
        alone = sorted(
            (e for e in terms if e.has(TIME) and not equations.depends_on_state(e)), key=str
        )
        return evaluate(alone, problem.point(problem.inputs.nominal, start + later)).T

    def first_times(has_happened: np.typing.NDArray[np.bool_]) -> list[float]:
        return [float(later[row.argmax()]) for row in has_happened if row.any()]

    phases, sides = over_time(waves), np.sign(over_time(levels))
    periods = first_times(np.abs(phases - phases[:, :1]) >= 2 * math.pi)
    has_switched = (
        sides * np.where(np.cumsum(sides != 0, axis=1) == 1, sides, 0).sum(1)[:, None] < 0
    )
    ends = [float(table.times[-1]) - start for table in problem.model.parsed.tables.values()]
    # Two periods show a rhythm, and twice the time of a switch shows what follows it.
    least = max([0.0, *ends, *(2 * time for time in periods + first_times(has_switched))])
    return least, 2 * math.pi / min(periods, default=math.inf)


def _noise_time(problem: Problem, states: Array, times: Array, span: float) -> float:
    """Return how long the noise takes to reach a place whose rate is as fast as that time.

    For dx = −x³ dt + dW the path stays at 0, where the rate is zero, so only this has a scale.
    """
    halvings = max(math.ceil(math.log2(span / _SHORTEST)), 0)
    lags = span / 2.0 ** np.arange(halvings, -1, -1)
    size = np.linalg.norm(problem.coefficients(states, times)[1], axis=-1)
    reach = _REACH * np.sqrt(lags)[:, None, None] * np.nan_to_num(size, posinf=0)
    reached = (states + np.stack([reach, -reach])).clip(*problem.walls.T)
    fastest = np.abs(_rates(problem, problem.rows(reached), times)).max(axis=(0, 2, 3))
    return float(lags[fastest * lags > 1].min(initial=math.inf))


def _noise_span(problem: Problem, first: Array) -> float:
    """Return the span for a model whose path without noise has no time scale."""
    time = _noise_time(problem, first[None], np.array([problem.grid.start]), _LONGEST)
    return _ENOUGH[0] * _REACH * time if math.isfinite(time) else _DEFAULT_SPAN


def _step(problem: Problem, path: _Path, span: float) -> float:
    """Return a step for the rates on the path, within reach of the noise, and at random inputs."""
    count = int(np.searchsorted(path.times, span, side="right"))
    times, states = problem.grid.start + path.times[:count], path.states[:count]
    axes = _REACH * np.eye(problem.inputs.dimension)
    rows = np.vstack([problem.rows(states), problem.inputs.at_scores(np.vstack([axes, -axes]))])
    jacobians, spreading = _slopes(problem, rows, np.append(times, [times[0]] * 2 * len(axes)))
    rates = np.linalg.eigvals(jacobians)
    turning = max(np.abs(rates.imag).max(), _forcing(problem)[1])
    few = np.unique(np.linspace(0, count - 1, _PROBES).astype(int))
    longest = (
        span / _FEWEST_STEPS,
        _DECAY_PER_STEP / np.abs(rates).max(),
        _ANGLE_PER_STEP / np.float64(turning) / max(turning * span / (2 * math.pi), 1) ** 0.25,
        # Under a root this rate has no bound near zero, which no step could follow.
        _VARIANCE_PER_STEP / spreading[:count].min(),
        _DECAY_PER_STEP * _noise_time(problem, states[few], times[few], span),
    )
    return _round(float(min(longest)))
