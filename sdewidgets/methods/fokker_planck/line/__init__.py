"""One state: a chain of jumps between the nodes of a graded `mesh.py`, stepped in `chain.py`.

`history.py` halves the cells and the steps until two extrapolated answers agree.
"""
