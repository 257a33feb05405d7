"""What is to be solved. Start with `sde.py`, the model that users write, and then `schemes.py`.

The `reader.py` turns its `formulas/` into `equations.py`, driven by `noise.py`. The `start.py` and
the parameters may follow `laws.py` or a `table.py`, and the `time_grid.py` places the steps.
"""
