"""Formulas as people write them. Nothing here can run what it reads.

Text is made plain by `characters.py` and `commands.py`, cut into `tokens.py`, whose words get their
meaning from `vocabulary.py`, and parsed by `parser.py` into a `tree.py`. `system.py` does that for
whole equations. `from_sympy.py` and `from_numpy.py` give trees too. A tree is printed by `tree.py`
and `latex.py`, and becomes a SymPy expression in `building.py`.
"""
