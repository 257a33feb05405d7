"""The mean of a function under a density is a sum over many weighted points."""

from collections.abc import Callable

import numpy as np
import sympy

from sdewidgets._common.formatting import percent
from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.densities.marginal import Label, Marginal
from sdewidgets.errors import InputError
from sdewidgets.model.formulas import reader

#: A mean gets a finding if this share of it comes from where the density's tail is barely known.
#: This is a heuristic: a smaller share catches more heavy tails, and raises more false alarms.
FROM_THE_TAIL = 0.05
#: A function may be undefined on this much probability, as a logarithm is in a Gaussian's far tail.
_NEGLIGIBLE = 1e-8


def read_function(text: str, label: Label) -> Callable[[Array], Array]:
    """Read a formula in the state, which may also name the model's parameters and the time."""
    known = dict(label.constants) | ({} if label.time is None else {"t": label.time})
    symbols = {name: sympy.Symbol(name, real=True) for name in (label.name, *known)}
    formula = reader.read(text, symbols, f"the function of {label.name}", [label.name])
    numbers = {symbols[name]: value for name, value in known.items()}
    return lambda x: evaluate([formula], numbers | {symbols[label.name]: x})[..., 0]


def expectation(density: Marginal, function: Callable[[Array], Array]) -> tuple[float, float]:
    """Return a function's mean, and the share of it from beyond the `rarest` quantiles."""
    x, masses = density.masses()
    with np.errstate(all="ignore"):
        values = function(x)
    is_defined = np.isfinite(values)
    if (undefined := float(np.abs(masses[~is_defined]).sum())) > _NEGLIGIBLE:
        where = x[~is_defined][np.abs(masses[~is_defined]).argmax()]
        raise InputError(
            f"The function is not finite on {percent(undefined)} of the probability, as at "
            f"{density.label.name} = {where:.3g}. Keep its argument in range with max or min."
        )
    terms = np.where(is_defined, values, 0.0) * masses
    return float(terms.sum()), tail_share(terms, masses, density.rarest)


def tail_share(terms: Array, masses: Array, rarest: float) -> float:
    """Return the share of Σ|terms| that comes from the outermost `rarest` of each tail."""
    sizes = np.abs(masses)
    is_rare = (sizes.cumsum() <= rarest) | (sizes[::-1].cumsum()[::-1] <= rarest)
    return float(np.abs(terms[is_rare]).sum() / (np.abs(terms).sum() or 1))
