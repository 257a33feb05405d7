"""A program as straight-line machine code: the fastest form, while it fits in the cache."""

from collections import defaultdict

from sdewidgets.compiler import jit, vector_functions
from sdewidgets.compiler.graph import ONE, Node, pairs
from sdewidgets.compiler.program import Operations, Program
from sdewidgets.compiler.vector_functions import function_lines

#: A step of up to this many operations stays whole, and a longer one has pieces of about that many.
_WHOLE, _PIECE = 2000, 80
#: LLVM serves one thread at a time, and this many pieces keep it for about a tenth of a second.
_PIECES_AT_ONCE = 12


class Unrolled:
    """The compiled functions `setup` and `step`, for each number of lanes in `widths`."""

    def __init__(self, program: Program, *widths: int) -> None:
        setup, step = program.phases
        slots = program.slots | {node: program.first_free_slot + k for k, node in enumerate(setup)}
        pieces, first = _pieces_of(program), program.first_free_slot + len(setup)
        slots |= (handed := _handover_slots(pieces, program.successor, first))
        self.slot_count = first + len(set(handed.values()))
        self.literals: dict[int, float] = {}
        changed = zip(program.state, program.successor, strict=True)
        stores = {slots[old]: new for old, new in changed if old != new}
        has_tables = any(name == "lookup" for name, _ in (*setup.values(), *step.values()))
        self._declarations = jit.declarations(widths, has_tables)
        self._modules: list[jit.MachineCode] = []
        source = ""
        for lanes in widths:
            writer = _Writer(program, slots, lanes)
            source += writer.function("setup", setup, {})
            if len(pieces) == 1:
                source += writer.function("step", step, stores)
            else:
                source += writer.caller("step", self._compile_pieces(writer, pieces, stores))
        self._code = self._compile(source)

    def _compile(self, source: str) -> jit.MachineCode:
        source = self._declarations + source
        self._modules.append(code := jit.MachineCode(source + vector_functions.definitions(source)))
        return code

    def _compile_pieces(
        self, writer: "_Writer", pieces: list[Operations], stores: dict[int, Node]
    ) -> list[int]:
        """Compile the pieces of a step, and return their addresses.

        The last stores the new state.
        """
        addresses: list[int] = []
        for first in range(0, len(pieces), _PIECES_AT_ONCE):
            batch = range(len(pieces))[first : first + _PIECES_AT_ONCE]
            code = self._compile(
                "".join(
                    writer.function(f"piece{k}.", pieces[k], stores if k == len(pieces) - 1 else {})
                    for k in batch
                )
            )
            addresses += (code.address(f"piece{k}.{writer.lanes}") for k in batch)
        return addresses

    def entry(self, phase: str, lanes: int) -> tuple[int, int]:
        """Return the address of a phase's function, and 0 where an interpreter has instructions."""
        return self._code.address(f"{phase}{lanes}"), 0


class _Writer:
    def __init__(self, program: Program, slots: dict[Node, int], lanes: int) -> None:
        self.literals = program.graph.literals
        self.slots = slots
        self.lanes = lanes
        self.v = jit.vector(lanes)
        self.lines: list[str] = []
        self.defined: set[Node] = set()

    def caller(self, name: str, addresses: list[int]) -> str:
        call = "call void inttoptr (i64 {} to ptr)(ptr %slots, ptr %table)"
        return self._definition(name, list(map(call.format, addresses)))

    def function(self, name: str, operations: Operations, stores: dict[int, Node]) -> str:
        """Return LLVM's text of a function that does the operations.

        A result that has a slot is stored at once, and the `stores` wait until everything has been
        read.
        """
        self.lines, self.defined = [], set()
        for node, (operation, operands) in operations.items():
            if operation == "dot":
                self._dot(node, operands)
            else:
                registers = [self._register(operand) for operand in operands]
                self.lines += function_lines(operation, f"%n{node}", registers, self.lanes)
            self.defined.add(node)
            if node in self.slots:
                self._store(f"%n{node}", self.slots[node])
        results = {slot: self._register(node) for slot, node in stores.items()}
        for slot, register in results.items():
            self._store(register, slot)
        return self._definition(name, self.lines)

    def _definition(self, name: str, lines: list[str]) -> str:
        body = "\n".join(lines)
        head = f"define void @{name}{self.lanes}(ptr noalias %slots, ptr %table) nounwind"
        return f"{head} {{\n{body}\nret void\n}}\n"

    def _store(self, register: str, slot: int) -> None:
        self.lines.append(f"%to{slot} = getelementptr {self.v}, ptr %slots, i64 {slot}")
        self.lines.append(f"store {self.v} {register}, ptr %to{slot}")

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


def _pieces_of(program: Program) -> list[Operations]:
    """Cut a long step into short functions, which pass their results on through slots.

    As one function it would run a fifth slower, and hold up every other thread that needs LLVM.
    """
    step = program.phases[1]
    if program.size <= _WHOLE:
        return [step]
    pieces: list[Operations] = []
    room = 0
    for node, entry in _with_products_delayed(step).items():
        if room <= 0:
            pieces.append({})
            room = _PIECE
        pieces[-1][node] = entry
        room -= (len(entry[1]) + 1) // 2
    return pieces


def _with_products_delayed(step: Operations) -> Operations:
    """Move each lone product to just before its first use, so that it can stay in a register."""
    ordered: Operations = {}
    delayed: Operations = {}
    for node, (operation, operands) in step.items():
        ordered |= {a: delayed.pop(a) for a in operands if a in delayed}
        is_lone_product = operation == "dot" and len(operands) == 2
        (delayed if is_lone_product else ordered)[node] = (operation, operands)
    return ordered | delayed


def _handover_slots(pieces: list[Operations], results: list[Node], first: int) -> dict[Node, int]:
    """Return slots from `first` on for what later pieces read. The last reads the `results`."""
    last_read = {a: k for k, piece in enumerate(pieces) for _, x in piece.values() for a in x}
    last_read |= dict.fromkeys(results, len(pieces) - 1)
    slots: dict[Node, int] = {}
    expiring: dict[int, list[int]] = defaultdict(list)
    free: list[int] = []
    for k, piece in enumerate(pieces):
        for node in piece:
            if last_read.get(node, k) > k:
                if not free:
                    free.append(first)
                    first += 1
                slots[node] = free.pop()
                expiring[last_read[node]].append(slots[node])
        free += expiring[k]
    return slots
