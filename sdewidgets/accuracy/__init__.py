"""Error control that every method shares. Start with `refinement.py`.

refinement.py   the one loop that shortens steps, or shrinks cells, until an answer settles
distances.py    the Kolmogorov distance between two distributions, and its test on a sample
discrepancy.py  how far one history of means and covariances is from another
steps.py        steps on which a scheme can follow the SDE, whatever the scenario's own
time_scales.py  an end time and a step for a model that comes with neither
hazards.py      what spoils every method alike, such as an unstable step or a leaking domain
"""
