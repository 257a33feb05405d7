"""The results' side of a page. Start with `board.py`, which keeps it in step with a session.

`timeline.py`, `status.py` and the warnings in `strip.py` sit above the tabs of `tabs.py`. The tabs
in `orders.py` and `long_run.py` compute results of their own. `comparison.py` writes the table, and
`export.py` the downloads.
"""
