"""The terms of a model that depend on time alone may jump, change fast or become infinite.

Those times are found by scanning the run, so a term may be any formula: `t > a`, `sign(sin(t))`.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.model.derivatives import derivative
from sdewidgets.model.equations import TIME, Equations
from sdewidgets.model.laws import Law
from sdewidgets.model.sde import SDE
from sdewidgets.model.table import corners
from sdewidgets.model.terms import JUMPS, Lookup, divisors, switches, where

#: Zeros are sought among this many times. The second scan is slower, so it is made only where the
#: first finds too many to be sure of having all.
_SCANS = (2**14, 2**19)
#: A scan is trusted if it has this many points for each turn of the function. This is a heuristic:
#: with fewer, more turns could be counted, but some might fall between the points.
_POINTS_PER_ZERO = 16
#: A scan goes this share of the run past each end, since rounding may put a zero just outside.
_MARGIN = 1e-9
#: A bracket is cut in this many parts and two are kept, this many times. That narrows it by a
#: factor of 2e13, so a gap of a scan shrinks to the rounding of the run's length.
_BRACKET_PARTS, _NARROWINGS = 32, 11
#: Steps stop this share of the run short of a jump, which is more than their clock's rounding. That
#: builds up, so past this many jumps the share grows in proportion to their number.
_CLEARANCE, _JUMPS_PER_CLEARANCE = 1e-12, 500
#: A step may miss this share of a term's area over that step, plus this share of its whole area.
#: These heuristics need only make the steps see each pulse, since refinement then shortens them.
_LOCAL_ERROR, _WHOLE_ERROR = 0.02, 1e-5
#: Those areas come from a scan of this many times, and from a closer look at this many zeros of
#: each sum. Both numbers trade time for the chance of missing a pulse.
_AREA_SCAN, _MOST_PULSES = 2**16, 64
#: Halving stops after this many rounds, when a step is 1e-12 of what it was, or past this many
#: times, so that a term that cannot be resolved has a bounded cost.
_MOST_HALVINGS, _MOST_REFINED = 40, 50_000
#: A term is compared with its value this share of the run before a suspected pole. That is close
#: enough for the pole to dominate, and far above the error in its time.
_NEAR_A_POLE = 1e-8
#: At a pole the term is not finite, or exceeds that value by the first factor. It has also grown by
#: the second since twice as far away, as even a logarithm does and a removable 0/0 does not.
_POLE_HEIGHT, _POLE_GROWTH = 1e3, 1.01


def time_dependence(model: SDE, start: float, end: float) -> "TimeDependence":
    """Return the model's dependence on time over a run, reusing any scans already made."""
    equations = model.parsed.equations
    constants = model.parsed.constants if equations.depends_on_time else ()
    known = zip(equations.parameters, constants, strict=False)
    return _interned(
        TimeDependence(
            equations, tuple((p, c) for p, c in known if not isinstance(c, Law)), start, end
        )
    )


