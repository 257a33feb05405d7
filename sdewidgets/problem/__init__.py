"""What every method is given: a scenario's settings, checked against each other and frozen.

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


@dataclass(frozen=True)
class Levels:
    """A path stops once state `k` reaches `low` or `high`, of which one may be infinite."""

    k: int
    low: float
    high: float


@dataclass(frozen=True)
class Problem:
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
            raise InputError(
                f"initial needs one entry for each of the {self.states} state(s) "
                f"({', '.join(self.model.state)}), but it has {given}."
            )
        require_inside(self.start, self.model.state, self.model.walls)
        if self.stages.needs_commuting_noise:
            _require_commuting(self)
        if self.truncation == "exact" and self._why_not_closed:
            raise InputError(
                f'truncation="exact" needs moments that close, but {self._why_not_closed}. '
                'Use "graded" or "auto".'
            )

    @property
    def equations(self) -> Equations:
        return self.model.parsed.equations

    @cached_property
    def stages(self) -> Scheme:
        """The scheme that `scheme` names, which states its own orders and needs."""
        return scheme_named(self.scheme)

    @property
    def weak_order(self) -> int:
        """The order in h of the scheme's error in a mean or a cdf, on this model."""
        equations = self.equations
        is_smooth = not (equations.kinks or self.model.walls or self.levels)
        is_additive = equations.is_additive and equations.is_wiener
        return (
            self.stages.additive_weak_order if is_smooth and is_additive else self.stages.weak_order
        )

    @property
    def has_best_scheme(self) -> bool:
        """Whether a change to the reference scheme would gain no order."""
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
        """Each state's low and high wall: infinite where there is none, or a level comes first."""
        pairs = [as_bounds(self.model.walls.get(x, (None, None))) for x in self.model.state]
        walls = np.array(pairs)
        if levels := self.levels:
            has_level = np.isfinite([levels.low, levels.high])
            walls[levels.k] = np.where(has_level, [-np.inf, np.inf], walls[levels.k])
        return walls

    @cached_property
    def inputs(self) -> Inputs:
        """The start and the parameters, as a function of what is random in them."""
        names = [*self.model.state, *map(str, self.equations.parameters)]
        return Inputs.of(self.start, self.model.parsed.constants, names)

    @cached_property
    def root_rule(self) -> BoundaryRule:
        """`boundary`, but "truncate" for "drop" if the start is on the zero of a root in the noise.

        The first step alone would drop up to half of the paths of a species that starts at zero.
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
        """What was made of the input: a repaired covariance, and tables that the run outlasts."""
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
        """Whether the distribution is normal at all times, or nothing is random."""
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
        """The truncation, with "auto" decided."""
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
        """Rows of states and parameters, with the parameters at their nominal values."""
        parameters = self.inputs.nominal[0, self.states :]
        shape = (*states.shape[:-1], len(parameters))
        return np.concatenate([states, np.broadcast_to(parameters, shape)], axis=-1)

    def point(self, rows: Array, time: Array | float) -> dict[sympy.Symbol, Array | float]:
        """Symbols and their values, from rows of states and parameters."""
        symbols = self.equations.state + self.equations.parameters
        return dict(zip(symbols, np.moveaxis(rows, -1, 0), strict=True)) | {TIME: time}


def _require_commuting(problem: Problem) -> None:
    """Compare both orders of differentiation, at points scattered about the start."""
    equations, nominal, grid = problem.equations, problem.inputs.nominal[0], problem.grid
    needs = f'scheme="{problem.scheme}" needs'
    if not equations.is_wiener:
        raise InputError(f'{needs} Wiener noise. Use "euler" or "rk4".')
    rng, states = np.random.default_rng(0), len(equations.state)
    rows = np.tile(nominal, (32, 1))
    rows[:, :states] += rng.normal(size=(32, states)) * (0.3 * np.abs(nominal[:states]) + 0.1)
    point = dict(zip(equations.state + equations.parameters, rows.T, strict=True))
    point[TIME] = rng.uniform(grid.start, grid.end, 32)
    for j, k in combinations(range(len(equations.noises)), 2):
        orders = equations.directional(j, k), equations.directional(k, j)
        if orders[0] == orders[1]:
            continue
        one, other = (evaluate(terms, point) for terms in orders)
        if (np.abs(one - other) > 1e-9 * (np.abs(one) + np.abs(other))).any():
            raise InputError(
                f"{needs} noise that commutes, and columns {j + 1} and {k + 1} of "
                "the diffusion do not: a step would depend on Lévy areas, which the increments do "
                'not determine. Use "euler" or "rk4".'
            )
