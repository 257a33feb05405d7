"""Processes with independent increments. Each knows its increments' moments, and can draw them."""

import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from types import FunctionType
from typing import ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from sdewidgets import limits
from sdewidgets._common import validate
from sdewidgets._common.validate import Array
from sdewidgets.errors import InputError, brief, warn
from sdewidgets.model.covariance import read_covariance
from sdewidgets.model.cumulants import to_moments
from sdewidgets.model.equations import NoiseKind
from sdewidgets.model.laws import Law, Value, is_distribution

Shape = tuple[int, ...]
#: A variance under this share of its second moment is round-off, some fifty times the precision.
_NO_VARIANCE = 1e-14
#: A user's moments may give a variance this far below zero, relative to the squared mean, before
#: they are refused. That allows for round-off in their function.
_NEGATIVE_VARIANCE = 1e-12
#: Without a sampler, draws match this many moments, which takes a Gauss rule of four points.
_MATCHED_MOMENTS = 7
#: The scaled Hankel matrix of true moments has no negative eigenvalue. One below the first bound is
#: too much for round-off. One below the second is taken for zero, so that fewer points suffice.
_IMPOSSIBLE_EIGENVALUE, _ZERO_EIGENVALUE = -1e-7, 1e-10
_INSTEAD = {
    "rate": (
        "A rate that depends on the state or the time is not supported. For many small jumps "
        "of size c at the rate r, use the diffusion approximation: c*r dt + c*sqrt(r) dW."
    ),
    "jump size": "Put a size that depends on the state into the diffusion, as in x dN.",
}


class Noise(ABC):
    """The base class of the processes with independent increments that can drive an SDE.

    To add a noise, write a frozen dataclass that defines `increment_moments`, which the moment
    recursion uses, and `sample`, which Monte Carlo uses.

    Attributes
    ----------
    kind : {"skewed", "symmetric", "normal"}
        What the methods may assume of an increment: nothing, that its odd moments are zero, or
        that it is Brownian motion's.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> from dataclasses import dataclass
    >>> from sdewidgets.model.noise import Noise
    >>> @dataclass(frozen=True)
    ... class Clock(Noise):
    ...     def increment_moments(self, order, h):
    ...         return [h**k for k in range(1, order + 1)]
    ...
    ...     def sample(self, rng, h, size):
    ...         return rng.uniform(h, h, size)
    >>> sw.SDE(["x"], [0], [[1]], noise=Clock()).noise.increment_moments(2, 0.5)
    [0.5, 0.25]
    """

    kind: ClassVar[NoiseKind] = "skewed"

    @abstractmethod
    def increment_moments(self, order: int, h: float) -> list[float]:
        """Compute the raw moments of the increment ΔW over one step.

        Parameters
        ----------
        order : int
            The highest power.
        h : float
            The length of the step.

        Returns
        -------
        list of float
            E[ΔW], E[ΔW²], …, E[ΔW^order].

        Examples
        --------
        >>> import sdewidgets as sw
        >>> sw.Wiener().increment_moments(4, 0.5)
        [0.0, 0.5, 0.0, 0.75]
        """

    @abstractmethod
    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        """Draw independent increments over one step.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of the random numbers.
        h : float
            The length of the step.
        size : tuple of int
            The shape of the result.

        Returns
        -------
        numpy.ndarray
            The increments.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> import numpy as np
        >>> sw.Wiener().sample(np.random.default_rng(0), 0.1, (3, 2)).shape
        (3, 2)
        """

    def bound(self, probability: float, h: float) -> float:
        """Compute a bound that the size of an increment stays within, with a given probability.

        The default is Markov's inequality on the even moments, which holds for any noise.

        Parameters
        ----------
        probability : float
            The least probability with which the bound must hold, strictly between 0 and 1.
        h : float
            The length of the step.

        Returns
        -------
        float
            A number a with P(|ΔW| ≤ a) ≥ probability.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> round(sw.Wiener().bound(0.95, h=1), 2)
        1.96
        """
        even = self.increment_moments(2 * self._moment_pairs(), h)[1::2]
        return min(math.pow(m / (1 - probability), 0.5 / (k + 1)) for k, m in enumerate(even))

    def _moment_pairs(self) -> int:
        """Return how many even moments Markov's inequality is tried on."""
        return 4

    def _set(self, **fields: object) -> None:
        self.__dict__.update(fields)  # The dataclasses are frozen.


def checked_kind(noise: Noise) -> NoiseKind:
    """Return a noise's kind, unless that would have the series drop a mean which is not zero."""
    if noise.kind != "skewed" and abs(noise.increment_moments(1, 1.0)[0]) > _NO_VARIANCE:
        raise InputError(
            f"{type(noise).__name__} has kind = {noise.kind!r}, so its odd moments are taken to be "
            'zero, but its mean is not. Give it kind = "skewed".'
        )
    return noise.kind


