"""A compiled program, and the arrays that go in and out of it."""

import ctypes
import functools
import threading
from collections.abc import Callable
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler import jit, normals
from sdewidgets.compiler.control import ATTEND, Control
from sdewidgets.compiler.interpreter import Interpreter
from sdewidgets.compiler.lookahead import Lookahead, Parts
from sdewidgets.compiler.program import Program
from sdewidgets.compiler.unrolled import Unrolled
from sdewidgets.errors import Cancelled

#: Work is counted in vector registers of this many numbers, whatever the processor has, so that a
#: budget buys the same answer on every machine.
_REGISTER = 4
#: This many independent runs share the vector registers. No result depends on the number.
LANES = 8 if "+avx512f" in jit.processor()[1].split(",") else _REGISTER
#: Above this many operations, summed over the vector registers of all widths, LLVM takes longer
#: than a user will wait, and the program is interpreted at about half the speed.
UNROLL_LIMIT = 6_000
#: Longer code than this falls out of the processor's cache, so unrolling it later gains nothing.
LATE_UNROLL_LIMIT = 20_000
#: Unrolling later repays itself within about this many steps, summed over all runs.
_REPAYING_STEPS = 1_000_000
#: A kernel that has taken this many interpreted steps is likely to be asked for as many more.
_BUSY_STEPS = 250_000

Code = Unrolled | Interpreter | Lookahead


@functools.cache
def _driver() -> tuple[jit.MachineCode, Callable[..., None]]:
    code = jit.MachineCode(resources.files(__package__).joinpath("driver.ll").read_text())
    return code, ctypes.CFUNCTYPE(None, *[ctypes.c_uint64] * 26)(code.address("drive"))


@functools.cache
def _generator() -> jit.MachineCode:
    return jit.MachineCode(normals.source())


