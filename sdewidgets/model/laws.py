"""One-dimensional random inputs, each with the polynomials that are orthonormal under it."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import validate
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.validate import Array

if TYPE_CHECKING:
    from scipy.stats import rv_continuous, rv_discrete
    from scipy.stats.distributions import rv_frozen

#: The highest polynomial degree that any law supports.
MAX_DEGREE = 40


class Distribution(Protocol):
    """A frozen distribution of scipy.stats, such as `scipy.stats.norm(0, 1)`."""

    def mean(self) -> float: ...
    def std(self) -> float: ...
    def ppf(self, q: ArrayLike, /) -> Array: ...


#: A parameter, or one state's start, as users give it.
Value = float | Distribution


def is_distribution(value: object) -> bool:
    """Whether `value` comes from scipy.stats, found without the second that importing it takes."""
    return type(value).__module__.startswith("scipy.stats")


@dataclass(frozen=True)
class Law:
    """A scipy.stats distribution, by its name and arguments."""

    name: str
    arguments: tuple[tuple[str, float], ...] = ()

    @classmethod
    def of(cls, frozen: "rv_frozen", what: str, continuous: bool = True) -> "Law":
        if not hasattr(frozen, "dist"):
            raise InputError(
                f"{what} must be a number or a frozen distribution, such as "
                f"scipy.stats.norm(0, 1), but it is {brief(frozen)}."
            )
        given = dict(zip(_argument_names(frozen.dist), frozen.args, strict=False)) | frozen.kwds
        if type(frozen.dist) is not type(_family(frozen.dist.name, what)):
            raise InputError(f"{what} must be one of the distributions that scipy.stats names.")
        return cls.named(frozen.dist.name, given, what, continuous)

    @classmethod
    def called(
        cls, name: str, positional: list[float], given: Mapping[str, object], what: str
    ) -> "Law":
        """With the arguments of a call to scipy.stats."""
        names = _argument_names(_family(name, what))
        if len(positional) > len(names) or given.keys() & set(names[: len(positional)]):
            raise InputError(f"{what}: {name} takes the arguments {', '.join(names)}, once each.")
        return cls.named(name, dict(zip(names, positional, strict=False)) | dict(given), what)

    @classmethod
    def named(
        cls, name: object, given: Mapping[str, object], what: str, continuous: bool = True
    ) -> "Law":
        family = _family(name, what)
        if continuous and not hasattr(family, "pdf"):
            raise InputError(f"{what} must be a continuous distribution, but {name} is discrete.")
        names = _argument_names(family)
        for key in given.keys() - names:
            raise InputError(f"{what}: {name} has no argument {key!r}. {suggest(key, names)}")
        for key in set(names) - {"loc", "scale"} - given.keys():
            raise InputError(f"{what}: {name} needs the argument {key!r}.")
        values = [(k, validate.number(given[k], f"{what}: {k}")) for k in names if k in given]
        law = cls(str(name), tuple(values))
        if not _has_variance(law):
            raise InputError(
                f"{what}, {law}, has no finite variance, or its arguments are out of range."
            )
        return law

    def __str__(self) -> str:
        return f"{self.name}({', '.join(f'{key}={value:g}' for key, value in self.arguments)})"

    @property
    def frozen(self) -> "rv_frozen":
        return _frozen(self)

    @cached_property
    def mean(self) -> float:
        return float(self.frozen.mean())

    @cached_property
    def std(self) -> float:
        return float(self.frozen.std())

    @cached_property
    def uses_normal_score(self) -> bool:
        """Whether the polynomials are Hermite's in Φ⁻¹(F(x)), and not the law's own in x.

        With a heavy tail, such as the lognormal's, polynomials in x do not span the functions of x.
        """
        if self.name in ("norm", "gamma", "expon", "chi2"):
            return self.name == "norm"
        return not np.isfinite(self.frozen.support()).all()

    def quantile_at_score(self, z: Array) -> Array:
        """F⁻¹(Φ(z)), accurate in both tails."""
        if self.name == "norm":
            return self.mean + self.std * z
        from scipy.special import ndtr

        tail = ndtr(-np.abs(z))
        return np.asarray(np.where(z < 0, self.frozen.ppf(tail), self.frozen.isf(tail)))

    def value(self, germ: Array) -> Array:
        """The input, from the standardised variable in which its polynomials are written."""
        if self.uses_normal_score:
            return self.quantile_at_score(germ)
        return self.mean + self.std * germ

    def germ_at_score(self, z: Array) -> Array:
        return z if self.uses_normal_score else (self.quantile_at_score(z) - self.mean) / self.std

    @cached_property
    def polynomials(self) -> "Polynomials":
        if self.uses_normal_score:
            return HERMITE
        k, given = np.arange(MAX_DEGREE + 1.0), dict(self.arguments)
        if self.name in ("gamma", "expon", "chi2"):  # Laguerre's
            shape = given.get("a", given.get("df", 2) / 2)
            return Polynomials(2 * k / math.sqrt(shape), np.sqrt(k * (k + shape - 1) / shape))
        from scipy.special import roots_jacobi, roots_legendre

        if self.name in ("beta", "uniform"):  # Jacobi's and Legendre's
            points, weights = roots_jacobi(
                2 * MAX_DEGREE, given.get("b", 1) - 1, given.get("a", 1) - 1
            )
        else:
            levels, weights = roots_legendre(2000)
            points = self.frozen.ppf((levels + 1) / 2)
        return Polynomials.of_measure(points, weights / weights.sum())


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Orthonormal polynomials, by their recurrence b[k+1]·pₖ₊₁ = (x − a[k])·pₖ − b[k]·pₖ₋₁."""

    a: Array
    b: Array

    @classmethod
    def of_measure(cls, points: Array, weights: Array) -> "Polynomials":
        """Stieltjes' procedure on a discrete measure, after standardising it."""
        x = points - weights @ points
        x = x / math.sqrt(weights @ x**2)
        a, b = np.zeros(MAX_DEGREE + 1), np.zeros(MAX_DEGREE + 2)
        before, p = np.zeros_like(x), np.ones_like(x)
        for k in range(MAX_DEGREE + 1):
            a[k] = weights @ (x * p**2)
            following = (x - a[k]) * p - b[k] * before
            b[k + 1] = math.sqrt(weights @ following**2)
            before, p = p, following / b[k + 1]
        return cls(a, b[:-1])

    def __call__(self, x: Array, degree: int) -> Array:
        """p₀(x) … p_degree(x), along a new last axis."""
        values = [np.zeros_like(x), np.ones_like(x)]
        for k in range(degree):
            values.append(((x - self.a[k]) * values[-1] - self.b[k] * values[-2]) / self.b[k + 1])
        return np.stack(values[1:], axis=-1)

    def gauss(self, count: int) -> tuple[Array, Array]:
        """The nodes and weights of Gauss's rule, by Golub and Welsch's eigenproblem."""
        jacobi = np.diag(self.a[:count]) + np.diag(self.b[1:count], -1)
        nodes = np.linalg.eigvalsh(jacobi).astype(float)
        nodes[np.abs(nodes) < 1e-12] = 0.0  # so that odd rules share their centre
        return nodes, 1 / (self(nodes, count - 1) ** 2).sum(axis=-1)


