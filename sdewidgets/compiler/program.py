"""One step of a recurrence, and where its numbers sit in memory."""

from dataclasses import dataclass, field
from functools import cached_property

from sdewidgets.compiler.graph import Graph, Node

Operations = dict[Node, tuple[str, tuple[Node, ...]]]


@dataclass
class Program:
    """A program is one step, `state ← successor`. Its memory is slots of one number per lane.

    `constants` are set once for each lane, `fed` inputs before each segment of steps, and `fresh`
    ones, such as normal draws, before every step. The last `reset` entries of the state are fed
    too, ahead of `fed`. A program that is part of another is given its share of the `operations`.
    """

    graph: Graph
    state: list[Node]
    successor: list[Node]
    constants: list[Node]
    fed: list[Node]
    fresh: list[Node] = field(default_factory=list)
    reset: int = 0
    operations: Operations | None = None

    @cached_property
    def slots(self) -> dict[Node, int]:
        """The slot of each input."""
        inputs = self.state + self.fed + self.constants + self.fresh
        return {node: slot for slot, node in enumerate(inputs)}

    @property
    def first_free_slot(self) -> int:
        return len(self.slots) + len(self.fresh) % 2  # Normal draws come in pairs.

    @cached_property
    def phases(self) -> tuple[Operations, Operations]:
        """The operations that hold for a whole segment, and those of every step."""
        changing = {*self.state, *self.fresh}
        setup: Operations = {}
        step: Operations = {}
        operations = self.operations
        if operations is None:
            operations = self.graph.needed_for(self.successor)
        for node, entry in operations.items():
            if changing.isdisjoint(entry[1]):
                setup[node] = entry
            else:
                changing.add(node)
                step[node] = entry
        return setup, step

    @cached_property
    def size(self) -> int:
        """The number of multiplications and function calls in one step."""
        return sum((len(operands) + 1) // 2 for _, operands in self.phases[1].values())
