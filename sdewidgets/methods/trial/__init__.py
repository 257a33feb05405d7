"""The SDE itself, as a yardstick for the methods that approximate it.

`reference.py` finds steps on which "rk4" follows the SDE, and `ensemble.py` runs paths on them.
`discrepancy.py` measures moments against those paths, `shape.py` a density, and `verdict.py` adds
paths until chance is ruled out. `quick.py` is the short trial that an ordinary call can afford.
"""
