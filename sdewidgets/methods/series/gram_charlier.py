"""The paper's Algorithm 2: the density of one state, as a Gaussian times Hermite polynomials.

    f(x | X₀) ≈ φ(z)/σ · [1 + Σᵣ Cᵣ/(r! σʳ) · Heᵣ(z)],    z = (x − μ)/σ,    r = 1 … N    (2.21)

μ and σ are those of the linearised state, (2.23) and (2.24). Cᵣ is the Bell polynomial of what the
cumulants have in excess of that Gaussian's (2.19). A random start is averaged over by (2.28).
"""

import functools
import math

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities.gaussian_sum import GaussianSum
from sdewidgets.densities.marginal import Label, Marginal, PointMass, is_point
from sdewidgets.findings import Finding
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.series.chaos import ChaosExpansion
from sdewidgets.methods.series.moments import Snapshot
from sdewidgets.model.cumulants import to_moments

LABEL = "Gram–Charlier"
#: A random start's density is averaged over this many quasi-random starts.
DRAWS = 2048
#: A negative area over this is reported, as the cdf is then at least the default tolerance off.
_NEGATIVE_MASS = 0.01
#: Where the linearised width nearly vanishes, Hermite coefficients over this swing too fast for
#: the draws to average them. This is a heuristic.
_LARGEST_COEFFICIENT = 0.5
#: Draws that are narrower than this share of their means' spread leave ripples, unless they are
#: evenly spaced. This is a heuristic: on the orbit, wider ones leave under 1% of the peak.
_NARROW = 0.1


def from_cumulants(cumulants: Array) -> Marginal:
    """Return the series for κ₁, κ₂, …, about the Gaussian that has the first two."""
    if cumulants[1] == 0:
        return PointMass(Label(LABEL), cumulants[0])
    std, excess = np.sqrt(cumulants[1:2]), np.array([[0.0, 0.0, *cumulants[2:]]])
    return _series(Label(LABEL), cumulants[:1], std, _hermite(excess, std))


def marginal(snapshot: Snapshot, coordinate: int, draws: int = DRAWS) -> Marginal:
    """Find μ, σ and the cumulants' excess at each of Algorithm 1's starts, as in lines 2 to 7."""
    label = Label.of_state(LABEL, snapshot.problem.model, coordinate, snapshot.time)
    fixed_starts, expansion = snapshot.averaged.fixed_starts, snapshot.history.expansion
    cumulants = [cumulant[:, coordinate] for cumulant in fixed_starts.cumulants]
    shift, variance = (quantity[:, coordinate] for quantity in fixed_starts.linearised)
    if not (variance > 1e-9 * np.abs(cumulants[1])).any():  # No noise arrives at first order.
        shift, variance = cumulants[0], np.abs(cumulants[1])
    means = fixed_starts.centre[:, coordinate] + shift
    if is_point(np.ptp(means) + math.sqrt(max(variance.max(), 0)), means[0]):
        return PointMass(label, means[0])
    excess = np.column_stack([cumulants[0] - shift, cumulants[1] - variance, *cumulants[2:]])
    if len(means) == 1:
        return _series(label, means, np.sqrt(variance), _hermite(excess, np.sqrt(variance)))
    return _averaged(label, expansion, means, variance, excess, draws)


