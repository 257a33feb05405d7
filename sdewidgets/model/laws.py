"""One-dimensional random inputs, each with the polynomials that are orthonormal under it."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief, suggest
from sdewidgets.model import scipy_forms
from sdewidgets.model.polynomials import HERMITE, MAX_DEGREE, Polynomials

if TYPE_CHECKING:
    from scipy.stats import rv_continuous, rv_discrete
    from scipy.stats.distributions import rv_frozen

#: Shapes above these are refused, since SciPy's time to find the variance grows without a bound.
_LARGEST_SHAPE = {
    "rice": 1e6,
    "studentized_range": 1e6,
    "vonmises": 1e5,
    "ksone": 1e4,
    "kstwo": 1e6,
}
#: A bounded law is replaced by this many quantiles to find its polynomials. That is fifty for each
#: degree up to `MAX_DEGREE`, and more would only cost more calls of its `ppf`.
_QUANTILES = 2000


class FrozenDistribution(Protocol):
    """A frozen distribution of scipy.stats, such as `scipy.stats.norm(0, 1)`."""

    def mean(self) -> float: ...
    def std(self) -> float: ...
    def ppf(self, q: ArrayLike, /) -> Array: ...


#: A parameter, or one state's start, as users give it.
Value = float | FrozenDistribution


def is_distribution(value: object) -> bool:
    """Return whether a value comes from scipy.stats, without importing that slow module."""
    return any(kind.__module__.startswith("scipy.stats") for kind in type(value).__mro__)


@dataclass(frozen=True)
class Law:
    """A distribution of scipy.stats, held by its name and arguments so that it can be hashed.

    A histogram, or a list of values, has its `lists` too. A distribution that no name describes is
    kept as its `source`. A law's germ is the standardised variable of its orthonormal polynomials.
    """

    name: str
    arguments: tuple[tuple[str, float], ...] = ()
    lists: scipy_forms.Lists = ()
    source: Any = None

    @classmethod
    def of(cls, frozen: "rv_frozen", what: str, continuous: bool = True) -> "Law":
        """Return the law of a scipy.stats object, which a refusal calls `what`."""
        if scipy_forms.is_random_variable(frozen):
            if named := scipy_forms.as_named(frozen):
                return cls.named(*named, what, continuous)
            is_discrete = any("Discrete" in kind.__name__ for kind in type(frozen).__mro__)
            law = cls(type(frozen).__name__, source=frozen)
            return law.validated(what, continuous and is_discrete)
        if scipy_forms.as_listed(frozen):
            frozen = frozen()
        if not hasattr(frozen, "dist"):
            raise InputError(
                f"{what} must be a number or a frozen distribution, such as "
                f"scipy.stats.norm(0, 1), but it is {brief(frozen)}."
            )
        family: Any = frozen.dist
        given = _arguments_of(frozen)
        if listed := scipy_forms.as_listed(frozen.dist):
            name, lists = listed
            lists = getattr(frozen, "sdewidgets_lists", lists)
            given |= dict(zip(scipy_forms.LISTED[name], lists, strict=True))
            return cls.named(name, given, what, continuous)
        if type(frozen.dist) is not type(_families().get(frozen.dist.name)):
            law = cls(type(family).__name__, source=frozen)
            return law.validated(what, continuous and not hasattr(family, "pdf"))
        return cls.named(family.name, given, what, continuous)

    @classmethod
    def named(
        cls, name: object, given: Mapping[str, object], what: str, continuous: bool = True
    ) -> "Law":
        """Return the law of a scipy.stats family with the given arguments."""
        names = argument_names(name, what)
        for key in given.keys() - names:
            raise InputError(f"{what}: {name} has no argument {key!r}. {suggest(key, names)}")
        for key in set(names) - {"loc", "scale"} - given.keys():
            raise InputError(f"{what}: {name} needs the argument {key!r}.")
        listed = scipy_forms.LISTED.get(str(name), ())
        lists = listed and scipy_forms.read_lists(str(name), [given[k] for k in listed], what)
        numbers = (k for k in names if k in given and k not in listed)
        values = [(k, _argument(given[k], k, what)) for k in numbers]
        return cls(str(name), tuple(values), lists).validated(
            what, continuous and "scale" not in names
        )

    def validated(self, what: str, is_wrongly_discrete: bool) -> "Law":
        """Return this law, unless it is wrongly discrete or has no variance that SciPy can find."""
        if is_wrongly_discrete:
            raise InputError(
                f"{what} must be a continuous distribution, but {self.name} is discrete."
            )
        shapes = [abs(value) for key, value in self.arguments if key not in ("loc", "scale")]
        if max(shapes, default=0) > _LARGEST_SHAPE.get(self.name, math.inf):
            raise InputError(f"{what}, {self}, has too large a shape for SciPy. Use a normal one.")
        if not _has_variance(self):
            raise InputError(
                f"{what}, {self}, has no finite variance, or its arguments are out of range."
            )
        return self

    def shifted(self, by: float) -> "Law":
        """Return the law of this variable plus a constant."""
        if self.source is None:
            arguments = {"loc": 0.0} | dict(self.arguments)
            arguments["loc"] += by
            return Law.named(self.name, arguments | self.named_lists, "The distribution")
        if scipy_forms.is_random_variable(self.source):
            return Law.of(self.source + by, "The distribution")
        given = _arguments_of(self.source)
        return Law.of(
            self.source.dist(**given | {"loc": given.get("loc", 0) + by}), "The distribution"
        )

    @property
    def named_lists(self) -> dict[str, tuple[float, ...]]:
        return dict(zip(scipy_forms.LISTED.get(self.name, ()), self.lists, strict=False))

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
        """Return the quantile F⁻¹(Φ(z)) at a normal score z, accurately in both tails."""
        if self.name == "norm":
            return self.mean + self.std * z
        from scipy.special import ndtr

        tail = ndtr(-np.abs(z))
        return np.asarray(np.where(z < 0, self.frozen.ppf(tail), self.frozen.isf(tail)))

    def value(self, germ: Array) -> Array:
        """Return the variable's value at a value of its germ."""
        if self.uses_normal_score:
            return self.quantile_at_score(germ)
        return self.mean + self.std * germ

    def germ_at_score(self, z: Array) -> Array:
        """Return the germ's value at the same quantile as the normal score z."""
        return z if self.uses_normal_score else (self.quantile_at_score(z) - self.mean) / self.std

    @cached_property
    def polynomials(self) -> Polynomials:
        """The polynomials in the germ that are orthonormal under this law."""
        if self.uses_normal_score:
            return HERMITE
        k, given = np.arange(MAX_DEGREE + 1.0), dict(self.arguments)
        if self.name in ("gamma", "expon", "chi2"):  # These have Laguerre's polynomials.
            shape = given.get("a", given.get("df", 2) / 2)
            return Polynomials(2 * k / math.sqrt(shape), np.sqrt(k * (k + shape - 1) / shape))
        from scipy.special import roots_jacobi, roots_legendre

        if self.name in ("beta", "uniform"):  # These have Jacobi's and Legendre's.
            points, weights = roots_jacobi(
                2 * MAX_DEGREE, given.get("b", 1) - 1, given.get("a", 1) - 1
            )
        else:
            levels, weights = roots_legendre(_QUANTILES)
            points = self.frozen.ppf((levels + 1) / 2)
        return Polynomials.of_measure(points, weights / weights.sum())


