"""The probability that two orbiting objects touch. Lengths are in km, and times in s.

Start with `pair.py`, which defines the two uncertain orbits. `contact.py` linearises them where
they are likeliest to touch, `flux.py` gives the collision rate there, and `count.py` integrates it
over time. `sampling.py` checks that count by Monte Carlo, and `assessment.py` turns it into a
probability with findings. `plane.py` has the usual straight-line formula.
"""
