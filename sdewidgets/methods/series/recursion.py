"""The recursion carries the moments from one step to the next, for any model and scheme.

The state is a central path x, which is the scheme without noise (2.2), plus an effective noise δ.
A stage maps δ to δ′ = F(δ, w), a polynomial in δ and the increments w (2.3). The new moments E[δ′ʳ]
are then linear in the old ones (2.4). They follow by replacing one factor δ′ᵢ at a time:

    E[δ′ʳ zᵇ] = Σ_c Fᵢ[c] · E[δ′ʳ⁻ⁱ zᵇ⁺ᶜ],    z = (δ, w).

When no factor is left, δ and w are independent: E[δᵃ wˢ] = E[δᵃ] E[wˢ]. The truncation decides
which of these terms are kept. No power of F is ever multiplied out, which keeps high orders cheap.
"""

import functools
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Literal

from sdewidgets.compiler import cache
from sdewidgets.compiler.graph import ONE, ZERO, Graph, Node
from sdewidgets.compiler.kernel import Kernel
from sdewidgets.compiler.series import (
    DEGREE,
    Monomial,
    Series,
    exponents,
    factors,
    monomial,
    variable,
)
from sdewidgets.compiler.tracing import SeriesFields, Trace, vector
from sdewidgets.model.equations import Equations
from sdewidgets.model.schemes import Scheme, Stage, Vector

#: A moment is kept whole, or in parts by its degree in all the increments so far. The "roundoff"
#: covariance is that of an error of one σ in each state at each step, which gauges rounding.
Grade = int | Literal["whole", "roundoff"]
Key = tuple[Monomial, Grade]
#: An expectation maps the monomials (r, b) to E[δ′ʳ zᵇ].
Expectation = Callable[[Monomial, Monomial], Node]
#: Terms are scaled by this in the NaN sentinel's sum, so that finite ones do not overflow it.
_SENTINEL_SCALE = 1e-100
#: Runs from this order on carry the round-off covariance. Rounding grows with a moment's degree,
#: so it is the high moments that need the gauge.
_ROUNDOFF_ORDER = 4


@cache.shared
class Recursion(Kernel):
    """This kernel steps the central path and the moments. `columns` locates each in its state.

    It is fed `noise_moments`, each (share of the step, column, power). The parts (r, |r|) with
    |r| ≤ 2 are always kept: they are the moments of the linearised δ, line 9 of Algorithm 1.
    """

    def __init__(self, equations: Equations, scheme: Scheme, order: int, truncation: str) -> None:
        is_exact = truncation == "exact"
        # Milstein's term holds w², and "exact" cuts only the powers of δ.
        trace = Trace(equations, order + 2 if is_exact else order)
        keys = _keys(equations, order, truncation)
        before = dict(zip(keys, trace.graph.inputs(len(keys)), strict=True))
        noise: dict[tuple[float, int, int], Node] = {}
        has_gaussian_kicks = uses_covariance(equations, scheme, truncation)

        x, moments = trace.x, before
        slopes: list[Node] = []
        for stage in scheme:
            expansion = _StageExpansion(trace, stage, x, noise, has_gaussian_kicks)
            x, moments = expansion.centre, expansion.moments(moments, order, is_exact)
            slopes += expansion.diffusion_terms()

        # Each step adds an error of one σ in each state to the round-off covariance.
        for r in (2 * variable(i) for i in range(len(x))):
            if (r, "roundoff") in keys:
                added = [(moments[r, "roundoff"], ONE), (moments[r, 2], ONE)]
                moments[r, "roundoff"] = trace.graph.dot(added)

        self.noise_moments = list(noise)
        stored = sorted(keys, key=_is_linearised, reverse=True)
        self.columns = dict.fromkeys(keys, 0) | {key: k for k, key in enumerate(stored, len(x) + 1)}
        carried = {before[key]: moments[key] for key in stored}
        if not is_exact and not equations.has_affine_diffusion:
            # The moments may not use the slopes, so a sentinel turns NaN where one is undefined.
            (sentinel,), small = trace.graph.inputs(1), trace.graph.literal(_SENTINEL_SCALE)
            carried[sentinel] = trace.graph.dot([(sentinel, ONE), *((s, small) for s in slopes)])
        self.carried = len(carried)
        program = trace.program(x, carried, fed=list(noise.values()))
        super().__init__(program, leading=len(x) + 1 + sum(map(_is_linearised, keys)))


def uses_covariance(equations: Equations, scheme: Scheme, truncation: str) -> bool:
    """Tell whether the recursion expands G Gᵀ in place of the diffusion G itself."""
    # The iterated kick is made of G's own slopes, for which G Gᵀ cannot stand in.
    if scheme.needs_commuting_noise or equations.has_affine_diffusion:
        return False
    return truncation == "exact" or equations.has_smoother_covariance


