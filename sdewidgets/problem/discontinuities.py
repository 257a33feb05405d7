"""The terms of a model that depend on time alone: when they jump, change fast or are infinite.

These are found by scanning the run, so they may be any formula: `t > a`, `sign(sin(t))`.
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

#: The finer scan is made where the first finds too many zeros to be sure of having all.
_SCANS = (2**14, 2**19)
_POINTS_PER_ZERO = 16
MOST_JUMPS = _SCANS[-1] // _POINTS_PER_ZERO
#: Steps stop this share of the run short of a jump, which is more than their clock's rounding.
#: That builds up, so the share grows with every 500 jumps.
_CLEARANCE = 1e-12
#: A step may miss this share of a term's area over that step, plus this share of its whole area.
_LOCAL_ERROR, _WHOLE_ERROR = 0.02, 1e-5
_MOST_REFINED = 50_000
#: A term is compared with its value this share of the run before a suspected pole.
_NEAR_A_POLE = 1e-8


def time_dependence(model: SDE, start: float, end: float) -> "TimeDependence":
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
    """`known` has the parameters that are not random, with their values."""

    equations: Equations
    known: tuple[tuple[sympy.Symbol, float], ...]
    start: float
    end: float

    @cached_property
    def _terms(self) -> list[sympy.Expr]:
        return self._parts(is_certain=False)

    def _parts(self, is_certain: bool) -> list[sympy.Expr]:
        """The largest parts of the model that hold the time, and nothing unknown.

        Those in a branch of a `where` are not certain to be used.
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
        """None if there are too many to find."""
        margin = 1e-9 * (self.end - self.start)  # rounding may put one just past an end
        for size in _SCANS:
            times = np.concatenate([[self.start - margin], self._scan(size), [self.end + margin]])
            with np.errstate(all="ignore"):
                zeros = zeros_of(functools.partial(self._at, expression), times)
            if zeros is not None:
                return zeros
        return None

    def _scan(self, size: int) -> Array:
        """Times at uneven gaps, so that no period can hide between them."""
        shares = (np.arange(size + 1) + 0.4 * np.sin(np.arange(size + 1.0) ** 2)) / size
        return np.append(self.start + shares[:-1] * (self.end - self.start), self.end)

    @cached_property
    def _jumps(self) -> dict[sympy.Expr, tuple[Array, Array] | None]:
        return {jump: self._breaks(jump) for jump in self._inner(*JUMPS)}

    def _breaks(self, term: sympy.Expr) -> tuple[Array, Array] | None:
        """When it jumps, and when it only bends. None if that is too often to find."""
        if isinstance(term, Lookup) and (line := self._as_line(term.args[1])):
            jumps, bends = ((times - line[0]) / line[1] for times in corners(term.args[0].table))
            jumps, bends = (t[(self.start <= t) & (t <= self.end)] for t in (jumps, bends))
            return jumps, bends
        found = [self._zeros(switch) for switch in switches(term)]
        if any(zeros is None for zeros in found):
            return None
        return np.concatenate([[], *found]), np.zeros(0)

    def _as_line(self, time: sympy.Expr) -> tuple[float, float] | None:
        """The a and b of a time that is a + b·t."""
        slope = derivative(time, TIME)
        if time.has(*JUMPS) or slope.has(TIME):
            return None
        a, b = (float(self._at(part, np.zeros(1))[0]) for part in (time, slope))
        return (a, b) if b and np.isfinite([a, b]).all() else None

    @property
    def uncounted(self) -> list[sympy.Expr]:
        """The terms that jump too often to be stepped to."""
        return [jump for jump, times in self._jumps.items() if times is None]

    @cached_property
    def breakpoints(self) -> tuple[float, ...]:
        """A time just before each jump and one just after, so that no step sees both sides, and
        the time of each bend in a table."""
        breaks = [pair for pair in self._jumps.values() if pair is not None]
        times, bends = (np.concatenate([[], *(pair[k] for pair in breaks)]) for k in (0, 1))
        clearance = _CLEARANCE * max(1, len(times) / 500) * (self.end - self.start)
        clearance += 8 * np.spacing(max(abs(self.start), abs(self.end)))
        return tuple(
            np.unique(np.concatenate([times - clearance, times + clearance, bends])).tolist()
        )

    @cached_property
    def poles(self) -> list[tuple[float, sympy.Expr]]:
        """The times after the start at which a term is infinite, each with that term."""
        found = []
        for term in self._parts(is_certain=True):
            below = [divisor for divisor in divisors(term) if divisor.has(TIME)]
            if not below and not term.has(sympy.log):
                continue
            zeros = [z for z in map(self._zeros, below) if z is not None]
            times = np.concatenate([*zeros, [self.end]]).clip(max=self.end)
            nearness = _NEAR_A_POLE * (self.end - self.start) * np.array([[0], [1], [2]])
            at, near, far = np.abs(self._at(term, times - nearness))
            is_pole = ((at > 1e3 * near) | np.isnan(at) | np.isinf(at)) & (near > 1.01 * far)
            found += [(float(time), term) for time in times[is_pole]]
        return sorted(found, key=lambda pole: pole[0])

    def refined(self, times: Array) -> Array:
        """`times`, halved until Simpson's rule on them misses no narrow pulse or fast wave."""
        if not self._terms:
            return times
        # A pulse too narrow for the scan sits at the zero of a sum, such as t − a.
        zeros = [self._zeros(term) for term in self._inner(sympy.Add)]
        centres = np.concatenate([[], *(z[:64] for z in zeros if z is not None)])
        near = np.geomspace(1e-10, 1e-3, 140) * (self.end - self.start)
        around = (centres[:, None] + np.concatenate([-near, near])).ravel()
        scan = np.concatenate([self._scan(2**16), around, self.breakpoints])
        scan = np.unique(scan.clip(self.start, self.end))
        for term in self._terms:
            values = np.nan_to_num(self._at(term, scan), posinf=0, neginf=0)
            times = _halved(times, scan, values - np.median(values))
        return times