@dataclass(frozen=True)
class Wiener(Noise):
    """Brownian motion, whose increment over a time h is normal with mean 0 and variance h.

    Parameters
    ----------
    correlation : float or array_like, optional
        The correlation matrix of the diffusion's columns, or one number for every pair of them.
        By default the columns are independent.

    Raises
    ------
    InputError
        If `correlation` is not a correlation matrix, or a number from −1 to 1.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> model = sw.SDE(["x", "y"], [0, 0], [[1, 0], [0, 1]], noise=sw.Wiener(0.3))
    >>> print(model.text().splitlines()[-1])
    dW_1 dW_2 = 0.3 dt
    """

    correlation: ArrayLike | None = None
    kind = "normal"

    def __post_init__(self) -> None:
        if self.correlation is None:
            return
        given = validate.array(self.correlation, "The correlation")
        if np.abs(given).max(initial=0) > 1:
            raise InputError(f"A correlation must lie in [−1, 1], but it is {given.tolist()}.")
        if not given.size:
            raise InputError("The correlation is empty. Leave it out for independent noises.")
        if given.ndim:
            limits.require_within(len(given), limits.NOISES, "noises", "Use fewer.")
            given, repairs = read_covariance(given, "The correlation", len(given))
            for note in repairs:
                warn(note)
            if not np.allclose(np.diag(given), 1):
                raise InputError("The correlation must have ones on its diagonal.")
        self._set(correlation=tuple(map(tuple, given.tolist())) if given.ndim else float(given))

    def mixing(self, columns: int) -> Array:
        """Compute the matrix that turns independent noises into ones with this `correlation`.

        Parameters
        ----------
        columns : int
            The number of noises, at least 2.

        Returns
        -------
        numpy.ndarray
            The lower triangular L with L Lᵀ = correlation, which may be singular.

        Raises
        ------
        InputError
            If there is no correlation, or it does not fit that many noises.

        Examples
        --------
        >>> import sdewidgets as sw
        >>> sw.Wiener(0.6).mixing(2).round(2)
        array([[1. , 0. ],
               [0.6, 0.8]])
        """
        matrix = np.array(self.correlation)
        if not matrix.ndim:
            matrix = np.where(np.eye(columns), 1.0, matrix)
        if len(matrix) != columns or columns == 1:
            raise InputError(
                f"The diffusion has {columns} column(s), which does not fit the correlation "
                f"{brief(self.correlation)}. It needs a row for each of two or more columns."
            )
        rest = validate.covariance(matrix, "The correlation", columns)
        factor = np.zeros_like(matrix)
        for k in range(columns):
            if rest[k, k] > _NO_VARIANCE:
                factor[k:, k] = rest[k:, k] / math.sqrt(rest[k, k])
                rest = rest - np.outer(factor[:, k], factor[:, k])
        return factor

    def increment_moments(self, order: int, h: float) -> list[float]:
        return to_moments([h if k == 2 else 0.0 for k in range(1, order + 1)])

    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        return math.sqrt(h) * rng.standard_normal(size)

    def bound(self, probability: float, h: float) -> float:
        return -math.sqrt(h) * NormalDist().inv_cdf((1 - probability) / 2)


