"""These are the densities that users get, and the functions that make or compare them."""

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

#: `gram_charlier` takes at most this many cumulants. The limit is a judgement: it is well above the
#: highest order of a scenario, and the series seldom gains from more terms.
_MOST_CUMULANTS = 30


class Density:
    """The probability distribution of one state at one time.

    `Scenario.density` returns one, as does the `density` method of each result.

    Attributes
    ----------
    method : str
        The method that found it.
    name, unit : str
        The state's name, and its unit, which may be empty.
    time : float or None
        The time that it describes, if it has one.
    atom : float or None
        The point that holds all of the probability, if there is one. The pdf is then 0.
    findings : list of Finding
        The reasons to doubt it.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
    >>> density = brownian.density("x", time=0.5)
    >>> density.method, density.name, density.time
    ('Gram–Charlier', 'x', 0.5)
    """

    def __init__(self, marginal: Marginal, further_findings: Iterable[Finding] = ()) -> None:
        #: This is the package's internal form, which may change in any release.
        self.marginal = marginal
        label = marginal.label
        self.method, self.name = label.method, label.name
        self.unit, self.time = label.unit, label.time
        self.atom = marginal.atom
        self.findings = [*marginal.findings, *further_findings]

    @overload
    def pdf(self, x: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike) -> Array: ...
    def pdf(self, x: ArrayLike) -> float | Array:
        """Evaluate the probability density function.

        Parameters
        ----------
        x : float or array_like
            Values of the state.

        Returns
        -------
        float or ndarray
            The density, in the shape of `x`. A Gram–Charlier density can be negative.

        Raises
        ------
        InputError
            If `x` holds NaN, or anything but numbers.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> normal = sw.gram_charlier([0, 1])
        >>> normal.pdf([0, 1]).round(3)
        array([0.399, 0.242])
        """
        return elementwise(self.marginal.pdf, read_points(x, "x"))

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Array: ...
    def cdf(self, x: ArrayLike) -> float | Array:
        """Evaluate the cumulative distribution function, P(X ≤ x).

        Parameters
        ----------
        x : float or array_like
            Values of the state.

        Returns
        -------
        float or ndarray
            The probabilities, in the shape of `x`. They decrease wherever the pdf is negative.

        Raises
        ------
        InputError
            If `x` holds NaN, or anything but numbers.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> normal = sw.gram_charlier([0, 1])
        >>> normal.cdf([0, 1.96]).round(3)
        array([0.5  , 0.975])
        """
        return elementwise(self.marginal.cdf, read_points(x, "x"))

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Array: ...
    def ppf(self, q: ArrayLike) -> float | Array:
        """Evaluate the quantile function, which is the inverse of the cdf.

        Parameters
        ----------
        q : float or array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or ndarray
            The first point at which the cdf reaches each probability, in the shape of `q`.

        Raises
        ------
        InputError
            If `q` holds anything but numbers from 0 to 1.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> normal = sw.gram_charlier([0, 1])
        >>> normal.ppf([0.025, 0.975]).round(2)
        array([-1.96,  1.96])
        """
        levels = read_points(q, "q")
        if ((levels < 0) | (levels > 1)).any():
            raise InputError(f"q must lie in [0, 1], but it is {brief(q)}.")
        return elementwise(self.marginal.ppf, levels)

    def expect(self, function: str | Callable[[Any], Any]) -> float:
        """Compute the mean E[f(X)] of a function of the state.

        It raises an `AccuracyWarning` if much of the mean comes from the far tails, where the
        density is barely known.

        Parameters
        ----------
        function : str or callable
            A Python function of one number or an array, or a formula such as "max(x - K, 0)" in the
            state, the model's fixed parameters and `t`.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If the formula cannot be read, or the function does not give one finite real number
            wherever the state has probability.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> normal = sw.gram_charlier([0, 1])
        >>> round(normal.expect("x^2"), 3), round(normal.expect(abs), 3)
        (1.0, 0.798)
        """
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
        """The area between the axis and the pdf where the pdf is negative, which should be 0."""
        return self.marginal.negative_mass

    def span(self, tail: float = 1e-3) -> tuple[float, float]:
        """Find a range that holds nearly all of the probability, as for the axis of a plot.

        Parameters
        ----------
        tail : float, default 0.001
            About how much to leave out on each side. Area below the axis counts as positive.

        Returns
        -------
        tuple of float
            The low end and the high end.

        Raises
        ------
        InputError
            If `tail` is not from 0 to 0.5.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> normal = sw.gram_charlier([0, 1])
        >>> [round(end, 1) for end in normal.span(0.025)]
        [-2.0, 2.0]
        """
        if not 0 <= (tail := validate.number(tail, "The tail")) <= 0.5:
            raise InputError(f"The tail must be from 0 to 0.5, but it is {tail:g}.")
        return self.marginal.span(tail)

    def plot(self) -> "hv.Curve":
        """Plot the pdf, in the colour of its method.

        Returns
        -------
        holoviews.Curve
            A notebook shows it, and `*` overlays it on another.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> both = sw.gram_charlier([0, 1]).plot() * sw.gram_charlier([0, 1, 0.3]).plot()
        """
        from sdewidgets.results.plots import density_element

        return density_element(self.marginal)

    def __repr__(self) -> str:
        return f"<{self.marginal}>"

    def _repr_html_(self) -> str:
        return density_html(self.marginal, self.findings)


