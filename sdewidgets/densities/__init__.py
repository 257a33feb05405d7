"""The forms that the methods' densities take. Start with `marginal.py`, the density of one state.

Gram–Charlier, the mixture and the `kde.py` are each a `gaussian_sum.py`. A grid's is
`tabulated.py`, and `joint.py` has two states. Nothing here checks its arguments: `results` does.
"""
