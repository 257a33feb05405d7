"""The live charts. Start with `chart.py`, a Bokeh plot that is built once and then given pictures.

`framing.py` keeps wild curves off the axes. Each other file turns results into one kind of picture.
"""
