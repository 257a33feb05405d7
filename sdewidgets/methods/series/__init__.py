"""The method of López Yela and Míguez. Start with `paper.py`, which is all of it in plain NumPy.

The other files run the same two algorithms quickly. Equation numbers are those of arXiv:2106.06271.

moments.py        Algorithm 1 as a whole
recursion.py      one step of the moments of the effective noise δ, (2.3) and (2.4)
propagation.py    that step, repeated from each start
fixed_start.py    from the moments of δ to those of the state, (2.5)
chaos.py          from a few starts to all of them, (2.6) to (2.16), with `averaged.py`
gram_charlier.py  Algorithm 2, the densities, (2.17) to (2.28)
bound.py          the bound on δ, from the lemma in section 3

The rest goes past the paper: `quadrature.py` chooses better starts, `symbolic.py` prints a step,
and `diagnostics.py` and `rounding.py` look for signs that the series has failed.
"""

from sdewidgets.methods.series.gram_charlier import sobol_scores
from sdewidgets.methods.series.method import fourth_order_moments
from sdewidgets.methods.series.propagation import operations, propagate

__all__ = ["fourth_order_moments", "operations", "propagate", "sobol_scores"]
