"""One state's stationary density and mean passage time, as quadratures of its `Measures`."""

import math

import numpy as np

from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.accuracy.distances import interpolated, kolmogorov_distance
from sdewidgets.densities.marginal import Label
from sdewidgets.densities.tabulated import TabulatedCdf
from sdewidgets.errors import InputError
from sdewidgets.findings import Finding
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.of_methods import Say
from sdewidgets.methods.fokker_planck.fields import LABEL
from sdewidgets.methods.fokker_planck.line.measures import Measures, measures_of
from sdewidgets.methods.interface import DistributionAnswer, MeanPassageAnswer
from sdewidgets.model.walls import reflected
from sdewidgets.problem import Problem


def start_points(problem: Problem, count: int) -> tuple[Array, Array]:
    """Return the start as weighted points, out to eight standard deviations."""
    scores = np.linspace(-8, 8, count)[:, None] if problem.inputs.dimension else np.zeros((1, 0))
    weights = np.exp(-(scores**2).sum(axis=1) / 2)
    x = reflected(problem.inputs.at_scores(scores)[:, 0], *problem.walls[0])
    return x, weights / weights.sum()


def _measures(problem: Problem) -> Measures:
    x, weights = start_points(problem, 65)
    # Boundaries are sought outside three standard deviations of the start.
    return measures_of(problem, x[weights > 0.01 * weights.max()])


def stationary_line(problem: Problem) -> DistributionAnswer:
    name = problem.model.state[0]
    try:
        measures = _measures(problem)
    except InputError as reason:
        raise InputError.of(
            f"No stationary density can be found, since {reason}.", Say.USE_SOLVE_LATE()
        ) from None
    x, log_m = measures.x, measures.log_speed
    beyond = [measures.beyond(log_m, side) for side in (0, 1)]
    for side, (end, size, sign) in enumerate(zip(measures.ends, beyond, "−+", strict=True)):
        if size == math.inf:
            fate = f"piles up at {written(end.position)}" if end else f"spreads towards {sign}∞"
            until = f"as far as it can be followed, to {written(x[-side], 2)}"
            until = until if measures.is_cut[side] else "for ever"
            raise InputError.of(
                f"There is no stationary density: {name} {fate} {until}.",
                Refuse.USE_SOLVE_OR_HOLD(),
            )

    def table(of: Measures) -> Array:
        logs = np.concatenate([beyond[:1], of.cells(of.log_speed), beyond[1:]])
        masses: Array = np.exp(logs - logs.max())
        return masses / float(masses.sum())

    masses, rough = table(measures), table(measures.halved)
    cdf, middles = masses.cumsum()[:-1], np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    nodes = measures.halved.x
    error = kolmogorov_distance(
        interpolated(x, cdf), interpolated(nodes, rough.cumsum()[:-1]), nodes
    )
    mean = float(masses @ middles)
    variance = float(masses @ (middles - mean) ** 2)
    findings = []
    log_distance = np.log(np.abs(x - mean).clip(1e-300))
    for power, missing in ((1, Say.NO_STATIONARY_MEAN), (2, Say.NO_STATIONARY_VARIANCE)):
        if any(measures.beyond(log_m + power * log_distance, s) == math.inf for s in (0, 1)):
            findings = [Finding.of("tail", math.inf, missing(state=name), Say.USE_QUANTILES())]
            mean, variance = math.nan if power == 1 else mean, math.inf
            break
    # The table keeps a thousand nodes by probability, forty for each factor e of a tail, and one in
    # forty of the rest.
    tail = np.log(np.minimum(cdf, 1 - cdf).clip(1e-15))
    pace = np.append(0, np.abs(np.diff(tail)).cumsum()) * 40 + cdf * 1000
    pace += np.append(0, (np.diff(cdf) > 1e-15).cumsum()) / 40
    new = np.flatnonzero(np.diff(pace.astype(np.int64)))
    kept = np.unique(np.concatenate([new[:1], new + 1, [np.searchsorted(cdf, cdf[-1])]]))
    density = TabulatedCdf(Label.of_state(LABEL, problem.model, 0, None), x[kept], cdf[kept])
    error += kolmogorov_distance(density.cdf, interpolated(x, cdf), x[kept[0] : -1])
    # The tails beyond the nodes count as error, and so does a cell that holds too much to resolve.
    error += masses[0] + masses[-1] + masses.max() ** 2
    moments = np.array([mean]), np.array([[variance]])
    basis = _basis(measures)
    return DistributionAnswer(*moments, [density], error=error, basis=basis, findings=findings)


def mean_passage_line(problem: Problem) -> MeanPassageAnswer:
    """Find the mean time to reach a level, and the chance of leaving by the high one."""
    measures = _measures(problem)
    x, log_s, log_m = measures.x, measures.log_scale, measures.log_speed

    def integral(log_f: Array, side: int, first: float = -math.inf) -> Array:
        """Integrate from that side to each node, in logarithms."""
        order = -1 if side else 1
        return np.logaddexp.accumulate(np.append(first, measures.cells(log_f)[::order]))[::order]

    far_scale, far_speed = ([measures.beyond(f, side) for side in (0, 1)] for f in (log_s, log_m))
    is_level = [
        end is not None and end.kind == "level" and scale < math.inf
        for end, scale in zip(measures.ends, far_scale, strict=True)
    ]
    assert problem.levels
    for side, level in enumerate((problem.levels.low, problem.levels.high)):
        if measures.is_cut[side] and math.isfinite(level):
            raise InputError("the model cannot be followed as far as the level")
    # A side without a level returns every path if its speed is finite, or its scale is not.
    is_exit = [
        is_level[side] or (far_speed[side] == math.inf and far_scale[side] < math.inf)
        for side in (0, 1)
    ]
    share, time = np.full(len(x), float(is_level[1])), np.full(len(x), math.inf)
    if all(is_exit):
        below, above = (integral(log_s, side, far_scale[side]) for side in (0, 1))
        whole = np.logaddexp(below, above)
        share *= np.exp(below - whole)
        if all(is_level):
            left, right = integral(below + log_m, 0), integral(above + log_m, 1)
            time = np.exp(np.logaddexp(above + left, below + right) - whole)
    elif any(is_level) and far_speed[closed := is_level.index(False)] < math.inf:
        held = integral(log_m, closed, far_speed[closed])
        time = np.exp(integral(log_s + held, 1 - closed))
    start, weights = start_points(problem, 2001)
    mean = weights @ np.nan_to_num(np.interp(start, x, time), nan=math.inf, posinf=math.inf)
    high_share = float(weights @ np.interp(start, x, share))
    return MeanPassageAnswer(float(mean), high_share, error=0.0, basis=_basis(measures))


def _basis(measures: Measures) -> str:
    return f"quadrature on {len(measures.x):,} nodes"