STANDARD_NORMAL = Law("norm")
# With these known, a Gaussian start does not import scipy.stats.
STANDARD_NORMAL.__dict__.update(mean=0.0, std=1.0)


@functools.cache
def _families() -> dict[str, "rv_continuous | rv_discrete"]:
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    return {key: value for key, value in vars(stats).items() if isinstance(value, kinds)}


def argument_names(name: object, what: str) -> list[str]:
    """Return the names of a family's arguments, in scipy.stats' order."""
    if isinstance(name, str) and name in scipy_forms.LISTED:
        return [*scipy_forms.LISTED[name], "loc", *["scale"] * (name == "histogram")]
    return _argument_names(_family(name, what))


def _family(name: object, what: str) -> "rv_continuous | rv_discrete":
    families = _families()
    if not isinstance(name, str) or name not in families:
        hint = "Try norm, uniform, lognorm, expon, gamma or beta, or another of its names."
        raise InputError(f"{what}: scipy.stats has no distribution {brief(name)}. {hint}")
    return families[name]


def _argument(given: object, key: str, what: str) -> float:
    """Return an argument as a number. The ends `a` and `b` may be infinite, as in truncnorm."""
    is_open = isinstance(given, float) and math.isinf(given) and key in ("a", "b")
    return float(cast(float, given)) if is_open else validate.number(given, f"{what}: {key}")


def _arguments_of(frozen: "rv_frozen") -> dict[str, Any]:
    return {**dict(zip(_argument_names(frozen.dist), frozen.args, strict=False)), **frozen.kwds}


def _argument_names(family: "rv_continuous | rv_discrete") -> list[str]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return [*shapes, "loc", "scale"] if hasattr(family, "pdf") else [*shapes, "loc"]


@functools.lru_cache(maxsize=256)
def _frozen(law: Law) -> "rv_frozen":
    if law.source is not None:
        is_new = scipy_forms.is_random_variable(law.source)
        return scipy_forms.AsFrozen(law.source) if is_new else law.source
    if not law.lists:
        return _family(law.name, "The distribution")(**dict(law.arguments))
    frozen = scipy_forms.listed_family(law.name, law.lists)(**dict(law.arguments))
    # SciPy rescales the lists, and a law must read back as itself.
    frozen.sdewidgets_lists = law.lists
    return frozen


@functools.lru_cache(maxsize=256)
def _has_variance(law: Law) -> bool:
    with np.errstate(all="ignore"):
        try:
            variance = law.frozen.var()
        except (ArithmeticError, TypeError, ValueError):  # SciPy raises these for absurd shapes.
            return False
    return np.ndim(variance) == 0 and bool(0 < variance < math.inf)


def number_or_law(value: object, what: str) -> "float | Law":
    if isinstance(value, Law):
        return value
    return Law.of(value, what) if is_distribution(value) else validate.number(value, what)


def public(value: "float | Law") -> Value:
    """Return a number or a law in the form that users give it, with a law as SciPy's object."""
    if not isinstance(value, Law):
        return value
    return cast(Value, value.frozen if value.source is None else value.source)
