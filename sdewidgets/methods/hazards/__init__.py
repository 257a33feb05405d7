"""What spoils every method alike, and can be told in about a millisecond.

Start with `along_path.py`, which looks for a step too long for `stability.py` and a start in the
wrong `units.py`. `domain.py` finds the edges over which paths leave the model.
"""
