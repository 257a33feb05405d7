"""Runs a scheme's stages on Taylor series, which records them for the compiler."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import sympy

from sdewidgets._common.validate import Array
from sdewidgets.compiler.expressions import Evaluator
from sdewidgets.compiler.graph import ONE, ZERO, Graph, Node
from sdewidgets.compiler.program import Program
from sdewidgets.compiler.series import Series, variable
from sdewidgets.model.equations import TIME, Equations
from sdewidgets.model.schemes import Stage, Vector
from sdewidgets.model.time_grid import TimeGrid


class Trace:
    """The inputs that every program has.

    Its state begins with x and a clock, which counts in full steps. Its constants begin with the
    parameters, the first time and the full step. It is fed the length `h` of the steps at hand.
    """

    def __init__(self, equations: Equations, order: int) -> None:
        self.equations, self.order = equations, order
        self.graph = graph = Graph()
        self.x = graph.inputs(len(equations.state))
        self.parameters = graph.inputs(len(equations.parameters))
        self.clock, self.start, self.full_step, self.h = graph.inputs(4)
        self.t = graph.dot([(self.start, ONE), (self.clock, self.full_step)])

    def number(self, node: Node) -> Series:
        return Series(self.graph, self.order, {0: node})

    def perturbed(self, node: Node, index: int) -> Series:
        """Return the series of `node` plus the Taylor variable of that index."""
        return Series(self.graph, self.order, {0: node, variable(index): ONE})

    def noise_variables(self, means: Sequence[Node] | None = None) -> tuple[list[Series], Series]:
        """Return the increments as series, and their quadratic variation, which is of degree 2."""
        states, noises = len(self.x), len(self.equations.noises)
        increments = [
            self.perturbed(means[j] if means else ZERO, states + j) for j in range(noises)
        ]
        return increments, Series(self.graph, self.order, {variable(states + noises, 2): ONE})

    def evaluator(
        self, x: Iterable[Series], t: Series, under_root: Callable[[Series], Series] | None = None
    ) -> Evaluator:
        values = [*x, *map(self.number, self.parameters), t]
        symbols = (*self.equations.state, *self.equations.parameters, TIME)
        return Evaluator(dict(zip(symbols, values, strict=True)), under_root)

    def advance(self, stage: Stage, fields: "SeriesFields", x: Iterable[Series]) -> list[Series]:
        return list(stage.advance(fields, vector(x), self.number(self.t), self.number(self.h)))

    def program(
        self,
        x: Sequence[Node],
        carried: dict[Node, Node],
        constants: Sequence[Node] = (),
        fed: Sequence[Node] = (),
        normals: Sequence[Node] = (),
        reset: int = 0,
    ) -> Program:
        """Return the program that takes the state to `x`, and each `carried` key to its value."""
        graph = self.graph
        # A full step adds exactly 1, so that no rounding builds up in the time.
        excess = graph.dot([(self.h, ONE), (self.full_step, graph.literal(-1.0))])
        share = graph.dot([(ONE, ONE), (excess, graph.call("reciprocal", self.full_step))])
        tick = graph.dot([(self.clock, ONE), (share, ONE)])
        return Program(
            graph,
            [*self.x, self.clock, *carried],
            [*x, tick, *carried.values()],
            [*self.parameters, self.start, self.full_step, *constants],
            [self.h, *fed],
            list(normals),
            reset,
        )


def kernel_inputs(rows: Array, states: int, grid: TimeGrid, carried: int) -> tuple[Array, Array]:
    """Return a traced program's first state and constants, from rows of states and parameters."""
    state = np.hstack([rows[:, :states], np.zeros((len(rows), 1 + carried))])
    return state, np.hstack([rows[:, states:], np.tile([grid.start, grid.step], (len(rows), 1))])


class SeriesFields:
    """The model's fields for one stage, with the increments `w` of quadratic variation `q`."""

    def __init__(
        self,
        trace: Trace,
        w: Sequence[Series],
        q: Series,
        under_root: Callable[[Series], Series] | None = None,
    ) -> None:
        self.trace, self.w, self.q, self.under_root = trace, w, q, under_root
        self.equations = trace.equations

    def _combine(
        self, x: Vector, t: Series, terms: list[tuple[Sequence[sympy.Expr], Series]]
    ) -> Vector:
        at = self.trace.evaluator(x, t, self.under_root)
        zero = self.trace.number(ZERO)
        return vector(
            sum((at.times(field[i], weight) for field, weight in terms if field[i] != 0), zero)
            for i in range(len(x))
        )

    def drift(self, x: Vector, t: Series, times: Series | None = None) -> Vector:
        return self._combine(x, t, [(self.equations.drift, times or self.trace.number(ONE))])

    def kick(self, x: Vector, t: Series) -> Vector:
        columns = zip(*self.equations.diffusion, strict=True)
        return self._combine(x, t, list(zip(columns, self.w, strict=True)))

    def iterated_kick(self, x: Vector, t: Series) -> Vector:
        w = self.w
        terms = [
            (field, (w[j] * w[j] - self.q) / 2 if j == k else w[j] * w[k])
            for (j, k), field in self.equations.second_order.items()
        ]
        return self._combine(x, t, list(terms))


def vector(entries: Iterable[Series]) -> Vector:
    return np.fromiter(entries, dtype=object)