class KDE(Density):
    """A kernel density estimate: the average of a narrow Gaussian on each sample.

    `MonteCarlo.density` returns one. It is a `Density`, whose `expect` averages over the samples
    themselves.

    Attributes
    ----------
    samples : ndarray
        The state's value on each path that did not fail.
    bandwidth : float
        The standard deviation of each Gaussian. It is 0 if the samples are all the same.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> brownian = sw.Scenario(model=sw.SDE(["x"], [0], [[1]]), initial=[0])
    >>> kde = brownian.monte_carlo(1000).density("x", bandwidth=0.2)
    >>> kde.samples.shape, kde.bandwidth
    ((1000,), 0.2)
    """

    def __init__(self, marginal: Marginal, samples: Array) -> None:
        super().__init__(marginal)
        self.samples = samples
        self.bandwidth = marginal.bandwidth if isinstance(marginal, BinnedKDE) else 0.0


class JointDensity:
    """The joint distribution of two states at one time. `Scenario.joint_density` returns one.

    Attributes
    ----------
    names : tuple of str
        The two states, in the order of every array.
    time : float
        The time that it describes.
    mean, cov : ndarray
        The two means, and the 2 × 2 covariance matrix.
    findings : list of Finding
        The reasons to doubt it.

    Examples
    --------
    Brownian motion v and its integral x have the variances 1 and 1/3 at t = 1.

    >>> import sdewidgets as sw
    >>> model = sw.SDE(["x", "v"], ["v", 0], [[0], [1]])
    >>> sw.Scenario(model=model, initial=[0, 0], scheme="rk4").joint_density("v", "x").cov.round(2)
    array([[1.  , 0.5 ],
           [0.5 , 0.33]])
    """

    def __init__(
        self,
        joint: Joint,
        method: str,
        names: tuple[str, str],
        time: float,
        findings: list[Finding],
        is_swapped: bool = False,
    ) -> None:
        """Wrap a `joint` density, whose states are the reverse of `names` if it `is_swapped`."""
        self._joint, self._method, self._order = joint, method, -1 if is_swapped else 1
        self.names, self.time, self.findings = names, time, list(findings)
        self.mean, self.cov = joint.mean[:: self._order], joint.cov[:: self._order, :: self._order]

    @overload
    def pdf(self, x: float, y: float) -> float: ...
    @overload
    def pdf(self, x: ArrayLike, y: ArrayLike) -> Array: ...
    @also_spelt(x="first", y="second")
    def pdf(self, x: ArrayLike, y: ArrayLike) -> float | Array:
        """Evaluate the joint probability density function.

        Parameters
        ----------
        x, y : float or array_like
            Values of the first and the second state, which are broadcast against each other.

        Returns
        -------
        float or ndarray
            The density at each point (x, y).

        Raises
        ------
        InputError
            If a value is not a finite number, or a state has no spread and thus no density.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> model = sw.SDE(["x", "y"], [0, 0], [[1, 0], [0, 1]])
        >>> joint = sw.Scenario(model=model, initial=[0, 0]).joint_density("x", "y")
        >>> joint.pdf([0, 2], 0).round(2)
        array([0.16, 0.02])
        """
        first, second = validate.array(x, "x"), validate.array(y, "y")
        try:
            points = np.broadcast_arrays(first, second)
        except ValueError:
            shapes = f"{first.shape} and {second.shape}"
            raise InputError(f"x and y have the shapes {shapes}, which do not match.") from None
        return self._joint.pdf(*points[:: self._order])[()]

    def __repr__(self) -> str:
        return f"<joint {self._method} density of {' and '.join(self.names)} at t = {self.time:g}>"