def _keys(equations: Equations, order: int, truncation: str) -> list[Key]:
    """List the moments that the recursion must carry, each as its monomial and its grade."""
    noisy = [variable(i) for i, is_noisy in enumerate(equations.noisy) if is_noisy]
    keys: list[Key] = []
    for degree in range(1, max(order, 2) + 1):
        grades: list[Grade] = list(range(degree, max(order, degree) + 1))
        if truncation != "graded":
            # With symmetric noise, the paper's second moments up to N = 2 are the linearised ones.
            is_same = truncation == "paper" and order == 2 and equations.is_symmetric
            grades = [degree] if degree <= 2 and not is_same else []
            grades += ["whole"] if degree <= order else []
        if equations.is_symmetric:
            grades = [grade for grade in grades if grade == "whole" or grade % 2 == 0]
        if truncation == "graded" and degree == 2 and order >= _ROUNDOFF_ORDER:
            grades.append("roundoff")
        powers = map(sum, combinations_with_replacement(noisy, degree))
        keys += [(r, grade) for r in powers for grade in grades]
    return keys


def _is_linearised(key: Key) -> bool:
    """Tell whether a moment is of the linearised δ, and so needs none of the higher moments."""
    r, grade = key
    return grade == r & DEGREE <= 2


class _GaussianKicks(SeriesFields):
    """These fields leave the noise term as unknowns η, normal with covariance h G Gᵀ given x.

    G Gᵀ can be a polynomial where G, with its square roots, has no Taylor series at all.
    """

    covariance: list[list[Series]]
    entries: Sequence[Node] = ()

    def kick(self, x: Vector, t: Series) -> Vector:
        at = self.trace.evaluator(x, t)
        self.covariance = [[at(entry) for entry in row] for row in self.equations.noise_covariance]
        self.entries = [at(entry).value for row in self.equations.diffusion for entry in row]
        kicks = (self.trace.perturbed(ZERO, len(x) + i) for i in range(len(x)))
        return vector(kick * float(self.equations.noisy[i]) for i, kick in enumerate(kicks))


