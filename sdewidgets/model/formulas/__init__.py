"""Reads and prints formulas as people write them. Nothing here can run what it reads.

Start with `reader.py`, which reads one formula. Its text is made plain by `characters.py` and
`commands.py`, and cut into `tokens.py`, whose words get their meaning from `vocabulary.py`.
`parser.py`, with `atoms.py` and `cursor.py`, turns those into a `tree.py`. `system.py` does the
same for whole equations, which `statements.py` finds. `from_sympy.py` and `from_numpy.py` give
trees too. A tree is printed by `tree.py` and `latex.py`, and becomes SymPy in `building.py`.
"""
