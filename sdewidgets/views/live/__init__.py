"""The work behind a page. Start with `session.py`, which runs one visitor's computations.

`plan.py` says what those are for a scenario, and `alternatives.py` adds the other methods' curves.
`workers.py` has the threads. Slow work waits for a slider to rest, and gives way
to urgent work (`scheduler.py`). Visitors share results through `result_cache.py`, which
`in_advance.py` fills with the presets. `time_slice.py` takes the results at one time, `frame.py`
joins them to the state that they are for, and `page_thread.py` hands the update to the page.
"""
