"""Monte Carlo, by the same schemes as the series.

Start with `simulation.py`, which hands out the batches that `paths.py` steps. They add up to the
`cloud.py` of paths at a time, whose moments and standard errors come from `statistics.py`.
"""
