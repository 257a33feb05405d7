"""The density of one state, as users see it, and the functions that make or compare densities."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets._common import validate
from sdewidgets._common.formatting import percent, written
from sdewidgets._common.spellings import also_spelt
from sdewidgets._common.validate import Array
from sdewidgets.accuracy import distances
from sdewidgets.densities.expectation import FROM_THE_TAIL, expectation, read_function
from sdewidgets.densities.joint import Joint
from sdewidgets.densities.kde import BinnedKDE
from sdewidgets.densities.marginal import Marginal
from sdewidgets.errors import InputError, brief, warn
from sdewidgets.findings import Finding, announce
from sdewidgets.methods.series.gram_charlier import from_cumulants
from sdewidgets.results.html import density_html

if TYPE_CHECKING:
    import holoviews as hv


class Density:
    """`pdf`, `cdf` and `ppf` take a number or an array, and give the same shape back."""

    def __init__(self, marginal: Marginal, further_findings: Iterable[Finding] = ()) -> None:
        #: For the package's own use, and no part of the interface.
        self.marginal = marginal
        label = marginal.label
        self.method, self.name = label.method, label.name
        self.unit, self.time = label.unit, label.time
        #: Where all the mass is, if the density is a point mass.
        self.atom = marginal.atom
        self.findings = [*marginal.findings, *further_findings]

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Array: ...
    def pdf(self, x: ArrayLike) -> float | Array:
        return elementwise(self.marginal.pdf, read_points(x, "x"))

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        """The integral of the pdf. It falls wherever the pdf is negative."""
        return elementwise(self.marginal.cdf, read_points(x, "x"))

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Array: ...
    def ppf(self, q: ArrayLike) -> float | Array:
        """The first point at which the cdf reaches q."""
        levels = read_points(q, "q")
        if ((levels < 0) | (levels > 1)).any():
            raise InputError(f"q must lie in [0, 1], but it is {brief(q)}.")
        return elementwise(self.marginal.ppf, levels)

    def expect(self, function: str | Callable[[Any], Any]) -> float:
        """The mean of a function of the state: a formula such as "max(x - 1, 0)", or Python's."""
        if isinstance(function, str):
            on_arrays = read_function(function, self.marginal.label)
        elif callable(function):
            on_arrays = functools.partial(_called, function)
        else:
            raise InputError(f"expect needs a formula or a function, not {brief(function)}.")
        mean, from_the_tail = expectation(self.marginal, on_arrays)
        if from_the_tail > FROM_THE_TAIL:
            warn(
                f"This mean is doubtful: {percent(from_the_tail)} of it comes from the outermost "
                f"{written(self.marginal.rarest, 1)} of the probability, which is barely known."
            )
        return mean

    @property
    def negative_mass(self) -> float:
        """The area between the axis and the pdf, where the pdf is negative."""
        return self.marginal.negative_mass

    def span(self, tail: float = 1e-3) -> tuple[float, float]:
        """A range that leaves out about `tail` of the absolute mass on each side."""
        return self.marginal.span(tail)

    def plot(self) -> "hv.Curve":
        """A HoloViews curve in the method's colour. Overlay several with `*`."""
        from sdewidgets.results.plots import density_element

        return density_element(self.marginal)

    def __repr__(self) -> str:
        return f"<{self.marginal}>"

    def _repr_html_(self) -> str:
        return density_html(self.marginal, self.findings)


class KDE(Density):
    """Gaussian kernels of standard deviation `bandwidth` on the `samples`; 0 for a point mass."""

    def __init__(self, marginal: Marginal, samples: Array) -> None:
        super().__init__(marginal)
        self.samples = samples
        self.bandwidth = marginal.bandwidth if isinstance(marginal, BinnedKDE) else 0.0


class JointDensity:
    """The density of two states, `names`, at `time`."""

    def __init__(
        self,
        joint: Joint,
        method: str,
        names: tuple[str, str],
        time: float,
        findings: list[Finding],
        is_swapped: bool = False,
    ) -> None:
        """`is_swapped` if `joint` has the two states in the other order."""
        self._joint, self._method, self._order = joint, method, -1 if is_swapped else 1
        self.names, self.time, self.findings = names, time, list(findings)
        self.mean, self.cov = joint.mean[:: self._order], joint.cov[:: self._order, :: self._order]

    @overload
    def pdf(self, x: float, y: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike, y: ArrayLike) -> Array: ...
    @also_spelt(x="first", y="second")
    def pdf(self, x: ArrayLike, y: ArrayLike) -> float | Array:
        """The density at points whose two coordinates broadcast against each other."""
        points = np.broadcast_arrays(validate.array(x, "x"), validate.array(y, "y"))
        return self._joint.pdf(*points[:: self._order])[()]

    def __repr__(self) -> str:
        return f"<joint {self._method} density of {' and '.join(self.names)} at t = {self.time:g}>"


def elementwise(function: Callable[[Array], Array], points: Array) -> float | Array:
    return function(points.ravel()).reshape(points.shape)[()]


def _called(function: Callable[[Any], Any], x: Array) -> Array:
    """On the whole array, or one number at a time if it is written for those."""

    def at(value: float) -> object:
        try:
            return function(value)
        except (ValueError, ArithmeticError):  # outside its domain, as math.log says it
            return np.nan

    try:
        values = function(x.copy())
    except (TypeError, ValueError):
        values = None
    if np.shape(values) != x.shape:
        values = [at(value) for value in x.tolist()]
    result = np.asarray(values)
    if result.shape != x.shape or result.dtype.kind not in "biuf":
        raise InputError(f"The function must give one real number, but gave {brief(values[0])}.")
    return result.astype(float)


def read_points(x: ArrayLike, name: str) -> Array:
    try:
        points = np.asarray(x, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers, but it is {brief(x)}.") from None
    if np.isnan(points).any():
        raise InputError(f"{name} holds NaN.")
    return points


def gram_charlier(cumulants: Sequence[float]) -> Density:
    """The Gram–Charlier density with cumulants κ₁, κ₂, …, about the Gaussian with the first two."""
    kappa = validate.array(cumulants, "The cumulants")
    if kappa.ndim != 1 or not 2 <= len(kappa) <= 30 or kappa[1] < 0:
        raise InputError(
            "The cumulants must be a list of 2 to 30: a mean, a variance ≥ 0, and so on."
        )
    density = Density(from_cumulants(kappa))
    announce(density.findings)
    return density


@also_spelt(a="first", b="second")
def total_variation(a: Density, b: Density) -> float:
    """½ ∫ |f − g|, which has no unit. A KDE's blur adds to it: see `cdf_gap`."""
    return distances.total_variation(_marginal(a), _marginal(b))


@also_spelt(a="first", b="second")
def cdf_gap(a: Density | ArrayLike, b: Density | ArrayLike) -> float:
    """The largest |F − G|. Either may be an array of samples; a KDE stands for its samples."""
    return distances.kolmogorov_distance(_side(a), _side(b))


def _marginal(density: object) -> Marginal:
    if not isinstance(density, Density):
        raise InputError(
            f"Expected a density, such as scenario.density(...), not {brief(density)}."
        )
    return density.marginal


def _side(side: Density | ArrayLike) -> Marginal | Array:
    if isinstance(side, Density):
        return side.marginal
    samples = validate.array(side, "The samples")
    if samples.squeeze().ndim > 1 or not samples.size:
        raise InputError(f"The samples must be of one state, but their shape is {samples.shape}.")
    return np.sort(samples, axis=None)