def elementwise(function: Callable[[Array], Array], points: Array) -> float | Array:
    return function(points.ravel()).reshape(points.shape)[()]


def _called(function: Callable[[Any], Any], x: Array) -> Array:
    """Apply a user's function to the whole array, or to each number if it takes no arrays."""

    def at(value: float) -> object:
        try:
            return function(value)
        except (ValueError, ArithmeticError):  # math.log and the like raise outside their domain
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
    """Build the Gram–Charlier density that has the given cumulants.

    It is the Gaussian with the same mean and variance, times a sum of Hermite polynomials that
    supplies the higher cumulants. Far from a Gaussian it goes negative, which gives a finding and
    an `AccuracyWarning`.

    Parameters
    ----------
    cumulants : sequence of float
        From 2 to 30 cumulants κ₁, κ₂, …, of which the first two are the mean and the variance.

    Returns
    -------
    Density
        The density of a state named x. It is a point mass if the variance is 0.

    Raises
    ------
    InputError
        If the cumulants are not 2 to 30 finite numbers, or the variance is negative.

    Examples
    --------
    With the mean 0, the third cumulant is the third moment.

    >>> import sdewidgets as sw
    >>> round(sw.gram_charlier([0, 1, 0.3]).expect("x^3"), 2)
    0.3
    """
    kappa = validate.array(cumulants, "The cumulants")
    if kappa.ndim != 1 or not 2 <= len(kappa) <= _MOST_CUMULANTS or kappa[1] < 0:
        raise InputError(
            f"The cumulants must be a list of 2 to {_MOST_CUMULANTS}: a mean, a variance ≥ 0, "
            "and so on."
        )
    density = Density(from_cumulants(kappa))
    announce(density.findings)
    return density


@also_spelt(a="first", b="second")
def total_variation(a: Density, b: Density) -> float:
    """Compute the total variation distance ½ ∫ |f − g| between two densities.

    It is the largest difference between the probabilities that they give to any event. A KDE's
    smoothing adds to it, so use `cdf_gap` to compare a density with Monte Carlo.

    Parameters
    ----------
    a, b : Density
        The two densities.

    Returns
    -------
    float
        The distance, which is from 0 to 1 unless a density goes negative.

    Raises
    ------
    InputError
        If either is not a `Density`.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> round(sw.total_variation(sw.gram_charlier([0, 1]), sw.gram_charlier([1, 1])), 2)
    0.38
    """
    return distances.total_variation(_marginal(a), _marginal(b))


@also_spelt(a="first", b="second")
def cdf_gap(a: Density | ArrayLike, b: Density | ArrayLike) -> float:
    """Compute the Kolmogorov distance, which is the largest difference between two cdfs.

    Parameters
    ----------
    a, b : Density or array_like
        Each is a density, or samples of one state. A KDE stands for its samples, unsmoothed.

    Returns
    -------
    float
        The distance. Sampling alone gives about 0.8/√n between n samples and their own density.

    Raises
    ------
    InputError
        If samples are empty, are not finite numbers, or are of several states.

    Examples
    --------
    Half of a standard normal distribution lies below the smallest of these samples.

    >>> import sdewidgets as sw
    >>> round(sw.cdf_gap(sw.gram_charlier([0, 1]), [0, 0.5, 1]), 3)
    0.5
    """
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
