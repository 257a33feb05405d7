"""Reads SciPy's distributions that are not frozen families: histograms and its newer classes."""

from typing import Any

import numpy as np

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError

#: The families that are given by two lists, with the names of those.
LISTED = {"histogram": ("edges", "weights"), "discrete": ("values", "probabilities")}
Lists = tuple[tuple[float, ...], ...]


def is_random_variable(value: object) -> bool:
    """Return whether a value is of SciPy's newer classes, such as stats.Normal(mu=0, sigma=1)."""
    return hasattr(value, "icdf") and hasattr(value, "standard_deviation")


def as_named(variable: Any) -> tuple[str, dict[str, Any]] | None:
    """Return the older family and the arguments that equal a random variable, if there are any."""
    match type(variable).__name__:
        case "Normal" | "StandardNormal":
            return "norm", {"loc": variable.mu, "scale": variable.sigma}
        case "Uniform":
            return "uniform", {"loc": variable.a, "scale": variable.b - variable.a}
        case "Logistic":
            return "logistic", {}
        case "Binomial":
            return "binom", {"n": variable.n, "p": variable.p}
        case "ShiftedScaledDistribution":
            inner = as_named(getattr(variable, "_dist", None))
            if inner and inner[0] != "binom" and np.all(variable.scale > 0):
                loc, scale = inner[1].get("loc", 0.0), inner[1].get("scale", 1.0)
                moved = {
                    "loc": variable.loc + variable.scale * loc,
                    "scale": variable.scale * scale,
                }
                return inner[0], moved
    return None


def as_listed(family: Any) -> tuple[str, Lists] | None:
    """Return the kind and the two lists of an rv_histogram or a listed rv_discrete, or None."""
    if hasattr(family, "xk"):
        return "discrete", (tuple(family.xk.tolist()), tuple(family.pk.tolist()))
    if hasattr(family, "_histogram"):
        edges = np.asarray(family._hbins, float)  # noqa: SLF001 (SciPy has no public way to them)
        return "histogram", (tuple(edges.tolist()), tuple(np.diff(family.cdf(edges)).tolist()))
    return None


def read_lists(name: str, given: list[object], what: str) -> Lists:
    """Return the two lists of a histogram or a discrete law, if they make a distribution."""
    points, weights = (
        validate.array(one, f"{what}: {key}") for key, one in zip(LISTED[name], given, strict=True)
    )
    if points.ndim != 1 or weights.shape != (len(points) - (name == "histogram"),):
        raise InputError(f"{what}: the {' and '.join(LISTED[name])} do not fit each other.")
    limits.require_within(len(points), limits.TABLE_POINTS, "points", "Use fewer.")
    try:
        with np.errstate(all="ignore"):
            is_rising = name == "discrete" or (np.diff(points) > 0).all()
            if not is_rising or (weights < 0).any() or not 0 < weights.sum() < np.inf:
                raise ValueError("edges must rise, and weights be positive")
            listed_family(name, (tuple(points), tuple(weights)))
    except ValueError as error:
        raise InputError(f"{what} is no distribution: {str(error).rstrip('.')}.") from None
    return tuple(points.tolist()), tuple(weights.tolist())


def listed_family(name: str, lists: Lists) -> Any:
    from scipy import stats

    if name == "discrete":
        return stats.rv_discrete(values=lists)
    return stats.rv_histogram((np.array(lists[1]), np.array(lists[0])), density=False)


class AsFrozen:
    """Gives a random variable of SciPy's newer classes the methods of a frozen distribution."""

    def __init__(self, variable: Any) -> None:
        self.mean, self.var = variable.mean, variable.variance
        self.std = variable.standard_deviation
        self.cdf, self.sf = variable.cdf, variable.ccdf
        self.ppf, self.isf = variable.icdf, variable.iccdf
        self.support, self.moment, self._sample = variable.support, variable.moment, variable.sample

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return np.asarray(self._sample((int(size),), rng=random_state), float)
