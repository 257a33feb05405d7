"""The work behind a page. Start with `session.py`, which computes for one visitor.

`workers.py` has its threads. Slow work waits for a slider to rest (`debouncer.py`), and gives way
to urgent work (`scheduler.py`). Visitors share results through `result_cache.py`, which
`in_advance.py` fills with the presets. `time_slice.py` takes what is drawn from `results.py`,
`ghost.py` adds the previous results in grey, and `page_thread.py` hands the update to the page.
"""