def _averaged(
    label: Label,
    expansion: ChaosExpansion,
    means: Array,
    variance: Array,
    excess: Array,
    draws: int,
) -> Marginal:
    """Average over many starts, each read off the chaos expansion: lines 8 to 17, and (2.28)."""
    germs_at = expansion.inputs.germs_at_scores
    scores = sobol_scores(expansion.inputs.dimension, draws)
    if math.sqrt(max(variance.min(), 0)) < _NARROW * means.std():
        scores = _aligned(scores, expansion.surrogate(means, germs_at(scores)))
    # (2.25) and (2.26) fit σ and the Cᵣ. Polynomials fit the variance and the cumulants better.
    fitted = expansion.surrogate(np.column_stack([means, variance, excess]), germs_at(scores))
    means, widths, excess = fitted[:, 0], fitted[:, 1], fitted[:, 2:]
    spacing = _spacing(means)
    stds = np.maximum(np.sqrt(widths.clip(0)), spacing)
    hermite = _hermite(excess, stds)
    is_unusable = np.abs(hermite[:, 3:]).max(axis=1, initial=0) > _LARGEST_COEFFICIENT
    is_unusable |= (widths <= 0) & (variance.min() > 0)
    own_stds = np.sqrt(np.maximum(widths + excess[:, 1], max(variance.min(), 0)))
    hermite[is_unusable, 1:] = 0.0
    means = np.where(is_unusable, means + excess[:, 0], means)
    stds = np.where(is_unusable, np.maximum(own_stds, spacing), stds)
    density = _series(label, means, stds, hermite)
    if share := float(is_unusable.mean()):
        repaired = Say.UNUSABLE_WIDTH(share=share, state=label.name)
        density.findings.append(Finding.of("width", share, repaired))
    return density


@functools.lru_cache(maxsize=8)
def sobol_scores(dimension: int, draws: int) -> Array:
    """Return Sobol' points as standard normal scores."""
    from scipy.special import ndtri
    from scipy.stats.qmc import Sobol

    points = Sobol(dimension, scramble=False).random(draws)
    scores: Array = ndtri(points + 0.5 / draws)
    return scores


def _aligned(scores: Array, means: Array) -> Array:
    """Turn the scores so that their first axis, which is evenly filled, runs up the means' slope.

    Independent normal scores keep their distribution when they are turned.
    """
    gram = np.einsum("nj,nk->jk", scores, scores)  # As in `surrogate`, BLAS's threads stay asleep.
    slope = np.linalg.solve(gram, np.einsum("n,nk->k", means - means.mean(), scores))
    axes = np.linalg.qr(slope[:, None], mode="complete")[0]
    turned: Array = np.einsum("nk,jk->nj", scores, axes)
    return turned


def _spacing(means: Array) -> Array:
    """Return the least width at which each draw blends with its neighbours, and is no spike."""
    order, reach = means.argsort(), len(means) // 128
    rank = np.arange(len(means))
    reaches = np.minimum(np.minimum(rank, rank[::-1]).clip(1), reach)
    above, below = (means[order][(rank + side).clip(0, rank[-1])] for side in (reaches, -reaches))
    spacing = np.empty_like(means)
    spacing[order] = (above - below) / 2
    return spacing.clip(1e-4 * float(means.std()))


def _hermite(excess: Array, stds: Array) -> Array:
    """Return the coefficients Cᵣ/(r! σʳ) of (2.21), from the cumulants' `excess` over normal."""
    orders = np.arange(1, excess.shape[1] + 1)
    with np.errstate(all="ignore"):
        bell = to_moments(list((excess / stds[:, None] ** orders).T))
    coefficients = np.nan_to_num(
        np.column_stack(bell) / np.cumprod(orders, dtype=float), posinf=0, neginf=0
    )
    return np.column_stack([np.ones(len(stds)), coefficients])


def _series(label: Label, means: Array, stds: Array, hermite: Array) -> Marginal:
    weights = np.full(len(means), 1 / len(means))
    density = GaussianSum(label, weights, means, stds, hermite if hermite[:, 1:].any() else None)
    if finding := negativity(density):
        density.findings.append(finding.followed_by(Say.USE_MIXTURE()))
    return density


def negativity(density: Marginal) -> Finding | None:
    """Object to a density that is markedly negative, but give no advice."""
    if (area := density.negative_mass) <= _NEGATIVE_MASS:
        return None
    seen = Say.NEGATIVE_DENSITY(state=density.label.name, area=area)
    return Finding.of("negative-density", area, seen)
