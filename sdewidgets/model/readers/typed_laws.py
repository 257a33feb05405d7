"""Distributions by the names and arguments that people use, which are not always scipy.stats'."""

import math
from collections.abc import Mapping, Sequence

from sdewidgets._common import validate
from sdewidgets.errors import InputError
from sdewidgets.model.laws import Law, argument_names
from sdewidgets.model.walls import as_bounds, read_pair

_FAMILIES = {"normal": "norm", "gaussian": "norm", "gauss": "norm", "lognormal": "lognorm"}
_FAMILIES |= {"exponential": "expon", "exp": "expon", "binomial": "binom"}
_FAMILIES |= {"unif": "uniform", "u": "uniform"}
_FAMILIES |= {"weibull": "weibull_min", "triangular": "triang", "chisquare": "chi2"}
_ARGUMENTS = {
    "norm": dict.fromkeys(("mean", "mu", "μ"), "loc")
    | dict.fromkeys(("std", "sd", "sigma", "σ"), "scale"),
    "uniform": dict.fromkeys(("min", "a"), "low") | dict.fromkeys(("max", "b"), "high"),
    "expon": {"mean": "scale", "lambda": "rate", "λ": "rate"},
    "truncnorm": {"mu": "mean", "sigma": "std", "sd": "std"},
    "gamma": {"shape": "a"},
}
#: For these, a centre and a width without their names mean what they do everywhere.
_CENTRED = ("norm", "laplace", "logistic", "gumbel_r", "gumbel_l")


def family_named(name: object) -> object:
    """Return scipy.stats' name for a family, from a common one such as "Normal"."""
    if not isinstance(name, str):
        return name
    return _FAMILIES.get(name.lower().replace("-", ""), name.lower())


def named(name: object, given: Mapping[str, object], what: str, continuous: bool = True) -> Law:
    """Return the law with common names for its arguments, such as "normal" with mean and std."""
    name = family_named(name)
    own, others = argument_names(name, what), _ARGUMENTS.get(str(name), {})
    arguments = {k if k in own else others.get(k.lower(), k.lower()): v for k, v in given.items()}
    if len(arguments) < len(given):
        raise InputError(f"{what}: {', '.join(given)} give one argument of {name} twice.")
    if name == "uniform" and arguments.keys() == {"low", "high"}:
        low, high = (validate.number(arguments[key], f"{what}: {key}") for key in ("low", "high"))
        if not low < high:
            raise InputError(f"{what}: a uniform range must rise, but it is {low:g} to {high:g}.")
        arguments = {"loc": low, "scale": high - low}
    if name == "lognorm" and arguments.keys() == {"mu", "sigma"}:  # These describe its logarithm.
        mu = min(validate.number(arguments["mu"], f"{what}: mu"), 709)
        arguments = {"s": arguments["sigma"], "scale": math.exp(mu)}
    is_by_its_ends = {"mean", "std"} <= arguments.keys() <= {"mean", "std", "low", "high"}
    if name == "truncnorm" and is_by_its_ends:
        mean = validate.number(arguments["mean"], f"{what}: mean")
        std = validate.positive(arguments["std"], f"{what}: std")
        ends = as_bounds(read_pair(arguments.get("low"), arguments.get("high"), "end of the range"))
        a, b = ((end - mean) / std for end in ends)
        arguments = {"a": a, "b": b, "loc": mean, "scale": std}
    if name in ("expon", "gamma") and "rate" in arguments and "scale" not in arguments:
        arguments["scale"] = 1 / validate.positive(arguments.pop("rate"), f"{what}: rate")
    for key in ("var", "variance") if name == "norm" and "scale" not in arguments else ():
        if key in arguments:
            arguments["scale"] = math.sqrt(validate.positive(arguments.pop(key), f"{what}: {key}"))
    return Law.named(name, arguments, what, continuous)


def called(name: str, positional: Sequence[float], given: Mapping[str, object], what: str) -> Law:
    """Return the law that a form's text such as normal(0, 2) means.

    An argument whose meaning varies between books must be given by name.
    """
    family = family_named(name)
    own = argument_names(family, what)
    plain = own if family in _CENTRED else [key for key in own if key not in ("loc", "scale")]
    if family == "uniform":
        plain = ["loc"] if "scale" in given else ["low", "high"]
    is_short = family == "uniform" and len(positional) == 1 and not given
    if is_short or len(positional) > len(plain) or given.keys() & set(plain[: len(positional)]):
        advice = {
            "uniform": "a low and a high, as in uniform(1, 2)",
            "lognorm": "the named mean and spread of its logarithm: lognormal(mu=0, sigma=0.5)",
            "gamma": "a shape and a named argument: gamma(2, scale=3), or gamma(2, rate=3)",
            "expon": "a named argument: expon(mean=2), or expon(rate=2)",
        }.get(str(family), f"{', '.join(own)}, once each, and loc and scale by name")
        raise InputError(f"{what}: {name} takes {advice}.")
    return named(family, dict(zip(plain, positional, strict=False)) | dict(given), what)
