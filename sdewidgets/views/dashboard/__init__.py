"""The results' side of a page. Start with `board.py`, which keeps it in step with a session.

Above the `tabs.py` sit the `timeline.py`, the `status.py` and the `strip.py` of warnings. Two tabs
compute more, `orders.py` and `long_run.py`. Two hold no charts: the table of `comparison.py`, and
the downloads of `export.py`.
"""
