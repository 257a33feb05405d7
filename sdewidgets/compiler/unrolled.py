"""A program as straight-line machine code: the fastest form, while it is short."""

from sdewidgets.compiler import jit, vector_functions
from sdewidgets.compiler.graph import ONE, Node, pairs
from sdewidgets.compiler.program import Operations, Program
from sdewidgets.compiler.vector_functions import function_lines


class Unrolled:
    """Functions `setup` and `step` over the slots, for each number of lanes in `widths`."""

    def __init__(self, program: Program, *widths: int, is_hasty: bool = False) -> None:
        setup, step = program.phases
        slots = program.slots | {node: program.first_free_slot + k for k, node in enumerate(setup)}
        self.slot_count = program.first_free_slot + len(setup)
        self.literals: dict[int, float] = {}
        changed = zip(program.state, program.successor, strict=True)
        stores = {slots[old]: new for old, new in changed if old != new}
        has_tables = any(name == "lookup" for name, _ in (*setup.values(), *step.values()))
        source = jit.declarations(widths, has_tables)
        for lanes in widths:
            writer = _Writer(program, slots, lanes)
            source += writer.function("setup", setup, {slots[node]: node for node in setup})
            source += writer.function("step", step, stores)
        self._code = jit.MachineCode(source + vector_functions.definitions(source), is_hasty)

    def entry(self, phase: str, lanes: int) -> tuple[int, int]:
        """The address of a phase's function, and of its table (it needs none)."""
        return self._code.address(f"{phase}{lanes}"), 0


class _Writer:
    def __init__(self, program: Program, slots: dict[Node, int], lanes: int) -> None:
        self.literals = program.graph.literals
        self.slots = slots
        self.lanes = lanes
        self.v = jit.vector(lanes)
        self.lines: list[str] = []
        self.defined: set[Node] = set()

    def function(self, name: str, operations: Operations, stores: dict[int, Node]) -> str:
        self.lines, self.defined = [], set()
        for node, (operation, operands) in operations.items():
            if operation == "dot":
                self._dot(node, operands)
            else:
                registers = [self._register(operand) for operand in operands]
                self.lines += function_lines(operation, f"%n{node}", registers, self.lanes)
            self.defined.add(node)
        results = {slot: self._register(node) for slot, node in stores.items()}
        for slot, register in results.items():
            self.lines.append(f"%to{slot} = getelementptr {self.v}, ptr %slots, i64 {slot}")
            self.lines.append(f"store {self.v} {register}, ptr %to{slot}")
        body = "\n".join(self.lines)
        head = f"define void @{name}{self.lanes}(ptr noalias %slots, ptr %table) nounwind"
        return f"{head} {{\n{body}\nret void\n}}\n"

    def _register(self, node: Node) -> str:
        if node in self.literals:
            return jit.splat(self.literals[node], self.lanes)
        if node not in self.defined:
            self.defined.add(node)
            slot = self.slots[node]
            self.lines.append(f"%at{node} = getelementptr {self.v}, ptr %slots, i64 {slot}")
            self.lines.append(f"%n{node} = load {self.v}, ptr %at{node}")
        return f"%n{node}"

    def _dot(self, node: Node, operands: tuple[Node, ...]) -> None:
        terms = pairs(operands)
        v, fused, total = self.v, jit.intrinsic("fmuladd", self.lanes), ""
        for k, (left, right) in enumerate(terms):
            a, b = self._register(left), self._register(right)
            target = f"%n{node}" if k == len(terms) - 1 else f"%n{node}.{k}"
            if not total and right == ONE and len(terms) > 1:
                target = a
            elif not total:
                self.lines.append(f"{target} = fmul {v} {a}, {b}")
            elif right == ONE:
                self.lines.append(f"{target} = fadd {v} {a}, {total}")
            else:
                self.lines.append(f"{target} = call {v} {fused}({v} {a}, {v} {b}, {v} {total})")
            total = target
