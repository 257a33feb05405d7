"""The model that users describe: an SDE, with its noise, its start and its scheme.

Start with `sde.py`. The `readers/` check its arguments, `formulas/` parses each entry, and the
result is kept in `parsed.py`, whose `equations.py` are all that compiled code depends on. They are
driven by `noise.py` and may have `walls.py`. The `start.py` and the parameters may follow
`laws.py`, and a parameter may be a `table.py`. `schemes.py` takes one step, and `time_grid.py`
places the steps.
"""