class Kernel:
    """Runs a program without the GIL. Any number of threads may share one.

    If the `leading` entries of the state do not depend on the others, a single run can look ahead.
    """

    def __init__(
        self, program: Program, widths: tuple[int, ...] = (1, LANES), leading: int = 0
    ) -> None:
        self.widths = widths
        registers = sum(1 if lanes <= LANES else lanes // _REGISTER for lanes in widths)
        self.is_unrolled = program.size * registers <= UNROLL_LIMIT
        self._code: dict[int, Code] = {}
        if self.is_unrolled:
            self._code = dict.fromkeys(widths, Unrolled(program, *widths))
        elif leading and (parts := Parts.of(program, leading)).is_worthwhile:
            program, self._code[1] = parts.whole, Lookahead(parts, _REGISTER, Interpreter)
        self.program, self.looks_ahead = program, isinstance(self._code.get(1), Lookahead)
        self._can_unroll = not self.is_unrolled and program.size <= LATE_UNROLL_LIMIT
        self._unrolling = {lanes: threading.Lock() for lanes in widths}
        self._steps_taken = dict.fromkeys(widths, 0)
        # Threads that start together each compile these, and the cache keeps only one thread's.
        self._driver, self._drive = _driver()
        self._generator = _generator() if program.fresh else None
        self._draw = self._generator.address("normals") if self._generator else 0

    def will_run_unrolled(self, runs: int, steps: int) -> bool:
        lanes = self.lanes_for(runs)
        is_worth_it = runs * steps > _REPAYING_STEPS or self._steps_taken[lanes] > _BUSY_STEPS
        is_wanted = is_worth_it or self._unrolling[lanes].locked()
        return self.is_unrolled or (self._can_unroll and is_wanted)

    def prepare_for(self, runs: int, steps: int) -> None:
        """Count the steps of a coming call, and unroll the code if that is now worth the wait."""
        if self.will_run_unrolled(runs, steps):
            self.unroll(self.lanes_for(runs))
        self._steps_taken[self.lanes_for(runs)] += runs * steps

    def unroll(self, lanes: int) -> None:
        """Spend about a second to make runs in that many lanes twice as fast, to the same bits."""
        # The lock is never released, so this happens once.
        if self._can_unroll and self._unrolling[lanes].acquire(blocking=False):
            if isinstance(code := self._code.get(lanes), Lookahead):
                self._code[lanes] = Lookahead(code.parts, _REGISTER, Unrolled)
            else:
                self._code[lanes] = Unrolled(self.program, lanes)

    def lanes_for(self, runs: int) -> int:
        return self.widths[0] if runs == 1 else self.widths[-1]

    def blocks_for(self, runs: int) -> int:
        return -(-runs // self.lanes_for(runs))

    def operations(self, runs: int, steps: int) -> float:
        """Count the work of those runs, in multiplications of one vector register."""
        return float(self.program.size) * steps * -(-runs // _REGISTER)

    def run(
        self,
        state: Array,
        constants: Array,
        counts: Integers,
        feed: Array,
        *,
        saves: NDArray[np.bool_] | None = None,
        generators: NDArray[np.uint64] | None = None,
        control: Control | None = None,
    ) -> Array:
        """Return the state after each saved segment of steps, as (runs, saved segments, state).

        `state` and `constants` have a row for each run. Segment k has `counts[k]` steps. `feed` is
        (segments, fed), or (runs, segments, fed) where the runs differ. `generators` has a row for
        each block of lanes, and is advanced in place.
        """
        program, runs = self.program, len(state)
        lanes, blocks = self.lanes_for(runs), self.blocks_for(runs)
        control = control or Control()
        counts = np.ascontiguousarray(counts, dtype=np.int64)
        flags = np.ones_like(counts) if saves is None else saves.astype(np.int64)
        fed = program.reset + len(program.fed)
        # Machine code checks no bounds, so every size is checked here.
        assert state.shape == (runs, len(program.state)) and runs > 0
        assert constants.shape == (runs, len(program.constants))
        assert feed.shape in ((len(counts), fed), (runs, len(counts), fed))
        assert flags.shape == counts.shape and len(counts) > 0 and counts.min() >= 0
        if generators is None:
            generators = np.empty((blocks, 0), dtype=np.uint64)
        if program.fresh:
            assert generators.shape == (blocks, normals.STATE_WORDS) and lanes == normals.LANES

        inputs = _to_lanes(np.hstack([state, np.zeros((runs, len(program.fed))), constants]), lanes)
        is_shared = feed.ndim == 2
        table = np.repeat(feed[..., None], lanes, -1) if is_shared else _to_lanes(feed, lanes)
        table = np.ascontiguousarray(table, dtype=float)
        out = np.empty((blocks, flags.sum(), len(program.state), lanes))
        code = self._code.get(lanes) or self._code.setdefault(lanes, Interpreter(program, lanes))
        slots = jit.new_slots(code.slot_count, code.literals, lanes)
        row, base = 8 * lanes, slots.ctypes.data
        supplier = (self._draw, generators.ctypes.data, generators[0].nbytes)
        calls = (len(program.fresh) + 1) // 2
        if isinstance(code, Lookahead):
            memory = code.memory(slots)
            supplier, calls = (code.supply, memory.address, 0), 1
        self._drive(
            *code.entry("setup", lanes),
            *code.entry("step", lanes),
            base,
            *(blocks, inputs.ctypes.data, inputs[0].nbytes),
            *(len(counts), counts.ctypes.data, flags.ctypes.data),
            base + row * (len(program.state) - program.reset),
            *(table.ctypes.data, row * fed, 0 if is_shared else table[0].nbytes),
            *(out.ctypes.data, row * len(program.state)),
            *supplier,
            *(base + inputs[0].nbytes, calls, 2 * row),
            *(control.words.ctypes.data, ATTEND, id(control)),
        )
        control.leave()
        if control.is_stopped:
            raise Cancelled("The run was cancelled.")
        return np.moveaxis(out, -1, 1).reshape(blocks * lanes, *out.shape[1:3])[:runs]


def _to_lanes(rows: Array, lanes: int) -> Array:
    """Reshape (runs, …) to (blocks, …, lanes), filling the spare lanes with the last run."""
    blocks = -(-len(rows) // lanes)
    padded = np.concatenate([rows, np.repeat(rows[-1:], blocks * lanes - len(rows), axis=0)])
    grouped = padded.reshape(blocks, lanes, *rows.shape[1:])
    return np.ascontiguousarray(np.moveaxis(grouped, 1, -1), dtype=float)