@dataclass(frozen=True)
class Poisson(Noise):
    """A compound Poisson process, whose increment is the sum of a random number of jumps.

    Parameters
    ----------
    rate : float
        The mean number of jumps per unit time. It cannot depend on the state or the time.
    jumps : float or distribution, default 1
        The size of a jump: a number, or a continuous or discrete distribution of scipy.stats.
    compensated : bool, default False
        Whether to subtract the mean, so that the increments have mean 0.

    Raises
    ------
    InputError
        If the rate is negative, or the rate or the size is a formula.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.Poisson(rate=2, jumps=3, compensated=True).increment_moments(2, h=0.5)
    [0.0, 9.0]
    """

    rate: float
    jumps: Value | Law = 1.0
    compensated: bool = False

    def __post_init__(self) -> None:
        for given, what in ((self.rate, "rate"), (self.jumps, "jump size")):
            if (
                isinstance(given, str)
                or getattr(given, "free_symbols", None)
                or isinstance(given, FunctionType)
            ):
                raise InputError(
                    f"The {what} must be a number, but it is {brief(given)}. {_INSTEAD[what]}"
                )
        rate, jumps = validate.number(self.rate, "The rate"), self.jumps
        if rate < 0:
            raise InputError(f"The rate cannot be negative, but it is {rate:g}.")
        if is_distribution(jumps):
            jumps = Law.of(jumps, "The jump size", continuous=False)
        elif not isinstance(jumps, Law):
            jumps = validate.number(jumps, "The jump size")
        self._set(
            rate=rate, jumps=jumps, compensated=validate.flag(self.compensated, "compensated")
        )

    @property
    def _size(self) -> float | Law:
        """The size of a jump, as the number or the `Law` that `jumps` was read into."""
        return cast(float | Law, self.jumps)

    def _jump_moment(self, k: int) -> float:
        moment = self._size.frozen.moment(k) if isinstance(self._size, Law) else self._size**k
        return validate.number(moment, f"Moment {k} of the jump size")

    def _compensation(self, h: float) -> float:
        return self.rate * h * self._jump_moment(1) if self.compensated else 0.0

    def increment_moments(self, order: int, h: float) -> list[float]:
        cumulants = [self.rate * h * self._jump_moment(k) for k in range(1, order + 1)]
        return to_moments([cumulants[0] - self._compensation(h), *cumulants[1:]])

    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        if not isinstance(self._size, Law):
            return rng.poisson(self.rate * h, size) * self._size - self._compensation(h)
        limits.require_within(
            self.rate * h * math.prod(size),
            limits.STORED_NUMBERS // 10,
            "jumps at once",
            "Use a shorter step.",
        )
        counts = rng.poisson(self.rate * h, size).ravel()
        sizes = self._size.frozen.rvs(size=counts.sum(), random_state=rng)
        totals = np.bincount(np.repeat(np.arange(counts.size), counts), sizes, counts.size)
        return np.asarray(totals - self._compensation(h), dtype=float).reshape(size)

    def bound(self, probability: float, h: float) -> float:
        from scipy.stats import poisson

        if not isinstance(self._size, Law):
            most = poisson.ppf(probability, self.rate * h) * self._size if self.rate else 0.0
            return float(max(abs(most - self._compensation(h)), abs(self._compensation(h))))
        return super().bound(probability, h)


@dataclass(frozen=True)
class Gamma(Noise):
    """The gamma process, which over a time h rises by a Gamma(shape·h, scale) variable.

    Parameters
    ----------
    shape : float, default 1
        The shape per unit time.
    scale : float, default 1
        The scale. The mean rise per unit time is shape·scale.
    compensated : bool, default False
        Whether to subtract the mean, so that the increments have mean 0.

    Raises
    ------
    InputError
        If the shape or the scale is not positive.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.Gamma(shape=2, scale=3).increment_moments(1, h=0.5)
    [3.0]
    """

    shape: float = 1.0
    scale: float = 1.0
    compensated: bool = False

    def __post_init__(self) -> None:
        self._set(
            shape=validate.positive(self.shape, "The shape"),
            scale=validate.positive(self.scale, "The scale"),
            compensated=validate.flag(self.compensated, "compensated"),
        )

    def _compensation(self, h: float) -> float:
        return self.shape * h * self.scale if self.compensated else 0.0

    def increment_moments(self, order: int, h: float) -> list[float]:
        cumulants = [
            self.shape * h * math.factorial(k) * self.scale ** (k + 1) for k in range(order)
        ]
        return to_moments([cumulants[0] - self._compensation(h), *cumulants[1:]])

    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        return rng.gamma(self.shape * h, self.scale, size) - self._compensation(h)

    def bound(self, probability: float, h: float) -> float:
        from scipy.special import gammaincinv

        most = self.scale * float(gammaincinv(self.shape * h, probability))
        return max(most - self._compensation(h), self._compensation(h))


@dataclass(frozen=True)
class Bounded(Noise):
    """Bounded increments that have Brownian motion's mean 0 and variance h over a time h.

    Parameters
    ----------
    shape : {"uniform", "two-point"}, default "uniform"
        Whether an increment is uniform between ±√(3h), or is ±√h with equal probability.

    Raises
    ------
    InputError
        If the shape is neither of those.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.Bounded("two-point").increment_moments(4, h=0.25)
    [0.0, 0.25, 0.0, 0.0625]
    """

    shape: str = "uniform"
    kind = "symmetric"

    def __post_init__(self) -> None:
        validate.choice(self.shape, "shape", ("uniform", "two-point"))

    def increment_moments(self, order: int, h: float) -> list[float]:
        edge, is_uniform = self.bound(1.0, h), self.shape == "uniform"
        powers = range(1, order + 1)
        return [0.0 if k % 2 else edge**k / (k + 1 if is_uniform else 1) for k in powers]

    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        unit = rng.uniform(-1, 1, size)
        return self.bound(1.0, h) * (unit if self.shape == "uniform" else np.copysign(1.0, unit))

    def bound(self, probability: float, h: float) -> float:
        return probability * math.sqrt(3 * h) if self.shape == "uniform" else math.sqrt(h)


