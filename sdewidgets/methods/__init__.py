"""The ways to answer a `Problem`, one folder each. Start with `series`, which is the paper's.

series     the moment recursion, polynomial chaos and Gram–Charlier densities
mixture    densities that bend, as sums of Gaussians
sampling   Monte Carlo
checks     reasons to doubt the series
densities  what the methods' densities have in common

Each takes the frozen settings of `problem.py`, and runs its work through `tasks.py`.
"""