@dataclass(frozen=True)
class TimeDependence:
    """A time dependence finds the jumps, poles and pulses of a model from `start` to `end`.

    `known` has the parameters that are not random, with their values.
    """

    equations: Equations
    known: tuple[tuple[sympy.Symbol, float], ...]
    start: float
    end: float

    @cached_property
    def _terms(self) -> list[sympy.Expr]:
        return self._parts(is_certain=False)

    def _parts(self, is_certain: bool) -> list[sympy.Expr]:
        """List the largest subexpressions that depend on time, but on no state or random input.

        If `is_certain`, the branches of a `where` are not searched, since they may never be used.
        """
        allowed = {TIME, *(symbol for symbol, _ in self.known)}

        def parts(expression: sympy.Expr) -> Iterator[sympy.Expr]:
            symbols = expression.free_symbols
            if TIME in symbols and symbols <= allowed:
                yield expression
            elif TIME in symbols and not (is_certain and isinstance(expression, where)):
                for argument in expression.args:
                    yield from parts(argument)

        if self.end == self.start or not self.equations.depends_on_time:
            return []
        return sorted({part for entry in self.equations.entries for part in parts(entry)}, key=str)

    def _at(self, expression: sympy.Expr, times: Array) -> Array:
        return evaluate([expression], dict(self.known) | {TIME: times})[..., 0]

    def _inner(self, *kinds: type) -> list[sympy.Expr]:
        atoms = {atom for term in self._terms for atom in term.atoms(*kinds) if atom.has(TIME)}
        return sorted(atoms, key=str)

    def _zeros(self, expression: sympy.Expr) -> Array | None:
        """Find the times at which an expression changes sign, or None if there are too many."""
        margin = _MARGIN * (self.end - self.start)
        for size in _SCANS:
            times = np.concatenate([[self.start - margin], self._scan(size), [self.end + margin]])
            with np.errstate(all="ignore"):
                zeros = zeros_of(functools.partial(self._at, expression), times)
            if zeros is not None:
                return zeros
        return None

    def _scan(self, size: int) -> Array:
        """Return times across the run at uneven gaps, so that no period can hide between them."""
        shares = (np.arange(size + 1) + 0.4 * np.sin(np.arange(size + 1.0) ** 2)) / size
        return np.append(self.start + shares[:-1] * (self.end - self.start), self.end)

    @cached_property
    def _jumps(self) -> dict[sympy.Expr, tuple[Array, Array] | None]:
        return {jump: self._breaks(jump) for jump in self._inner(*JUMPS)}

    def _breaks(self, term: sympy.Expr) -> tuple[Array, Array] | None:
        """Find the times at which a term jumps and those of its kinks, or None if too many."""
        if isinstance(term, Lookup) and (line := self._as_line(term.args[1])):
            jumps, bends = ((times - line[0]) / line[1] for times in corners(term.args[0].table))
            jumps, bends = (t[(self.start <= t) & (t <= self.end)] for t in (jumps, bends))
            return jumps, bends
        found = [self._zeros(switch) for switch in switches(term)]
        if any(zeros is None for zeros in found):
            return None
        return np.concatenate([[], *found]), np.zeros(0)

    def _as_line(self, time: sympy.Expr) -> tuple[float, float] | None:
        """Return a and b if the expression is a + b·t with b ≠ 0, and else None."""
        slope = derivative(time, TIME)
        if time.has(*JUMPS) or slope.has(TIME):
            return None
        a, b = (float(self._at(part, np.zeros(1))[0]) for part in (time, slope))
        return (a, b) if b and np.isfinite([a, b]).all() else None

    @property
    def uncounted(self) -> list[sympy.Expr]:
        """List the terms that jump too often for the steps to land on each jump."""
        return [jump for jump, times in self._jumps.items() if times is None]

    @cached_property
    def breakpoints(self) -> tuple[float, ...]:
        """Return the sorted times on which steps must land.

        There is one just before each jump and one just after, so that no step sees both sides.
        There is also one at each kink of a table.
        """
        breaks = [pair for pair in self._jumps.values() if pair is not None]
        times, bends = (np.concatenate([[], *(pair[k] for pair in breaks)]) for k in (0, 1))
        clearance = _CLEARANCE * max(1, len(times) / _JUMPS_PER_CLEARANCE) * (self.end - self.start)
        clearance += 8 * np.spacing(max(abs(self.start), abs(self.end)))
        return tuple(
            np.unique(np.concatenate([times - clearance, times + clearance, bends])).tolist()
        )

    @cached_property
    def poles(self) -> list[tuple[float, sympy.Expr]]:
        """List the times after the start at which a term is infinite, each with that term."""
        found = []
        for term in self._parts(is_certain=True):
            below = [divisor for divisor in divisors(term) if divisor.has(TIME)]
            if not below and not term.has(sympy.log):
                continue
            zeros = [z for z in map(self._zeros, below) if z is not None]
            times = np.concatenate([*zeros, [self.end]]).clip(max=self.end)
            nearness = _NEAR_A_POLE * (self.end - self.start) * np.array([[0], [1], [2]])
            at, near, far = np.abs(self._at(term, times - nearness))
            is_huge = (at > _POLE_HEIGHT * near) | np.isnan(at) | np.isinf(at)
            is_pole = is_huge & (near > _POLE_GROWTH * far)
            found += [(float(time), term) for time in times[is_pole]]
        return sorted(found, key=lambda pole: pole[0])

    def refined(self, times: Array) -> Array:
        """Halve the gaps in `times` until Simpson's rule misses no narrow pulse or fast wave."""
        if not self._terms:
            return times
        # A pulse too narrow for the scan sits at the zero of a sum, such as t − a.
        zeros = [self._zeros(term) for term in self._inner(sympy.Add)]
        centres = np.concatenate([[], *(z[:_MOST_PULSES] for z in zeros if z is not None)])
        near = np.geomspace(1e-10, 1e-3, 140) * (self.end - self.start)
        around = (centres[:, None] + np.concatenate([-near, near])).ravel()
        scan = np.concatenate([self._scan(_AREA_SCAN), around, self.breakpoints])
        scan = np.unique(scan.clip(self.start, self.end))
        for term in self._terms:
            values = np.nan_to_num(self._at(term, scan), posinf=0, neginf=0)
            times = _halved(times, scan, values - np.median(values))
        return times


