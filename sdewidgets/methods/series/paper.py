"""The two algorithms of López Yela and Míguez (arXiv:2106.06271), written to be read.

They approximate the moments (Algorithm 1) and the densities (Algorithm 2) of the solution of

    dX = u(X, t) dt + G(X, t) dW,    X(t₀) = X₀.                                  (1.1)

Euler's scheme replaces it by a chain with steps of length h,

    Xₙ = Xₙ₋₁ + h u(Xₙ₋₁, tₙ₋₁) + G(Xₙ₋₁, tₙ₋₁) ΔWₙ.                                (2.1)

Write Xₙ = xₙ + δₙ, where xₙ is the chain without noise. By Taylor's theorem, δₙ is nearly a
polynomial in δₙ₋₁ and ΔWₙ. These two are independent, so each step's moments follow from the last.

    Symbol      Meaning
    v, d        the number of states, and of noises
    u, G        the drift (v × 1) and the diffusion (v × d)
    h, n        the length of a step, and the number of steps
    x           the central path, which the paper calls x̂ᶜ
    δ           the effective noise X − x, which the paper calls ΔŴ
    r, s        multi-indices: δʳ = δ₁^r₁ δ₂^r₂ ⋯, |r| = r₁ + r₂ + ⋯ and r! = r₁! r₂! ⋯
    N           the order, which is the highest degree that is kept
    z           independent standard normal variables, of which a random X₀ is made
    Φ, N_PCE    the orthonormal polynomials in z, and their highest degree
    N_s         the number of random starts from which the recursion runs
    μ, σ, Cᵣ    the mean and standard deviation of a Gaussian, and the corrections to it

Equation and line numbers are the paper's. The package does not call this module but is tested
against it: it compiles the recursion, and adds other schemes, a truncation that stays sound at high
orders, quadrature in place of regression, and smoother fits in Algorithm 2 (see docs/method.md).

Examples
--------
Two steps of dX = −X dt + dW from X₀ = 4 give the mean 1 and the variance 0.625.

>>> x, t = sympy.symbols("x t")
>>> chain = EulerChain([x], t, u=sympy.Matrix([-x]), G=sympy.Matrix([1]), h=0.5, n=2)
>>> conditional_moments(chain, [4.0], N=2)
{(0,): 1.0, (1,): 1.0, (2,): 1.625}

Starting from X₀ = 4 + 2z adds 0.25 to the variance, and X stays normal.

>>> start = NormalStart(mean=[4.0], L=[[2.0]], N_PCE=2, N_s=6)
>>> round(algorithm_1(chain, start, N=2)[(2,)], 6)
1.875
>>> algorithm_2(chain, start, N=2, k=0, points=[0.0, 1.0]).round(2).tolist()
[0.24, 0.43]
"""

# The paper's symbols keep their capitals.
# ruff: noqa: N803, N806

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.polynomial.hermite_e import HermiteE
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
MultiIndex = tuple[int, ...]
#: E[δʳ] or E[Xʳ], for each r.
Moments = dict[MultiIndex, float]
#: The coefficient of each term δʳ ΔWˢ, under the key r + s: the two tuples, end to end.
Polynomial = dict[MultiIndex, float]


