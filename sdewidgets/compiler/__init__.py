"""Turns one step of a scheme into machine code that repeats it, in several vector lanes at once.

Start with `tracing.py`, which runs the step on Taylor `series.py` and so records a `graph.py`;
`expressions.py` and `elementary.py` evaluate the model's formulas on those series. A `kernel.py`
runs the resulting `program.py`, either `unrolled.py` or by the `interpreter.py`, and is kept in the
`cache.py`. With `lookahead.py`, even a single run fills the lanes. `jit.py` calls LLVM, and
`control.py` stops running code. `stencil.py` is the separate inner loop of the Fokker–Planck grid.
"""