@functools.lru_cache(maxsize=32)
def _interned(dependence: TimeDependence) -> TimeDependence:
    """Return the first equal object that was seen, which has its scans cached."""
    return dependence


def _halved(times: Array, scan: Array, values: Array) -> Array:
    """Halve each gap in `times` over which Simpson's rule misses the area under the `values`."""
    areas = np.diff(scan) * (values[1:] + values[:-1]) / 2
    integral, size = (np.append(0, a.cumsum()) for a in (areas, np.abs(areas)))
    for _ in range(_MOST_HALVINGS):
        middles, ends = (times[1:] + times[:-1]) / 2, np.interp(times, scan, values)
        simpson = np.diff(times) * (ends[1:] + 4 * np.interp(middles, scan, values) + ends[:-1]) / 6
        allowed = _LOCAL_ERROR * np.diff(np.interp(times, scan, size)) + _WHOLE_ERROR * size[-1]
        is_missed = np.abs(simpson - np.diff(np.interp(times, scan, integral))) > allowed
        if not is_missed.any() or len(times) > _MOST_REFINED:
            break
        times = np.union1d(times, middles[is_missed])
    return times


def zeros_of(function: Callable[[Array], Array], times: Array) -> Array | None:
    """Find where a function changes sign, even within a dip narrower than the gaps of `times`.

    Return None if it turns too often for those times to resolve it.
    """
    rises = np.sign(np.diff(function(times)))
    turns = np.flatnonzero(rises[:-1] * rises[1:] < 0)
    if len(turns) * _POINTS_PER_ZERO > len(times):
        return None
    upward = rises[turns, None]
    tips = _narrowed(times[turns], times[turns + 2], lambda t: (upward * function(t)).argmax(-1))
    times = np.union1d(times, tips)
    signs = np.sign(np.nan_to_num(function(times)))
    changes = np.flatnonzero(signs[:-1] != signs[1:])
    before = signs[changes, None]
    return _narrowed(
        times[changes], times[changes + 1], lambda t: (np.sign(function(t)) != before).argmax(-1)
    )


def _narrowed(
    low: Array, high: Array, pick: Callable[[Array], np.typing.NDArray[np.intp]]
) -> Array:
    """Narrow each bracket, down to rounding, about the point that `pick` chooses in it."""
    rows = np.arange(len(low))
    for _ in range(_NARROWINGS if len(low) else 0):
        points = np.linspace(low, high, _BRACKET_PARTS + 1, axis=-1)
        best = pick(points)
        low = points[rows, (best - 1).clip(0)]
        high = points[rows, (best + 1).clip(max=_BRACKET_PARTS)]
    return (low + high) / 2
