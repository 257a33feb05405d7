"""These are the live charts. Start with `chart.py`, whose plots are built once and then updated.

`framing.py` clips curves that would stretch the axes. Each other file turns results into one kind
of picture.
"""
