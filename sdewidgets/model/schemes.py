"""Schemes, each written once as a map from a state to the next.

Run on numbers, a map gives Monte Carlo; run on Taylor series, it gives the moment recursion.
A step is a sequence of stages, and each stage draws its own increments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeAlias

if TYPE_CHECKING:
    from sdewidgets.compiler.series import Series

#: A scheme treats these as numbers. Its arithmetic on them is recorded, and then compiled.
Scalar: TypeAlias = "Series"


class Vector(Protocol):
    """One scalar for each state, in a NumPy array."""

    def __add__(self, other: "Vector", /) -> "Vector": ...
    def __mul__(self, factor: Scalar, /) -> "Vector": ...
    def __iter__(self) -> Iterator[Scalar]: ...
    def __len__(self) -> int: ...


class Fields(Protocol):
    """The model as a stage sees it, with that stage's increments ΔW."""

    def drift(self, x: Vector, t: Scalar, times: "Scalar | None" = None) -> Vector:
        """u(x, t). A factor `times` joins the model's own constants, which saves operations."""

    def kick(self, x: Vector, t: Scalar) -> Vector:
        """G(x, t) ΔW. A stage may ask for it once, at the state that it was given."""

    def iterated_kick(self, x: Vector, t: Scalar) -> Vector:
        """½ Σⱼₖ (Gⱼ·∇)Gₖ (ΔWⱼ ΔWₖ − δⱼₖ h), for noise that commutes."""


@dataclass(frozen=True)
class Stage:
    """`advance(fields, x, t, h)`, using the noise of a fraction `share` of the step."""

    advance: Callable[[Fields, Vector, Scalar, Scalar], Vector]
    share: float


def euler(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Euler–Maruyama, the paper's (2.1): weak order 1, strong order ½."""
    return x + f.drift(x, t, times=h) + f.kick(x, t)


def milstein(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """Weak and strong order 1. Needs Wiener noise that commutes."""
    return euler(f, x, t, h) + f.iterated_kick(x, t)


def opening_kick(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    return x + f.kick(x, t)


def runge_kutta(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    """The classical fourth-order step of the drift.

    Between two half kicks it has weak order 2 for additive noise, and 1 otherwise.
    """
    k1 = f.drift(x, t)
    k2 = f.drift(x + k1 * (h / 2), t + h / 2)
    k3 = f.drift(x + k2 * (h / 2), t + h / 2)
    k4 = f.drift(x + k3 * h, t + h)
    return x + k1 * (h / 6) + k2 * (h / 3) + k3 * (h / 3) + k4 * (h / 6)


def closing_kick(f: Fields, x: Vector, t: Scalar, h: Scalar) -> Vector:
    return x + f.kick(x, t + h)


SCHEMES: dict[str, tuple[Stage, ...]] = {
    "euler": (Stage(euler, 1.0),),
    "milstein": (Stage(milstein, 1.0),),
    "rk4": (Stage(opening_kick, 0.5), Stage(runge_kutta, 0.0), Stage(closing_kick, 0.5)),
}
