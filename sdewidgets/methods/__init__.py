"""The ways to answer a `Problem`, one folder each. Start with `series`, which is the paper's.

series     the moment recursion, polynomial chaos and Gram–Charlier densities
mixture    densities that bend, as sums of Gaussians
grid       the Fokker–Planck equation for one or two states, and their long run
sampling   Monte Carlo
attempts   the methods with an estimate of their error, among which `solve.py` chooses
passage    the time at which a state first reaches a level
checks     reasons to doubt the series
trial      paths of the SDE itself, as a yardstick for the series and the mixture
hazards    what spoils every method alike: an unstable step, a leaking domain, the wrong units
densities  what the methods' densities have in common

Each takes the frozen settings of `problem.py`, and runs its work through `tasks.py`.
`forcing.py` finds the jumps in time that their steps must land on.
"""