class _StageExpansion:
    """A stage is expanded about the central path, into `centre` (2.2) and `polynomials` (2.3)."""

    def __init__(
        self,
        trace: Trace,
        stage: Stage,
        x: list[Node],
        noise: dict[tuple[float, int, int], Node],
        has_gaussian_kicks: bool,
    ) -> None:
        self.graph, self.equations, self.noise = trace.graph, trace.equations, noise
        self.share, self.states = stage.share, len(x)
        self.duration = self.graph.scaled(trace.h, stage.share)
        self.fields = (_GaussianKicks if has_gaussian_kicks else SeriesFields)(
            trace, *trace.noise_variables()
        )
        point = [
            trace.perturbed(node, i) if self.equations.noisy[i] else trace.number(node)
            for i, node in enumerate(x)
        ]
        image = trace.advance(stage, self.fields, point)
        self.centre = [series.value for series in image]
        self.polynomials = [
            sorted(((c & DEGREE, c, node) for c, node in series.terms.items() if c))
            for series in image
        ]
        # Short polynomials are substituted first, so that the fewest zᵇ build up.
        self.substitution_order = sorted(range(len(x)), key=lambda i: len(self.polynomials[i]))
        self.first_factor = functools.cache(self._first_factor)
        self.split = functools.cache(self._split)

    def diffusion_terms(self) -> Sequence[Node]:
        """Return the coefficients of the terms δᵢwⱼ, or the entries of G if it is not expanded."""
        if isinstance(self.fields, _GaussianKicks):
            return self.fields.entries
        terms = (term for polynomial in self.polynomials for term in polynomial if term[0] == 2)
        return [node for _, c, node in terms if self.split(c)[0] & DEGREE == 1]

    def moments(self, before: dict[Key, Node], order: int, is_exact: bool) -> dict[Key, Node]:
        """Return the moments of δ′ from those of δ, by (2.4) and line 8 of Algorithm 1."""

        def whole(a: Monomial, noise_degree: int) -> Node:
            if not is_exact and (a & DEGREE) + noise_degree > order:
                return ZERO
            return before.get((a, "whole"), ZERO) if a else ONE

        def graded(grade: int) -> Callable[[Monomial, int], Node]:
            def part(a: Monomial, noise_degree: int) -> Node:
                is_unit = a == 0 and noise_degree == grade
                return ONE if is_unit else before.get((a, grade - noise_degree), ZERO)

            return part

        def roundoff(a: Monomial, noise_degree: int) -> Node:
            return before.get((a, "roundoff"), ZERO)

        expectations: dict[Grade, Expectation] = {
            "whole": self._expectation(whole, DEGREE if is_exact else order, order),
            "roundoff": self._expectation(roundoff, 2, 2),
            **{grade: self._expectation(graded(grade), grade, grade) for grade in (1, 2)},
        }
        normal = isserlis(self.graph, expectations[2]) if self.equations.is_wiener else None
        for grade in range(3, order + 1):
            expectations[grade] = self._expectation(graded(grade), grade, grade, normal)
        return {(r, grade): expectations[grade](r, 0) for r, grade in before}

    def _expectation(
        self,
        moment: Callable[[Monomial, int], Node],
        top: int,
        top_in_state: int,
        normal: Expectation | None = None,
    ) -> Expectation:
        """Build the function that maps (r, b) to E[δ′ʳ zᵇ].

        It keeps the terms δᵃwˢ with |a| + |s| ≤ `top` and |a| ≤ `top_in_state`.
        """

        @functools.cache
        def expect(r: Monomial, b: Monomial) -> Node:
            if top > top_in_state and self.split(b)[0] & DEGREE > top_in_state:
                return ZERO
            if r == 0:
                return self._factorise(moment, b)
            i, rest = self.first_factor(r)
            room = top - (b & DEGREE) - (rest & DEGREE)  # each other factor has degree 1 or more
            # Only linear terms are left. The quadratic variation, of degree 2, is not one.
            if normal and room == 1 and b == sum(power * z for z, power in factors(b)):
                return normal(r, b)
            products = []
            for degree, c, coefficient in self.polynomials[i]:
                if degree > room:
                    break
                products.append((coefficient, expect(rest, b + c)))
            return self.graph.dot(products)

        return expect

    def _first_factor(self, r: Monomial) -> tuple[int, Monomial]:
        """Return the index i of the factor of δ′ʳ to replace next, and the monomial left over."""
        powers = exponents(r, self.states)
        i = next(i for i in self.substitution_order if powers[i])
        return i, r - variable(i)

    def _split(self, b: Monomial) -> tuple[Monomial, tuple[int, ...]]:
        """Split zᵇ into the monomial δᵃ and the powers of the noise's variables."""
        powers = exponents(b, self.states + max(self.states, len(self.equations.noises) + 1))
        return monomial(powers[: self.states]), powers[self.states :]

    def _factorise(
        self, moment: Callable[[Monomial, int], Node], b: Monomial, spent: int = 0
    ) -> Node:
        """Return E[zᵇ], where `spent` degrees of noise have already been taken out."""
        a, powers = self.split(b)
        if a == b:
            return moment(a, spent)
        if isinstance(self.fields, _GaussianKicks):
            return self._by_steins_lemma(moment, b, spent)
        earlier = moment(a, (b & DEGREE) - (a & DEGREE))
        if earlier == ZERO:
            return ZERO
        of_noise = (self._noise_moment(j, power) for j, power in enumerate(powers) if power)
        return self.graph.times(earlier, functools.reduce(self.graph.times, of_noise))

    def _noise_moment(self, j: int, power: int) -> Node:
        if j == len(self.equations.noises):  # the quadratic variation is not random
            return functools.reduce(self.graph.times, [self.duration] * power)
        if power % 2 and self.equations.noises[j] != "skewed":
            return ZERO
        if (self.share, j, power) not in self.noise:
            self.noise[self.share, j, power] = self.graph.inputs(1)[0]
        return self.noise[self.share, j, power]

    def _by_steins_lemma(
        self, moment: Callable[[Monomial, int], Node], b: Monomial, spent: int
    ) -> Node:
        """Return E[zᵇ] by Stein's lemma, E[ηᵢ p(η, δ)] = Σⱼ E[h (G Gᵀ)ᵢⱼ(δ) ∂p/∂ηⱼ]."""
        assert isinstance(self.fields, _GaussianKicks)
        i = next(i for i, power in enumerate(self.split(b)[1]) if power)
        p = b - variable(self.states + i)
        products = [
            (
                self.graph.times(self.graph.scaled(self.duration, power), coefficient),
                self._factorise(moment, p - variable(self.states + j) + c, spent + 2),
            )
            for j, power in enumerate(self.split(p)[1])
            if power
            for c, coefficient in self.fields.covariance[i][j].terms.items()
        ]
        return self.graph.dot(products)


def isserlis(graph: Graph, covariance: Expectation) -> Expectation:
    """Give the expectation of any even degree from that of degree 2, for normal variables.

    With Wiener noise the linearised δ is normal, so Isserlis' theorem holds:

        E[u v₁ ⋯ vₖ] = Σⱼ E[u vⱼ] · E[v₁ ⋯ vₖ without vⱼ].

    That takes fewer operations than the recursion, and no rounding builds up in it.
    """

    def variables(r: Monomial, b: Monomial) -> list[tuple[int, Monomial, Monomial]]:
        return [(k, u, 0) for u, k in factors(r)] + [(k, 0, u) for u, k in factors(b)]

    @functools.cache
    def expect(r: Monomial, b: Monomial) -> Node:
        if (r & DEGREE) + (b & DEGREE) <= 2:
            return covariance(r, b)
        # Taking u from the lowest power leaves the fewest different terms.
        _, u_r, u_b = min(variables(r, b), key=lambda variable: variable[0])
        r, b = r - u_r, b - u_b
        return graph.dot(
            (graph.scaled(covariance(u_r + v_r, u_b + v_b), power), expect(r - v_r, b - v_b))
            for power, v_r, v_b in variables(r, b)
        )

    return expect
