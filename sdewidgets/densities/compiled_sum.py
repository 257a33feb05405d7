"""A `GaussianSum` of thousands of terms, in machine code. Each lane sums them at one point."""

import functools
import math

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.graph import ONE, Graph, Node
from sdewidgets.compiler.kernel import Kernel
from sdewidgets.compiler.normals import LANES
from sdewidgets.compiler.program import Program
from sdewidgets.compiler.series import Series

#: Past this many standard deviations, a term keeps the value that it has there.
REACH = 30.0
#: (|z| + this) times Mills' ratio is nearly a polynomial in (|z| − this)/(|z| + this).
_PIVOT = 5.0
_MILLS_DEGREE = 20


def compiled_sum(
    x: Array, means: Array, stds: Array, weights: Array, hermite: Array, is_cdf: bool
) -> Array:
    """Σⱼ weightⱼ · φ(z) Σₖ hermiteⱼₖ Heₖ(z) for a pdf. For a cdf, each φ Σ is taken from Φ(z)."""
    feed = np.column_stack([means, 1 / stds, weights, hermite])
    terms = np.arange(len(feed))
    sums = _kernel(hermite.shape[1], is_cdf).run(
        np.column_stack([x, np.zeros(len(x))]),
        np.empty((len(x), 0)),
        np.ones_like(terms),
        feed,
        saves=terms == terms[-1],
    )
    return sums[:, 0, 1]


@functools.cache
def _kernel(coefficients: int, is_cdf: bool) -> Kernel:
    graph = Graph()

    def number(node: Node) -> Series:
        return Series(graph, 0, {0: node})

    def call(function: str, first: Series, *bounds: float) -> Series:
        return number(graph.call(function, first.value, *map(graph.literal, bounds)))

    state, fed = graph.inputs(2), graph.inputs(3 + coefficients)
    x, total, mean, sharpness, weight, *hermite = map(number, state + fed)
    z = call("min", call("max", (x - mean) * sharpness, -REACH), REACH)
    gaussian = call("exp", z * z * -0.5) * (1 / math.sqrt(2 * math.pi))
    series = earlier = number(ONE) * 0.0
    for k in reversed(range(coefficients)):  # Clenshaw's rule, for Heₖ₊₁ = z Heₖ − k Heₖ₋₁
        series, earlier = hermite[k] + z * series - earlier * (k + 1), series
    term = gaussian * series
    if is_cdf:
        inverse = (call("abs", z) + _PIVOT) ** -1
        mills, u = number(ONE) * 0.0, 1 - inverse * (2 * _PIVOT)
        for coefficient in reversed(_mills_polynomial().tolist()):
            mills = mills * u + coefficient
        is_upper = call("max", call("sign", z), 0.0)
        term = is_upper + gaussian * ((1 - is_upper * 2) * inverse * mills - series)
    successor = [x.value, (total + weight * term).value]
    return Kernel(Program(graph, state, successor, [], fed), (LANES,))


def _mills_polynomial() -> Array:
    """Mills' ratio is Φ(−z)/φ(z), so the lower tail keeps its relative accuracy."""
    from scipy.special import erfcx

    def smooth(u: Array) -> Array:
        z = _PIVOT * (1 + u) / (1 - u)
        result: Array = (z + _PIVOT) * erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2)
        return result

    ends = [-1, (REACH - _PIVOT) / (REACH + _PIVOT)]
    fit = np.polynomial.Chebyshev.interpolate(smooth, _MILLS_DEGREE, ends)
    return np.asarray(fit.convert(kind=np.polynomial.Polynomial).coef, dtype=float)
