"""A density can be a sum of Gaussians, each perhaps times a series of Hermite polynomials."""

import functools
import math
from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler.graph import ONE, Graph, Node
from sdewidgets.compiler.kernel import Kernel
from sdewidgets.compiler.normals import LANES
from sdewidgets.compiler.program import Program
from sdewidgets.compiler.series import Series
from sdewidgets.densities.marginal import Label, Marginal

#: From this many terms and points on, machine code is quicker than NumPy.
_MANY_TERMS, _MANY_POINTS = 512, 16
#: Past this many standard deviations, a term keeps the value that it has there. The Gaussian is
#: about 1e-196 by then, which is negligible but does not underflow.
REACH = 30.0
#: (|z| + this) times Mills' ratio is nearly a polynomial in (|z| − this)/(|z| + this).
_PIVOT = 5.0
#: That polynomial has this degree, which trades operations for digits of the cdf.
_MILLS_DEGREE = 20
#: A negative mass below this may be the rounding in the cdf's differences, and counts as none.
_ROUNDING = 1e-12


class GaussianSum(Marginal):
    """This density is Σⱼ weightⱼ · φ(z)/stdⱼ · Σₖ hermiteⱼₖ Heₖ(z), with z = (x − meanⱼ)/stdⱼ.

    Without `hermite` it is a plain mixture of Gaussians.
    """

    def __init__(
        self, label: Label, weights: Array, means: Array, stds: Array, hermite: Array | None = None
    ) -> None:
        super().__init__(label)
        self._weights, self._means, self._stds, self._hermite = weights, means, stds, hermite

    def _sum(self, x: Array, is_cdf: bool) -> Array:
        from numpy.polynomial.hermite_e import hermeval
        from scipy.special import ndtr

        weights = self._weights if is_cdf else self._weights / self._stds
        if self._hermite is not None and len(weights) >= _MANY_TERMS and len(x) >= _MANY_POINTS:
            hermite = self._hermite[:, int(is_cdf) :]
            return compiled_sum(x, self._means, self._stds, weights, hermite, is_cdf)
        result, rows = np.empty(len(x)), max(1, 2**15 // len(self._means))  # stays in the cache
        for k in range(0, len(x), rows):
            with np.errstate(over="ignore"):
                z = ((x[k : k + rows, None] - self._means) / self._stds).clip(-REACH, REACH)
            if is_cdf and self._hermite is None:
                terms = ndtr(z)
            else:
                terms = np.exp(z * z * -0.5) * (1 / math.sqrt(2 * math.pi))
                if self._hermite is not None:  # ∫ Heₖ φ = −Heₖ₋₁ φ
                    terms *= hermeval(z, self._hermite.T[int(is_cdf) :], tensor=False)
                    terms = ndtr(z) - terms if is_cdf else terms
            result[k : k + rows] = terms @ weights
        return result

    def pdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=False)

    def cdf(self, x: Array) -> Array:
        return self._sum(x, is_cdf=True)

    @cached_property
    def grid(self) -> Array:
        if len(self._means) == 1:
            grid: Array = self._means + self._stds * np.linspace(-9, 9, 1201)
            return grid
        # Half the points follow the mass, which heavy tails would otherwise starve.
        points = (self._means + self._stds * np.array([[-2.5], [-0.8], [0.8], [2.5]])).ravel()
        order = points.argsort()
        mass = np.tile(self._weights, 4)[order].cumsum() / 4
        even = np.linspace(
            (self._means - 7 * self._stds).min(), (self._means + 7 * self._stds).max(), 100
        )
        tails = np.geomspace(1e-7, 5e-3, 15)
        levels = np.concatenate([np.linspace(0, 1, 150), tails, 1 - tails])
        return np.union1d(even, np.interp(levels, mass, points[order]))

    @cached_property
    def negative_mass(self) -> float:
        if self._hermite is None:
            return 0.0
        mass = float(np.maximum(-np.diff(self.grid_cdf), 0).sum())
        return mass if mass > _ROUNDING else 0.0


def compiled_sum(
    x: Array, means: Array, stds: Array, weights: Array, hermite: Array, is_cdf: bool
) -> Array:
    """Return Σⱼ weightⱼ · φ(z) Σₖ hermiteⱼₖ Heₖ(z) at each x, by machine code.

    For a cdf, each term is weightⱼ · (Φ(z) − φ(z) Σₖ hermiteⱼₖ Heₖ(z)) instead.
    """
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
    """Compile the kernel that adds one Gaussian's term to the sum at each of its steps."""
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
    """Return the coefficients of the polynomial that gives Mills' ratio, Φ(−z)/φ(z).

    A cdf that is computed from this ratio keeps its relative accuracy in the lower tail.
    """
    from scipy.special import erfcx

    def smooth(u: Array) -> Array:
        z = _PIVOT * (1 + u) / (1 - u)
        result: Array = (z + _PIVOT) * erfcx(z / math.sqrt(2)) * math.sqrt(math.pi / 2)
        return result

    ends = [-1, (REACH - _PIVOT) / (REACH + _PIVOT)]
    fit = np.polynomial.Chebyshev.interpolate(smooth, _MILLS_DEGREE, ends)
    return np.asarray(fit.convert(kind=np.polynomial.Polynomial).coef, dtype=float)
