"""Turns one step of a scheme into machine code that repeats it, many lanes at a time.

Start with `tracing.py`, which runs the step on the Taylor `series.py` and so records a `graph.py`.
A `kernel.py` runs that `program.py`, `unrolled.py` or `tabled.py`, and is kept in the `cache.py`.
A long unrolled step is cut into `pieces.py`. With `lookahead.py`, even a single run fills the
vector lanes.
"""
