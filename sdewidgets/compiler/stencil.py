"""Runge–Kutta steps of q′ = L q, for a matrix L with a few diagonals: the grid's inner loop."""

import ctypes
import functools
from collections.abc import Callable

import numpy as np

from sdewidgets._common.validate import Array, Integers
from sdewidgets.compiler import jit
from sdewidgets.compiler.control import Control

_LANES = 8
#: The code returns after this many products, a few milliseconds, to report and to be stopped.
_PRODUCTS_PER_CALL = 20_000_000

# For a constant L the classical step is q + hL(q + h/2 L(q + h/3 L(q + h/4 Lq))).
_STEPS = """
define void @steps(ptr %q, ptr %y, ptr %z, ptr %weights, ptr %offsets, i64 %size, i64 %count,
    double %h) nounwind {
entry:
  %half = fdiv double %h, 2.0
  %third = fdiv double %h, 3.0
  %quarter = fdiv double %h, 4.0
  br label %step
step:
  %n = phi i64 [0, %entry], [%n.next, %step]
  call void @sweep(ptr %y, ptr %q, ptr %q, ptr %weights, ptr %offsets, i64 %size, double %quarter)
  call void @sweep(ptr %z, ptr %q, ptr %y, ptr %weights, ptr %offsets, i64 %size, double %third)
  call void @sweep(ptr %y, ptr %q, ptr %z, ptr %weights, ptr %offsets, i64 %size, double %half)
  call void @sweep(ptr %q, ptr %q, ptr %y, ptr %weights, ptr %offsets, i64 %size, double %h)
  %n.next = add i64 %n, 1
  %done = icmp eq i64 %n.next, %count
  br i1 %done, label %end, label %step
end:
  ret void
}
"""


def _sweep(diagonals: int) -> str:
    """Return LLVM's text for out = base + factor · L source, a vector of rows at a time."""
    v, fused = jit.vector(_LANES), jit.intrinsic("fmuladd", _LANES)
    setup, body = [], []
    sums = ["zeroinitializer"] * 2  # With two chains, no product waits for the one before.
    for d in range(diagonals):
        setup += [
            f"%offset{d}.at = getelementptr i64, ptr %offsets, i64 {d}",
            f"%offset{d} = load i64, ptr %offset{d}.at",
            f"%source{d} = getelementptr double, ptr %source, i64 %offset{d}",
        ]
        body += [
            f"%w{d}.at = getelementptr {v}, ptr %row, i64 {d}",
            f"%w{d} = load {v}, ptr %w{d}.at, align 8",
            f"%x{d}.at = getelementptr double, ptr %source{d}, i64 %i",
            f"%x{d} = load {v}, ptr %x{d}.at, align 8",
            f"%sum{d} = call {v} {fused}({v} %w{d}, {v} %x{d}, {v} {sums[d % 2]})",
        ]
        sums[d % 2] = f"%sum{d}"
    lines = [
        "define void @sweep(ptr %out, ptr %base, ptr %source, ptr %weights, ptr %offsets,",
        "    i64 %size, double %factor) nounwind {",
        "entry:",
        *setup,
        f"%first = insertelement {v} poison, double %factor, i32 0",
        f"%factors = shufflevector {v} %first, {v} poison, <{_LANES} x i32> zeroinitializer",
        "br label %rows",
        "rows:",
        "%i = phi i64 [0, %entry], [%i.next, %rows]",
        "%row = phi ptr [%weights, %entry], [%row.next, %rows]",
        *body,
        f"%change = fadd {v} {sums[0]}, {sums[1]}",
        "%base.at = getelementptr double, ptr %base, i64 %i",
        f"%old = load {v}, ptr %base.at, align 8",
        f"%new = call {v} {fused}({v} %factors, {v} %change, {v} %old)",
        "%out.at = getelementptr double, ptr %out, i64 %i",
        f"store {v} %new, ptr %out.at, align 8",
        f"%row.next = getelementptr {v}, ptr %row, i64 {diagonals}",
        f"%i.next = add i64 %i, {_LANES}",
        "%done = icmp eq i64 %i.next, %size",
        "br i1 %done, label %end, label %rows",
        "end:",
        "ret void",
        "}",
    ]
    return "\n".join(lines)


@functools.cache
def _compiled(diagonals: int) -> tuple[jit.MachineCode, Callable[..., None]]:
    code = jit.MachineCode(jit.declarations((_LANES,)) + _sweep(diagonals) + _STEPS)
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_uint64] * 7, ctypes.c_double)
    return code, signature(code.address("steps"))


class Stencil:
    """The matrix (L q)[i] = Σ_d weights[d, i] · q[i + offsets[d]], of a size divisible by 8."""

    def __init__(self, offsets: Integers, weights: Array) -> None:
        diagonals, self._size = weights.shape
        # Machine code checks no bounds, so the sizes are checked here.
        assert len(offsets) == diagonals and self._size % _LANES == 0
        self._offsets = np.ascontiguousarray(offsets, dtype=np.int64)
        self._weights = jit.aligned_zeros(weights.size)
        blocks = weights.reshape(diagonals, -1, _LANES).swapaxes(0, 1)
        self._weights.reshape(blocks.shape)[:] = blocks
        self._code, self._steps = _compiled(diagonals)

    def advance(self, q: Array, h: float, steps: int, control: Control) -> Array:
        """Return q after that many steps of length h. The GIL is free meanwhile."""
        size, margin = self._size, -(-int(np.abs(self._offsets).max()) // _LANES) * _LANES
        work = jit.aligned_zeros(3 * (size + 2 * margin)).reshape(3, -1)[:, margin : margin + size]
        work[0] = q.ravel()
        arrays = [array.ctypes.data for array in (*work, self._weights, self._offsets)]
        at_once = max(_PRODUCTS_PER_CALL // (4 * self._weights.size), 1)
        for done in range(0, steps, at_once):
            control.poll()
            self._steps(*arrays, size, min(at_once, steps - done), h)
        return np.array(work[0].reshape(q.shape))
