"""The ways to answer a `Problem`, one folder each. Start with `series`, which is the paper's.

series     the moment recursion, polynomial chaos and Gram–Charlier densities
mixture    densities that bend, as sums of Gaussians
sampling   Monte Carlo
checks     reasons to doubt the series
trial      paths of the SDE itself, as a yardstick for the series and the mixture
hazards    what spoils every method alike: an unstable step, a leaking domain, the wrong units
densities  what the methods' densities have in common

Each takes the frozen settings of `problem.py`, and runs its work through `tasks.py`.
`forcing.py` finds the jumps in time that their steps must land on.
"""
