"""Two states: finite differences on even cells, along `axes.py` that even out the noise.

`operator.py` writes the equation as a banded matrix, `run.py` steps it in compiled code, and
`history.py` takes more cells until two answers agree.
"""
