"""Compiles LLVM's text form to machine code for the processor at hand."""

import ctypes
import functools
import os
import struct
import sys
import threading
import weakref

import llvmlite.binding as llvm
import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.compiler import lookup
from sdewidgets.compiler.graph import FUNCTIONS

BINARY = ("max", "min", "pow", "atan2", "gate", "guard", "lookup")
_OWN = ("reciprocal", "sqrt", "abs", "sign", "max", "min", "gate", "guard", "lookup")
LIBRARY = [name for name in FUNCTIONS if name not in _OWN]
_ALIGNMENT = 128
_lock = threading.Lock()


@functools.cache
def _initialise() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for name in LIBRARY:
        address = ctypes.cast(getattr(c_library, name), ctypes.c_void_p).value
        llvm.add_symbol(f"sdewidgets_{name}", address)


def processor() -> tuple[str, str]:
    """Return the processor's name and features, less any that the environment turns off."""
    if os.environ.get("SDEWIDGETS_GENERIC_CPU") == "1":
        return "generic", ""
    try:
        name, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot read the features on every platform.
        return "generic", ""
    if os.environ.get("SDEWIDGETS_NO_AVX512") == "1":
        features = features.replace("+avx512", "-avx512").replace("+avx10", "-avx10")
    return name, features


def _machine(name: str, features: str) -> llvm.TargetMachine:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=2, jit=True)


_compiling_machine = functools.cache(_machine)


class MachineCode:
    """A compiled module. Its functions live as long as it does."""

    compilations = 0

    def __init__(self, source: str) -> None:
        self._addresses: dict[str, int] = {}
        with _lock:
            _initialise()
            # LLVM's own form of the source, and a machine that has compiled, each take far more
            # memory than the code does. So only the code goes into an engine.
            with llvm.create_context() as context, llvm.parse_assembly(source, context) as module:
                module.triple = llvm.get_process_triple()
                code = _compiling_machine(*processor()).emit_object(module)
            self._engine = llvm.create_mcjit_compiler(
                llvm.parse_assembly(""), _machine(*processor())
            )
            finalizer = weakref.finalize(self, self._engine.close)
            finalizer.atexit = False  # A daemon thread may still be running the code.
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            MachineCode.compilations += 1

    def address(self, function: str) -> int:
        """Return a function's address, cached since LLVM blocks while a thread compiles."""
        if function not in self._addresses:
            self._addresses[function] = int(self._engine.get_function_address(function))
        return self._addresses[function]


def aligned_zeros(size: int) -> Array:
    """Return zeros that begin on a cache line, so that no vector of them straddles two lines."""
    spare = np.zeros(size + _ALIGNMENT // 8)
    start = -spare.ctypes.data % _ALIGNMENT // 8
    return spare[start : start + size]


def new_slots(count: int, literals: dict[int, float], lanes: int) -> Array:
    """Return a program's memory, as (slots, lanes), with its literals filled in."""
    slots = aligned_zeros(count * lanes).reshape(-1, lanes)
    slots[list(literals)] = np.array(list(literals.values()))[:, None]
    return slots


def vector(lanes: int) -> str:
    return "double" if lanes == 1 else f"<{lanes} x double>"


def splat(value: float, lanes: int) -> str:
    bits = "0x" + struct.pack(">d", value).hex()
    return bits if lanes == 1 else f"splat (double {bits})"


def intrinsic(name: str, lanes: int) -> str:
    return f"@llvm.{name}.{'' if lanes == 1 else f'v{lanes}'}f64"


def declarations(widths: tuple[int, ...], has_tables: bool = False) -> str:
    lines = [
        f"declare double @sdewidgets_{name}({'double, double' if name in BINARY else 'double'})"
        for name in LIBRARY
    ]
    for lanes in widths:
        v = vector(lanes)
        lines += [f"declare {v} {intrinsic(name, lanes)}({v})" for name in ("sqrt", "fabs")]
        lines.append(f"declare {v} {intrinsic('fmuladd', lanes)}({v}, {v}, {v})")
    return "\n".join(lines) + "\n" + lookup.SOURCE * has_tables


def function_lines(function: str, result: str, operands: list[str], lanes: int) -> list[str]:
    """Return instructions that leave `function(*operands)` in the register `result`."""
    v, a, b = vector(lanes), operands[0], operands[-1]
    mask = "i1" if lanes == 1 else f"<{lanes} x i1>"
    if function == "reciprocal":
        return [f"{result} = fdiv {v} {splat(1.0, lanes)}, {a}"]
    if function in ("sqrt", "abs"):
        name = intrinsic("sqrt" if function == "sqrt" else "fabs", lanes)
        return [f"{result} = call {v} {name}({v} {a})"]
    if function in ("max", "min"):  # As in NumPy, these pass NaN on from either side.
        return [
            f"{result}.wins = fcmp {'ogt' if function == 'max' else 'olt'} {v} {a}, {b}",
            f"{result}.nan = fcmp uno {v} {a}, {a}",
            f"{result}.first = or {mask} {result}.wins, {result}.nan",
            f"{result} = select {mask} {result}.first, {v} {a}, {v} {b}",
        ]
    if function in ("gate", "guard"):
        return [
            f"{result}.open = fcmp one {v} {a}, zeroinitializer",
            f"{result} = select {mask} {result}.open, {v} {b}, {v} {a}",
        ]
    if function == "sign":
        return [
            f"{result}.above = fcmp ogt {v} {a}, zeroinitializer",
            f"{result}.below = fcmp olt {v} {a}, zeroinitializer",
            f"{result}.rest = select {mask} {result}.below, {v} {splat(-1.0, lanes)}, {v} {a}",
            f"{result} = select {mask} {result}.above, {v} {splat(1.0, lanes)}, {v} {result}.rest",
        ]
    return _library_lines(function, result, operands, lanes)


def _library_lines(function: str, result: str, operands: list[str], lanes: int) -> list[str]:
    """Return instructions that call the C library, or a table's search, one lane at a time."""

    def call(target: str, arguments: list[str]) -> str:
        listed = ", ".join(f"double {argument}" for argument in arguments)
        return f"{target} = call double @sdewidgets_{function}({listed})"

    if lanes == 1:
        return [call(result, operands)]
    v, lines, built = vector(lanes), [], "poison"
    for lane in range(lanes):
        scalars = [f"{result}.{lane}.{k}" for k in range(len(operands))]
        for scalar, operand in zip(scalars, operands, strict=True):
            lines.append(f"{scalar} = extractelement {v} {operand}, i32 {lane}")
        lines.append(call(f"{result}.{lane}", scalars))
        target = result if lane == lanes - 1 else f"{result}.upto{lane}"
        lines.append(f"{target} = insertelement {v} {built}, double {result}.{lane}, i32 {lane}")
        built = target
    return lines
