"""The results' side of a page. Start with `board.py`, which keeps it in step with a session.

Above the `tabs.py` sit the `timeline.py` and the `status.py`. Two tabs hold no charts: the table of
`comparison.py`, and the downloads of `export.py`.
"""