@dataclass(frozen=True)
class Increments(Noise):
    """A noise that is known by the moments, or by the cumulants, of its increments.

    Parameters
    ----------
    moments : callable, optional
        `moments(k, h)` returns E[ΔWᵏ] over a time h.
    cumulants : sequence of float, optional
        The cumulants κ₁, κ₂, … per unit time. A run at order N needs N of them.
    sampler : callable, optional
        `sampler(rng, h, size)` draws increments for Monte Carlo. Without it, they are drawn from
        a few points that have the first seven moments, or as many as are given.

    Raises
    ------
    InputError
        Unless exactly one of `moments` and `cumulants` is given, or if the variance is negative.

    Examples
    --------
    >>> import sdewidgets as sw
    >>> sw.Increments(cumulants=[0, 1, 4]).increment_moments(3, h=0.5)
    [0.0, 0.5, 2.0]
    """

    moments: Callable[[int, float], float] | None = None
    cumulants: Sequence[float] | None = None
    sampler: Callable[[np.random.Generator, float, Shape], ArrayLike] | None = None

    def __post_init__(self) -> None:
        if (self.moments is None) == (self.cumulants is None):
            raise InputError("Increments needs either `moments` or `cumulants`, and not both.")
        for name, function in (("moments(k, h)", self.moments), ("sampler", self.sampler)):
            if function is not None and not callable(function):
                raise InputError(
                    f"{name} must be a function, but it is {brief(function)}. An increment depends "
                    "on the step, so give plain numbers as `cumulants` per unit time."
                )
        if self.cumulants is not None:
            given = validate.array(self.cumulants, "The cumulants")
            if given.ndim != 1 or len(given) < 2 or given[1] < 0:
                raise InputError("The cumulants must start with a mean and a variance ≥ 0.")
            self._set(cumulants=tuple(given.tolist()))

    def _moment_pairs(self) -> int:
        return min(4, len(self.cumulants) // 2) if self.cumulants else 4

    def increment_moments(self, order: int, h: float) -> list[float]:
        if self.moments is not None:
            ks = range(1, order + 1)
            moments = [validate.number(self.moments(k, h), f"moments({k}, {h:g})") for k in ks]
            if order > 1 and moments[1] < moments[0] ** 2 * (1 - _NEGATIVE_VARIANCE):
                raise InputError(f"These moments give a negative variance for h = {h:g}.")
            return moments
        given = self.cumulants or ()
        if order > len(given):
            raise InputError(
                f"Order {order} needs {order} cumulants of the noise, and {len(given)} were given."
            )
        return to_moments([cumulant * h for cumulant in given[:order]])

    def _known_moments(self, h: float) -> list[float]:
        """Return as many of the first seven moments as are known.

        A user's function may fail in any way past the order that they need.
        """
        for order in range(_MATCHED_MOMENTS, 2, -1):
            with contextlib.suppress(Exception):
                return self.increment_moments(order, h)
        return self.increment_moments(2, h)

    def sample(self, rng: np.random.Generator, h: float, size: Shape) -> Array:
        if self.sampler is None:
            points, weights = _matching_points(self._known_moments(h))
            return rng.choice(points, size, p=weights)
        drawn = validate.array(self.sampler(rng, h, size), "The sampler's result")
        if drawn.shape != size:
            raise InputError(f"The sampler was asked for shape {size}, and gave {drawn.shape}.")
        return drawn


def _matching_points(moments: list[float]) -> tuple[Array, Array]:
    """Return the points and the probabilities of Gauss's rule for these raw moments."""
    mean, variance = moments[0], moments[1] - moments[0] ** 2
    if variance <= _NO_VARIANCE * moments[1]:
        return np.array([mean]), np.ones(1)
    raw, std = [1.0, *moments], math.sqrt(variance)
    m = [
        sum(math.comb(n, k) * raw[k] * (-mean) ** (n - k) for k in range(n + 1)) / std**n
        for n in range(len(raw))
    ]
    m += [0.0] * (len(m) % 2)  # The rule needs one more odd moment, and any value will do.
    count = len(m) // 2
    while True:
        index = np.add.outer(np.arange(count), np.arange(count))
        hankel, shifted = np.array(m)[index], np.array(m)[index + 1]
        lowest = np.linalg.eigvalsh(validate.correlation(hankel))[0]
        if lowest < _IMPOSSIBLE_EIGENVALUE:
            raise InputError("No distribution has these moments, so they cannot be sampled.")
        if lowest > _ZERO_EIGENVALUE:
            break
        count -= 1
    inverse = np.linalg.inv(np.linalg.cholesky(hankel))
    points, vectors = np.linalg.eigh(inverse @ shifted @ inverse.T)
    return mean + std * points, vectors[0] ** 2


NOISES: dict[str, type[Noise]] = {
    noise.__name__.lower(): noise for noise in (Wiener, Poisson, Gamma, Bounded, Increments)
}
