"""Standard normal numbers, 32 at a time, in vector instructions.

Four xoshiro256++ generators (Blackman and Vigna) give the bits, and the Box–Muller transform
shapes them in single precision. Its error, about 1e-7, and its cut at 6.66 standard deviations,
which drops a probability of 3e-11, are both far below what any feasible sample can resolve.
"""

import math
import struct

import numpy as np

LANES = 16
STATE_WORDS = 16
_WORDS, _INTS, _FLOATS = "<4 x i64>", f"<{LANES} x i32>", f"<{LANES} x float>"


def _float(value: float) -> str:
    return f"splat (float 0x{struct.pack('>d', float(np.float32(value))).hex()})"


def _rotate(word: str, bits: int) -> str:
    amount = f"{_WORDS} splat (i64 {bits})"
    return f"call {_WORDS} @llvm.fshl.v4i64({_WORDS} {word}, {_WORDS} {word}, {amount})"


def _xoshiro(k: int) -> str:
    """Return instructions that take the state (a, b, c, d) from k to k + 1, and leave %bits{k}."""
    return f"""
      %ends{k} = add {_WORDS} %a{k}, %d{k}
      %turned{k} = {_rotate(f"%ends{k}", 23)}
      %bits{k} = add {_WORDS} %turned{k}, %a{k}
      %shifted{k} = shl {_WORDS} %b{k}, splat (i64 17)
      %ca{k} = xor {_WORDS} %c{k}, %a{k}
      %db{k} = xor {_WORDS} %d{k}, %b{k}
      %a{k + 1} = xor {_WORDS} %a{k}, %db{k}
      %b{k + 1} = xor {_WORDS} %b{k}, %ca{k}
      %c{k + 1} = xor {_WORDS} %ca{k}, %shifted{k}
      %d{k + 1} = {_rotate(f"%db{k}", 45)}"""


def _join(name: str, first: str, second: str) -> str:
    order = ", ".join(f"i32 {k}" for k in range(8))
    return f"""
      {name}.words = shufflevector {_WORDS} {first}, {_WORDS} {second}, <8 x i32> <{order}>
      {name} = bitcast <8 x i64> {name}.words to {_INTS}"""


def _fused(a: str, b: str, c: str) -> str:
    operands = f"{_FLOATS} {a}, {_FLOATS} {b}, {_FLOATS} {c}"
    return f"call {_FLOATS} @llvm.fmuladd.v{LANES}f32({operands})"


def _polynomial(name: str, x: str, coefficients: list[float]) -> str:
    """Return instructions for Horner's rule, from coefficients in rising order."""
    lines, total = [], _float(coefficients[-1])
    for k in range(len(coefficients) - 2, -1, -1):
        target = f"{name}.{k}" if k else name
        lines.append(f"{target} = {_fused(total, x, _float(coefficients[k]))}")
        total = target
    return "\n".join(lines)


def source() -> str:
    """Return LLVM's text of `normals(state, out)`, which writes two rows of `LANES` doubles."""
    rows = f"<{LANES} x double>"
    root_half = int(np.float32(math.sqrt(0.5)).view(np.int32))
    load = "\n".join(
        f"%{w}.at = getelementptr {_WORDS}, ptr %state, i64 {k}\n"
        f"%{w}0 = load {_WORDS}, ptr %{w}.at, align 8"
        for k, w in enumerate("abcd")
    )
    store = "\n".join(f"store {_WORDS} %{w}4, ptr %{w}.at, align 8" for w in "abcd")
    atanh = [-4 / (2 * k + 1) for k in range(5)]
    sine = [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)]
    cosine = [(-1) ** k / math.factorial(2 * k) for k in range(7)]
    return f"""
    declare {_WORDS} @llvm.fshl.v4i64({_WORDS}, {_WORDS}, {_WORDS})
    declare {_FLOATS} @llvm.fmuladd.v{LANES}f32({_FLOATS}, {_FLOATS}, {_FLOATS})
    declare {_FLOATS} @llvm.sqrt.v{LANES}f32({_FLOATS})

    define void @normals(ptr noalias %state, ptr noalias %out) nounwind {{
      {load} {"".join(_xoshiro(k) for k in range(4))}
      {store} {_join("%radial", "%bits0", "%bits1")} {_join("%angular", "%bits2", "%bits3")}

      ; u in (0, 1] is m·2^e with m near 1, and log m = 2 atanh((m - 1)/(m + 1)).
      %count = lshr {_INTS} %radial, splat (i32 1)
      %count.real = sitofp {_INTS} %count to {_FLOATS}
      %u = {_fused("%count.real", _float(2.0**-31), _float(2.0**-32))}
      %u.bits = bitcast {_FLOATS} %u to {_INTS}
      %offset = sub {_INTS} %u.bits, splat (i32 {root_half})
      %e = ashr {_INTS} %offset, splat (i32 23)
      %e.real = sitofp {_INTS} %e to {_FLOATS}
      %fraction = and {_INTS} %offset, splat (i32 {2**23 - 1})
      %m.bits = add {_INTS} %fraction, splat (i32 {root_half})
      %m = bitcast {_INTS} %m.bits to {_FLOATS}
      %below = fsub {_FLOATS} %m, {_float(1)}
      %above = fadd {_FLOATS} %m, {_float(1)}
      %s = fdiv {_FLOATS} %below, %above
      %s2 = fmul {_FLOATS} %s, %s
      {_polynomial("%series", "%s2", atanh)}
      %octaves = fmul {_FLOATS} %e.real, {_float(-2 * math.log(2))}
      %r2 = {_fused("%series", "%s", "%octaves")}
      %r = call {_FLOATS} @llvm.sqrt.v{LANES}f32({_FLOATS} %r2)

      ; The angle covers half the circle, and a spare bit gives the radius a sign.
      %sign = shl {_INTS} %radial, splat (i32 31)
      %r.bits = bitcast {_FLOATS} %r to {_INTS}
      %signed.bits = xor {_INTS} %r.bits, %sign
      %signed = bitcast {_INTS} %signed.bits to {_FLOATS}
      %turn = sitofp {_INTS} %angular to {_FLOATS}
      %angle = fmul {_FLOATS} %turn, {_float(math.pi * 2.0**-32)}
      %angle2 = fmul {_FLOATS} %angle, %angle
      {_polynomial("%sinc", "%angle2", sine)}
      {_polynomial("%cos", "%angle2", cosine)}
      %sin = fmul {_FLOATS} %sinc, %angle
      %x = fmul {_FLOATS} %signed, %cos
      %y = fmul {_FLOATS} %signed, %sin

      %x.wide = fpext {_FLOATS} %x to {rows}
      %y.wide = fpext {_FLOATS} %y to {rows}
      %second = getelementptr {rows}, ptr %out, i64 1
      store {rows} %x.wide, ptr %out
      store {rows} %y.wide, ptr %second
      ret void
    }}"""