HERMITE = Polynomials(np.zeros(MAX_DEGREE + 1), np.sqrt(np.arange(MAX_DEGREE + 1.0)))
STANDARD_NORMAL = Law("norm")
STANDARD_NORMAL.__dict__.update(mean=0.0, std=1.0)  # spares a Gaussian start importing scipy.stats


def _family(name: object, what: str) -> "rv_continuous | rv_discrete":
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    families = {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}
    if not isinstance(name, str) or name not in families:
        aliases = {"normal": "norm", "gaussian": "norm", "lognormal": "lognorm"}
        hint = suggest(aliases.get(str(name).lower(), name), families)
        hint = hint if hint.startswith("Did") else "Try norm, uniform, lognorm, gamma or beta."
        raise InputError(f"{what}: scipy.stats has no distribution {brief(name)}. {hint}")
    return families[name]


def _argument_names(family: "rv_continuous | rv_discrete") -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", "scale"] if hasattr(family, "pdf") else [*shapes, "loc"]


@functools.lru_cache(maxsize=256)
def _frozen(law: Law) -> "rv_frozen":
    return _family(law.name, "The distribution")(**dict(law.arguments))


@functools.lru_cache(maxsize=256)
def _has_variance(law: Law) -> bool:
    with np.errstate(all="ignore"):
        return bool(0 < law.frozen.var() < math.inf)


def number_or_law(value: object, what: str) -> "float | Law":
    if isinstance(value, Law):
        return value
    return Law.of(value, what) if is_distribution(value) else validate.number(value, what)


def public(value: "float | Law") -> Value:
    """A number or a frozen distribution, as users give them."""
    return value.frozen if isinstance(value, Law) else value
