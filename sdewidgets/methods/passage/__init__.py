"""When a state first reaches a level. `first_passage.py` asks the grid, and then `paths.py`."""
