"""The terms of a model that depend on time alone: when they jump, and when they change fast.

Both are found by scanning the run, so they may be any formula: `heaviside(t - a)`, `sign(sin(t))`.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from sdewidgets.compiler.expressions import evaluate
from sdewidgets.model.equations import JUMPS, TIME, Equations
from sdewidgets.model.laws import Law
from sdewidgets.model.sde import SDE
from sdewidgets.validate import Array

#: The finer scan is made where the first finds too many zeros to be sure of having all.
_SCANS = (2**14, 2**19)
_POINTS_PER_ZERO = 16
MOST_JUMPS = _SCANS[-1] // _POINTS_PER_ZERO
#: Steps stop this share of the run short of a jump, which is more than their clock's rounding.
_CLEARANCE = 1e-12
#: A step may miss this share of a term's area over that step, plus this share of its whole area.
_LOCAL_ERROR, _WHOLE_ERROR = 0.02, 1e-5
_MOST_REFINED = 50_000


def forcing_of(model: SDE, start: float, end: float) -> "Forcing":
    equations = model.parsed.equations
    constants = model.parsed.constants if equations.depends_on_time else ()
    known = zip(equations.parameters, constants, strict=False)
    return _interned(
        Forcing(equations, tuple((p, c) for p, c in known if not isinstance(c, Law)), start, end)
    )


@dataclass(frozen=True)
class Forcing:
    """`known` has the parameters that are not random, with their values."""

    equations: Equations
    known: tuple[tuple[sympy.Symbol, float], ...]
    start: float
    end: float

    @cached_property
    def _terms(self) -> list[sympy.Expr]:
        """The largest parts of the model that hold the time, and nothing unknown."""
        allowed = {TIME, *(symbol for symbol, _ in self.known)}

        def parts(expression: sympy.Expr) -> Iterator[sympy.Expr]:
            symbols = expression.free_symbols
            if TIME in symbols and symbols <= allowed:
                yield expression
            elif TIME in symbols:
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
        for size in _SCANS:
            with np.errstate(all="ignore"):
                zeros = zeros_of(functools.partial(self._at, expression), self._scan(size))
            if zeros is not None:
                return zeros
        return None

    def _scan(self, size: int) -> Array:
        """Times at uneven gaps, so that no period can hide between them."""
        shares = (np.arange(size + 1) + 0.4 * np.sin(np.arange(size + 1.0) ** 2)) / size
        return np.append(self.start + shares[:-1] * (self.end - self.start), self.end)

    @cached_property
    def _jumps(self) -> dict[sympy.Expr, Array | None]:
        return {jump: self._zeros(jump.args[0]) for jump in self._inner(*JUMPS)}

    @property
    def uncounted(self) -> list[sympy.Expr]:
        """The terms that jump too often to be stepped to."""
        return [jump for jump, times in self._jumps.items() if times is None]

    @cached_property
    def cuts(self) -> tuple[float, ...]:
        """A time just before each jump and one just after, so that no step sees both sides."""
        times = np.concatenate([[], *(t for t in self._jumps.values() if t is not None)])
        clearance = _CLEARANCE * (self.end - self.start)
        clearance += 8 * np.spacing(max(abs(self.start), abs(self.end)))
        return tuple(np.union1d(times - clearance, times + clearance).tolist())

    def refined(self, times: Array) -> Array:
        """`times`, halved until Simpson's rule on them misses no narrow pulse or fast wave."""
        if not self._terms:
            return times
        # A pulse too narrow for the scan sits at the zero of a sum, such as t − a.
        zeros = [self._zeros(term) for term in self._inner(sympy.Add)]
        centres = np.concatenate([[], *(z[:64] for z in zeros if z is not None)])
        near = np.geomspace(1e-10, 1e-3, 140) * (self.end - self.start)
        around = (centres[:, None] + np.concatenate([-near, near])).ravel()
        scan = np.concatenate([self._scan(2**16), around, self.cuts])
        scan = np.unique(scan.clip(self.start, self.end))
        for term in self._terms:
            values = np.nan_to_num(self._at(term, scan), posinf=0, neginf=0)
            times = _halved(times, scan, values - np.median(values))
        return times


@functools.lru_cache(maxsize=32)
def _interned(forcing: Forcing) -> Forcing:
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
