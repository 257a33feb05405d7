"""A single run that still fills the vector lanes, with consecutive steps.

Most of a step's work may depend only on a few leading entries of the state, as Taylor coefficients
depend only on the central path. So the `path` runs a few steps ahead, the `ahead` part works on all
those steps at once, and the `rest` is handed one lane of the results before each of its own steps.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import resources

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler import jit
from sdewidgets.compiler.graph import ONE, Node, pairs
from sdewidgets.compiler.interpreter import Interpreter
from sdewidgets.compiler.program import Operations, Program
from sdewidgets.compiler.unrolled import Unrolled

Operands = tuple[Node, ...]
Form = Callable[[Program, int], Interpreter | Unrolled]


@dataclass(frozen=True)
class Parts:
    """The three parts of a program, which give the same bits as the `whole` by adding in order."""

    whole: Program
    path: Program
    ahead: Program
    rest: Program

    @classmethod
    def of(cls, program: Program, leading: int) -> "Parts":
        """Split a program whose first `leading` state entries do not depend on the others."""
        setup, step = program.phases
        whole, divided = dict(setup), dict(setup)
        late, read = set(program.state[leading:]), set(program.successor)
        for node, entry in step.items():
            whole[node], (operation, operands) = entry, entry
            if not late.isdisjoint(operands):
                late.add(node)
                first, last = _early_and_late(operands, late) if operation == "dot" else ((), ())
                if len(first) > 2:  # These terms can be summed ahead.
                    (subtotal,) = program.graph.inputs(1)
                    whole[node], divided[subtotal] = ("dot", first + last), ("dot", first)
                    operands = (subtotal, ONE, *last)
                read.update(operands)
            divided[node] = (operation, operands)
        assert late.isdisjoint(program.successor[:leading])
        handed = [n for n in divided if n in read and n not in late and n not in setup]

        def part(state: list[Node], successor: list[Node], fresh: list[Node]) -> Program:
            own = _dependencies(successor, divided, set(fresh))
            return replace(program, state=state, successor=successor, fresh=fresh, operations=own)

        lead = program.state[:leading]
        return cls(
            replace(program, operations=whole),
            part(lead, program.successor[:leading], []),
            part(lead + program.graph.inputs(len(handed)), lead + handed, []),
            part(program.state, program.successor, handed),
        )

    @property
    def is_worthwhile(self) -> bool:
        """Whether the lanes save clearly more than the path and the handing over cost."""
        # The weights are a margin, not a model of the cost. Either way the bits are the same.
        return self.ahead.size > 2 * (self.path.size + len(self.rest.fresh)) + self.rest.size / 10


def _early_and_late(operands: Operands, late: set[Node]) -> tuple[Operands, Operands]:
    """Split a sum into the products that read none of the `late` nodes, and the others."""
    first: list[Node] = []
    last: list[Node] = []
    for term in pairs(operands):
        (first if late.isdisjoint(term) else last).extend(term)
    return tuple(first), tuple(last)


def _dependencies(outputs: list[Node], operations: Operations, given: set[Node]) -> Operations:
    """Return the operations that `outputs` need, when the `given` nodes are known already."""
    needed = set(outputs) - given
    for node, (_, operands) in reversed(operations.items()):
        if node in needed:
            needed.update(operand for operand in operands if operand not in given)
    return {node: entry for node, entry in operations.items() if node in needed}


@functools.cache
def _supplier() -> jit.MachineCode:
    return jit.MachineCode(resources.files(__package__).joinpath("lookahead.ll").read_text())


@dataclass(frozen=True)
class Memory:
    """One run's `%context` in `lookahead.ll`, and the slots that it points to."""

    words: Integers
    slots: tuple[Array, Array]

    @property
    def address(self) -> int:
        return self.words.ctypes.data


class Lookahead:
    """The code of the `rest`, and the function that will `supply` its fresh inputs."""

    def __init__(self, parts: Parts, lanes: int, form: Form) -> None:
        self.parts, self._lanes = parts, lanes
        self._path, self._ahead = form(parts.path, 1), form(parts.ahead, lanes)
        rest = form(parts.rest, 1)
        self.entry, self.slot_count, self.literals = rest.entry, rest.slot_count, rest.literals
        self._supplier = _supplier()
        self.supply = self._supplier.address("supply")

    def memory(self, own: Array) -> Memory:
        parts, lanes = self.parts, self._lanes
        path = jit.new_slots(self._path.slot_count, self._path.literals, 1)
        ahead = jit.new_slots(self._ahead.slot_count, self._ahead.literals, lanes)
        words = [lanes, lanes, len(parts.path.state), len(parts.rest.fresh)]
        words.append(len(parts.rest.fed) + len(parts.rest.constants))
        for slots, program in ((own, parts.rest), (path, parts.path), (ahead, parts.ahead)):
            words += (slots.ctypes.data, slots[len(program.state) :].ctypes.data)
        for code, width in ((self._path, 1), (self._ahead, lanes)):
            words += (*code.entry("setup", width), *code.entry("step", width))
        return Memory(np.array(words, dtype=np.int64), (path, ahead))
