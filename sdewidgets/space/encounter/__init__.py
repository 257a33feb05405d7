"""The chance that two orbiting objects touch, in km and s.

Start with `pair.py`. `count.py` adds up the `flux.py` about each `touching.py` pair of states,
`straight.py` has the usual formula, and `sampling.py` checks the count by drawing orbits.
`passing.py` is for pictures.
"""
