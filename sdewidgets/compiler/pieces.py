"""Cuts a long step into short functions, which hand their results on through slots.

As one long function it would run a fifth slower, and hold up every other thread that needs LLVM.
"""

from collections import defaultdict

from sdewidgets.compiler.graph import Node
from sdewidgets.compiler.program import Operations, Program

#: A step of up to this many operations stays whole, and a longer one has pieces of about that many.
_WHOLE, _PIECE = 2000, 80


def pieces_of(program: Program) -> list[Operations]:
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
    """A lone product is made just before its first use, and so may never leave its register."""
    ordered: Operations = {}
    delayed: Operations = {}
    for node, (operation, operands) in step.items():
        ordered |= {a: delayed.pop(a) for a in operands if a in delayed}
        is_lone_product = operation == "dot" and len(operands) == 2
        (delayed if is_lone_product else ordered)[node] = (operation, operands)
    return ordered | delayed


def handover_slots(pieces: list[Operations], results: list[Node], first: int) -> dict[Node, int]:
    """Slots from `first` on, for what a later piece reads. The last one reads the `results`."""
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
