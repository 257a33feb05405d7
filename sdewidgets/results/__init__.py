"""What users get back. Start with `moments.py`; `monte_carlo.py` and `density.py` are alike.

Each class wraps a method's own answer, checks the arguments it is given, and raises the warnings.
They show themselves through `html.py`, `plots.py`, `tables.py` and `spreadsheet.py`.
"""
