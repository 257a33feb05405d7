"""Schemes, each written once as a map from a state to the next.

Run on numbers, a map gives Monte Carlo; run on Taylor series, it gives the moment recursion.
A step is a sequence of stages, and each stage draws its own increments.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from sdewidgets import limits

if TYPE_CHECKING:
    from sdewidgets.compiler.series import Series

#: A scheme treats these as numbers. Its arithmetic on them is recorded, and then compiled.
Scalar: TypeAlias = "Series"
Rates: TypeAlias = NDArray[np.complex128]


class Vector(Protocol):
    """A vector has one scalar for each state, in a NumPy array."""

    def __add__(self, other: "Vector", /) -> "Vector": ...
    def __mul__(self, factor: Scalar, /) -> "Vector": ...
    def __iter__(self) -> Iterator[Scalar]: ...
    def __len__(self) -> int: ...


class Fields(Protocol):
    """The fields are the model as a stage sees it, with that stage's increments ΔW."""

    def drift(self, x: Vector, t: Scalar, times: "Scalar | None" = None) -> Vector:
        """Return u(x, t). A factor `times` joins the model's constants, which saves work."""

    def kick(self, x: Vector, t: Scalar) -> Vector:
        """Return G(x, t) ΔW. A stage may ask for it once, at the state that it was given."""

    def iterated_kick(self, x: Vector, t: Scalar) -> Vector:
        """Return ½ Σⱼₖ (Gⱼ·∇)Gₖ (ΔWⱼ ΔWₖ − δⱼₖ h), for noise that commutes."""


@dataclass(frozen=True)
class Stage:
    """A stage is the map `advance(fields, x, t, h)`, with the noise of a `share` of the step.

    Parameters
    ----------
    advance : callable
        It gives the next state, from the `Fields`, the state, the time and the step.
    share : float
        The fraction of the step whose increments it draws. A scheme's shares add up to 1.

    Examples
    --------
    >>> [stage.share for stage in SCHEMES["rk4"]]
    [0.5, 0.0, 0.5]
    """

    advance: Callable[[Fields, Vector, Scalar, Scalar], Vector]
    share: float


class Scheme(tuple[Stage, ...]):
    """The stages of one step, with the orders at which the step's error falls.

    An error has order p if it falls as hᵖ. The weak error is that of means and probabilities. What
    the scheme needs of a model is read off its stages, so it cannot be misstated. A plain tuple of
    stages in `SCHEMES` counts as a scheme of order 1.

    Parameters
    ----------
    stages : iterable of Stage
    drift_order : int
        The order without noise.
    weak_order : int
        The weak order for any noise.
    additive_weak_order : int, optional
        The weak order for Wiener noise that does not depend on the state, if that is higher.

    Examples
    --------
    >>> Scheme([Stage(milstein, 1.0)]).needs_commuting_noise
    True
    >>> SCHEMES["rk4"].drift_order
    4
    """

    drift_order: int
    weak_order: int
    additive_weak_order: int

    def __new__(
        cls,
        stages: Iterable[Stage],
        drift_order: int = 1,
        weak_order: int = 1,
        additive_weak_order: int | None = None,
    ) -> Self:
        scheme = super().__new__(cls, stages)
        scheme.drift_order, scheme.weak_order = drift_order, weak_order
        scheme.additive_weak_order = additive_weak_order or weak_order
        return scheme

    @property
    def needs_commuting_noise(self) -> bool:
        """Whether a stage asks for `iterated_kick`, which needs Wiener noise that commutes."""
        return self._recorded_step.has_iterated_kick

    @property
    def needs_model_at_end(self) -> bool:
        """Whether a stage evaluates the model at t + h, so that it must be finite at `t_end`."""
        return self._recorded_step.latest_time >= 1

    def amplification(self, z: Rates) -> Rates:
        """Return R(z), by which a step of length 1 multiplies the solution of dx = z x dt."""
        return self._step(_TestEquation(z.ravel())).reshape(z.shape)

    @cached_property
    def _recorded_step(self) -> "_TestEquation":
        equation = _TestEquation(np.zeros(limits.STATES, np.complex128))
        self._step(equation)
        return equation

    def _step(self, equation: "_TestEquation") -> Rates:
        x = np.ones_like(equation.z)
        for stage in self:
            x = np.asarray(cast(Any, stage.advance)(equation, x, 0.0, 1.0), np.complex128)
        return x


class _TestEquation:
    """These are the fields of dx = z x dt, on plain numbers. They note what a step asks for."""

    def __init__(self, z: Rates) -> None:
        self.z, self.latest_time, self.has_iterated_kick = z, 0.0, False

    def drift(self, x: Rates, t: float, times: float | None = None) -> Rates:
        self.latest_time = max(self.latest_time, t)
        return self.z * x * (1.0 if times is None else times)

    def kick(self, x: Rates, t: float) -> Rates:
        return self.drift(x, t, times=0.0)

    def iterated_kick(self, x: Rates, t: float) -> Rates:
        self.has_iterated_kick = True
        return self.kick(x, t)


def euler(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Take a step of Euler and Maruyama's, the paper's (2.1). Its strong order is ½."""
    return x + f.drift(x, t, times=h) + f.kick(x, t)


def milstein(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Take a step of Milstein's, whose strong order is 1."""
    return euler(f, x, t, h) + f.iterated_kick(x, t)


def opening_kick(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Add the noise, with the diffusion at the start of the step."""
    return x + f.kick(x, t)


def runge_kutta(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Take the classical fourth-order step of the drift."""
    k1 = f.drift(x, t)
    k2 = f.drift(x + k1 * (h / 2), t + h / 2)
    k3 = f.drift(x + k2 * (h / 2), t + h / 2)
    k4 = f.drift(x + k3 * h, t + h)
    return x + k1 * (h / 6) + k2 * (h / 3) + k3 * (h / 3) + k4 * (h / 6)


def closing_kick(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Add the noise, with the diffusion at the end of the step."""
    return x + f.kick(x, t + h)


SCHEMES: dict[str, tuple[Stage, ...]] = {
    "euler": Scheme([Stage(euler, 1.0)]),
    "milstein": Scheme([Stage(milstein, 1.0)]),
    "rk4": Scheme(
        [Stage(opening_kick, 0.5), Stage(runge_kutta, 0.0), Stage(closing_kick, 0.5)],
        drift_order=4,
        additive_weak_order=2,
    ),
}
#: The scheme of the highest order, by which the package follows the SDE itself.
REFERENCE_SCHEME = "rk4"


def scheme_named(name: str) -> Scheme:
    """Return that entry of `SCHEMES`, which a user may have given as a plain tuple of stages."""
    stages = SCHEMES[name]
    return stages if isinstance(stages, Scheme) else Scheme(stages)
