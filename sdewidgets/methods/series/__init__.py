"""The method of López Yela and Míguez. Start with `moments.py`, and then `recursion.py`.

moments.py          Algorithm 1 as a whole
recursion.py        one step of the moments of the effective noise δ, (2.3) and (2.4)
propagation.py      that step, repeated from each start
fixed_start.py      from the moments of δ to those of the state, (2.5)
chaos.py            from a few starts to all of them, (2.6) to (2.16)
gram_charlier.py    Algorithm 2, the densities, (2.17) to (2.28)
bound.py            the bound on δ, from the lemma in section 3

Equation numbers are those of arXiv:2106.06271. The other files go past the paper: `quadrature.py`
chooses better starts, `isserlis.py` shortens the graded step, `variance_shares.py` splits the
variance, and `symbolic.py` prints a step.
"""
