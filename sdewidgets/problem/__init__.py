"""Every method is given a problem: a scenario's settings, checked together and frozen.

A scenario can change while a method runs, and a problem cannot. Equal problems have equal answers,
so a problem is also the key under which an answer is kept, and what is sent to another process.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import sympy

from sdewidgets import limits
from sdewidgets._common.formatting import written
from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import evaluate
from sdewidgets.errors import InputError
from sdewidgets.findings.of_errors import Refuse
from sdewidgets.findings.statement import Quantity
from sdewidgets.model.equations import TIME, Equations
from sdewidgets.model.schemes import REFERENCE_SCHEME, Scheme, scheme_named
from sdewidgets.model.sde import SDE
from sdewidgets.model.start import Gaussian, Inputs, Start
from sdewidgets.model.terms import Lookup, Tabulated
from sdewidgets.model.time_grid import TimeGrid
from sdewidgets.model.walls import as_bounds, require_inside

if TYPE_CHECKING:
    from sdewidgets.methods.series.chaos import Chaos

Truncation = Literal["auto", "paper", "graded", "exact"]
BoundaryRule = Literal["drop", "truncate", "reflect"]
TRUNCATIONS, BOUNDARY_RULES = get_args(Truncation), get_args(BoundaryRule)
#: Whether noise commutes is tested at this many random points. Smooth terms that differ do so
#: almost everywhere, so a few are enough.
_TEST_POINTS = 32
#: They are scattered by this share of the start, plus this amount for a state that starts at zero.
#: These heuristics keep most of them near the start, where the model is defined.
_RELATIVE_SCATTER, _ABSOLUTE_SCATTER = 0.3, 0.1
#: Two terms are equal if they agree to this share, which leaves ample room for rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Levels:
    """A path stops once state `k` reaches `low` or `high`, of which one may be infinite."""

    k: int
    low: float
    high: float


@dataclass(frozen=True)
class Problem:
    """A problem is a model, its start and its time grid, with the settings of the methods."""

    model: SDE
    start: Start
    grid: TimeGrid
    order: int
    scheme: str
    truncation: Truncation
    chaos: "Chaos"
    boundary: BoundaryRule
    levels: Levels | None = None

    def __post_init__(self) -> None:
        given = len(self.start.mean) if isinstance(self.start, Gaussian) else len(self.start)
        if given != self.states:
            raise InputError.of(
                Refuse.START_OF_WRONG_SIZE(count=self.states, states=self.model.state, given=given)
            )
        require_inside(self.start, self.model.state, self.model.walls)
        shares = sum(stage.share for stage in self.stages)
        if any(self.equations.noisy) and not math.isclose(shares, 1):
            raise InputError.of(Refuse.SCHEME_SHARES(scheme=self.scheme, shares=shares))
        if self.stages.needs_commuting_noise:
            _require_commuting(self)
        if self.truncation == "exact" and self._why_not_closed:
            raise InputError.of(Refuse.NOT_CLOSED(why=self._why_not_closed))

    @property
    def equations(self) -> Equations:
        return self.model.parsed.equations

    @property
    def stages(self) -> Scheme:
        """Return the scheme that `scheme` names, which states its own orders and needs."""
        return scheme_named(self.scheme)

    @property
    def weak_order(self) -> int:
        """Return the order in h of the scheme's error in a mean or a cdf, on this model."""
        equations = self.equations
        is_smooth = not (equations.kinks or self.model.walls or self.levels)
        is_additive = equations.is_additive and equations.is_wiener
        return (
            self.stages.additive_weak_order if is_smooth and is_additive else self.stages.weak_order
        )

    @property
    def has_best_scheme(self) -> bool:
        """Tell whether the scheme's orders are at least those of the reference scheme."""
        own, best = self.stages, scheme_named(REFERENCE_SCHEME)
        return (
            own.drift_order >= best.drift_order
            and own.additive_weak_order >= best.additive_weak_order
        )

    @property
    def states(self) -> int:
        return len(self.model.state)

    @cached_property
    def walls(self) -> Array:
        """Return each state's low and high wall, infinite where it has none or has a level."""
        pairs = [as_bounds(self.model.walls.get(x, (None, None))) for x in self.model.state]
        walls = np.array(pairs)
        if levels := self.levels:
            has_level = np.isfinite([levels.low, levels.high])
            walls[levels.k] = np.where(has_level, [-np.inf, np.inf], walls[levels.k])
        return walls

    @cached_property
    def inputs(self) -> Inputs:
        """Return the start and the parameters, as a function of what is random in them."""
        names = [*self.model.state, *map(str, self.equations.parameters)]
        return Inputs.of(self.start, self.model.parsed.constants, names)

    @cached_property
    def root_rule(self) -> BoundaryRule:
        """Return the rule that Monte Carlo applies to a negative number under a root.

        It is `boundary`, except that "drop" becomes "truncate" if the start is on the zero of a
        root and the drift has no roots. Otherwise the first step alone would drop up to half of the
        paths of a species that starts at zero.
        """
        equations = self.equations
        if (
            self.boundary != "drop"
            or not equations.root_arguments
            or equations.roots(equations.drift)
        ):
            return self.boundary
        start = evaluate(equations.root_arguments, self.point(self.inputs.nominal, self.grid.start))
        return "truncate" if (start == 0).any() else "drop"

    @property
    def notes(self) -> list[str]:
        """List remarks on the input, such as a repaired covariance or a table that is too short."""
        notes = list(self.start.notes) if isinstance(self.start, Gaussian) else []
        for name, table in self.model.parsed.tables.items():
            first, last = float(table.times[0]), float(table.times[-1])
            is_read_directly = any(
                e.has(Lookup(Tabulated(name, table), TIME)) for e in self.equations.entries
            )
            if is_read_directly and (self.grid.start < first or last < self.grid.end):
                notes.append(
                    f"The table {name} goes from {self.when(first)} to {self.lasting(last)}, and "
                    "holds its end values beyond."
                )
        return notes

    @property
    def is_random(self) -> bool:
        return any(self.equations.noisy) or bool(self.inputs.dimension)

    @property
    def has_random_parameter(self) -> bool:
        return bool(self.inputs.factor[self.states :].any())

    @property
    def is_gaussian(self) -> bool:
        """Tell whether the distribution is normal at all times, or nothing is random."""
        equations, inputs = self.equations, self.inputs
        if self.model.walls:
            return False
        if not self.is_random:
            return True
        is_linear = not equations.why_not_closed and equations.is_wiener and equations.is_additive
        has_normal_start = len(inputs.normal_axes) == inputs.dimension
        return is_linear and has_normal_start and not self.has_random_parameter

    @property
    def _why_not_closed(self) -> str | None:
        equations = self.equations
        if equations.why_not_closed is None and self.stages.needs_commuting_noise:
            terms = (entry for term in equations.second_order.values() for entry in term)
            if any(equations.degree(entry) > 1 for entry in terms):
                return "Milstein's term is not affine in the state"
        return equations.why_not_closed

    @property
    def rule(self) -> Truncation:
        """Return the truncation in use, with "auto" resolved to "exact" or "graded"."""
        if self.truncation != "auto":
            return self.truncation
        return "graded" if self._why_not_closed else "exact"

    @property
    def moment_count(self) -> int:
        return math.comb(sum(self.equations.noisy) + self.order, self.order) - 1

    def require_tractable(self) -> None:
        what = f"moments ({sum(self.equations.noisy)} states at order {self.order})"
        limits.require_within(self.moment_count, limits.MOMENTS, what, "Lower the order.")

    def until(self, time: float) -> "Problem":
        return replace(self, grid=replace(self.grid, end=time))

    def with_unit(self, amount: str, name: str) -> str:
        unit = self.model.units.get(name, "")
        return amount if unit in ("", "1") else f"{amount} {unit}"

    def quantity(self, value: float, name: str = "t") -> Quantity:
        """Return a value with the unit of that state or of time, as a finding holds it."""
        return Quantity(float(value), self.model.units.get(name, ""))

    def when(self, time: float) -> str:
        return "t = " + self.lasting(time)

    def lasting(self, duration: float) -> str:
        return self.with_unit(written(duration), "t")

    def rows(self, states: Array) -> Array:
        """Append the parameters' nominal values to each row of states."""
        parameters = self.inputs.nominal[0, self.states :]
        shape = (*states.shape[:-1], len(parameters))
        return np.concatenate([states, np.broadcast_to(parameters, shape)], axis=-1)

    def coefficients(self, x: Array, time: Array | float) -> tuple[Array, Array]:
        """Return the drift u and the diffusion G at the points x, whose last axis has the states.

        They are (…, states) and (…, states, noises), and NaN where the model is not defined.
        """
        values = evaluate(self.equations.entries, self.point(self.rows(x), time))
        u, g = values[..., : self.states], values[..., self.states :]
        return u, g.reshape(*u.shape, len(self.equations.noises))

    def point(self, rows: Array, time: Array | float) -> dict[sympy.Symbol, Array | float]:
        """Map the model's symbols to their values, given rows of states and parameters."""
        symbols = self.equations.state + self.equations.parameters
        return dict(zip(symbols, np.moveaxis(rows, -1, 0), strict=True)) | {TIME: time}


