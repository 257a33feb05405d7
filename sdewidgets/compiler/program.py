"""One step of a recurrence, and where its numbers sit in memory."""

from dataclasses import dataclass, field
from functools import cached_property

from sdewidgets.compiler.graph import Graph, Node

Operations = dict[Node, tuple[str, tuple[Node, ...]]]


@dataclass
class Program:
    """`state ← successor`, repeated. Memory is a list of slots, each one number per lane.

    `constants` are set once for each lane, `fed` before each segment of steps, and `normals` are
    drawn afresh at every step. The last `reset` entries of the state are fed too, ahead of `fed`.
    """

    graph: Graph
    state: list[Node]
    successor: list[Node]
    constants: list[Node]
    fed: list[Node]
    normals: list[Node] = field(default_factory=list)
    reset: int = 0

    @cached_property
    def slots(self) -> dict[Node, int]:
        """The slot of each input."""
        inputs = self.state + self.fed + self.constants + self.normals
        return {node: slot for slot, node in enumerate(inputs)}

    @property
    def first_free_slot(self) -> int:
        return len(self.slots) + len(self.normals) % 2  # normals come in pairs

    @cached_property
    def phases(self) -> tuple[Operations, Operations]:
        """The operations that hold for a whole segment, and those of every step."""
        changing = {*self.state, *self.normals}
        setup: Operations = {}
        step: Operations = {}
        for node, entry in self.graph.needed_for(self.successor).items():
            if changing.isdisjoint(entry[1]):
                setup[node] = entry
            else:
                changing.add(node)
                step[node] = entry
        return setup, step

    @cached_property
    def size(self) -> int:
        """The multiplications and function calls in one step."""
        return sum((len(operands) + 1) // 2 for _, operands in self.phases[1].values())
