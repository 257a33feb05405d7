"""The results' side of a page. Start with `board.py`, which draws each frame of a session.

The warnings in `strip.py` stand above the tabs, and `legend.py`, `timeline.py` and `status.py`
below them. `tab.py` says what a tab is, and `tabs.py` has the simple ones. Those in `orders.py` and
`long_run.py` ask for results of their own. `comparison.py` writes the table. `downloads.py` holds a
file back until its results are final, and `export.py` and `orbit_file.py` write the files.
"""