@functools.lru_cache(maxsize=32)
def _interned(forcing: TimeDependence) -> TimeDependence:
    """The first equal object seen, which keeps its scans."""
    return forcing


def _halved(times: Array, scan: Array, values: Array) -> Array:
    areas = np.diff(scan) * (values[1:] + values[:-1]) / 2
    integral, size = (np.append(0, a.cumsum()) for a in (areas, np.abs(areas)))
    for _ in range(40):
        middles, ends = (times[1:] + times[:-1]) / 2, np.interp(times, scan, values)
        simpson = np.diff(times) * (ends[1:] + 4 * np.interp(middles, scan, values) + ends[:-1]) / 6
        allowed = _LOCAL_ERROR * np.diff(np.interp(times, scan, size)) + _WHOLE_ERROR * size[-1]
        is_missed = np.abs(simpson - np.diff(np.interp(times, scan, integral))) > allowed
        if not is_missed.any() or len(times) > _MOST_REFINED:
            break
        times = np.union1d(times, middles[is_missed])
    return times


def zeros_of(function: Callable[[Array], Array], times: Array) -> Array | None:
    """Where the sign changes, also within a dip that is narrower than the gaps of `times`."""
    rises = np.sign(np.diff(function(times)))
    turns = np.flatnonzero(rises[:-1] * rises[1:] < 0)
    if len(turns) * _POINTS_PER_ZERO > len(times):
        return None
    upward = rises[turns, None]
    tips = _close_in(times[turns], times[turns + 2], lambda t: (upward * function(t)).argmax(-1))
    times = np.union1d(times, tips)
    signs = np.sign(np.nan_to_num(function(times)))
    changes = np.flatnonzero(signs[:-1] != signs[1:])
    before = signs[changes, None]
    return _close_in(
        times[changes], times[changes + 1], lambda t: (np.sign(function(t)) != before).argmax(-1)
    )


def _close_in(
    low: Array, high: Array, pick: Callable[[Array], np.typing.NDArray[np.intp]]
) -> Array:
    """Narrows each bracket, down to rounding, about the point that `pick` chooses in it."""
    rows = np.arange(len(low))
    for _ in range(11 if len(low) else 0):
        points = np.linspace(low, high, 33, axis=-1)
        best = pick(points)
        low, high = points[rows, (best - 1).clip(0)], points[rows, (best + 1).clip(max=32)]
    return (low + high) / 2
