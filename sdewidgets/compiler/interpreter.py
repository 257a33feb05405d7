"""Runs a program from lists of instructions, by one fixed loop, so that no program needs compiling.

An instruction list is an array of 32-bit words, in batches. Each batch starts with
(opcode, count, length):

- sums of products: `count` groups of four independent sums, so that their latencies overlap.
  A group is its four result slots, then `length` rows of four pairs of factors.
- a function: `count` times (result, first operand, last operand).
- opcode -1 ends the list.

A slot is given by its offset in numbers, which the processor turns into an address at no cost.
"""

import functools
from collections import defaultdict

import numpy as np

from sdewidgets.compiler import jit
from sdewidgets.compiler.graph import FUNCTIONS, ONE, ZERO, Node
from sdewidgets.compiler.program import Operations, Program

_OPCODES = {name: code for code, name in enumerate(["dot", *FUNCTIONS])}
_GROUP = 4


class Interpreter:
    """The instructions of a program's `setup` and `step`, with the loop that runs them."""

    def __init__(self, program: Program, lanes: int) -> None:
        self._loop, self._lanes = _dispatch_loop(lanes), lanes
        setup, step = program.phases
        self._slots = dict(program.slots)
        self._scratch = program.first_free_slot
        self.slot_count = self._scratch + 1
        for node in [*program.graph.literals, *setup]:
            self._slots[node] = self._new_slot()
        self.literals = {self._slots[n]: value for n, value in program.graph.literals.items()}
        self._instructions = {
            "setup": self._encode(_levels(setup)),
            "step": self._encode(self._place(step, program)),
        }

    def entry(self, phase: str, lanes: int) -> tuple[int, int]:
        """Return the address of the loop, and that of a phase's instructions."""
        assert lanes == self._lanes
        return self._loop.address("interpret"), self._instructions[phase].ctypes.data

    def _new_slot(self) -> int:
        self.slot_count += 1
        return self.slot_count - 1

    def _place(self, step: Operations, program: Program) -> list[Operations]:
        """Give each of the step's results a slot, and return the step's levels.

        A slot is used again once it has been read, so that the slots stay in the processor's cache.
        """
        step, state = dict(step), set(program.state)
        updates: dict[Node, Node] = {}
        for old, new in zip(program.state, program.successor, strict=True):
            if new == old:
                continue
            if new in state:  # Its slot may be overwritten before it is read.
                step[-new] = ("dot", (new, ONE))
            updates[old] = -new if new in state else new
        levels, homes = _levels(step), {new: old for old, new in updates.items()}
        last_read = {a: k for k, level in enumerate(levels) for _, x in level.values() for a in x}
        expiring: dict[int, list[int]] = defaultdict(list)
        free: list[int] = []
        for k, level in enumerate(levels):
            for node in level:
                # Once the old value has been read, the new one can go straight into its slot.
                if node in homes and last_read.get(homes[node], -1) < k:
                    self._slots[node] = self._slots[homes[node]]
                    del updates[homes[node]]
                    continue
                self._slots[node] = free.pop() if free else self._new_slot()
                if node not in homes:
                    expiring[last_read[node]].append(self._slots[node])
            free += expiring[k]
        return [*levels, {old: ("dot", (new, ONE)) for old, new in updates.items()}]

    def _encode(self, levels: list[Operations]) -> np.ndarray:
        words: list[int] = []
        offsets = {node: slot * self._lanes for node, slot in self._slots.items()}
        for level in levels:
            batches = defaultdict(list)
            for node, (operation, operands) in level.items():
                batches[operation].append([offsets[n] for n in (node, *operands)])
            for length, groups in self._groups(batches.pop("dot", [])).items():
                words += (_OPCODES["dot"], len(groups), length)
                for group in groups:
                    words += (row[0] for row in group)
                    for k in range(1, 2 * length, 2):
                        for row in group:
                            words += row[k : k + 2]
            for operation, rows in batches.items():
                words += (_OPCODES[operation], len(rows), 0)
                words += (slot for row in rows for slot in (row[0], row[1], row[-1]))
        return np.array([*words, -1, 0, 0], dtype=np.int32)

    def _groups(self, rows: list[list[int]]) -> dict[int, list[list[list[int]]]]:
        """Return sums of similar length in fours, padded with zero products, by length."""
        scratch, zero = self._scratch * self._lanes, self._slots[ZERO] * self._lanes
        rows = sorted(rows, key=len, reverse=True) + [[scratch]] * (-len(rows) % _GROUP)
        groups = defaultdict(list)
        for start in range(0, len(rows), _GROUP):
            width = len(rows[start])
            group = rows[start : start + _GROUP]
            groups[width // 2].append([r + [zero] * (width - len(r)) for r in group])
        return groups


def _levels(operations: Operations) -> list[Operations]:
    """Sort the operations into levels, each of which depends only on earlier levels."""
    depth: dict[Node, int] = {}
    levels: list[Operations] = []
    for node, entry in operations.items():
        depth[node] = 1 + max(depth.get(operand, -1) for operand in entry[1])
        if depth[node] == len(levels):
            levels.append({})
        levels[depth[node]][node] = entry
    return levels


@functools.cache
def _dispatch_loop(lanes: int) -> jit.MachineCode:
    """Compile the loop that runs a list of instructions in that many lanes."""
    v, fused = jit.vector(lanes), jit.intrinsic("fmuladd", lanes)

    def slot(name: str, words: str, offset: int) -> str:
        return f"""
          %{name}.word = getelementptr i32, ptr {words}, i64 {offset}
          %{name}.number = load i32, ptr %{name}.word
          %{name}.wide = zext i32 %{name}.number to i64
          %{name}.slot = getelementptr double, ptr %slots, i64 %{name}.wide"""

    def read(name: str, words: str, offset: int) -> str:
        return f"{slot(name, words, offset)}\n%{name} = load {v}, ptr %{name}.slot"

    def read_pair(k: int) -> str:  # Loads are the bottleneck, so one load gets both slot numbers.
        return f"""
          %pair{k}.at = getelementptr i64, ptr %factors, i64 {k}
          %pair{k} = load i64, ptr %pair{k}.at, align 4
          %a{k}.number = and i64 %pair{k}, {2**32 - 1}
          %b{k}.number = lshr i64 %pair{k}, 32
          %a{k}.slot = getelementptr double, ptr %slots, i64 %a{k}.number
          %b{k}.slot = getelementptr double, ptr %slots, i64 %b{k}.number
          %a{k} = load {v}, ptr %a{k}.slot
          %b{k} = load {v}, ptr %b{k}.slot"""

    sums = "\n".join(
        f"%sum{k} = phi {v} [zeroinitializer, %group], [%more{k}, %term]" for k in range(_GROUP)
    )
    products = "\n".join(
        f"""{read_pair(k)}
          %more{k} = call {v} {fused}({v} %a{k}, {v} %b{k}, {v} %sum{k})"""
        for k in range(_GROUP)
    )
    stores = "\n".join(
        f"{slot(f'to{k}', '%results', k)}\nstore {v} %more{k}, ptr %to{k}.slot"
        for k in range(_GROUP)
    )
    cases = " ".join(f"i32 {_OPCODES[name]}, label %call.{name}" for name in FUNCTIONS)
    calls = ""
    for name in FUNCTIONS:
        operands = ["%x", "%y"] if name in jit.BINARY else ["%x"]
        lines = "\n".join(jit.function_lines(name, f"%{name}", operands, lanes))
        calls += f"call.{name}:\n{lines}\nstore {v} %{name}, ptr %result.slot\nbr label %called\n"

    return jit.MachineCode(f"""{jit.declarations((lanes,), has_tables=True)}
        define void @interpret(ptr noalias %slots, ptr noalias %table) nounwind {{
        entry:
          br label %batch
        batch:
          %head = phi ptr [%table, %entry], [%factors.next, %summed], [%row.next, %called]
          %count.at = getelementptr i32, ptr %head, i64 1
          %length.at = getelementptr i32, ptr %head, i64 2
          %body = getelementptr i32, ptr %head, i64 3
          %opcode = load i32, ptr %head
          %count = load i32, ptr %count.at
          %length = load i32, ptr %length.at
          switch i32 %opcode, label %function [i32 -1, label %done  i32 0, label %group]

        group:
          %results = phi ptr [%body, %batch], [%factors.next, %summed]
          %groups = phi i32 [%count, %batch], [%groups.left, %summed]
          %factors.first = getelementptr i32, ptr %results, i64 {_GROUP}
          br label %term
        term:
          %factors = phi ptr [%factors.first, %group], [%factors.next, %term]
          %terms = phi i32 [%length, %group], [%terms.left, %term]
          {sums}
          {products}
          %factors.next = getelementptr i32, ptr %factors, i64 {2 * _GROUP}
          %terms.left = sub i32 %terms, 1
          %last.term = icmp eq i32 %terms.left, 0
          br i1 %last.term, label %summed, label %term
        summed:
          {stores}
          %groups.left = sub i32 %groups, 1
          %last.group = icmp eq i32 %groups.left, 0
          br i1 %last.group, label %batch, label %group

        function:
          %row = phi ptr [%body, %batch], [%row.next, %called]
          %rows = phi i32 [%count, %batch], [%rows.left, %called]
          {slot("result", "%row", 0)} {read("x", "%row", 1)} {read("y", "%row", 2)}
          switch i32 %opcode, label %done [{cases}]
        {calls}
        called:
          %row.next = getelementptr i32, ptr %row, i64 3
          %rows.left = sub i32 %rows, 1
          %last.row = icmp eq i32 %rows.left, 0
          br i1 %last.row, label %batch, label %function
        done:
          ret void
        }}""")
