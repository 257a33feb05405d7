"""The forms that the methods' densities take. Start with `marginal.py`, the density of one state.

Gram–Charlier, the mixture and the `kde.py` are each a `gaussian_sum.py`. `joint.py` has two states,
and `distances.py` compares densities. Nothing here checks its arguments: `results` does that.
"""
