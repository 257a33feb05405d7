"""The live charts. Start with `chart.py`, a Bokeh plot that is built once and then given pictures.

`marginals.py`, `plane.py` and `over_time.py` each turn a time slice of the results into pictures.
"""