def _require_commuting(problem: Problem) -> None:
    """Refuse noise that is not Wiener's, or that fails to commute at points near the start."""
    equations, nominal, grid = problem.equations, problem.inputs.nominal[0], problem.grid
    if not equations.is_wiener:
        raise InputError.of(Refuse.SCHEME_NEEDS(scheme=problem.scheme, what="Wiener noise"))
    rng, states = np.random.default_rng(0), len(equations.state)
    rows = np.tile(nominal, (_TEST_POINTS, 1))
    scatter = _RELATIVE_SCATTER * np.abs(nominal[:states]) + _ABSOLUTE_SCATTER
    rows[:, :states] += rng.normal(size=(_TEST_POINTS, states)) * scatter
    point = dict(zip(equations.state + equations.parameters, rows.T, strict=True))
    point[TIME] = rng.uniform(grid.start, grid.end, _TEST_POINTS)
    for j, k in combinations(range(len(equations.noises)), 2):
        orders = equations.directional(j, k), equations.directional(k, j)
        if orders[0] == orders[1]:
            continue
        one, other = (evaluate(terms, point) for terms in orders)
        if (np.abs(one - other) > _ROUNDING * (np.abs(one) + np.abs(other))).any():
            what = (
                f"noise that commutes, and columns {j + 1} and {k + 1} of the diffusion do not: a "
                "step would depend on Lévy areas, which the increments do not determine"
            )
            raise InputError.of(Refuse.SCHEME_NEEDS(scheme=problem.scheme, what=what))
