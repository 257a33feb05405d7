"""The commonest functions for a whole row of Monte Carlo's lanes, in vector instructions.

Each reduces its argument to a short interval and sums a Taylor series there, which is right to a
few units in the last place. The C library takes one lane at a time, and several times as long.
"""

import functools
import math
from collections.abc import Callable, Sequence

from sdewidgets.compiler import jit
from sdewidgets.compiler.normals import LANES

_V, _INTEGERS, _MASK = jit.vector(LANES), f"<{LANES} x i64>", f"<{LANES} x i1>"
#: Adding this rounds a number to a whole one, and leaves that in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
#: Constants as sums, whose leading terms stay exact when multiplied by a whole number.
_PI = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)
_LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)

Operand = str | float


class _Instructions:
    """Instructions on rows of doubles. Each method returns the register of its result."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def emit(self, instruction: str, *operands: Operand) -> str:
        values = (x if isinstance(x, str) else jit.splat(x, LANES) for x in operands)
        self.lines.append(f"%r{len(self.lines)} = {instruction.format(*values, v=_V)}")
        return f"%r{len(self.lines) - 1}"

    def op(self, name: str, a: Operand, b: Operand) -> str:
        return self.emit(name + " {v} {}, {}", a, b)

    def call(self, name: str, *operands: Operand) -> str:
        arguments = ", ".join(["{v} {}"] * len(operands))
        return self.emit(f"call {_V} {jit.intrinsic(name, LANES)}({arguments})", *operands)

    def above(self, a: Operand, b: Operand, then: Operand, otherwise: Operand) -> str:
        """Select `then` where a > b, and `otherwise` elsewhere, also where either is NaN."""
        is_above = self.op("fcmp ogt", a, b)
        return self.emit(f"select {_MASK} {is_above}" + ", {v} {}, {v} {}", then, otherwise)

    def horner(self, x: str, coefficients: Sequence[float]) -> Operand:
        total: Operand = coefficients[-1]
        for coefficient in reversed(coefficients[:-1]):
            total = self.call("fmuladd", total, x, coefficient)
        return total

    def reduced(self, x: str, period: Sequence[float], offset: float = 0) -> tuple[str, str]:
        """Return x − (k + offset)·period for the nearest whole k, and a double ending in k."""
        rounded = self.op("fadd", self.call("fmuladd", x, 1 / sum(period), -offset), _ROUNDER)
        turns = self.op("fadd", self.op("fsub", rounded, _ROUNDER), offset)
        for part in period:
            x = self.call("fmuladd", turns, -part, x)
        return x, rounded

    def shifted(self, rounded: str, bits: int, onto: float) -> str:
        """Return the double `onto` with the k that `rounded` ends in added that many bits up."""
        k, base = (self.emit("bitcast {v} {} to " + _INTEGERS, x) for x in (rounded, onto))
        moved = self.emit(f"shl {_INTEGERS} {k}, splat (i64 {bits})")
        total = self.emit(f"add {_INTEGERS} {moved}, {base}")
        return self.emit(f"bitcast {_INTEGERS} {total} to {_V}")


def _exponential(b: _Instructions, x: str) -> tuple[str, str]:
    """Return the registers of 2ᵏ and eʳ − 1, where x = k log 2 + r."""
    r, rounded = b.reduced(x, _LOG_2)
    series = b.horner(r, [1 / math.factorial(k) for k in range(1, 14)])
    return b.shifted(rounded, 52, onto=1.0), b.op("fmul", series, r)


def _exp(b: _Instructions, x: str) -> str:
    power, rest = _exponential(b, x)
    return b.call("fmuladd", power, rest, power)


def _tanh(b: _Instructions, x: str) -> str:
    size = b.call("fabs", x)
    power, rest = _exponential(b, b.op("fmul", b.above(size, 20.0, 20.0, size), -2.0))
    less_one = b.call("fmuladd", power, rest, b.op("fsub", power, 1.0))
    return b.call("copysign", b.op("fdiv", less_one, b.op("fadd", less_one, 2.0)), x)


def _sine(b: _Instructions, x: str, offset: float = 0) -> str:
    r, rounded = b.reduced(x, _PI, offset)
    square = b.op("fmul", r, r)
    series = b.horner(square, [(-1) ** k / math.factorial(2 * k + 1) for k in range(1, 12)])
    size = b.call("fabs", b.call("fmuladd", b.op("fmul", r, square), series, r))
    value = b.call("copysign", b.above(size, 1.0, 1.0, size), r)
    return b.op("fmul", value, b.shifted(rounded, 63, onto=1.0))


def _atan(b: _Instructions, x: str) -> str:
    """Return the register of atan x, whose series is summed about the nearest multiple of 45°."""
    a, low, high = b.call("fabs", x), math.tan(math.pi / 8), math.tan(3 * math.pi / 8)

    def by_range(*values: Operand) -> str:
        return b.above(a, high, values[2], b.above(a, low, values[1], values[0]))

    rise, run = by_range(a, b.op("fsub", a, 1.0), -1.0), by_range(1.0, b.op("fadd", a, 1.0), a)
    z = b.op("fdiv", rise, run)
    series = b.horner(b.op("fmul", z, z), [(-1) ** k / (2 * k + 1) for k in range(20)])
    angle = b.call("fmuladd", z, series, by_range(0.0, math.pi / 4, math.pi / 2))
    return b.call("copysign", angle, x)


#: Each function, and the size of argument above which the C library takes over.
FUNCTIONS: dict[str, tuple[Callable[[_Instructions, str], str], float]] = {
    "exp": (_exp, 700),
    "tanh": (_tanh, math.inf),
    "sin": (_sine, 1e6),
    "cos": (functools.partial(_sine, offset=-0.5), 1e6),
    "atan": (_atan, math.inf),
}


def function_lines(function: str, result: str, operands: list[str], lanes: int) -> list[str]:
    """Return instructions for a function, which call this module's vector version if it has one."""
    if lanes == LANES and function in FUNCTIONS:
        return [f"{result} = call {_V} @row_{function}({_V} {operands[0]})"]
    return jit.function_lines(function, result, operands, lanes)


def definitions(source: str) -> str:
    """Return LLVM's text of the vector functions that `source` calls."""
    called = [_definition(name) for name in FUNCTIONS if f"@row_{name}(" in source]
    declared = f"declare {_V} {jit.intrinsic('copysign', LANES)}({_V}, {_V})\n"
    return declared + "".join(called) if called else ""


@functools.cache
def _definition(name: str) -> str:
    (write, limit), body = FUNCTIONS[name], _Instructions()
    value, is_far = write(body, "%x"), body.op("fcmp ogt", body.call("fabs", "%x"), limit)
    quick, slow = "\n".join(body.lines), "\n".join(jit.function_lines(name, "%slow", ["%x"], LANES))
    return f"""define internal {_V} @row_{name}({_V} %x) nounwind {{
      {quick}
      %far = bitcast {_MASK} {is_far} to i{LANES}
      %all.near = icmp eq i{LANES} %far, 0
      br i1 %all.near, label %done, label %library
    done:
      ret {_V} {value}
    library:
      {slow}
      %mixed = select {_MASK} {is_far}, {_V} %slow, {_V} {value}
      ret {_V} %mixed
    }}
    """