def wiener_moment(s: MultiIndex, h: float) -> float:
    """Return E[ΔWˢ] for independent normal increments of variance h.

    >>> [wiener_moment((k,), h=2.0) for k in range(5)]
    [1.0, 0.0, 2.0, 0.0, 12.0]
    """
    return math.prod(0.0 if k % 2 else math.prod(range(1, k, 2)) * h ** (k // 2) for k in s)


@dataclass(frozen=True)
class EulerChain:
    """The chain (2.1). u and G depend on the symbols x and t, and `noise(s, h)` is E[ΔWˢ]."""

    x: Sequence[sympy.Symbol]
    t: sympy.Symbol
    u: sympy.Matrix
    G: sympy.Matrix
    h: float
    n: int
    t0: float = 0.0
    noise: Callable[[MultiIndex, float], float] = wiener_moment

    def __post_init__(self) -> None:
        # SymPy would run text as Python code.
        are_symbols = all(isinstance(symbol, sympy.Symbol) for symbol in (*self.x, self.t))
        if not (are_symbols and all(isinstance(f, sympy.MatrixBase) for f in (self.u, self.G))):
            raise TypeError("x and t must be SymPy symbols, and u and G SymPy matrices.")

    def evaluate(self, f: sympy.Matrix, x: Array, t: float) -> Array:
        """Return the column f at the state x and the time t."""
        values = map(sympy.Float, np.append(x, t).astype(float))
        point = dict(zip((*self.x, self.t), values, strict=True))
        return np.array([float(entry.xreplace(point)) for entry in f])


@dataclass(frozen=True)
class NormalStart:
    """The start X₀ = mean + L z, whose covariance is L Lᵀ, and the size of its chaos expansion."""

    mean: ArrayLike
    L: ArrayLike
    N_PCE: int
    N_s: int

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return `count` draws of z, and the starts that they give, one to a row."""
        L = np.array(self.L, dtype=float)
        z = rng.standard_normal((count, L.shape[1]))
        return z, np.array(self.mean, dtype=float) + z @ L.T


def multi_indices(v: int, N: int) -> list[MultiIndex]:
    """Return every r with v entries and |r| ≤ N, beginning with zero.

    >>> multi_indices(2, 2)
    [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    """
    return [r for r in itertools.product(range(N + 1), repeat=v) if sum(r) <= N]


def multiply(p: Polynomial, q: Polynomial, N: int) -> Polynomial:
    """Return the product of p and q, without its terms of degree above N.

    >>> multiply({(1,): 1.0, (2,): 3.0}, {(1,): 1.0, (2,): 3.0}, N=3)
    {(2,): 1.0, (3,): 6.0}
    """
    product: Polynomial = defaultdict(float)
    for a, b in itertools.product(p, q):
        if sum(a) + sum(b) <= N:
            product[tuple(i + j for i, j in zip(a, b, strict=True))] += p[a] * q[b]
    return dict(product)


# Algorithm 1: the moments


def central_step(chain: EulerChain, x: Array, t: float) -> Array:
    """Return the next point of the central path, x + h u(x, t): (2.2)."""
    return x + chain.h * chain.evaluate(chain.u, x, t)


def taylor_coefficient(f: sympy.Matrix, x: Sequence[sympy.Symbol], r: MultiIndex) -> sympy.Matrix:
    """Return the coefficient of δʳ in f(x + δ), which is the derivative ∂ʳf/∂xʳ over r!."""
    derivatives = [entry.diff(*zip(x, r, strict=True)) for entry in f]
    return sympy.Matrix(derivatives) / math.prod(map(math.factorial, r))


def effective_noise_step(chain: EulerChain, N: int) -> dict[MultiIndex, sympy.Matrix]:
    """Return the next δ as a polynomial in δ and ΔW, whose coefficients depend on x and t: (2.3).

    The next δ is δ + h [u(x + δ, t) − u(x, t)] + G(x + δ, t) ΔW, with u and G expanded about x.
    Each coefficient is a column, with an entry for each state.
    """
    v, d = chain.G.shape
    terms = {}
    for r in multi_indices(v, N):
        if sum(r) >= 1:
            old_delta = sympy.Matrix(r) if sum(r) == 1 else sympy.zeros(v, 1)
            terms[r + (0,) * d] = old_delta + chain.h * taylor_coefficient(chain.u, chain.x, r)
        if sum(r) <= N - 1:  # The factor ΔWⱼ adds one to the degree.
            for j in range(d):
                s = tuple(int(i == j) for i in range(d))
                terms[r + s] = taylor_coefficient(chain.G[:, j], chain.x, r)
    return {key: column for key, column in terms.items() if any(column)}


def moment_step(chain: EulerChain, delta: list[Polynomial], old: Moments, degree: int) -> Moments:
    """Return the moments of the next δ, given as a polynomial for each state, from the old: (2.4).

    Multiply δʳ out, up to `degree`. By independence, a term δᵃ ΔWˢ has the mean E[δᵃ] E[ΔWˢ].
    """
    v, d = chain.G.shape
    new = {}
    for r in old:
        power = {(0,) * (v + d): 1.0}
        for k in range(v):
            for _ in range(r[k]):
                power = multiply(power, delta[k], degree)
        new[r] = math.fsum(c * old[a[:v]] * chain.noise(a[v:], chain.h) for a, c in power.items())
    return new


def propagate(chain: EulerChain, x0: ArrayLike, N: int, degree: int) -> tuple[Array, Moments]:
    """Return xₙ, and the moments up to `degree` of δₙ expanded to order N: lines 3 to 11.

    Line 8 has degree = N. Line 9, for the linearised δ, has N = 1 and degree = 2.
    """
    v, terms = len(chain.x), effective_noise_step(chain, N)
    x = np.array(x0, dtype=float)
    moments = {r: 0.0 if any(r) else 1.0 for r in multi_indices(v, degree)}  # At first δ = 0.
    for m in range(chain.n):
        t = chain.t0 + m * chain.h
        columns = {key: chain.evaluate(column, x, t) for key, column in terms.items()}
        delta = [{key: c[k] for key, c in columns.items() if c[k]} for k in range(v)]
        x, moments = central_step(chain, x, t), moment_step(chain, delta, moments, degree)
    return x, moments


def conditional_moments(chain: EulerChain, x0: ArrayLike, N: int) -> Moments:
    """Return E[Xʳ | X₀ = x0], by the binomial theorem for (x + δ)ʳ: (2.5), and line 12.

    For a fixed start, this is the whole of Algorithm 1.
    """
    x, of_delta = propagate(chain, x0, N, degree=N)
    return {
        r: math.fsum(
            math.prod(map(math.comb, r, a)) * np.prod(x ** np.subtract(r, a)) * of_delta[a]
            for a in itertools.product(*(range(power + 1) for power in r))
        )
        for r in of_delta
    }


def chaos_basis(z: Array, N_PCE: int) -> Array:
    """Return the matrix Φ of (2.11), with a row for each draw and a column for each polynomial.

    The Hermite polynomials Heₖ(z)/√k! are orthonormal for a normal z, and so are their products.

    >>> chaos_basis(np.array([[3.0]]), N_PCE=2).round(3).tolist()
    [[1.0, 3.0, 5.657]]
    """
    hermite = [HermiteE.basis(k) / math.sqrt(math.factorial(k)) for k in range(N_PCE + 1)]
    degrees = multi_indices(z.shape[1], N_PCE)  # Their number is N_p of (2.10).
    return np.column_stack(
        [np.prod([hermite[k](z[:, i]) for i, k in enumerate(r)], axis=0) for r in degrees]
    )


def chaos_coefficients(Phi: Array, values: ArrayLike) -> Array:
    """Return the c for which Φ c is nearest to the values, by least squares: (2.8) and (2.27)."""
    if len(Phi) < Phi.shape[1]:
        raise ValueError(f"N_s must be at least the number of polynomials, {Phi.shape[1]}.")
    return np.array(np.linalg.lstsq(Phi, np.array(values), rcond=None)[0])


def algorithm_1(chain: EulerChain, start: NormalStart, N: int, seed: int = 0) -> Moments:
    """Return E[Xʳ] for |r| ≤ N, from a random start."""
    z, starts = start.sample(start.N_s, np.random.default_rng(seed))  # Line 1
    Phi = chaos_basis(z, start.N_PCE)  # Line 2
    runs = [conditional_moments(chain, x0, N) for x0 in starts]  # Lines 3 to 12
    # Line 13: the first polynomial is 1 and the others have mean 0, so E[Xʳ] is c₁, by (2.16).
    return {r: float(chaos_coefficients(Phi, [run[r] for run in runs])[0]) for r in runs[0]}


# Algorithm 2: the density of the state with index k


def cumulants(moments: Sequence[float]) -> list[float]:
    """Return the cumulants κ₁, κ₂, … of (2.17), from the moments 1, E[X], E[X²], ….

    >>> cumulants([1, 1, 2, 6, 24])  # An exponential variable
    [1, 1, 2, 6]
    """
    kappa: list[float] = []
    for r in range(1, len(moments)):
        lower = sum(math.comb(r - 1, i) * kappa[i] * moments[r - 1 - i] for i in range(r - 1))
        kappa.append(moments[r] - lower)
    return kappa


def bell(y: Sequence[float]) -> list[float]:
    """Return the Bell polynomials B₁(y₁), B₂(y₁, y₂), …, which turn cumulants into moments.

    >>> bell([1, 1, 2, 6])
    [1, 2, 6, 24]
    """
    B: list[float] = [1]
    for r in range(len(y)):
        B.append(sum(math.comb(r, i) * y[i] * B[r - i] for i in range(r + 1)))
    return B[1:]


def series_coefficients(chain: EulerChain, x0: ArrayLike, N: int, k: int) -> list[float]:
    """Return μ, σ, C₁, …, C_N for a fixed start and N ≥ 2: lines 4 and 5."""
    powers = [tuple(p * (i == k) for i in range(len(chain.x))) for p in range(N + 1)]
    x, linearised = propagate(chain, x0, N=1, degree=2)
    mu = x[k] + linearised[powers[1]]  # (2.23)
    sigma = math.sqrt(linearised[powers[2]] - linearised[powers[1]] ** 2)  # (2.24)
    moments = conditional_moments(chain, x0, N)
    kappa = cumulants([moments[r] for r in powers])
    # A Gaussian's cumulants are μ, σ², 0, 0, ….
    return [mu, sigma, *bell([kappa[0] - mu, kappa[1] - sigma**2, *kappa[2:]])]  # (2.19)


def gram_charlier(points: ArrayLike, coefficients: Sequence[ArrayLike]) -> Array:
    """Return the density (2.21) at the points, given μ, σ, C₁, …, C_N.

    With `series_coefficients`, this is the whole of Algorithm 2 for a fixed start.

    >>> gram_charlier([0.0, 1.0], [0.0, 1.0, 0.0, 0.0, 0.6]).round(3).tolist()
    [0.399, 0.194]
    """
    mu, sigma, *C = np.array(coefficients, dtype=float)
    if np.any(sigma <= 0):
        raise ValueError("σ must be positive. If it was fitted, narrow the start or raise N_PCE.")
    y = (np.array(points, dtype=float) - mu) / sigma
    gaussian = np.exp(-(y**2) / 2) / (sigma * math.sqrt(2 * math.pi))
    terms = [c / (math.factorial(r) * sigma**r) * HermiteE.basis(r)(y) for r, c in enumerate(C, 1)]
    return np.array((1 + sum(terms)) * gaussian)


def algorithm_2(
    chain: EulerChain,
    start: NormalStart,
    N: int,
    k: int,
    points: Sequence[float],
    draws: int = 100_000,
    seed: int = 0,
) -> Array:
    """Return the density of state k at the points, from a random start. `draws` is N′_s."""
    rng = np.random.default_rng(seed)
    z, starts = start.sample(start.N_s, rng)  # Line 1
    values = [series_coefficients(chain, x0, N, k) for x0 in starts]  # Lines 2 to 7
    c = chaos_coefficients(chaos_basis(z, start.N_PCE), values)  # Line 8
    z, _ = start.sample(draws, rng)  # Line 9
    fitted = list((chaos_basis(z, start.N_PCE) @ c).T)  # Lines 10 to 15: (2.25) and (2.26)
    return np.array([gram_charlier(point, fitted).mean() for point in points])  # Line 17: (2.28)
