"""The questions about an SDE itself, each of which the cheapest adequate method answers.

Start with `choice.py`, which chooses the method. `solve.py`, `stationary.py` and `first_passage.py`
each check their own input, and add the findings that do not depend on the method.
"""
